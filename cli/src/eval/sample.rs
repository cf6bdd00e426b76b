//! Random rows of an index.

use anyhow::Result;
use cardindex::raw::Cell;
use cardindex::{Index, Model, RowId, Value};
use rand::SeedableRng;
use rand_pcg::Pcg64;

/// Rows drawn without replacement, in key order.
#[derive(Debug)]
pub struct Sample<'i> {
    pub rows: Vec<Vec<Value<'i>>>,
    /// Each one's place in that order among all rows.
    ranks: Vec<usize>,
}

impl<'i> Sample<'i> {
    /// Draws `wanted` rows, or all that there are, in one pass.
    pub fn draw(index: &'i Index, wanted: usize, seed: u64) -> Result<Self> {
        let total = usize::try_from(index.model().rows())?;
        let mut ranks = rand::seq::index::sample(&mut Pcg64::seed_from_u64(seed), total, wanted.min(total)).into_vec();
        ranks.sort_unstable();

        let mut cursor = index.ids(index.query())?.into_cursor();
        let (mut ids, mut cells) = ([RowId(0); 1024], vec![Cell::default(); index.model().columns().len()]);
        let (mut rows, mut next) = (Vec::new(), 0);
        for &rank in &ranks {
            while next < rank {
                let step = (rank - next).min(ids.len());
                cursor.next_ids(&mut ids[..step])?;
                next += step;
            }
            next += cursor.next_cells(&mut ids[..1], &mut cells)?;
            // An index in memory lends its text, so there is no buffer to pass.
            let values = cells.iter().enumerate().map(|(column, &cell)| index.as_raw().value(column, cell, &mut []));
            rows.push(values.collect::<Result<_, _>>()?);
        }
        Ok(Self { rows, ranks })
    }

    /// The true share of rows before each sampled row, and the model's. Where keys tie, the model's is the nearest that
    /// the key's interval allows.
    pub fn cdf(&self, model: &Model) -> Result<Vec<[f64; 2]>> {
        let model = model.as_raw();
        let share = |fraction: u64| fraction as f64 / u64::MAX as f64;
        let point = |(row, &rank): (&Vec<Value<'_>>, &usize)| {
            let (cdf, truth) = (model.cdf(model.key(row)?), rank as f64 / model.rows() as f64);
            Ok([truth, truth.clamp(share(cdf.below), share(cdf.below.saturating_add(cdf.mass)))])
        };
        self.rows.iter().zip(&self.ranks).map(point).collect()
    }
}
