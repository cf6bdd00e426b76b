//! The rows of a snapshot: those of each part in turn, and then those in the log.

use std::collections::VecDeque;
use std::sync::Arc;

use cardindex_core::{RowId, Value};

use super::version::Version;
use crate::cursor::Cursor;
use crate::error::Result;
use crate::names::ColumnRef;
use crate::values::OwnedValue;

/// The rows that an iterator reads at a time.
const BATCH_ROWS: usize = 256;

/// Gives rows a batch at a time. It keeps its version alive, and once it has failed it gives the same error every time.
pub struct TableCursor {
    version: Arc<Version>,
    parts: VecDeque<Cursor<'static>>,
    logged: std::vec::IntoIter<u32>,
}

impl TableCursor {
    pub(super) fn new(version: &Arc<Version>, parts: VecDeque<Cursor<'static>>, logged: Vec<u32>) -> Self {
        Self { version: version.clone(), parts, logged: logged.into_iter() }
    }

    /// The number of the table's columns.
    pub fn width(&self) -> usize {
        self.version.schema.fields().len()
    }

    /// Has `next` take rows from the parts until `ids` is full or they have no more. Gives their number.
    #[inline]
    fn take_from_parts(
        &mut self,
        ids: &mut [RowId],
        mut next: impl FnMut(&mut Cursor<'static>, &mut [RowId]) -> Result<usize>,
    ) -> Result<usize> {
        let mut filled = 0;
        while let Some(part) = self.parts.front_mut().filter(|_| filled < ids.len()) {
            filled += next(part, &mut ids[filled..])?;
            if filled < ids.len() {
                self.parts.pop_front();
            }
        }
        Ok(filled)
    }

    /// Fills `ids` with the next rows' ids and gives their number, which is short of the buffer's only at the end.
    pub fn next_ids(&mut self, ids: &mut [RowId]) -> Result<usize> {
        let (filled, memtable) = (self.take_from_parts(ids, Cursor::next_ids)?, &self.version.memtable);
        Ok(filled
            + ids[filled..].iter_mut().zip(&mut self.logged).map(|(id, row)| *id = RowId(memtable.id(row))).count())
    }

    /// The same, and passes each value of each row to `each` in turn, with its column. Text lasts as long as the cursor.
    pub fn next_values(&mut self, ids: &mut [RowId], mut each: impl FnMut(usize, Value<'_>)) -> Result<usize> {
        let mut filled = self.take_from_parts(ids, |part, ids| part.next_values(ids, &mut each))?;
        let Version { schema, memtable, .. } = &*self.version;
        for (id, row) in ids[filled..].iter_mut().zip(&mut self.logged) {
            (*id, filled) = (RowId(memtable.id(row)), filled + 1);
            schema
                .fields()
                .iter()
                .enumerate()
                .for_each(|(at, field)| each(at, memtable.value(row, at, field.data_type)));
        }
        Ok(filled)
    }
}

impl std::fmt::Debug for TableCursor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TableCursor").finish_non_exhaustive()
    }
}

/// The ids of a table's rows that match, in no set order. It gives an error at most once, and then ends.
#[derive(Debug)]
pub struct TableIds {
    cursor: TableCursor,
    ahead: VecDeque<RowId>,
    has_failed: bool,
}

impl TableIds {
    pub(super) fn new(cursor: TableCursor) -> Self {
        Self { cursor, ahead: VecDeque::new(), has_failed: false }
    }

    /// As [`Ids::read`](crate::Ids::read).
    #[inline]
    pub fn read(&mut self, ids: &mut [RowId]) -> Result<usize> {
        let waiting = self.ahead.len().min(ids.len());
        ids.iter_mut().zip(self.ahead.drain(..waiting)).for_each(|(id, ahead)| *id = ahead);
        Ok(waiting + self.cursor.next_ids(&mut ids[waiting..])?)
    }

    #[doc(hidden)]
    pub fn into_cursor(self) -> TableCursor {
        self.cursor
    }
}

impl Iterator for TableIds {
    type Item = Result<RowId>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ahead.is_empty() && !self.has_failed {
            let mut ids = [RowId(0); BATCH_ROWS];
            match self.cursor.next_ids(&mut ids).inspect_err(|_| self.has_failed = true) {
                Ok(count) => self.ahead.extend(&ids[..count]),
                Err(error) => return Some(Err(error)),
            }
        }
        self.ahead.pop_front().map(Ok)
    }
}

/// A table's rows that match, in no set order. It gives an error at most once, and then ends.
#[derive(Debug)]
pub struct TableRows {
    ids: TableIds,
    values: VecDeque<OwnedValue>,
}

impl TableRows {
    pub(super) fn new(cursor: TableCursor) -> Self {
        Self { ids: TableIds::new(cursor), values: VecDeque::new() }
    }

    #[doc(hidden)]
    pub fn into_cursor(self) -> TableCursor {
        self.ids.cursor
    }
}

impl Iterator for TableRows {
    type Item = Result<TableRow>;

    fn next(&mut self) -> Option<Self::Item> {
        let TableIds { cursor, ahead, has_failed } = &mut self.ids;
        if ahead.is_empty() && !*has_failed {
            let mut ids = [RowId(0); BATCH_ROWS];
            match cursor
                .next_values(&mut ids, |_, value| self.values.push_back(value.into()))
                .inspect_err(|_| *has_failed = true)
            {
                Ok(count) => ahead.extend(&ids[..count]),
                Err(error) => return Some(Err(error)),
            }
        }
        let (id, values) = (ahead.pop_front()?, self.values.drain(..cursor.width()).collect());
        Some(Ok(TableRow { columns: cursor.version.schema.model.clone(), id, values }))
    }
}

/// One row of a table, with its own copy of its values.
#[derive(Clone)]
pub struct TableRow {
    columns: crate::model::Model,
    id: RowId,
    values: Vec<OwnedValue>,
}

impl TableRow {
    pub(super) fn new<'v>(columns: &crate::model::Model, id: RowId, row: impl IntoIterator<Item = Value<'v>>) -> Self {
        Self { columns: columns.clone(), id, values: row.into_iter().map(OwnedValue::from).collect() }
    }

    /// The row's id.
    pub fn id(&self) -> RowId {
        self.id
    }

    /// The value in a column.
    pub fn get(&self, column: impl ColumnRef) -> Result<Value<'_>> {
        column.find(self.columns.fields()).map(|column| self.values[column].get())
    }

    /// The value in each column.
    pub fn values(&self) -> Vec<Value<'_>> {
        self.values.iter().map(OwnedValue::get).collect()
    }
}

impl std::fmt::Debug for TableRow {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("TableRow").field("id", &self.id).field("values", &self.values()).finish()
    }
}
