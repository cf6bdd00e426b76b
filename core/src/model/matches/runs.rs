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

pub(super) struct Cutter<'a, 'r> {
    pub column: Column<'a>,
    pub spans: &'a [Span],
    pub runs: &'r mut [Run],
    pub count: usize,
    /// The ranks that are covered, each times the share of its cell.
    pub weighted: u64,
}

impl Cutter<'_, '_> {
    /// Adds the runs of a node, whose cells are those of `bits` more bits after `prefix`. It recurses `bits` deep at most.
    pub fn cut(&mut self, node: Node, ranks: [u64; 2], prefix: u32, bits: u32) {
        let covered = covered_below(self.spans, ranks[1]) - covered_below(self.spans, ranks[0]);
        let share = ratio(covered, ranks[1] - ranks[0]);
        if !share.is_multiple_of(ONE) && bits > 0 && !node.is_leaf() {
            let (children, _, ranks) = self.column.fork_ranks(node, ranks);
            return (0..2).for_each(|side| {
                self.cut(children[side], [ranks[side], ranks[side + 1]], 2 * prefix + side as u32, bits - 1)
            });
        }
        self.weighted += scale(covered, share, 32);
        let run = Run { end: (prefix + 1) << bits, share: share.min(ALL.into()) as u32 };
        let last = self.runs[..self.count].last_mut();
        // Only a forged tree has a node without rows. It must not take a run, for which there may be no room.
        if let Some(last) = last.filter(|last| last.share == run.share || ranks[0] == ranks[1]) {
            last.end = run.end;
        } else if let Some(next) = self.runs.get_mut(self.count) {
            (*next, self.count) = (run, self.count + 1);
        }
    }
}
