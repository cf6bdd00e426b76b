//! A query's tree in an index's own terms: what a filter has beyond its conjunction.
//!
//! The tree is compiled into [`steps`]. Over the directory, [`nodes`] gives each step two masks of children, *touched*
//! and *inside*, which AND and OR combine. Over a batch, [`pages`] tests the rows of those pages alone that a step has
//! left undecided. Nothing is expanded to a normal form, so time and scratch are linear in the query's length.

mod nodes;
mod pages;
mod steps;

use super::batch_filter::BatchFilter;
use super::page_batch::{BatchBytes, PageBatch};
use crate::format::FANOUT;
use crate::kernels::Children;
use crate::query::TreeTable;
use crate::storage::{IndexFile, Node};
use crate::{Error, Query};

/// The functions of this folder, which are reached through a query so that they are linked only where a tree is made.
#[expect(clippy::type_complexity, reason = "each is the signature of the function that it names")]
pub(crate) struct TreeFilter {
    words: fn(&IndexFile<'_>, &Query<'_>) -> usize,
    compile: fn(&IndexFile<'_>, &Query<'_>, &mut [u64], &mut [u8]) -> Result<(), Error>,
    classify: fn(&mut [u64], &Node<'_>, u16) -> Children,
    prefetch_node: fn(&mut [u64], &IndexFile<'_>, usize, u32),
    add_halvings: fn(&mut [u64], &Node<'_>, &mut [u32; FANOUT]),
    join_batch: fn(&mut [u64], &IndexFile<'_>, &Node<'_>, usize, u16),
    filter_batch: fn(&mut [u64], &IndexFile<'_>, &mut PageBatch, &mut BatchFilter, BatchBytes<'_>),
}

impl TreeTable for TreeFilter {
    const PLACE: usize = 0;
}

pub(crate) static TREE_FILTER: TreeFilter = TreeFilter {
    words: steps::words,
    compile: steps::compile,
    classify: nodes::classify,
    prefetch_node: nodes::prefetch,
    add_halvings: nodes::add_halvings,
    join_batch: pages::join_batch,
    filter_batch: pages::filter_batch,
};

/// A compiled tree.
pub(super) struct Tree<'s> {
    code: &'static TreeFilter,
    words: &'s mut [u64],
}

impl<'s> Tree<'s> {
    /// The scratch for a query's tree, which is none where it has no tree.
    #[inline]
    pub fn words(file: &IndexFile<'_>, query: &Query<'_>) -> usize {
        query.tree_code::<TreeFilter>().map_or(0, |code| (code.words)(file, query))
    }

    #[inline(always)]
    pub fn new(
        file: &IndexFile<'_>,
        query: &Query<'_>,
        words: &'s mut [u64],
        buffer: &mut [u8],
    ) -> Result<Option<Self>, Error> {
        let Some(code) = query.tree_code::<TreeFilter>() else { return Ok(None) };
        (code.compile)(file, query, words, buffer).map(|()| Some(Self { code, words }))
    }

    #[inline(always)]
    pub fn classify(&mut self, node: &Node<'_>, among: u16) -> Children {
        (self.code.classify)(self.words, node, among)
    }

    #[inline(always)]
    pub fn prefetch_node(&mut self, file: &IndexFile<'_>, level: usize, number: u32) {
        (self.code.prefetch_node)(self.words, file, level, number);
    }

    #[inline(always)]
    pub fn add_halvings(&mut self, node: &Node<'_>, sums: &mut [u32; FANOUT]) {
        (self.code.add_halvings)(self.words, node, sums);
    }

    /// Notes that some `pages` of the bottom node that was classified last have a `place` in the batch.
    #[inline(always)]
    pub fn join_batch(&mut self, file: &IndexFile<'_>, node: &Node<'_>, place: usize, pages: u16) {
        (self.code.join_batch)(self.words, file, node, place, pages);
    }

    /// Rules out the batch's rows that fail the tree.
    #[inline(always)]
    pub fn filter_batch(
        &mut self,
        file: &IndexFile<'_>,
        batch: &mut PageBatch,
        filter: &mut BatchFilter,
        bytes: BatchBytes<'_>,
    ) {
        (self.code.filter_batch)(self.words, file, batch, filter, bytes);
    }
}
