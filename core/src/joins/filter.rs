//! Applies a relation's filter to its weighted sample, once for all sub-plans.
//!
//! A sampled row of weight *w* stands for itself and for *w* − 1 *unseen* rows. It counts itself as far as it matches. How
//! many unseen rows match is settled between the sample and the model. Those are put beside the sampled rows that match,
//! and the fewer these are, the more of them are spread over the whole table instead. That gives each row its *mass*.

use super::file::{ByClass, JoinTable, KeyView};
use crate::estimate::ROW_FRACTION;
use crate::format::{ByteBlock, NULL_CLASS, SAMPLE_BLOCK, weight};
use crate::kernels::dispatch;
use crate::model::probability::ONE;
use crate::model::{Product, weighted_posterior};
use crate::{Error, Estimate, EstimateOptions, Query};

/// With this many matches, the model has nothing to add to the sample.
const ENOUGH_MATCHES: f64 = 256.0;
/// The whole table counts as this many matches, in deciding where the unseen rows are.
const PRIOR_MATCHES: f64 = 1.0;
/// One row, in fixed point.
const ROW: f64 = (1 << ROW_FRACTION) as f64;

/// One use of a table in a join.
#[derive(Clone, Copy, Debug)]
pub struct Relation<'q> {
    pub(super) table: &'q JoinTable<'q>,
    pub(super) filter: Option<&'q Query<'q>>,
}

impl<'q> Relation<'q> {
    /// The rows of a table that match a filter, which is made for the table's model, or else all of them.
    pub const fn new(table: &'q JoinTable<'q>, filter: Option<&'q Query<'q>>) -> Self {
        Self { table, filter }
    }

    /// The blocks of shares that its filter fills.
    pub(super) fn blocks(&self) -> usize {
        if self.filter.is_some() && self.table.cells.rows() > 0 { self.table.weights.len() } else { 0 }
    }

    /// The scratch that applying its filter needs meanwhile.
    pub(super) fn words(&self) -> usize {
        let model = self.table.model();
        let words = |query| model.estimate_words(query, &EstimateOptions::default()).max(model.match_words(query));
        self.filter.map_or(0, words)
    }
}

/// How far each row of a block matches: the upper halves of `f32`s.
pub(super) type Shares = [u16; SAMPLE_BLOCK];

/// A relation whose filter has been applied.
pub(super) struct Filtered<'q> {
    pub relation: Relation<'q>,
    pub rows: f64,
    pub bounds: Estimate,
    /// There are none where the filter is taken to keep the same part of every row's weight.
    shares: &'q [Shares],
    /// A row's mass is its share times `own`, and for each unseen row its share times `alike`, and `spread`.
    own: f32,
    alike: f32,
    spread: f32,
}

/// Sums over the sample.
#[derive(Default)]
struct Sums {
    /// Of the rows' shares.
    seen: f64,
    /// Of the unseen rows, and of the squares of each sampled row's.
    unseen: [f64; 2],
    /// The same, each times its share.
    found: [f64; 2],
}

impl Sums {
    /// Adds a block, and keeps its shares.
    #[inline(always)]
    fn add(&mut self, block: &Product, weights: &ByteBlock, kept: &mut Shares) {
        const LANES: usize = 8;
        let (shares, mut sums) = (block.shares(), [[0f32; LANES]; 5]);
        for (kept, share) in kept.iter_mut().zip(&shares) {
            *kept = ((share.to_bits() + (1 << 15)) >> 16) as u16;
        }
        for (shares, weights) in shares.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0) {
            let unseen = weights.map(|code| weight(code) - 1.0);
            let found: [f32; LANES] = core::array::from_fn(|lane| unseen[lane] * shares[lane]);
            let terms = [*shares, unseen, unseen.map(|rows| rows * rows), found, found.map(|rows| rows * rows)];
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = core::array::from_fn(|lane| sum[lane] + term[lane]);
            }
        }
        let Self { seen, unseen: [unseen, unseen_squares], found: [found, found_squares] } = self;
        for (total, lanes) in [seen, unseen, unseen_squares, found, found_squares].into_iter().zip(sums) {
            *total += f64::from(lanes.iter().sum::<f32>());
        }
    }
}

impl<'q> Filtered<'q> {
    pub fn new(relation: Relation<'q>, shares: &'q mut [Shares], scratch: &mut [u64]) -> Result<Self, Error> {
        let Relation { table, filter } = relation;
        let (model, all) = (table.model(), table.model().rows());
        let even = |bounds: Estimate| {
            let kept = (bounds.rows() / all.max(1) as f64) as f32;
            Self { relation, rows: bounds.rows(), bounds, shares: &[], own: kept, alike: kept, spread: 0.0 }
        };
        let Some(query) = filter else { return Ok(even(Estimate::new(0, all, all))) };
        model.check_query(query)?;
        let (bounds, options) = (model.bounds(query), &EstimateOptions::default());
        if bounds.lower == all || bounds.upper == 0 {
            return Ok(even(bounds));
        }
        if shares.is_empty() {
            return model.estimate(query, options, scratch).map(even);
        }

        let (mut sums, mut blocks) = (Sums::default(), table.weights.iter().zip(&mut *shares));
        let partial = model.match_sample(table.cells, query, scratch, &mut |block| {
            if let Some((weights, kept)) = blocks.next() {
                dispatch!(|_kernels| sums.add(block, weights, kept));
            }
        })?;
        let Sums { seen, unseen: [unseen, unseen_squares], found: [found, found_squares] } = sums;
        // The rows that one match stands for. One of the usual weight is imagined, or a single light one would seem sure.
        let usual = quotient(unseen_squares, unseen) * partial as f64 / ONE as f64;
        let grain = quotient(found_squares + usual * usual, found + usual);
        let matches = quotient(found, grain);

        let rows = if query.condition_count() == 1 && !query.has_tree() {
            model.estimate(query, options, scratch)?.rows()
        } else if unseen == 0.0 || matches >= ENOUGH_MATCHES || bounds.is_exact() {
            seen + found
        } else {
            let guess = model.estimate(query, options, scratch)?.rows();
            let prior = (guess - seen).max(guess / 4.0).max(found.min(0.5));
            let [found, grain, prior] = [found, grain, prior].map(|rows| (rows * ROW) as u64);
            seen + weighted_posterior(found, grain, prior, table.cells.record().spread) as f64 / ROW
        };
        let rows = rows.max(bounds.lower as f64).min(bounds.upper as f64);
        let own = if unseen == 0.0 || rows < seen { quotient(rows, seen) } else { 1.0 };
        let (rest, trust) = ((rows - own * seen).max(0.0), matches / (matches + PRIOR_MATCHES));
        let [own, alike, spread] =
            [own, quotient(rest * trust, found), quotient(rest * (1.0 - trust), unseen)].map(|factor| factor as f32);
        Ok(Self { relation, rows, bounds, shares, own, alike, spread })
    }

    /// The relation's rows in each class of a `key`, where each row counts as many times as the `factors` say for its
    /// classes in other keys.
    pub fn rows_by_class<'f>(
        &self,
        key: KeyView<'_>,
        factors: impl Iterator<Item = (&'f [ByteBlock], &'f ByClass)> + Clone,
        rows: &mut ByClass,
    ) {
        rows.fill(0.0);
        if self.shares.is_empty() && factors.clone().next().is_none() {
            rows.iter_mut().zip(key.rows).for_each(|(rows, all)| *rows = all.get() * f64::from(self.own));
            return;
        }
        let mut others = factors;
        let first = [others.next(), others.next()];
        dispatch!(|_kernels| for (block, targets) in key.classes.iter().enumerate() {
            let mut masses = self.masses(block);
            for (classes, factors) in others.clone() {
                for (mass, &class) in masses.iter_mut().zip(&classes[block]) {
                    *mass *= factors[usize::from(class)];
                }
            }
            match first.map(|own| own.map(|(classes, factors)| (&classes[block], factors))) {
                [Some(a), Some(b)] => scatter(&masses, [a, b], targets, rows),
                [Some(a), None] => scatter(&masses, [a], targets, rows),
                _ => scatter(&masses, [], targets, rows),
            }
        });
        rows[usize::from(NULL_CLASS)] = 0.0;
    }

    #[inline(always)]
    fn masses(&self, block: usize) -> [f64; SAMPLE_BLOCK] {
        const WHOLE: Shares = [(1f32.to_bits() >> 16) as u16; _];
        let (shares, weights) = (self.shares.get(block).unwrap_or(&WHOLE), &self.relation.table.weights[block]);
        let mut masses = [0.0; SAMPLE_BLOCK];
        for ((mass, &share), &code) in masses.iter_mut().zip(shares).zip(weights) {
            let (share, unseen) = (f32::from_bits(u32::from(share) << 16), weight(code) - 1.0);
            *mass = (share * (self.own + unseen * self.alike) + unseen * self.spread).into();
        }
        masses
    }
}

/// Adds each mass, times its factors, to its target. The builder shuffles the rows, so one addition seldom waits for the one before.
#[inline(always)]
fn scatter<const N: usize>(
    masses: &[f64; SAMPLE_BLOCK],
    factors: [(&ByteBlock, &ByClass); N],
    targets: &ByteBlock,
    rows: &mut ByClass,
) {
    for (row, (&mass, &target)) in masses.iter().zip(targets).enumerate() {
        rows[usize::from(target)] +=
            factors.iter().fold(mass, |mass, (classes, factors)| mass * factors[usize::from(classes[row])]);
    }
}

/// `part / whole`, or 0 where there is no whole.
pub(super) fn quotient(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
