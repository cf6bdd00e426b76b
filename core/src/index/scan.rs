//! What every query on the pages works with: its filter, room for a node and a page, and a batch.

use bytemuck::{Pod, Zeroable};

use super::Index;
use super::ahead::Ahead;
use super::batch::{Batch, Bytes, NODES};
use super::directory::Levels;
use super::filter::Filter;
use super::sieve::Sieve;
use super::source::Slot;
use crate::format::{Stripes, Width};
use crate::kernels::{Kernels, dispatch, dispatch_wide};
use crate::scratch::{self, Scratch};
use crate::{Error, Estimate, Query};

pub(super) struct Scan<'s> {
    pub index: &'s Index<'s>,
    pub filter: Filter<'s>,
    pub node: Slot<'s>,
    pub page: Slot<'s>,
    pub batch: &'s mut Batch,
    pub sieve: &'s mut Sieve,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Work {
    batch: Batch,
    sieve: Sieve,
}

/// What the pages are wanted for.
pub(super) enum Goal<'r> {
    /// Whatever lies wholly inside the query is added to this, unread.
    Count(&'r mut u64),
    Rows,
    Ids,
}

impl Index<'_> {
    /// The sizes of the node's and the page's slot. Dictionary entries pass through the page's.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn slot_sizes(&self) -> [usize; 2] {
        let page = Slot::size(self, self.record.longest_page.into()).max(self.value_bytes());
        [Slot::size(self, self.levels.node_length(0)), page]
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn slot_words(&self) -> usize {
        let [node, page] = self.slot_sizes();
        scratch::words::<u8>(node) + scratch::words::<u8>(page)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn slots<'s>(&self, scratch: &mut Scratch<'s>) -> [Slot<'s>; 2] {
        let [node, page] = self.slot_sizes();
        [Slot::new(scratch.take(node)), Slot::new(scratch.take(page))]
    }
}

impl<'s> Scan<'s> {
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn words(index: &Index<'_>, terms: usize, ranges: usize) -> usize {
        Filter::words(terms, ranges).saturating_add(index.slot_words() + scratch::words::<Work>(1))
    }

    /// A scan whose filter has no terms yet.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn blank(index: &'s Index<'s>, scratch: &mut Scratch<'s>) -> Self {
        let ([node, page], Work { batch, sieve }) = (index.slots(scratch), &mut scratch.take(1)[0]);
        batch.clear();
        Self { index, filter: Filter { terms: &mut [], ranges: &[], is_void: false }, node, page, batch, sieve }
    }

    pub fn new(index: &'s Index<'s>, query: &Query<'_>, scratch: &mut Scratch<'s>) -> Result<Self, Error> {
        let mut scan = Self::blank(index, scratch);
        scan.filter = Filter::new(index, query, scratch, scan.page.buffer())?;
        Ok(scan)
    }

    /// Counts the matching rows. What is wholly inside the query is counted from the directory, unread.
    pub fn count(&mut self, walk: &mut Ahead<'_>) -> Result<Estimate, Error> {
        let mut rows = 0u64;
        self.batch.pages_read = 0;
        while self.advance(walk, Goal::Count(&mut rows))? {
            let found: u32 = dispatch!(|_kernels| self.batch.found().map(|(_, rows)| rows.count_ones()).sum());
            rows = rows.saturating_add(found.into());
        }
        Ok(Estimate::new(0, rows, rows).with_pages(self.batch.pages_read))
    }

    /// Makes the next batch, if the walk has more pages to read, and lists those that have matching rows.
    #[inline(never)]
    pub fn advance(&mut self, walk: &mut Ahead<'_>, goal: Goal<'_>) -> Result<bool, Error> {
        dispatch_wide!(|kernels| self.gather(kernels, walk, goal))?;
        if self.batch.members().is_empty() {
            return Ok(false);
        }
        let bytes = Bytes { nodes: self.node.bytes(self.index), pages: self.page.bytes(self.index) };
        for term in &*self.filter.terms {
            self.sieve.apply(self.index, self.batch, bytes, term, term.ranges(self.filter.ranges));
        }
        dispatch_wide!(|kernels| self.batch.list(kernels, &[u16::MAX; NODES]));
        Ok(true)
    }

    /// Fills the batch with the pages that the query touches.
    #[inline(always)]
    fn gather(&mut self, kernels: impl Kernels, walk: &mut Ahead<'_>, goal: Goal<'_>) -> Result<(), Error> {
        let (index, wants_ids) = (self.index, matches!(goal, Goal::Ids));
        let mut counted = if let Goal::Count(rows) = goal { Some(rows) } else { None };
        self.batch.clear();
        while self.batch.members().len() < if index.is_cached() { NODES } else { 1 } {
            let Some((number, among)) = walk.next(kernels, self, counted.as_deref_mut())? else { break };
            let node = index.node(&mut self.node, 0, number)?;
            let children = self.filter.classify(kernels, &node, among & node.present);
            let mut pages = children.touched;
            if let Some(rows) = &mut counted {
                (**rows, pages) = (rows.saturating_add(node.rows_of(kernels, children.inside)), children.boundary());
            }
            if pages == 0 {
                continue;
            }
            if !index.is_cached() {
                let rest = pages & (pages - 1);
                (walk.rest, pages) = ((rest != 0).then_some((number, rest)), pages ^ rest);
            }
            let (place, stripes) = (self.batch.members().len() % NODES, index.stripes_of(0));
            for term in &mut *self.filter.terms {
                term.cuts[place] = term.partial;
                kernels.prefetch(node.bytes, stripes + usize::from(term.column) * size_of::<Stripes>());
            }
            if wants_ids {
                (1..3).for_each(|line| kernels.prefetch(node.bytes, 64 * line));
            }
            self.batch.push(index, &node, pages, index.admit(&mut self.page, &node, pages)?);
            self.batch.pages_read = self.batch.pages_read.wrapping_add(pages.count_ones().into());
        }
        Ok(())
    }
}

impl Filter<'_> {
    /// Hints at what `classify` will read of a node on `level`, and at its counts.
    #[inline(always)]
    pub fn prefetch_node(&self, kernels: impl Kernels, index: &Index<'_>, level: usize, number: u32) {
        let (node, header) = (index.levels.offset(level, number), Levels::header_length(level) as u64);
        for term in &*self.terms {
            let bounds = node + header + u64::from(term.bounds);
            index.prefetch(kernels, bounds);
            if term.width() > Width::Two {
                index.prefetch_lines(kernels, bounds + 64, term.width().bytes() / 2 - 1);
            }
        }
        if level == 0 { index.prefetch(kernels, node) } else { index.prefetch_lines(kernels, node + 64, 2) }
    }
}
