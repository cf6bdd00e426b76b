//! Delivers a query's rows into the caller's buffers, a batch at a time.

use bytemuck::{Pod, Zeroable};

use super::Index;
use super::ahead::Ahead;
use super::batch::Bytes;
use super::page::{Page, rows_in};
use super::scan::{Goal, Scan};
use crate::Error;
use crate::kernels::{HAS_CACHES, all_rows, dispatch_wide};

/// The caller's own number for a row; by default its place in the input, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct RowId(pub u64);

/// A value as an index stores it. [`Index::value`](crate::Index::value) turns it into a [`Value`](crate::Value).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Cell(pub(super) u64);

/// The rows of a range or a lookup. Once it has failed it gives the same error every time, never a short result.
pub struct Cursor<'s> {
    index: &'s Index<'s>,
    rows: Rows<'s>,
}

enum Rows<'s> {
    /// Those left in the batch, and then the walk's.
    Scanned(Scan<'s>, Ahead<'s>),
    /// These of one page.
    Found(Page<'s>, u128),
    End(Result<(), Error>),
}

impl<'s> Cursor<'s> {
    #[inline(always)]
    pub(super) fn new(walk: Ahead<'s>, scan: Scan<'s>) -> Self {
        Self { index: scan.index, rows: Rows::Scanned(scan, walk) }
    }

    /// A cursor over some rows of one page, or over none.
    #[inline(always)]
    pub(super) fn over(index: &'s Index<'s>, found: Option<(Page<'s>, u128)>) -> Self {
        match found {
            Some((page, rows)) => Self { index, rows: Rows::Found(page, rows) },
            None => Self { index, rows: Rows::End(Ok(())) },
        }
    }

    /// Fills `ids` with the next rows' ids and gives their number, which is short of the buffer's only at the end.
    /// What lies beyond that number may be overwritten.
    #[inline]
    pub fn next_ids(&mut self, ids: &mut [RowId]) -> Result<usize, Error> {
        self.next(ids, &mut [])
    }

    /// As [`next_ids`](Self::next_ids), and fills `cells` row by row, with a cell for each column of each row in `ids`.
    pub fn next_rows(&mut self, ids: &mut [RowId], cells: &mut [Cell]) -> Result<usize, Error> {
        let needed = ids.len().saturating_mul(self.index.columns.len());
        self.next(ids, cells.get_mut(..needed).ok_or(Error::BufferTooSmall { needed })?)
    }

    fn next(&mut self, ids: &mut [RowId], cells: &mut [Cell]) -> Result<usize, Error> {
        let ids = bytemuck::cast_slice_mut(ids);
        match &mut self.rows {
            Rows::Scanned(scan, walk) => {
                scan.fill(walk, ids, cells).inspect_err(|&error| self.rows = Rows::End(Err(error)))
            }
            Rows::Found(page, rows) => Ok(page.take(self.index, rows, ids, cells)),
            Rows::End(end) => end.map(|()| 0),
        }
    }
}

impl Page<'_> {
    /// Moves as many of `rows` to the buffers as fit, and gives their number.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn take(&self, index: &Index<'_>, rows: &mut u128, ids: &mut [u64], cells: &mut [Cell]) -> usize {
        let (all, mut count) = (*rows, 0);
        for (id, row) in ids.iter_mut().zip(rows_in(all)) {
            (*id, *rows, count) = (self.row_id(row), *rows & (*rows - 1), count + 1);
        }
        if !cells.is_empty() {
            self.copy_cells(index, all ^ *rows, cells);
        }
        count
    }
}

impl Scan<'_> {
    #[inline(never)]
    fn fill(&mut self, walk: &mut Ahead<'_>, ids: &mut [u64], cells: &mut [Cell]) -> Result<usize, Error> {
        let (index, mut filled) = (self.index, 0);
        while filled < ids.len() {
            if self.batch.done == self.batch.entries().len() && !self.advance(walk, Goal::Ids)? {
                break;
            }
            let bytes = Bytes { nodes: self.node.bytes(index), pages: self.page.bytes(index) };
            if HAS_CACHES && cells.is_empty() {
                filled += dispatch_wide!(|kernels| self.sieve.pour(kernels, self.batch, bytes, &mut ids[filled..]));
            }
            // A page that does not fit, or whose cells are wanted, goes row by row.
            if let Some(&entry) = self.batch.entries().get(self.batch.done) {
                let page = self.batch.page(bytes, entry);
                let (mut rows, cells) =
                    (self.batch.rows(entry) & all_rows(page.rows), cells.get_mut(filled * index.columns.len()..));
                filled += page.take(index, &mut rows, &mut ids[filled..], cells.unwrap_or_default());
                self.batch.set_rows(entry, rows);
                self.batch.done += usize::from(rows == 0);
            }
        }
        Ok(filled)
    }
}

impl core::fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}
