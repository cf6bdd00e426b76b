//! Makes up queries from the training sample, and counts their rows in it.

use std::array::from_fn;
use std::ops::Range;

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

/// The sample is counted in pieces of so many rows, whose sets fill a cache line.
const PIECE: usize = 512;
type RowSet = [u64; PIECE / 64];

/// One column of a piece, in which the rows of any range of leaves are the difference of two sets.
struct RangeIndex {
    /// For each leaf, the number of rows in earlier leaves.
    ranks: Vec<u16>,
    /// For each number of rows, so many of the first in the order of their leaves.
    firsts: Vec<RowSet>,
}

impl RangeIndex {
    fn new(last_leaf: u16) -> Self {
        Self { ranks: vec![0; usize::from(last_leaf) + 3], firsts: vec![RowSet::default(); PIECE + 1] }
    }

    /// A counting sort. It counts a leaf two places up, and placing the rows then leaves each rank in its own.
    fn fill(&mut self, leaves: &[u16]) {
        self.ranks.fill(0);
        leaves.iter().for_each(|&leaf| self.ranks[usize::from(leaf) + 2] += 1);
        let (mut total, mut order) = (0, [0; PIECE]);
        for rank in &mut self.ranks {
            total += *rank;
            *rank = total;
        }
        for (row, &leaf) in leaves.iter().enumerate() {
            let rank = &mut self.ranks[usize::from(leaf) + 1];
            order[usize::from(*rank)] = row;
            *rank += 1;
        }
        for (rank, &row) in order[..leaves.len()].iter().enumerate() {
            self.firsts[rank + 1] = from_fn(|word| self.firsts[rank][word] | u64::from(word == row / 64) << (row % 64));
        }
    }

    /// The rows in leaves before this one.
    fn before(&self, leaf: usize) -> &RowSet {
        &self.firsts[usize::from(self.ranks[leaf.min(self.ranks.len() - 1)])]
    }
}

/// Each query's matches among some `rows` of the sample. A query has a predicate.
pub(super) fn count(queries: &[Vec<Predicate>], leaves: &[Vec<u16>], rows: Range<usize>) -> Vec<usize> {
    let index = |leaves: &Vec<u16>| RangeIndex::new(leaves[rows.clone()].iter().copied().fold(0, u16::max));
    let (mut indexes, mut counts) = (Vec::from_iter(leaves.iter().map(index)), vec![0; queries.len()]);
    for start in rows.clone().step_by(PIECE) {
        let piece = start..rows.end.min(start + PIECE);
        indexes.iter_mut().zip(leaves).for_each(|(index, leaves)| index.fill(&leaves[piece.clone()]));
        for (query, count) in queries.iter().zip(&mut counts) {
            let matches: RowSet = query.iter().fold([u64::MAX; _], |matches, &Predicate { column, first, last }| {
                let (before, through) =
                    (indexes[column].before(first.into()), indexes[column].before(usize::from(last) + 1));
                from_fn(|word| matches[word] & through[word] & !before[word])
            });
            *count += matches.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_those_of_a_scan() {
        let random = &mut Pcg64::seed_from_u64(1);
        let tops = [0, 3, 700, 9000];
        let leaves = tops.map(|top| Vec::from_iter((0..1500).map(|_| random.random_range(0..=top))));
        let mut predicate = |column: usize| {
            let ends = [(); 2].map(|()| random.random_range(0..=tops[column] + 3));
            Predicate { column, first: ends[0].min(ends[1]), last: ends[0].max(ends[1]) }
        };
        let queries = Vec::from_iter((0..300).map(|number| (number % 4..4).map(&mut predicate).collect::<Vec<_>>()));
        for rows in [0..1500, 7..8, 100..100 + PIECE] {
            let holds = |own: &Predicate, row: usize| (own.first..=own.last).contains(&leaves[own.column][row]);
            let scan = |query: &Vec<_>| rows.clone().filter(|&row| query.iter().all(|own| holds(own, row))).count();
            assert_eq!(count(&queries, &leaves, rows.clone()), Vec::from_iter(queries.iter().map(scan)));
        }
    }
}
