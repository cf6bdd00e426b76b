//! Makes up queries from the training sample, and counts their rows in it.

use cardindex_core::internals::value_of;
use cardindex_core::{DataType, Value};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::codes::{Histogram, Leaf};

/// A column's fine leaves `first..=last`, from 1, or 0 alone for NULL.
#[derive(Clone, Copy)]
pub(super) struct Predicate {
    pub column: usize,
    pub first: u16,
    pub last: u16,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Kind {
    /// Around a different place in each column, which is now and then any leaf, however rare. Else around one row.
    is_scattered: bool,
    /// With ranges of a tenth of their column or more. Else their widths go down to a ten-thousandth.
    is_wide: bool,
}

impl Kind {
    /// What most queries are like. The other kinds seek out a model's worst errors.
    pub const TYPICAL: Self = Self { is_scattered: false, is_wide: false };

    /// The kind of a workload's query.
    pub fn of(number: usize) -> Self {
        Self { is_scattered: matches!(number % 8, 4..), is_wide: matches!(number % 8, 3 | 5..) }
    }
}

/// Predicates on any number of columns, with widths that are spread evenly on a logarithmic scale.
pub(super) fn invent(
    Kind { is_scattered, is_wide }: Kind,
    axes: &[Vec<f64>],
    leaves: &[Vec<u16>],
    random: &mut Pcg64,
) -> Vec<Predicate> {
    let (rows, columns) = (leaves[0].len(), leaves.len());
    let centre = random.random_range(0..rows);
    let mut count = random.random_range(1..=columns.min(12));
    if is_scattered {
        count = count.min(random.random_range(2..=columns.min(12)));
    }
    let predicate = |column: usize| {
        let (axis, own) =
            (&axes[column], leaves[column][if is_scattered { random.random_range(0..rows) } else { centre }]);
        let leaf = if is_scattered && own > 0 && random.random_ratio(1, 3) {
            random.random_range(1..=axis.len() as u16)
        } else {
            own
        };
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
pub(super) fn axis(histogram: &Histogram, data_type: DataType) -> Vec<f64> {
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
pub(super) fn count(queries: &[Vec<Predicate>], leaves: &[Vec<u16>]) -> Vec<usize> {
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
