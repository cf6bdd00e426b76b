//! A page: up to 128 rows, in a stripe for each column and one for the ids, each as narrow as its range on the page
//! allows.
//!
//! A page is compared with its node when it is checked. An unchecked one may be anything, and then reads as some rows
//! or none.

use bytemuck::{Pod, Zeroable};

use super::directory::Levels;
use crate::format::{BottomNode, FANOUT, PAGE_ROWS, SEAL, SLACK, StoredColumn, Stripe, Width, load};
use crate::kernels::Kernels;
use crate::target::inline_on_host;

/// The caller's own number for a row; by default its place in the input, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct RowId(pub u64);

/// A value as an index stores it. [`Index::value`](crate::Index::value) turns it into a [`Value`](crate::Value).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Cell(pub(super) u64);

/// Where a bottom node's pages lie: the first one at `first` in `bytes`, which wraps where they hold only a later one.
#[derive(Clone, Copy)]
pub(crate) struct Pages<'b> {
    pub bytes: &'b [u8],
    pub first: usize,
}

impl Pages<'_> {
    /// For a page of which only what its node says is wanted.
    pub const NONE: Self = Self { bytes: &[], first: 0 };
}

/// A page in memory, with its node.
#[derive(Clone, Copy)]
pub(crate) struct Page<'b> {
    node: &'b [u8],
    header: &'b BottomNode,
    pages: Pages<'b>,
    child: usize,
    /// From 1 to [`PAGE_ROWS`].
    pub rows: usize,
}

impl<'b> Page<'b> {
    #[inline]
    pub fn new(node: &'b [u8], pages: Pages<'b>, child: usize) -> Self {
        let (header, child): (&BottomNode, _) =
            (bytemuck::from_bytes(&node[..size_of::<BottomNode>()]), child % FANOUT);
        Self { node, header, pages, child, rows: usize::from(header.rows[child].wrapping_sub(1)) % PAGE_ROWS + 1 }
    }

    /// Its own among the [`Stripes`](crate::format::Stripes) at `offset` in the node.
    #[inline]
    pub fn stripe(&self, offset: usize) -> Stripe {
        *bytemuck::from_bytes(&self.node[offset + size_of::<Stripe>() * self.child..][..size_of::<Stripe>()])
    }

    #[inline(always)]
    pub fn ids(&self) -> Stripe {
        self.header.ids[self.child]
    }

    /// Its least cell, or for an `end` of 1 its greatest, from the bounds at `offset` in the node.
    #[inline]
    pub fn bound(&self, offset: usize, width: Width, end: usize) -> u64 {
        load(self.node, offset + (end * FANOUT + self.child) * width.bytes()) & width.mask()
    }

    /// Its least cell in a column.
    #[inline(always)]
    pub fn least(&self, column: &StoredColumn) -> u64 {
        self.bound(Levels::header_length(0) + usize::from(column.bounds), column.width(), 0)
    }

    /// A stripe's bytes and [`SLACK`] more.
    #[inline]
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
    pub fn prefetch_row(&self, kernels: impl Kernels, stripe: Stripe, row: usize) {
        kernels
            .prefetch(self.pages.bytes, self.pages.first.wrapping_add(stripe.offset() + row * stripe.width().bytes()));
    }

    #[inline(always)]
    pub fn least_id(&self) -> u64 {
        u64::from_le_bytes(self.header.least_ids[self.child])
    }

    #[inline(always)]
    pub fn row_id(&self, row: usize) -> u64 {
        self.least_id().wrapping_add(self.entry(self.ids(), row))
    }

    #[inline]
    fn entry(&self, stripe: Stripe, row: usize) -> u64 {
        let at = self.pages.first.wrapping_add(stripe.offset() + row * stripe.width().bytes());
        load(self.pages.bytes, at) & stripe.width().mask()
    }

    inline_on_host!(
        /// Where it begins and ends after the start of its node's first page.
        pub fn span(&self, levels: &Levels) -> (usize, usize) {
            let end = self.ids().offset() + self.rows * self.ids().width().bytes();
            (self.stripe(levels.stripes_of(0)).offset().saturating_sub(SEAL), end.next_multiple_of(Stripe::ALIGNMENT))
        }
    );

    /// Whether its number of rows is in range, and its stripes follow each other after a seal at `start`.
    #[inline(always)]
    pub(super) fn is_sound(&self, levels: &Levels, columns: usize, start: usize) -> bool {
        let follows = |at: usize, stripe: Stripe| {
            (at <= stripe.offset()).then(|| stripe.offset() + self.rows * stripe.width().bytes())
        };
        let mut stripes = (0..columns).map(|column| self.stripe(levels.stripes_of(column))).chain([self.ids()]);
        self.rows == self.header.rows[self.child].into() && stripes.try_fold(start + SEAL, follows).is_some()
    }

    /// Fills `out` with the first entries of a stripe, each plus `least`.
    pub fn widen(&self, stripe: Stripe, least: u64, out: &mut [u64]) {
        stripe.width().widen(self.cells(stripe).unwrap_or_default(), least, out);
    }

    /// Each row's cell in a column.
    #[inline]
    pub fn column(&self, levels: &Levels, columns: &[StoredColumn], column: usize) -> impl Fn(usize) -> u64 {
        let (least, stripe) = (self.least(&columns[column]), self.stripe(levels.stripes_of(column)));
        move |row| least.wrapping_add(self.entry(stripe, row))
    }

    inline_on_host!(
        /// Moves as many of the mask `rows` to `ids` as fit, and gives their number. Unless `cells` is empty, it gets
        /// theirs.
        pub fn take_rows(
            &self,
            levels: &Levels,
            columns: &[StoredColumn],
            rows: &mut u128,
            ids: &mut [u64],
            cells: &mut [Cell],
        ) -> usize {
            let (all, mut count) = (*rows, 0);
            for (id, row) in ids.iter_mut().zip(rows_in(all)) {
                (*id, *rows, count) = (self.row_id(row), *rows & (*rows - 1), count + 1);
            }
            if !cells.is_empty() {
                self.copy_cells(levels, columns, all ^ *rows, cells);
            }
            count
        }
    );

    /// Writes the cells of the rows in `mask`, row by row.
    #[inline(never)]
    fn copy_cells(&self, levels: &Levels, columns: &[StoredColumn], mask: u128, out: &mut [Cell]) {
        let width = columns.len();
        for column in 0..width {
            let cell = self.column(levels, columns, column);
            rows_in(mask).enumerate().for_each(|(at, row)| out[at * width + column] = Cell(cell(row)));
        }
    }
}

/// The numbers of the rows in a mask.
#[inline(always)]
pub(crate) fn rows_in(mut mask: u128) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}
