//! Delivers an operator's rows into the caller's buffers, as many at a time as fit.

use super::scan::{Prefetcher, Scan};
use crate::Error;
use crate::storage::{Cell, IndexFile, Page, RowId};

/// The rows of a range or a lookup. Once it has failed it gives the same error every time, never a short result.
pub struct Cursor<'s> {
    file: &'s IndexFile<'s>,
    rows: Rows<'s>,
}

enum Rows<'s> {
    /// Those left in the scan's batch, and then the walk's.
    Scan(Scan<'s>, Prefetcher<'s>),
    /// A mask of one page's.
    Page(Page<'s>, u128),
    End(Result<(), Error>),
}

impl<'s> Cursor<'s> {
    /// A cursor over the rows that a scan finds on a walk.
    #[inline(always)]
    pub(super) fn scanning(walk: Prefetcher<'s>, scan: Scan<'s>) -> Self {
        Self { file: scan.file, rows: Rows::Scan(scan, walk) }
    }

    /// A cursor over some rows of one page, or over none.
    #[inline(always)]
    pub(super) fn over(file: &'s IndexFile<'s>, found: Option<(Page<'s>, u128)>) -> Self {
        match found {
            Some((page, rows)) => Self { file, rows: Rows::Page(page, rows) },
            None => Self { file, rows: Rows::End(Ok(())) },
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
        let needed = ids.len().saturating_mul(self.file.columns.len());
        self.next(ids, cells.get_mut(..needed).ok_or(Error::BufferTooSmall { needed })?)
    }

    fn next(&mut self, ids: &mut [RowId], cells: &mut [Cell]) -> Result<usize, Error> {
        let ids = bytemuck::cast_slice_mut(ids);
        match &mut self.rows {
            Rows::Scan(scan, walk) => {
                scan.next_rows(walk, ids, cells).inspect_err(|&error| self.rows = Rows::End(Err(error)))
            }
            Rows::Page(page, rows) => Ok(page.take_rows(&self.file.levels, self.file.columns, rows, ids, cells)),
            Rows::End(end) => end.map(|()| 0),
        }
    }
}

impl core::fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}
