//! Restates an atom as runs of a column's cells, each with the share of its rows that match.

use bytemuck::{Pod, Zeroable};

use crate::model::column::{Column, Node};
use crate::model::marginal::{Span, covered_below};
use crate::model::probability::{ONE, ratio, scale};

/// The share of a cell whose rows all match. Any other is a fraction of [`ONE`].
pub(super) const ALL: u32 = u32::MAX;
/// A span has two edges, and each may cut a cell, which ends one run and is another.
pub(super) const RUNS_A_SPAN: usize = 4;

/// The cells from the end of the run before, or from 0, up to `end`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Run {
    pub end: u32,
    pub share: u32,
}

/// A node that is still to be cut. Its cells are those of `bits` more bits after `prefix`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pending {
    node: Node,
    ranks: [u64; 2],
    prefix: u32,
    bits: u32,
}

/// Writes the runs of the cells of so many `bits`, where `spans` cover some of the column's ranks up to `end`. Gives their
/// number, and the covered ranks, each times the share of its cell. `stack` has room for one more node than there are bits.
pub(super) fn cut(
    column: Column<'_>,
    (spans, end): (&[Span], u64),
    bits: u32,
    stack: &mut [Pending],
    runs: &mut [Run],
) -> (usize, u64) {
    stack[0] = Pending { node: column.root(), ranks: [0, end], prefix: 0, bits };
    let (mut height, mut count, mut weighted) = (1, 0, 0);
    while height > 0 {
        height -= 1;
        let Pending { node, ranks, prefix, bits } = stack[height];
        let covered = covered_below(spans, ranks[1]) - covered_below(spans, ranks[0]);
        let share = ratio(covered, ranks[1] - ranks[0]);
        if !share.is_multiple_of(ONE) && bits > 0 && !node.is_leaf() {
            let (children, _, ranks) = column.fork_ranks(node, ranks);
            for side in (0..2).rev() {
                let (ranks, prefix) = ([ranks[side], ranks[side + 1]], 2 * prefix + side as u32);
                stack[height] = Pending { node: children[side], ranks, prefix, bits: bits - 1 };
                height += 1;
            }
            continue;
        }
        weighted += scale(covered, share, 32);
        let run = Run { end: (prefix + 1) << bits, share: share.min(ALL.into()) as u32 };
        // Only a forged tree has a node without rows. It must not take a run, for which there may be no room.
        if let Some(last) = runs[..count].last_mut().filter(|last| last.share == run.share || ranks[0] == ranks[1]) {
            last.end = run.end;
        } else if let Some(next) = runs.get_mut(count) {
            (*next, count) = (run, count + 1);
        }
    }
    (count, weighted)
}
