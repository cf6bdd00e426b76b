//! Applies a filter to an index, a batch of pages at a time. Every operator that reads pages does it through a
//! [`Scan`].
//!
//! A [`filter`] is a [`term`] for each condition of the query's conjunction, and its [`tree`].
//!
//! 1. A [`walk`] names the bottom nodes that may hold matching rows, and the [`prefetcher`] runs it a little ahead.
//! 2. Those of their pages that the filter touches join a [`page_batch`], as many as the source lends at once.
//! 3. The [`batch_filter`] tests the batch's rows, a column at a time.
//! 4. The operator takes what is left: a mask of rows for each page, or the rows themselves.

mod batch_filter;
mod filter;
mod page_batch;
mod prefetcher;
mod term;
mod tree;
mod walk;

use bytemuck::{Pod, Zeroable};
pub(super) use prefetcher::Prefetcher;
pub(super) use term::{Term, prefetch_bounds};
pub(crate) use tree::TREE_FILTER;
pub use walk::Plan;
pub(super) use walk::{Pick, Walk};

use self::batch_filter::BatchFilter;
use self::filter::Filter;
use self::page_batch::{BatchBytes, PageBatch};
use self::prefetcher::Queue;
use self::term::CellRange;
use self::tree::Tree;
use crate::format::Stripes;
use crate::kernels::{Kernels, all_rows, dispatch_wide};
use crate::scratch::{self, Arena};
use crate::storage::{BlockBuffer, Cell, IndexFile};
use crate::target::{BATCH_NODES, inline_on_host};
use crate::{Error, Query};

/// A scan's scratch layout.
pub(super) struct ScanScratch<'s> {
    node_buffer: &'s mut [u8],
    page_buffer: &'s mut [u8],
    /// There is one.
    state: &'s mut [State],
    terms: &'s mut [Term],
    ranges: &'s mut [CellRange],
    tree: &'s mut [u64],
}

impl<'s> ScanScratch<'s> {
    inline_on_host!(
        pub fn new(arena: &mut Arena<'s>, file: &IndexFile<'_>, terms: usize, ranges: usize, tree: usize) -> Self {
            Self {
                node_buffer: arena.take(file.node_buffer_bytes()),
                page_buffer: arena.take(file.page_buffer_bytes()),
                state: arena.take(1),
                terms: arena.take(terms),
                ranges: arena.take(ranges),
                tree: arena.take(tree),
            }
        }
    );

    #[inline(always)]
    pub fn for_query(arena: &mut Arena<'s>, file: &IndexFile<'_>, query: &Query<'_>) -> Self {
        Self::new(arena, file, query.condition_count(), query.range_count(), Tree::words(file, query))
    }
}

/// The scratch that a scan for a query needs.
pub(crate) fn words(file: &IndexFile<'_>, query: &Query<'_>) -> usize {
    scratch::measure(|arena| ScanScratch::for_query(arena, file, query))
}

/// The part of a scan that is too large for the stack.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct State {
    batch: PageBatch,
    queue: Queue,
    /// The pages that have been filtered so far.
    pages_read: u64,
    batch_filter: BatchFilter,
}

/// What the operator wants of the next batch.
pub(super) enum Goal<'r> {
    /// The masks of the pages on the query's boundary. Rows that lie wholly inside it are added to this, unread.
    Count(&'r mut u64),
    /// Every page's mask.
    Masks,
    /// Those, and then the rows' ids, which are worth prefetching.
    Ids,
}

pub(super) struct Scan<'s> {
    pub file: &'s IndexFile<'s>,
    pub filter: Filter<'s>,
    pub node_buffer: BlockBuffer<'s>,
    pub page_buffer: BlockBuffer<'s>,
    state: &'s mut State,
}

impl<'s> Scan<'s> {
    /// A scan for a query that has been checked against the model.
    pub fn new(file: &'s IndexFile<'s>, query: &Query<'_>, scratch: ScanScratch<'s>) -> Result<Self, Error> {
        let ScanScratch { node_buffer, page_buffer, state, terms, ranges, tree } = scratch;
        let filter = Filter::new(file, query, terms, ranges, tree, page_buffer)?;
        Ok(Self::with_filter(file, filter, node_buffer, page_buffer, &mut state[0]))
    }

    /// A scan whose terms the caller has yet to fill in, each with one range.
    #[inline(always)]
    pub fn with_blank_terms(file: &'s IndexFile<'s>, scratch: ScanScratch<'s>) -> Self {
        let filter = Filter { terms: scratch.terms, ranges: &[], tree: None, matches_nothing: false };
        Self::with_filter(file, filter, scratch.node_buffer, scratch.page_buffer, &mut scratch.state[0])
    }

    #[inline(always)]
    fn with_filter(
        file: &'s IndexFile<'s>,
        filter: Filter<'s>,
        node_buffer: &'s mut [u8],
        page_buffer: &'s mut [u8],
        state: &'s mut State,
    ) -> Self {
        state.batch.clear();
        state.pages_read = 0;
        Self {
            file,
            filter,
            node_buffer: BlockBuffer::new(node_buffer),
            page_buffer: BlockBuffer::new(page_buffer),
            state,
        }
    }

    /// The walk that a plan takes for the query that this scan was made for.
    #[inline(always)]
    pub fn walk(&self, query: &Query<'_>, plan: Plan) -> Result<Prefetcher<'s>, Error> {
        Ok(Prefetcher::new(Walk::new(self.file, &self.filter, query, plan)?))
    }

    /// Makes and filters the next batch, if the walk has more pages to read.
    #[inline(never)]
    pub fn next_batch(&mut self, walk: &mut Prefetcher<'_>, goal: Goal<'_>) -> Result<bool, Error> {
        dispatch_wide!(|kernels| self.fill_batch(kernels, walk, goal))?;
        let (file, State { batch, batch_filter, .. }) = (self.file, &mut *self.state);
        if batch.nodes().is_empty() {
            return Ok(false);
        }
        let bytes = BatchBytes::new(file, &self.node_buffer, &self.page_buffer);
        for term in &*self.filter.terms {
            batch_filter.filter_column(file, batch, bytes, term, term.ranges(self.filter.ranges));
        }
        if let Some(tree) = &mut self.filter.tree {
            tree.filter_batch(file, batch, batch_filter, bytes);
        }
        dispatch_wide!(|kernels| {
            batch.select(kernels, &[u16::MAX; BATCH_NODES]);
            if !file.deletions.is_empty() {
                batch.drop_deleted(file.deletions);
                batch.select(kernels, &[u16::MAX; BATCH_NODES]);
            }
        });
        Ok(true)
    }

    /// Fills the batch with the pages that the filter touches, as far as the source lends them at once.
    #[inline(always)]
    fn fill_batch(&mut self, kernels: impl Kernels, walk: &mut Prefetcher<'_>, goal: Goal<'_>) -> Result<(), Error> {
        let Self { file, filter, node_buffer, page_buffer, state } = self;
        let (file, State { batch, queue, pages_read, .. }) = (*file, &mut **state);
        let wants_ids = matches!(goal, Goal::Ids);
        let mut counted = if let Goal::Count(rows) = goal { Some(rows) } else { None };
        batch.clear();
        while batch.nodes().len() < file.blocks.source.nodes_at_once() {
            let next = walk.next(kernels, file, filter, node_buffer, queue, counted.as_deref_mut())?;
            let Some((number, among)) = next else { break };
            let node = file.node(node_buffer, 0, number)?;
            let children = filter.classify(kernels, &node, among & node.present);
            let mut wanted = children.touched;
            if let Some(rows) = &mut counted {
                (**rows, wanted) =
                    (rows.saturating_add(file.live_rows(kernels, &node, children.inside)), children.boundary());
            }
            if wanted == 0 {
                continue;
            }
            let pages = file.blocks.source.pages_at_once(wanted);
            if pages != wanted {
                walk.put_back(number, wanted ^ pages);
            }
            let (place, stripes) = (batch.nodes().len() % BATCH_NODES, file.levels.stripes_of(0));
            for term in &mut *filter.terms {
                term.cuts[place] = term.last_cut;
                kernels.prefetch(node.bytes, stripes + usize::from(term.column) * size_of::<Stripes>());
            }
            if let Some(tree) = &mut filter.tree {
                tree.join_batch(file, &node, place, pages);
            }
            if wants_ids {
                (1..3).for_each(|line| kernels.prefetch(node.bytes, 64 * line));
            }
            batch.push(file, &node, pages, file.fetch_pages(page_buffer, &node, pages)?);
            *pages_read = pages_read.wrapping_add(pages.count_ones().into());
        }
        Ok(())
    }

    /// Each page of the batch that has matching rows: its number, and their mask. The mask of a page that lies wholly
    /// inside the query goes on past its last row.
    #[inline(always)]
    pub fn found(&self) -> impl Iterator<Item = (u32, u128)> {
        self.state.batch.found()
    }

    pub fn pages_read(&self) -> u64 {
        self.state.pages_read
    }

    /// Fills `ids`, and `cells` unless it is empty, with the next matching rows, and gives their number.
    #[inline(never)]
    pub fn next_rows(
        &mut self,
        walk: &mut Prefetcher<'_>,
        ids: &mut [u64],
        cells: &mut [Cell],
    ) -> Result<usize, Error> {
        let (file, mut filled) = (self.file, 0);
        while filled < ids.len() {
            if self.state.batch.is_delivered() && !self.next_batch(walk, Goal::Ids)? {
                break;
            }
            let State { batch, batch_filter, .. } = &mut *self.state;
            let bytes = BatchBytes::new(file, &self.node_buffer, &self.page_buffer);
            if cells.is_empty() {
                filled += batch_filter.emit_ids(batch, bytes, &mut ids[filled..]);
            }
            // A page that does not fit, or whose cells are wanted, goes row by row.
            if let Some(&entry) = batch.selection().get(batch.delivered) {
                let page = batch.page(bytes, entry);
                let mut rows = batch.rows(entry) & all_rows(page.rows);
                let cells = cells.get_mut(filled * file.columns.len()..).unwrap_or_default();
                filled += page.take_rows(&file.levels, file.columns, &mut rows, &mut ids[filled..], cells);
                batch.set_rows(entry, rows);
                batch.delivered += usize::from(rows == 0);
            }
        }
        Ok(filled)
    }
}
