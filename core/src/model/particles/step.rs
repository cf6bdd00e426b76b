//! What every particle does at a position of the key: it branches on the next bit, and may then be thinned out.

use crate::estimate::SystematicSampler;
use crate::kernels::Kernels;
use crate::model::blob::Blob;
use crate::model::cdf::forced;
use crate::model::column::{Column, Node, Spot};
use crate::model::network::Prefix;
use crate::model::splits::{self, Split, SplitId};
use crate::query::TreeTable;
use crate::{Error, Estimate, EstimateOptions, Query, key};

/// The weight of the whole table.
pub(super) const WHOLE: u64 = 1 << 62;
/// Even within the budget, particles are thinned that weigh less than the estimate over this many times the budget.
const NEGLIGIBLE: u64 = 4;

/// A model's functions for one kind of query. Those for a tree are reached through the query, so that they are linked only
/// where a tree is made.
pub(crate) struct Estimator {
    pub(in crate::model) bounds: fn(&Blob<'_>, &Query<'_>) -> Estimate,
    pub(in crate::model) words: fn(&Blob<'_>, &Query<'_>, usize) -> usize,
    pub(in crate::model) estimate: fn(&Blob<'_>, &Query<'_>, usize, &mut [u64]) -> Result<Estimate, Error>,
}

impl TreeTable for Estimator {
    const PLACE: usize = 1;
}

/// The most particles to keep: as asked, or else the model's own number.
pub(in crate::model) fn budget(blob: &Blob<'_>, options: &EstimateOptions) -> usize {
    options.budget.filter(|&budget| budget > 0).unwrap_or(u32::from(blob.record.particles).max(1)) as usize
}

/// What the model says of the bit after a prefix.
pub(super) struct NextBit {
    /// The probability of a 1.
    pub one: u64,
    /// Whether the network sees the bit, which it does unless the bit is forced.
    pub is_free: bool,
    pub splits: [SplitId; 2],
}

/// Asks the split table where it has the prefix, and else the network, with the column's `odds`.
#[inline(always)]
pub(super) fn next_bit(
    kernels: impl Kernels,
    blob: &Blob<'_>,
    (prefix, position): (Prefix, usize),
    split: Option<Split>,
    odds: impl FnOnce() -> [u64; 2],
) -> NextBit {
    if let Some(split) = split {
        return NextBit { one: split.one.unwrap_or(0), is_free: split.one.is_some(), splits: split.children };
    }
    let odds = odds();
    let is_free = odds[0] > 0 && odds[1] > 0;
    let one = if is_free { blob.network.probability(kernels, position, prefix, odds) } else { forced(odds) };
    NextBit { one, is_free, splits: [splits::OUTSIDE; 2] }
}

/// Thins `count` particles of some `weight` in all to at most `budget`, where `banked` has been found already.
#[inline(always)]
pub(super) fn thinning(count: usize, weight: u64, banked: u64, budget: usize) -> SystematicSampler {
    let negligible = banked.saturating_add(weight) / (NEGLIGIBLE * budget as u64);
    SystematicSampler::new(negligible.max(if count > budget { weight.div_ceil(budget as u64) } else { 0 }))
}

/// A node's children and their odds, and the ranks at which the first begins, the second begins and the second ends.
#[inline(always)]
pub(super) fn fork(column: Column<'_>, node: Node, [from, to]: [u64; 2]) -> ([Node; 2], [u64; 2], [u64; 3]) {
    let (nodes, odds) = column.fork(node);
    let right = Spot { leaf: nodes[1].first.into(), offset: nodes[1].offset };
    (nodes, odds, [from, if odds[1] == 0 { to } else { column.likely_rank(right).clamp(from, to) }, to])
}

/// A column's odds at `position`, after the bits that `key` has there.
#[inline(never)]
pub(super) fn odds_after(column: Column<'_>, key: u128, position: usize) -> [u64; 2] {
    let (mut node, mut earlier) = (column.root(), column.mask() & key::leading(position));
    loop {
        let (children, odds) = column.fork(node);
        if earlier == 0 {
            return odds;
        }
        let place = key::bit(earlier.leading_zeros() as usize);
        (node, earlier) = (children[usize::from(key & place != 0)], earlier ^ place);
    }
}
