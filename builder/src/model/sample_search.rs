//! Chooses a row sample's shape, by trying shapes on made-up queries.
//!
//! A bit costs rows. A column that depends little on the others does better with few: its marginal then does the work, and
//! each sampled row speaks for many values.

use cardindex_core::Model;

use super::blob::Parts;
use super::row_sample::{Pool, SampleShape, USUAL_SPREAD, depth};
use super::trial::{self, Trial};
use crate::Error;
use crate::codes::Codes;
use crate::work::Work;

const FIRST_BITS: u8 = 8;
/// The bits that a round tries for a column, less those that it has: in each direction, for as long as that gains.
const MOVES: [[i8; 2]; 2] = [[-1, -3], [1, 2]];
/// A bit is charged this part of what its rows are worth, since the worst that coarse cells do is too rare for a trial to see.
const DISCOUNT: f64 = 0.6;
const SPREADS: [f64; 3] = [1.0, USUAL_SPREAD, 3.0];

pub(super) struct SampleSearch<'a> {
    pub trial: &'a Trial<'a>,
    pub codes: &'a Codes,
    pub pool: &'a Pool,
    /// The table's rows.
    pub rows: u64,
}

impl SampleSearch<'_> {
    /// The shape to start from, if any rows fit in `bytes`.
    pub fn first(&self, bytes: usize) -> Option<SampleShape> {
        let bits = self.codes.columns().map(|column| depth(column).min(FIRST_BITS)).collect();
        self.within(&SampleShape { rows: 0, bits, spread: USUAL_SPREAD }, bytes)
    }

    /// A shape with as many rows as fit in `bytes`.
    pub fn within(&self, shape: &SampleShape, bytes: usize) -> Option<SampleShape> {
        shape.part_within(bytes, self.pool.rows(), self.rows)
    }

    /// One round of the search, for a model with these `errors`: each column's bits in turn, and then the spread.
    pub fn improve(
        &self,
        given: SampleShape,
        errors: &[f64],
        bytes: usize,
        work: &mut Work,
    ) -> Result<SampleShape, Error> {
        // A round keeps its rows, or the luck of the draw would hide what a bit gains.
        let (picked, mut shape) = (self.pool.pick(&given), given.clone());
        let half = |first: usize| picked.iter().copied().skip(first % picked.len()).step_by(2).collect::<Vec<_>>();
        let mut corrected = self.corrected(errors, &picked, &shape, work);
        let halves = [0, 1].map(|first| trial::loss(&self.corrected(errors, &half(first), &shape, work)));
        let halving = (f64::midpoint(halves[0], halves[1]) - trial::loss(&corrected)).max(0.0);
        let price = DISCOUNT * halving / std::f64::consts::LN_2 / shape.row_bits() as f64;
        for (column, depth) in self.codes.columns().map(depth).enumerate() {
            let cost = |corrected: &[f64], bits: u8| trial::loss(corrected) + price * f64::from(bits);
            let start = shape.bits[column];
            for moves in MOVES {
                let (mut other, mut last) = (shape.clone(), start);
                for bits in moves.map(|step| start.saturating_add_signed(step).clamp(depth.min(1), depth)) {
                    if bits == std::mem::replace(&mut last, bits) {
                        break;
                    }
                    other.bits[column] = bits;
                    let tried = self.corrected_by(errors, &picked, &other, Some((column, &corrected)), work);
                    if cost(&tried, bits) >= cost(&corrected, shape.bits[column]) {
                        break;
                    }
                    (corrected, shape.bits[column]) = (tried, bits);
                }
                if shape.bits[column] != start {
                    break;
                }
            }
            work.report(column as u64 + 1, shape.bits.len() as u64)?;
        }
        let (start, mut least) = (shape.spread, trial::loss(&corrected));
        for spread in SPREADS.into_iter().filter(|&spread| spread != start) {
            let loss = trial::loss(&self.corrected(errors, &picked, &SampleShape { spread, ..shape.clone() }, work));
            if loss < least {
                (least, shape.spread) = (loss, spread);
            }
        }
        Ok(self.within(&shape, bytes).unwrap_or(given))
    }

    /// What a sample of the `picked` rows, in this shape, makes of the `errors`.
    pub fn corrected(&self, errors: &[f64], picked: &[u32], shape: &SampleShape, work: &Work) -> Vec<f64> {
        self.corrected_by(errors, picked, shape, None, work)
    }

    fn corrected_by(
        &self,
        errors: &[f64],
        picked: &[u32],
        shape: &SampleShape,
        known: Option<(usize, &[f64])>,
        work: &Work,
    ) -> Vec<f64> {
        let parts =
            Parts { row_sample: Some(self.pool.pack(picked, shape)), ..Parts::marginals(self.rows, self.codes) };
        self.trial.corrected(&Model::open(&parts.blob()).expect("the builder writes sound models"), errors, known, work)
    }
}
