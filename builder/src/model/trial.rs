//! Judges a model by its errors on a made-up workload.

use std::ops::Bound::Included;

use cardindex_core::internals::value_of;
use cardindex_core::{EstimateOptions, Model, Query, Range, Value};
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::workload::{Kind, Predicate, axis, count, invent};
use crate::codes::Histogram;
use crate::sample::Sample;
use crate::table::Table;
use crate::work::Work;

/// There is a query for so many examples of training, within these limits.
const EXAMPLES_A_QUERY: u64 = 256;
const QUERIES: [u64; 2] = [768, 8192];
/// The queries that one thread takes at a time.
const SHARE: usize = 128;

pub(super) struct Trial<'a> {
    table: &'a Table,
    histograms: &'a [Histogram],
    /// Each with its rows in the sample.
    queries: Vec<(Vec<Predicate>, usize)>,
    /// The table's rows for each of the sample's.
    scale: f64,
}

/// The sum of the errors on typical queries.
pub(super) fn typical_loss(errors: &[f64]) -> f64 {
    (0..).zip(errors).filter(|&(number, _)| Kind::of(number) == Kind::TYPICAL).map(|(_, error)| error.abs()).sum()
}

/// The same, with a cost for every error that is far more than in proportion, since one that is far out ruins a plan.
pub(super) fn loss(errors: &[f64]) -> f64 {
    let cost = |error: &f64| error.abs() + error * error * (0.5 + 0.2 * error * error);
    6.0 * typical_loss(errors) + errors.iter().map(cost).sum::<f64>()
}

impl<'a> Trial<'a> {
    pub fn new(
        table: &'a Table,
        sample: &Sample,
        histograms: &'a [Histogram],
        examples: u64,
        seed: u64,
        work: &Work,
    ) -> Self {
        let leaves =
            work.map(histograms.iter().zip(&sample.0.columns), |(histogram, vector)| histogram.leaves_of(vector));
        let axes: Vec<_> =
            histograms.iter().zip(&table.fields).map(|(histogram, field)| axis(histogram, field.data_type)).collect();
        let random = &mut Pcg64::seed_from_u64(seed);
        let queries: Vec<_> = (0..(examples / EXAMPLES_A_QUERY).clamp(QUERIES[0], QUERIES[1]) as usize)
            .map(|number| invent(Kind::of(number), &axes, &leaves, random))
            .collect();
        let (rows, share) = (sample.0.len(), sample.0.len().div_ceil(work.threads()).max(1));
        let parts =
            work.map((0..rows).step_by(share), |start| count(&queries, &leaves, start..rows.min(start + share)));
        let counts = Vec::from_iter((0..queries.len()).map(|query| parts.iter().map(|counts| counts[query]).sum()));
        let scale = table.rows as f64 / sample.0.len() as f64;
        Self { table, histograms, queries: queries.into_iter().zip(counts).collect(), scale }
    }

    /// For each query, the logarithm of a model's estimate over the truth.
    pub fn errors(&self, blob: &[u8], work: &Work) -> Vec<f64> {
        let (model, options) =
            (Model::open(blob).expect("the builder writes sound models"), EstimateOptions::default());
        let errors = |queries: &[(Vec<Predicate>, usize)]| {
            let scratch = &mut Vec::new();
            let estimate =
                |query: &Query<'_>, scratch: &mut [u64]| Ok(model.estimate(query, &options, scratch)?.rows());
            let error = |(predicates, rows): &(Vec<Predicate>, usize)| {
                self.error(self.ask(&model, predicates, scratch, estimate), *rows)
            };
            queries.iter().map(error).collect::<Vec<_>>()
        };
        work.map(self.queries.chunks(SHARE), errors).concat()
    }

    /// What a model's row sample makes of estimates that have these `errors`. Where that is `known` for a sample which
    /// differs in one column, it is asked only the queries that name the column.
    pub fn corrected(
        &self,
        model: &Model<'_>,
        errors: &[f64],
        known: Option<(usize, &[f64])>,
        work: &Work,
    ) -> Vec<f64> {
        const ROW: f64 = 65_536.0;
        let share = |first: usize| {
            let scratch = &mut Vec::new();
            let own = |(number, (predicates, rows)): (usize, &(Vec<Predicate>, usize))| match known {
                _ if predicates.len() == 1 => errors[number],
                Some((column, known)) if predicates.iter().all(|own| own.column != column) => known[number],
                _ => {
                    let prior = ((*rows).max(1) as f64 * self.scale * libm::exp(errors[number]) * ROW) as u64;
                    let corrected = |query: &Query<'_>, scratch: &mut [u64]| {
                        Ok(model.corrected(query, prior, scratch)? as f64 / ROW)
                    };
                    self.error(self.ask(model, predicates, scratch, corrected), *rows)
                }
            };
            self.queries.iter().enumerate().skip(first).take(SHARE).map(own).collect::<Vec<_>>()
        };
        work.map((0..self.queries.len()).step_by(SHARE), share).concat()
    }

    fn error(&self, estimate: f64, rows: usize) -> f64 {
        libm::log((estimate / self.scale).max(1.0) / rows.max(1) as f64)
    }

    /// What `answer` makes of a query, with scratch for an estimate.
    fn ask(
        &self,
        model: &Model<'_>,
        predicates: &[Predicate],
        scratch: &mut Vec<u64>,
        answer: impl Fn(&Query<'_>, &mut [u64]) -> Result<f64, cardindex_core::Error>,
    ) -> f64 {
        let ranges: Vec<_> = predicates.iter().map(|&predicate| (predicate.column, self.range(predicate))).collect();
        let text = |(_, range): &(usize, Range<'_>)| match range {
            Range::Between(Included(Value::Text(low)), Included(Value::Text(high))) => low.len() + high.len(),
            _ => 0,
        };
        let mut words = vec![0; Query::words(ranges.len(), ranges.iter().map(text).sum())];
        let mut query = Query::new(model, &mut words);
        let made = ranges.into_iter().try_for_each(|(column, range)| query.restrict(column, [range]));
        scratch.resize(scratch.len().max(model.estimate_words(&query, &EstimateOptions::default())), 0);
        made.and_then(|()| answer(&query, scratch)).expect("made-up queries suit the model")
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
