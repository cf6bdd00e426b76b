//! Queries made up from the sample, with their counts in it, to judge a plan by.

use std::ops::Bound::Included;

use cardindex_core::internals::value_of;
use cardindex_core::{DataType, EstimateOptions, Model, Query, Range, Value};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::codes::{Histogram, Leaf};
use crate::sample::Sample;
use crate::table::Table;
use crate::work::Work;

/// There is a query for so many examples of training, within these limits.
const EXAMPLES_A_QUERY: u64 = 256;
const QUERIES: [u64; 2] = [768, 6144];
/// The queries that one thread takes at a time.
const SHARE: usize = 128;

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
    /// Each with its rows in the sample.
    queries: Vec<(Vec<Predicate>, usize)>,
    /// The table's rows for each of the sample's.
    scale: f64,
}

/// What errors cost. Far more than in proportion, since one estimate that is far out ruins a plan.
pub(super) fn loss(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error.abs() + error * error * (0.5 + 0.2 * error * error)).sum()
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
        let queries: Vec<_> = (0..(examples / EXAMPLES_A_QUERY).clamp(QUERIES[0], QUERIES[1]))
            .map(|_| invent(&axes, &leaves, random))
            .collect();
        let counts = work.map(queries.chunks(SHARE), |queries| count(queries, &leaves)).concat();
        let scale = table.rows as f64 / sample.0.len() as f64;
        Self { table, histograms, queries: queries.into_iter().zip(counts).collect(), scale }
    }

    /// For each query, the logarithm of a model's estimate over the truth.
    pub fn errors(&self, blob: &[u8], work: &Work) -> Vec<f64> {
        let (model, options) =
            (Model::open(blob).expect("the builder writes sound models"), EstimateOptions::default());
        let errors = |queries: &[(Vec<Predicate>, usize)]| {
            let scratch = &mut Vec::new();
            let error = |(predicates, rows): &(Vec<Predicate>, usize)| {
                self.error(
                    self.ask(&model, predicates, scratch, |query, scratch| {
                        Ok(model.estimate(query, &options, scratch)?.rows())
                    }),
                    *rows,
                )
            };
            queries.iter().map(error).collect::<Vec<_>>()
        };
        work.map(self.queries.chunks(SHARE), errors).concat()
    }

    /// The loss of a model's row sample, where the model's own estimates have these `errors`. It is summed over the queries
    /// that name `column`, or over all.
    pub fn corrected_loss(&self, model: &Model<'_>, errors: &[f64], column: Option<usize>) -> f64 {
        const ROW: f64 = 65_536.0;
        let scratch = &mut Vec::new();
        let names =
            |predicates: &[Predicate]| column.is_none_or(|column| predicates.iter().any(|own| own.column == column));
        let own = |((predicates, rows), &error): (&(Vec<Predicate>, usize), &f64)| {
            if predicates.len() == 1 {
                return error;
            }
            let prior = ((*rows).max(1) as f64 * self.scale * libm::exp(error) * ROW) as u64;
            self.error(
                self.ask(model, predicates, scratch, |query, scratch| {
                    Ok(model.corrected(query, prior, scratch)? as f64 / ROW)
                }),
                *rows,
            )
        };
        loss(
            &self
                .queries
                .iter()
                .zip(errors)
                .filter(|((predicates, _), _)| names(predicates))
                .map(own)
                .collect::<Vec<_>>(),
        )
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

/// Predicates on any number of columns. Half the queries are around one row. The others are around a different place in each
/// column, which is as often any leaf, however rare, as a row's.
///
/// Widths are spread evenly on a logarithmic scale, from a ten-thousandth of the column to all of it. Many such predicates
/// seldom match more than a row, so in half the queries they are all wide.
fn invent(axes: &[Vec<f64>], leaves: &[Vec<u16>], random: &mut Pcg64) -> Vec<Predicate> {
    let (rows, columns) = (leaves[0].len(), leaves.len());
    let (centre, is_scattered, is_wide) =
        (random.random_range(0..rows), random.random::<bool>(), random.random::<bool>());
    let mut count = random.random_range(1..=columns.min(12));
    if is_scattered {
        count = count.min(random.random_range(2..=columns.min(12)));
    }
    let predicate = |column: usize| {
        let (axis, own) =
            (&axes[column], leaves[column][if is_scattered { random.random_range(0..rows) } else { centre }]);
        let leaf =
            if is_scattered && own > 0 && random.random() { random.random_range(1..=axis.len() as u16) } else { own };
        let Some(&middle) = axis.get(usize::from(leaf).wrapping_sub(1)).filter(|middle| !middle.is_nan()) else {
            return Predicate { column, first: leaf, last: leaf };
        };
        let reach = libm::pow(if is_wide { 0.1 } else { 1e-4 }, random.random()) / 2.0;
        let [first, last] =
            [middle - reach, middle + reach].map(|edge| axis.partition_point(|&place| place <= edge) as u16);
        Predicate { column, first: leaf.min(first + 1), last }
    };
    let picked = rand::seq::index::sample(&mut Pcg64::seed_from_u64(centre as u64), columns, count);
    picked.into_iter().map(predicate).collect()
}

/// Each leaf's place between 0 and 1, or NaN for a text. It is the mean of its places by number and by value, so that ranges
/// end both where rows are dense and in the gaps between them.
fn axis(histogram: &Histogram, data_type: DataType) -> Vec<f64> {
    let value = |leaf: &Leaf| match value_of(data_type, leaf.least) {
        Value::Float(value) => value,
        _ => (leaf.least - histogram.leaves[0].least) as f64,
    };
    if histogram.texts.is_some() {
        return vec![f64::NAN; histogram.leaves.len()];
    }
    let finite = || histogram.leaves.iter().map(value).filter(|value| value.is_finite());
    let (low, high) = (finite().next().unwrap_or(0.0), finite().next_back().unwrap_or(0.0));
    let by_value = |leaf| {
        if low < high { (value(leaf).min(high).max(low) / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) } else { 0.0 }
    };
    histogram
        .leaves
        .iter()
        .enumerate()
        .map(|(at, leaf)| f64::midpoint(at as f64 / histogram.leaves.len() as f64, by_value(leaf)))
        .collect()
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
