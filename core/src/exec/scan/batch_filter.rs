//! Goes through a batch a stripe at a time: each term's cells, and then the ids.
//!
//! Each term gets one flat loop over the pages that it cuts and that still have rows. That loop is long enough to
//! fetch its cells ahead, and its branches are predictable, because a column has much the same width from page to page.

use core::mem::offset_of;

use bytemuck::{Pod, Zeroable};

use super::page_batch::{BatchBytes, PageBatch};
use super::term::{CellRange, Term, rows_in_ranges};
use crate::format::{BottomNode, FANOUT, PAGE_ROWS, SLACK, Stripe, Stripes, Width};
use crate::kernels::{Kernels, NARROW_BYTES, all_rows, dispatch, dispatch_wide};
use crate::storage::{IndexFile, Levels};
use crate::target::BATCH_PAGES;

/// The pages that prefetching runs ahead of the loop.
const LEAD: usize = 24;
/// A batch of one page gains nothing from flat loops, so their code and their arrays are then left out.
const IS_FLAT: bool = BATCH_PAGES > 1;
const ENTRIES: usize = if IS_FLAT { BATCH_PAGES } else { 0 };

/// One stripe of each page in a batch, by entry.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BatchFilter {
    /// Of cells, the least that passes and the distance to the greatest, as wide as the column's bounds. Of ids, the
    /// least.
    operands: [u64; 2 * ENTRIES],
    /// Where the stripe begins in the pages' bytes, once it has been prefetched.
    starts: [usize; ENTRIES],
    stripes: [Stripe; ENTRIES],
    rows: [u8; ENTRIES],
}

/// An integer as wide as a column's bounds.
trait Bound: Pod + Ord + Into<u64> {
    fn narrow(cell: u64) -> Self;
    fn less(self, other: Self) -> Self;
}

macro_rules! bounds {
    ($($integer:ty),*) => {$(
        impl Bound for $integer {
            #[inline(always)]
            fn narrow(cell: u64) -> Self {
                cell as Self
            }

            #[inline(always)]
            fn less(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}
bounds!(u16, u32, u64);

#[inline(always)]
fn read<T: Pod>(bytes: &[u8], offset: usize) -> T {
    bytemuck::pod_read_unaligned(&bytes[offset..][..size_of::<T>()])
}

impl BatchFilter {
    /// Copies in the stripes of the batch's node number `at`.
    #[inline(always)]
    fn load_stripes(&mut self, at: usize, node: &[u8], stripes: usize) {
        self.stripes[at * FANOUT..][..FANOUT]
            .copy_from_slice(bytemuck::cast_slice(&node[stripes..][..size_of::<Stripes>()]));
        self.rows[at * FANOUT..][..FANOUT].copy_from_slice(&node[offset_of!(BottomNode, rows)..][..FANOUT]);
    }

    /// Finds a stripe, and prefetches the ends of `parts` equal parts of it. Some fall on one cache line, which costs
    /// less than a loop that mispredicts.
    #[inline(always)]
    fn prefetch_stripe(&mut self, kernels: impl Kernels, batch: &PageBatch, pages: &[u8], entry: u16, parts: usize) {
        let at = usize::from(entry) % BATCH_PAGES;
        let start = batch.node_of(entry).first.wrapping_add(self.stripes[at].offset());
        let width = if parts * 64 > PAGE_ROWS { self.stripes[at].width() } else { Width::One };
        let step = (usize::from(self.rows[at]) << width as u32).div_ceil(parts);
        (0..=parts).for_each(|part| kernels.prefetch(pages, start.wrapping_add(part * step)));
        self.starts[at] = start;
    }

    /// A page's rows, which are 1 to [`PAGE_ROWS`] even where its node is malformed.
    #[inline(always)]
    fn rows(&self, entry: u16) -> usize {
        usize::from(self.rows[usize::from(entry) % BATCH_PAGES].wrapping_sub(1)) % PAGE_ROWS + 1
    }

    /// The mask of a page's cells that lie in `low..=low + span`.
    #[inline(always)]
    fn test_page(&self, kernels: impl Kernels, pages: &[u8], entry: u16, width: Width, [low, span]: [u64; 2]) -> u128 {
        let (start, rows) = (self.starts[usize::from(entry) % BATCH_PAGES], self.rows(entry));
        if width <= Width::Two {
            // A constant length spares the kernel its checks. Only a malformed stripe starts too late for it.
            let start = start.min(pages.len() - NARROW_BYTES);
            return kernels.rows_within(&pages[start..start + NARROW_BYTES], width, rows, low, span);
        }
        match pages.get(start..start.wrapping_add(rows * width.bytes() + SLACK)) {
            Some(cells) => kernels.rows_within(cells, width, rows, low, span),
            None => 0,
        }
    }

    /// Writes the ids of the batch's selected pages that are still to come, as long as whole pages fit, and gives their
    /// number.
    #[inline(always)]
    pub fn emit_ids(&mut self, batch: &mut PageBatch, bytes: BatchBytes<'_>, out: &mut [u64]) -> usize {
        if IS_FLAT { dispatch_wide!(|kernels| self.emit_pages(kernels, batch, bytes, out)) } else { 0 }
    }

    #[inline(always)]
    fn emit_pages(
        &mut self,
        kernels: impl Kernels,
        batch: &mut PageBatch,
        bytes: BatchBytes<'_>,
        out: &mut [u64],
    ) -> usize {
        let (entries, mut prefetched, mut delivered, mut filled) =
            (batch.selection(), batch.prefetched, batch.delivered, 0);
        if prefetched == 0 {
            for (at, batch_node) in batch.nodes().iter().enumerate() {
                let node = &bytes.nodes[batch_node.position..][..size_of::<BottomNode>()];
                self.load_stripes(at, node, offset_of!(BottomNode, ids));
                self.operands[at * FANOUT..][..FANOUT]
                    .copy_from_slice(&read::<[u64; FANOUT]>(node, offset_of!(BottomNode, least_ids)));
            }
        }
        while let Some(&entry) = entries.get(delivered) {
            while prefetched < entries.len().min(delivered + LEAD) {
                self.prefetch_stripe(kernels, batch, bytes.pages, entries[prefetched], 8);
                prefetched += 1;
            }
            let (at, rows) = (usize::from(entry) % BATCH_PAGES, self.rows(entry));
            let (start, width, mask) = (self.starts[at], self.stripes[at].width(), batch.rows(entry) & all_rows(rows));
            let ids = bytes.pages.get(start..start.wrapping_add((rows << width as u32) + SLACK));
            let Some(ids) = ids.filter(|_| mask.count_ones() as usize <= out.len() - filled) else { break };
            kernels.row_ids(ids, width, self.operands[at], mask, &mut out[filled..]);
            (filled, delivered) = (filled + mask.count_ones() as usize, delivered + 1);
        }
        (batch.prefetched, batch.delivered) = (prefetched, delivered);
        filled
    }

    /// Rules out the rows that fail a term.
    pub fn filter_column(
        &mut self,
        file: &IndexFile<'_>,
        batch: &mut PageBatch,
        bytes: BatchBytes<'_>,
        term: &Term,
        ranges: &[CellRange],
    ) {
        let place = (file.levels.stripes_of(term.column.into()), Levels::header_length(0) + usize::from(term.bounds));
        match term.width() {
            _ if !IS_FLAT || !ranges.is_empty() => {
                dispatch!(|kernels| filter_pages(kernels, batch, bytes, term, place, ranges))
            }
            _ if file.columns[usize::from(term.column)].top <= u8::MAX.into() => {
                dispatch_wide!(|kernels| self.filter_range::<u16, 2>(kernels, batch, bytes, term, place));
            }
            Width::One | Width::Two => {
                dispatch_wide!(|kernels| self.filter_range::<u16, 4>(kernels, batch, bytes, term, place))
            }
            Width::Four => dispatch_wide!(|kernels| self.filter_range::<u32, 8>(kernels, batch, bytes, term, place)),
            Width::Eight => dispatch!(|kernels| self.filter_range::<u64, 16>(kernels, batch, bytes, term, place)),
        }
    }

    /// Applies a term of one range, whose stripes are at most `LINES` cache lines long.
    #[inline(always)]
    fn filter_range<B: Bound, const LINES: usize>(
        &mut self,
        kernels: impl Kernels,
        batch: &mut PageBatch,
        bytes: BatchBytes<'_>,
        term: &Term,
        (stripes, bounds): (usize, usize),
    ) {
        batch.select(kernels, &term.cuts);
        let selected = batch.selection().len();
        if selected == 0 || bytes.pages.len() < NARROW_BYTES {
            return;
        }
        let (low, high) = (B::narrow(term.hull.low), B::narrow(term.hull.high));
        for (at, batch_node) in batch.nodes().iter().enumerate() {
            let node = &bytes.nodes[batch_node.position..];
            self.load_stripes(at, node, stripes);
            let [mins, maxes]: [[B; FANOUT]; 2] = read(node, bounds);
            let (lows, spans) = bytemuck::cast_slice_mut::<_, B>(&mut self.operands).split_at_mut(BATCH_PAGES);
            for child in 0..FANOUT {
                lows[at * FANOUT + child] = low.max(mins[child]).less(mins[child]);
                spans[at * FANOUT + child] = high.min(maxes[child]).less(low.max(mins[child]));
            }
        }
        for &entry in batch.selection().iter().take(LEAD) {
            self.prefetch_stripe(kernels, batch, bytes.pages, entry, LINES);
        }
        for at in 0..selected {
            if at + LEAD < selected {
                self.prefetch_stripe(kernels, batch, bytes.pages, batch.entry(at + LEAD), LINES);
            }
            let (entry, operands) = (batch.entry(at), bytemuck::cast_slice::<_, B>(&self.operands));
            let own = usize::from(entry) % BATCH_PAGES;
            let range = [operands[own].into(), operands[BATCH_PAGES + own].into()];
            // A stripe that is wider than its column allows is malformed, and may read as anything.
            let passed = match self.stripes[own].width() {
                Width::Eight if LINES > 8 => self.test_page(kernels, bytes.pages, entry, Width::Eight, range),
                Width::Four if LINES > 4 => self.test_page(kernels, bytes.pages, entry, Width::Four, range),
                Width::Two if LINES > 2 => self.test_page(kernels, bytes.pages, entry, Width::Two, range),
                _ => self.test_page(kernels, bytes.pages, entry, Width::One, range),
            };
            batch.keep(entry, passed);
        }
    }
}

/// Applies any term, a page at a time.
#[inline(always)]
fn filter_pages(
    kernels: impl Kernels,
    batch: &mut PageBatch,
    bytes: BatchBytes<'_>,
    term: &Term,
    (stripes, bounds): (usize, usize),
    ranges: &[CellRange],
) {
    batch.select(kernels, &term.cuts);
    if IS_FLAT {
        for page in batch.selection().iter().map(|&entry| batch.page(bytes, entry)) {
            page.prefetch(kernels, page.stripe(stripes));
        }
    }
    for at in 0..batch.selection().len() {
        let page = batch.page(bytes, batch.entry(at));
        let (stripe, ranges) =
            (page.stripe(stripes), if ranges.is_empty() { core::slice::from_ref(&term.hull) } else { ranges });
        let extent = [0, 1].map(|end| page.bound(bounds, term.width(), end));
        let passed = match page.cells(stripe) {
            Some(cells) => rows_in_ranges(kernels, ranges, cells, stripe.width(), page.rows, extent),
            None => 0,
        };
        batch.keep(batch.entry(at), passed);
    }
}
