//! A query in an index's own terms: a [`Term`] for each condition of its conjunction, and its tree.

use super::term::{self, CellRange, Term};
use super::tree::Tree;
use crate::format::FANOUT;
use crate::kernels::{Children, Kernels};
use crate::storage::{IndexFile, Node};
use crate::target::{HAS_CACHES, inline_on_host};
use crate::{Error, Query};

pub(crate) struct Filter<'s> {
    pub terms: &'s mut [Term],
    pub(super) ranges: &'s [CellRange],
    pub(super) tree: Option<Tree<'s>>,
    /// Some term has no cells, so no row matches.
    pub matches_nothing: bool,
}

impl<'s> Filter<'s> {
    /// Translates a query that has been checked against the model, with room for a term a condition, for all their
    /// ranges and for the tree, and `buffer` to read dictionaries into.
    pub(super) fn new(
        file: &IndexFile<'_>,
        query: &Query<'_>,
        terms: &'s mut [Term],
        ranges: &'s mut [CellRange],
        tree: &'s mut [u64],
        buffer: &mut [u8],
    ) -> Result<Self, Error> {
        let (mut count, mut used) = (0, 0);
        for condition in query.conditions() {
            let end = used + term::translate(file, condition, &mut ranges[used..], buffer)?;
            let Some(term) = Term::over(file, condition.column, ranges, used, end) else {
                return Ok(Self { terms: &mut [], ranges: &[], tree: None, matches_nothing: true });
            };
            if term.has_gaps() {
                used = end;
            } else if (term.hull.low, term.hull.high) == (0, file.columns[condition.column].top) {
                continue;
            }
            (terms[count], count) = (term, count + 1);
        }
        let tree = Tree::new(file, query, tree, buffer)?;
        Ok(Self { terms: &mut terms[..count], ranges, tree, matches_nothing: false })
    }

    inline_on_host!(
        /// Sorts some children of a node into those outside the query, those inside it, and those on its boundary.
        pub fn classify(&mut self, kernels: impl Kernels, node: &Node<'_>, among: u16) -> Children {
            let mut all = Children { touched: among, inside: among };
            for term in &mut *self.terms {
                let own = term.classify(kernels, self.ranges, node, all.touched);
                term.last_cut = !own.inside;
                all = all.and(own);
            }
            if let Some(tree) = &mut self.tree {
                all = all.and(tree.classify(node, all.touched));
            }
            Children { inside: all.inside & all.touched, ..all }
        }
    );

    /// Prefetches what [`classify`](Self::classify) will read of a node on `level`, and its counts.
    #[inline(always)]
    pub fn prefetch_node(&mut self, kernels: impl Kernels, file: &IndexFile<'_>, level: usize, number: u32) {
        let node = file.levels.offset(level, number);
        for term in &*self.terms {
            term::prefetch_bounds(kernels, file, (level, node), term.bounds, term.width());
        }
        if HAS_CACHES && let Some(tree) = &mut self.tree {
            tree.prefetch_node(file, level, number);
        }
        if level == 0 { file.blocks.prefetch(kernels, node) } else { file.blocks.prefetch_lines(kernels, node + 64, 2) }
    }

    inline_on_host!(
        /// About how many times the query halves the box of each child that it touches.
        pub fn halvings(&mut self, kernels: impl Kernels, node: &Node<'_>) -> [u32; FANOUT] {
            let mut sums = [0; FANOUT];
            for term in &*self.terms {
                kernels.add_halvings(node.bounds(term.bounds), term.width(), term.hull.low, term.hull.high, &mut sums);
            }
            if let Some(tree) = &mut self.tree {
                tree.add_halvings(node, &mut sums);
            }
            sums
        }
    );
}
