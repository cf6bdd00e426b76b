//! A page: up to 128 rows, in a stripe for each column and one for the ids, each as narrow as its range on the page allows.
//!
//! A page is held against its node when it is checked. An unchecked one may be anything, and then reads as some rows or none.

use super::directory::{Levels, Node};
use super::source::{Block, Slot};
use super::{Cell, Index};
use crate::format::{BottomNode, FANOUT, PAGE_ROWS, SEAL, SLACK, StoredColumn, Stripe, Stripes, Width, load};
use crate::kernels::{Kernels, ones};
use crate::{Error, Part};

/// Where a bottom node's pages lie: the first one at `first` in `bytes`, which wraps where they hold only a later one.
#[derive(Clone, Copy)]
pub(super) struct Pages<'b> {
    pub bytes: &'b [u8],
    pub first: usize,
}

impl Pages<'_> {
    /// For a page of which only what its node says is wanted.
    pub const NONE: Self = Self { bytes: &[], first: 0 };
}

/// A page in memory, with its node.
#[derive(Clone, Copy)]
pub(super) struct Page<'b> {
    node: &'b [u8],
    header: &'b BottomNode,
    pages: Pages<'b>,
    child: usize,
    /// From 1 to [`PAGE_ROWS`].
    pub rows: usize,
}

impl<'b> Page<'b> {
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn new(node: &'b [u8], pages: Pages<'b>, child: usize) -> Self {
        let (header, child): (&BottomNode, _) =
            (bytemuck::from_bytes(&node[..size_of::<BottomNode>()]), child % FANOUT);
        Self { node, header, pages, child, rows: usize::from(header.rows[child].wrapping_sub(1)) % PAGE_ROWS + 1 }
    }

    /// Its own among the [`Stripes`] at `offset` in the node.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn stripe(&self, offset: usize) -> Stripe {
        *bytemuck::from_bytes(&self.node[offset + size_of::<Stripe>() * self.child..][..size_of::<Stripe>()])
    }

    #[inline(always)]
    pub fn ids(&self) -> Stripe {
        self.header.ids[self.child]
    }

    /// Its least cell, or for an `end` of 1 its greatest, from the bounds at `offset` in the node.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn bound(&self, offset: usize, width: Width, end: usize) -> u64 {
        load(self.node, offset + (end * FANOUT + self.child) * width.bytes()) & width.mask()
    }

    /// Its least cell in a column.
    #[inline(always)]
    pub fn least(&self, column: &StoredColumn) -> u64 {
        self.bound(Levels::header_length(0) + usize::from(column.bounds), column.width(), 0)
    }

    /// A stripe's bytes and [`SLACK`] more.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn cells(&self, stripe: Stripe) -> Option<&'b [u8]> {
        let start = self.pages.first.wrapping_add(stripe.offset());
        self.pages.bytes.get(start..start.wrapping_add(self.rows * stripe.width().bytes() + SLACK))
    }

    #[inline(always)]
    pub fn prefetch(&self, kernels: impl Kernels, stripe: Stripe) {
        let start = self.pages.first.wrapping_add(stripe.offset());
        let lines = self.rows * stripe.width().bytes() / 64 + 2;
        (0..lines).for_each(|line| kernels.prefetch(self.pages.bytes, start.wrapping_add(64 * line)));
    }

    #[inline(always)]
    pub fn row_id(&self, row: usize) -> u64 {
        u64::from_le_bytes(self.header.least_ids[self.child]).wrapping_add(self.entry(self.ids(), row))
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn entry(&self, stripe: Stripe, row: usize) -> u64 {
        let at = self.pages.first.wrapping_add(stripe.offset() + row * stripe.width().bytes());
        load(self.pages.bytes, at) & stripe.width().mask()
    }

    /// Where it begins and ends after the start of its node's first page.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn span(&self, index: &Index<'_>) -> (usize, usize) {
        let end = self.ids().offset() + self.rows * self.ids().width().bytes();
        (self.stripe(index.stripes_of(0)).offset().saturating_sub(SEAL), end.next_multiple_of(Stripe::ALIGNMENT))
    }

    /// Each row's cell in a column.
    pub fn column(&self, index: &Index<'_>, column: usize) -> impl Fn(usize) -> u64 {
        let (least, stripe) = (self.least(&index.columns[column]), self.stripe(index.stripes_of(column)));
        move |row| least.wrapping_add(self.entry(stripe, row))
    }

    /// Writes the cells of the rows in `mask`, row by row.
    #[inline(never)]
    pub fn copy_cells(&self, index: &Index<'_>, mask: u128, out: &mut [Cell]) {
        let width = index.columns.len();
        for column in 0..width {
            let cell = self.column(index, column);
            rows_in(mask).enumerate().for_each(|(at, row)| out[at * width + column] = Cell(cell(row)));
        }
    }
}

/// The numbers of the rows in a mask.
#[inline(always)]
pub(super) fn rows_in(mut mask: u128) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

impl Index<'_> {
    /// Where a column's [`Stripes`] are in a bottom node.
    #[inline(always)]
    pub(super) fn stripes_of(&self, column: usize) -> usize {
        usize::from(self.levels.stripes) + column * size_of::<Stripes>()
    }

    /// Makes some of a bottom node's pages ready in `slot`, and gives [`Pages::first`]. A reader's has room for one.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn admit(&self, slot: &mut Slot<'_>, node: &Node<'_>, pages: u16) -> Result<usize, Error> {
        let ready = if self.is_cached() { self.checked(node.child(0).into()) as u16 } else { 0 };
        let mut first = self.position(node.bottom().offset);
        for child in ones((pages & !ready).into()) {
            first = self.fetch_page(slot, node, child)?;
        }
        Ok(first)
    }

    #[inline(never)]
    fn fetch_page(&self, slot: &mut Slot<'_>, node: &Node<'_>, child: usize) -> Result<usize, Error> {
        let page = Page::new(node.bytes, Pages::NONE, child);
        let (start, end) = page.span(self);
        let offset = node.bottom().offset.saturating_add(start as u64);
        let follows = |at: usize, stripe: Stripe| {
            (at <= stripe.offset()).then(|| stripe.offset() + page.rows * stripe.width().bytes())
        };
        let mut stripes =
            (0..self.columns.len()).map(|column| page.stripe(self.stripes_of(column))).chain([page.ids()]);
        if page.rows != node.bottom().rows[child].into() || stripes.try_fold(start + SEAL, follows).is_none() {
            return Err(Error::Malformed(Part::Page(offset)));
        }
        slot.fetch(self, Block { offset, length: end - start, number: node.child(child).into(), part: Part::Page })?;
        Ok(self.position(offset).wrapping_sub(start))
    }
}
