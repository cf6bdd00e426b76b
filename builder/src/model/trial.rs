//! Queries made up from the sample, with their counts in it, to judge a plan by.

use cardindex_core::internals::value_of;
use cardindex_core::{EstimateOptions, Model, Query, Range, Value};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::codes::Histogram;
use crate::sample::Sample;
use crate::table::Table;
use crate::work::Work;

const QUERIES: usize = 768;

/// A column's fine leaves `first..=last`, from 1, or 0 alone for NULL.
#[derive(Clone, Copy)]
struct Predicate {
    column: usize,
    first: u16,
    last: u16,
}

pub(super) struct Trial<'a> {
    table: &'a Table,
    histograms: &'a [Histogram],
    queries: Vec<(Vec<Predicate>, usize)>,
    sample_rows: usize,
}

impl<'a> Trial<'a> {
    pub fn new(table: &'a Table, sample: &Sample, histograms: &'a [Histogram], seed: u64, work: &Work) -> Self {
        let leaves =
            work.map(histograms.iter().zip(&sample.0.columns), |(histogram, vector)| histogram.leaves_of(vector));
        let random = &mut Pcg64::seed_from_u64(seed);
        let queries: Vec<_> = (0..QUERIES).map(|_| invent(histograms, &leaves, random)).collect();
        let counts = work.map(queries.chunks(QUERIES / 8), |queries| count(queries, &leaves)).concat();
        Self { table, histograms, queries: queries.into_iter().zip(counts).collect(), sample_rows: sample.0.len() }
    }

    /// The mean logarithm of a model's q-error.
    pub fn error(&self, blob: &[u8], work: &Work) -> f64 {
        let model = Model::open(blob).expect("the builder writes sound models");
        let scale = self.sample_rows as f64 / self.table.rows as f64;
        let error = |(predicates, rows): &(Vec<Predicate>, usize)| {
            let estimate = self.estimate(&model, predicates).expect("made-up queries suit the model") * scale;
            libm::log(estimate.max(1.0) / (*rows).max(1) as f64).abs()
        };
        let parts = work.map(self.queries.chunks(QUERIES / 8), |queries| queries.iter().map(error).sum::<f64>());
        parts.iter().sum::<f64>() / QUERIES as f64
    }

    fn estimate(&self, model: &Model<'_>, predicates: &[Predicate]) -> Result<f64, cardindex_core::Error> {
        let ranges: Vec<_> = predicates.iter().map(|&predicate| (predicate.column, self.range(predicate))).collect();
        let text = |(_, range): &(usize, Range<'_>)| match range {
            Range::Between(
                std::ops::Bound::Included(Value::Text(low)),
                std::ops::Bound::Included(Value::Text(high)),
            ) => low.len() + high.len(),
            _ => 0,
        };
        let (mut words, options) =
            (vec![0; Query::words(ranges.len(), ranges.iter().map(text).sum())], EstimateOptions::default());
        let mut query = Query::new(model, &mut words);
        ranges.into_iter().try_for_each(|(column, range)| query.restrict(column, [range]))?;
        Ok(model.estimate(&query, &options, &mut vec![0; model.estimate_words(&query, &options)])?.rows())
    }

    fn range(&self, Predicate { column, first, last }: Predicate) -> Range<'a> {
        let Histogram { leaves, texts, .. } = &self.histograms[column];
        let value = |ordinal: u64| match texts {
            Some(texts) => Value::Text(&texts[ordinal as usize]),
            None => value_of(self.table.fields[column].data_type, ordinal),
        };
        match usize::from(first).checked_sub(1) {
            Some(first) => Range::between(value(leaves[first].least), value(leaves[usize::from(last) - 1].greatest)),
            None => Range::Null,
        }
    }
}

/// Predicates on any number of columns, around one row or, one time in four, around a different row for each. Widths
/// are spread evenly on a logarithmic scale, from a ten-thousandth of the column's leaves to all of them.
fn invent(histograms: &[Histogram], leaves: &[Vec<u16>], random: &mut Pcg64) -> Vec<Predicate> {
    let (rows, columns) = (leaves[0].len(), leaves.len());
    let (centre, is_scattered) = (random.random_range(0..rows), random.random_ratio(1, 4));
    let count = random.random_range(1..=columns.min(12));
    let predicate = |column: usize| {
        let leaf = leaves[column][if is_scattered { random.random_range(0..rows) } else { centre }];
        let end = histograms[column].leaves.len() as u16;
        let width =
            if leaf == 0 || histograms[column].texts.is_some() { 0.0 } else { libm::pow(1e-4, random.random()) };
        let reach = (width * f64::from(end) / 2.0) as u16;
        Predicate {
            column,
            first: leaf.saturating_sub(reach).max(leaf.min(1)),
            last: leaf.saturating_add(reach).min(end),
        }
    };
    let picked = rand::seq::index::sample(&mut Pcg64::seed_from_u64(centre as u64), columns, count);
    picked.into_iter().map(predicate).collect()
}

/// Each query's rows in the sample, which is taken in pieces that stay in the cache.
fn count(queries: &[Vec<Predicate>], leaves: &[Vec<u16>]) -> Vec<usize> {
    const PIECE: usize = 4096;
    let mut counts = vec![0; queries.len()];
    for start in (0..leaves[0].len()).step_by(PIECE) {
        for (query, count) in queries.iter().zip(&mut counts) {
            let matches = &mut [1u16; PIECE][..PIECE.min(leaves[0].len() - start)];
            for &Predicate { column, first, last } in query {
                for (matches, leaf) in matches.iter_mut().zip(&leaves[column][start..]) {
                    *matches &= u16::from(leaf.wrapping_sub(first) <= last - first);
                }
            }
            *count += usize::from(matches.iter().fold(0, |sum: u16, &one| sum.wrapping_add(one)));
        }
    }
    counts
}
