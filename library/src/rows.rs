//! A query's results as iterators. Each reads a batch ahead, gives an error at most once, and then ends.

use std::ops::Range;

use cardindex_core::{Cell, DataType, MAX_COLUMNS, RowId, Value};

use crate::cursor::Cursor;
use crate::error::Result;
use crate::names::ColumnRef;
use crate::opened::OpenIndex;
use crate::scratch::Scratch;

/// The rows that an iterator reads at a time: several pages' worth.
const BATCH_ROWS: usize = 512;

/// The words that a batch lies in, and those of its rows that are still to be given.
#[derive(Debug, Default)]
struct ReadAhead {
    words: Option<Scratch>,
    left: Range<usize>,
    is_last: bool,
}

impl ReadAhead {
    /// The batch and the next row's place in it. `read` puts a batch in `length` words, and gives its rows.
    #[inline]
    fn next(
        &mut self,
        length: usize,
        read: impl FnOnce(&mut [u64]) -> Result<usize>,
    ) -> Option<Result<(&[u64], usize)>> {
        let words = &mut self.words.get_or_insert_with(|| Scratch::new(length))[..length];
        if self.left.is_empty() && !self.is_last {
            self.is_last = true;
            match read(words) {
                Ok(rows) => (self.left, self.is_last) = (0..rows, rows < BATCH_ROWS),
                Err(error) => return Some(Err(error)),
            }
        }
        self.left.next().map(|row| Ok((&*words, row)))
    }
}

/// The ids of the rows that match, in key order.
#[derive(Debug)]
pub struct Ids<'i> {
    cursor: Cursor<'i>,
    ahead: ReadAhead,
}

impl<'i> Ids<'i> {
    #[inline(always)]
    pub(crate) fn new(cursor: Cursor<'i>) -> Self {
        Self { cursor, ahead: ReadAhead::default() }
    }

    /// Moves the next ids to `ids` and gives their number, which is short of the buffer's only at the end. This is the
    /// fastest way to read many. What lies beyond that number may be overwritten, and a failure is given every time.
    #[inline]
    pub fn read(&mut self, ids: &mut [RowId]) -> Result<usize> {
        let ReadAhead { words: Some(words), left, .. } = &mut self.ahead else { return self.cursor.next_ids(ids) };
        let waiting = ids.iter_mut().zip(left).map(|(id, row)| *id = RowId(words[row])).count();
        Ok(waiting + self.cursor.next_ids(&mut ids[waiting..])?)
    }

    #[doc(hidden)]
    pub fn into_cursor(self) -> Cursor<'i> {
        self.cursor
    }
}

impl Iterator for Ids<'_> {
    type Item = Result<RowId>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let next = self.ahead.next(BATCH_ROWS, |words| self.cursor.next_ids(bytemuck::cast_slice_mut(words)))?;
        Some(next.map(|(ids, row)| RowId(ids[row])))
    }
}

/// The rows that match, in key order.
pub struct Rows<'i> {
    index: &'i OpenIndex,
    cursor: Cursor<'i>,
    ahead: ReadAhead,
}

impl<'i> Rows<'i> {
    pub(crate) fn new(index: &'i OpenIndex, cursor: Cursor<'i>) -> Self {
        Self { index, cursor, ahead: ReadAhead::default() }
    }
}

impl<'i> Iterator for Rows<'i> {
    type Item = Result<Row<'i>>;

    fn next(&mut self) -> Option<Self::Item> {
        let width = self.index.model.fields.len();
        let next = self.ahead.next(BATCH_ROWS * (1 + width), |words| {
            let (ids, cells) = words.split_at_mut(BATCH_ROWS);
            self.cursor.next_cells(bytemuck::cast_slice_mut(ids), bytemuck::cast_slice_mut(cells))
        })?;
        let row = next.and_then(|(words, row)| {
            Row::new(self.index, RowId(words[row]), bytemuck::cast_slice(&words[BATCH_ROWS + row * width..][..width]))
        });
        if row.is_err() {
            (self.ahead.left, self.ahead.is_last) = (0..0, true);
        }
        Some(row)
    }
}

impl std::fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}

/// One row. A value is decoded when it is asked for.
#[derive(Clone)]
pub struct Row<'i> {
    index: &'i OpenIndex,
    id: RowId,
    cells: [Cell; MAX_COLUMNS],
    /// The texts that came through a reader, with their columns. An index in memory lends its own.
    texts: Vec<(usize, Vec<u8>)>,
}

impl<'i> Row<'i> {
    pub(crate) fn new(index: &'i OpenIndex, id: RowId, cells: &[Cell]) -> Result<Self> {
        let mut row = Self { index, id, cells: [Cell::default(); _], texts: Vec::new() };
        row.cells[..cells.len()].copy_from_slice(cells);
        if let bytes @ 1.. = index.raw().value_bytes() {
            let mut buffer = Scratch::new(bytes.div_ceil(8));
            for column in (0..cells.len()).filter(|&column| index.model.fields[column].data_type == DataType::Text) {
                let value = index.raw().value(column, cells[column], bytemuck::cast_slice_mut(&mut buffer));
                if let Value::Text(text) = value.map_err(|error| index.model.explain(error))? {
                    row.texts.push((column, text.into()));
                }
            }
        }
        Ok(row)
    }

    /// The row's id.
    pub fn id(&self) -> RowId {
        self.id
    }

    /// The value in a column.
    pub fn get(&self, column: impl ColumnRef) -> Result<Value<'_>> {
        let column = column.find(&self.index.model.fields)?;
        match self.texts.iter().find(|(own, _)| *own == column) {
            Some((_, text)) => Ok(Value::Text(text)),
            None => {
                let value = self.index.raw().value(column, self.cells[column], &mut []);
                value.map_err(|error| self.index.model.explain(error))
            }
        }
    }

    /// The value in each column.
    pub fn values(&self) -> Result<Vec<Value<'_>>> {
        (0..self.index.model.fields.len()).map(|column| self.get(column)).collect()
    }
}

impl std::fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Row").field("id", &self.id).field("values", &self.values()).finish()
    }
}
