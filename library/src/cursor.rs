//! The core's cursor, kept together with the index and the scratch that it borrows.
#![expect(unsafe_code, reason = "a struct borrows from its own fields")]

use std::borrow::Cow;
use std::sync::Arc;

use cardindex_core::{self as raw, Cell, RowId, Value};

use crate::error::Result;
use crate::opened::OpenIndex;
use crate::scratch::Scratch;

/// The rows of a range or a lookup, a batch at a time. Once it has failed it gives the same error every time.
pub struct Cursor<'i> {
    /// It borrows from the next two, whose contents do not move. Its `'static` never leaves this file.
    raw: raw::Cursor<'static>,
    index: Cow<'i, Arc<OpenIndex>>,
    _scratch: Scratch,
    /// Why a row's value could not be read. The core's cursor has passed that row, and knows nothing of it.
    failure: Option<raw::Error>,
}

impl<'i> Cursor<'i> {
    /// The cursor that `start` makes in `words` of scratch.
    #[inline(always)]
    pub(crate) fn new(
        index: &'i Arc<OpenIndex>,
        words: usize,
        start: impl for<'s> FnOnce(&'s raw::Index<'s>, &'s mut [u64]) -> Result<raw::Cursor<'s>, raw::Error>,
    ) -> Result<Self> {
        let mut scratch = Scratch::new(words);
        // SAFETY: both are on the heap, and the result holds both for as long as it holds what borrows them. `start`
        // works for any lifetime, so it cannot keep them. Nothing else touches the scratch.
        let (open, words) = unsafe { (&*Arc::as_ptr(index), &mut *std::ptr::from_mut::<[u64]>(&mut scratch)) };
        match start(open.raw(), words) {
            Ok(raw) => Ok(Self { raw, index: Cow::Borrowed(index), _scratch: scratch, failure: None }),
            Err(error) => Err(index.model.explain(error)),
        }
    }

    /// The same cursor, which keeps its index open by itself.
    pub fn into_owned(self) -> Cursor<'static> {
        Cursor {
            raw: self.raw,
            index: Cow::Owned(self.index.into_owned()),
            _scratch: self._scratch,
            failure: self.failure,
        }
    }

    /// The index, for the values in cells.
    pub fn raw_index(&self) -> &raw::Index<'_> {
        self.index.raw()
    }

    /// [`next_ids`](Self::next_ids) or [`next_cells`](Self::next_cells), with the core's own error.
    #[inline]
    pub fn next_raw(&mut self, ids: &mut [RowId], cells: Option<&mut [Cell]>) -> Result<usize, raw::Error> {
        match (self.failure, cells) {
            (Some(failure), _) => Err(failure),
            (None, Some(cells)) => self.raw.next_rows(ids, cells),
            (None, None) => self.raw.next_ids(ids),
        }
    }

    /// Fills `ids` with the next rows' ids and gives their number, which is short of the buffer's only at the end.
    #[inline]
    pub fn next_ids(&mut self, ids: &mut [RowId]) -> Result<usize> {
        self.next_raw(ids, None).map_err(|error| self.index.model.explain(error))
    }

    /// The same, and fills `cells` with a cell for each column of each row.
    pub fn next_cells(&mut self, ids: &mut [RowId], cells: &mut [Cell]) -> Result<usize> {
        self.next_raw(ids, Some(cells)).map_err(|error| self.index.model.explain(error))
    }

    /// The same, and passes each value of each row to `each` in turn, with its column.
    pub fn next_values(&mut self, ids: &mut [RowId], mut each: impl FnMut(usize, Value<'_>)) -> Result<usize> {
        let width = self.index.model.fields.len();
        let mut scratch = Scratch::new(ids.len() * width + self.index.raw().value_bytes().div_ceil(8));
        let (cells, text) = scratch.split_at_mut(ids.len() * width);
        let (cells, text) = (bytemuck::cast_slice_mut(cells), bytemuck::cast_slice_mut(text));
        let count = self.next_cells(ids, cells)?;
        for row in cells.chunks(width).take(count) {
            for (column, &cell) in row.iter().enumerate() {
                match self.index.raw().value(column, cell, text) {
                    Ok(value) => each(column, value),
                    Err(error) => return Err(self.index.model.explain(*self.failure.insert(error))),
                }
            }
        }
        Ok(count)
    }
}

impl std::fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.raw.fmt(f)
    }
}
