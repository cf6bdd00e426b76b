//! The public [`WriteBatch`]: changes that commit as one.
//!
//! Each is applied at once to a version of the batch's own, and noted for the log. Rows that are too many for that go into parts
//! instead, which no manifest names until the commit.

use std::sync::Arc;

use cardindex_builder::{ColumnBatch, Error as BuildError, Values};
use cardindex_core::internals::{exact_ordinal, value_of};
use cardindex_core::{DataType, MAX_COLUMNS, MAX_ROWS, MAX_TEXT, RowId, Value};

use super::changes::{Datum, encode_inserts};
use super::compaction::Background;
use super::files::new_number;
use super::handle::Table;
use super::part::Part;
use super::snapshot::Snapshot;
use super::version::Version;
use super::writer::{LOG_BYTES, Turn};
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::query::AsQuery;
use crate::spelling::{Plain, excerpt};

/// A batch holds this many times a full log in memory.
const OVERFLOW: usize = 2;

/// Inserts and deletes that commit as one, in the order in which they were made. Dropping it rolls them back.
///
/// A call that fails changes nothing, and the batch may go on. It has the table's writer until it ends, so other batches wait.
pub struct WriteBatch {
    // Dropped ahead of the table, which takes the writer to close.
    turn: Turn,
    table: Table,
    /// `changes` make `version` of `base`, which is the committed one until the batch has parts of its own.
    base: Arc<Version>,
    changes: Vec<u8>,
    version: Arc<Version>,
    savepoints: Vec<Savepoint>,
}

enum Savepoint {
    /// A length of the changes. To keep a version instead would make the next change copy it.
    Length(usize),
    Version(Arc<Version>),
}

// Here and not in `handle`, which this builds on.
impl Table {
    /// Begins a batch, once no other is open. A thread that has one must end it first.
    pub fn begin(&self) -> WriteBatch {
        let turn = Turn::take(&self.0.shared);
        let (base, version) = (turn.version().clone(), turn.version().clone());
        WriteBatch { turn, table: self.clone(), base, changes: Vec::new(), version, savepoints: Vec::new() }
    }
}

impl WriteBatch {
    /// Adds rows: one batch for each column, all of one length. Without `ids`, they go on from the greatest that the table has
    /// ever had, which [`TableInfo::next_id`](crate::TableInfo::next_id) shows. Ids need not be distinct.
    pub fn insert(&mut self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<()> {
        let rows = self.version.schema.check(columns, ids)?;
        let ids = &*self.ids_for(ids, rows, self.version.next_id)?;
        let text = |column: &ColumnBatch<'_>| {
            if let Values::Text { offsets: [first, .., last], .. } = column.values { last - first } else { 0 }
        };
        if self.overflows(rows, columns.iter().map(text).sum()) {
            let mut builder = self.builder(rows as u64)?;
            builder.push(columns, Some(ids))?;
            return self.add_part(builder);
        }
        self.change(|version, changes| {
            let column = |column: usize| {
                let column = columns[column];
                move |row| Datum::of(&column, row)
            };
            encode_inserts(version.schema.fields(), ids, column, changes);
            Ok(())
        })
    }

    /// Adds one row, and gives its id. Each value must be one that its column holds exactly, in any type of the same kind.
    pub fn insert_row(&mut self, values: &[Value<'_>], id: Option<u64>) -> Result<RowId> {
        let (expected, found) = (self.version.schema.fields().len(), values.len());
        if expected != found {
            return Err(Error::RowLength { expected, found });
        }
        let row = &mut [Datum::Null; MAX_COLUMNS][..found];
        for (column, (datum, &value)) in row.iter_mut().zip(values).enumerate() {
            *datum = self.datum(column, value)?;
        }
        let id = self.ids_for(id.as_ref().map(std::slice::from_ref), 1, self.version.next_id)?[0];
        self.change(|version, changes| {
            let column = |column: usize| {
                let datum = row[column];
                move |_| datum
            };
            encode_inserts(version.schema.fields(), &[id], column, changes);
            Ok(RowId(id))
        })
    }

    /// Adds the rows of CSV or Parquet files, which [`Snapshot::input_options`] has opened with the table's columns and types.
    #[cfg(any(feature = "csv", feature = "parquet"))]
    pub fn insert_input(&mut self, input: &crate::input::Input) -> Result<()> {
        let folded = |field: &cardindex_builder::Field| (field.name.to_lowercase(), field.data_type);
        if !input.fields().iter().map(folded).eq(self.version.schema.fields().iter().map(folded)) {
            return Err(
                BuildError::Batch("the input's columns are not the table's, in name, order or type".into()).into()
            );
        }
        if input.rows() < self.turn.shared.options.log_rows as u64 {
            return self.atomically(|batch| input.read(|rows| batch.insert(&rows.columns, rows.ids)));
        }
        let (mut builder, mut next_id) = (self.builder(input.rows())?, self.version.next_id);
        let temp_dir = self.turn.shared.options.build.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        input.read_within(builder.raw.memory_limit() / 4, &temp_dir, |rows| {
            let ids = self.ids_for(rows.ids, self.version.schema.check(&rows.columns, rows.ids)?, next_id)?;
            next_id += ids.len() as u128;
            builder.push(&rows.columns, Some(&ids))
        })?;
        self.add_part(builder)
    }

    /// Deletes every row that has one of these `ids`, and then adds these rows.
    pub fn replace(&mut self, columns: &[ColumnBatch<'_>], ids: &[u64]) -> Result<()> {
        self.atomically(|batch| batch.delete(ids).and_then(|_| batch.insert(columns, Some(ids))))
    }

    /// Deletes every row that has one of these ids, and gives their number. An id that no row has is no error.
    pub fn delete(&mut self, ids: &[u64]) -> Result<u64> {
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        ids.dedup();
        self.change(|version, changes| ids.iter().map(|&id| version.deletions_of_id(id, changes)).sum())
    }

    /// Deletes the rows that match, and gives their number.
    pub fn delete_where(&mut self, query: impl AsQuery) -> Result<u64> {
        let model = self.version.schema.model.clone();
        query.with_query(&model.0, |query| self.change(|version, changes| version.deletions_of_matches(query, changes)))
    }

    /// The table with the batch's changes so far. Later ones do not change it.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(self.version.clone())
    }

    /// Marks the changes so far, and gives the mark's number. Savepoints nest, and are numbered from 0.
    pub fn savepoint(&mut self) -> usize {
        self.savepoints.push(Savepoint::Length(self.changes.len()));
        self.savepoints.len() - 1
    }

    /// Forgets a savepoint and those after it, and keeps the changes.
    pub fn release(&mut self, savepoint: usize) {
        self.savepoints.truncate(savepoint);
    }

    /// Undoes the changes since a savepoint, which stays, and forgets those after it. It takes time for the changes that it keeps.
    pub fn roll_back_to(&mut self, savepoint: usize) -> Result<()> {
        let length = match self.savepoints.get(savepoint) {
            None => return Err(BuildError::Batch(format!("the batch has no savepoint {savepoint}")).into()),
            Some(&Savepoint::Length(length)) if length == self.changes.len() => None,
            Some(&Savepoint::Length(length)) => Some(length),
            Some(Savepoint::Version(version)) => {
                self.base = version.clone();
                Some(0)
            }
        };
        self.savepoints.truncate(savepoint + 1);
        length.inspect(|&length| self.keep_changes(length));
        Ok(())
    }

    /// Makes the changes the table's. Once this has returned they are as durable as the table's options say.
    ///
    /// After an error they are gone from this handle, and its next commit removes them from the store too. Until then a reader or
    /// a crash may find the table with all of them, or with none.
    pub fn commit(mut self) -> Result<()> {
        let is_logged = Arc::ptr_eq(&self.base, self.turn.version());
        if is_logged && self.changes.is_empty() {
            return Ok(());
        }
        if self.turn.commit(self.version, is_logged.then_some(&self.changes))? {
            self.table.0.background.iter().for_each(Background::wake);
        }
        Ok(())
    }

    fn overflows(&self, rows: usize, bytes: u64) -> bool {
        rows / OVERFLOW >= self.turn.shared.options.log_rows.clamp(1, 1 << 24) || bytes >= OVERFLOW as u64 * LOG_BYTES
    }

    fn ids_for<'i>(&self, given: Option<&'i [u64]>, rows: usize, next_id: u128) -> Result<std::borrow::Cow<'i, [u64]>> {
        let fault = match given {
            _ if self.version.rows() + rows as u64 > MAX_ROWS => format!("a table may have at most {MAX_ROWS} rows"),
            Some(ids) => return Ok(ids.into()),
            None if next_id + rows as u128 > 1 << 64 => {
                "no id is left above the table's greatest: give the rows' ids".into()
            }
            None => return Ok((0..rows as u64).map(|row| next_id as u64 + row).collect()),
        };
        Err(BuildError::Batch(fault).into())
    }

    fn datum<'t>(&self, column: usize, value: Value<'t>) -> Result<Datum<'t>> {
        let (schema, field) = (&self.version.schema, &self.version.schema.fields()[column]);
        let (datum, own) = match (value, field.data_type, exact_ordinal(field.data_type, &value)) {
            (Value::Null, ..) => return Ok(Datum::Null),
            (Value::Text(text), DataType::Text, _) if text.len() <= MAX_TEXT => (Datum::Text(text), value),
            (Value::Text(text), DataType::Text, _) => {
                let (name, length) = (&field.name, text.len());
                return Err(BuildError::Batch(format!(
                    "column {name:?} has a text of {length} bytes, and {MAX_TEXT} is the most"
                ))
                .into());
            }
            (_, data_type, Some(ordinal))
                if exact_ordinal(data_type, &value_of(data_type, ordinal)) == Some(ordinal) =>
            {
                (Datum::Ordinal(ordinal), value_of(data_type, ordinal))
            }
            _ => {
                let (name, data_type, shown) = (&field.name, field.data_type, excerpt(&Plain(value).to_string()));
                return Err(
                    BuildError::Batch(format!("column {name:?} is {data_type}, and cannot hold {shown}")).into()
                );
            }
        };
        // Only floats and texts have finer types that a value can fail.
        let check = |values: Values<'_>| schema.check_annotation(column, &values.into(), 1);
        match own {
            Value::Float(float) => check(Values::Float(&[float]))?,
            Value::Text(bytes) => check(Values::Text { offsets: &[0, bytes.len() as u64], bytes })?,
            _ => {}
        }
        Ok(datum)
    }

    /// Applies the changes that `encode` adds, unless it fails.
    fn change<T>(&mut self, encode: impl FnOnce(&Version, &mut Vec<u8>) -> Result<T>) -> Result<T> {
        if self.overflows(self.version.memtable.inserted, self.changes.len() as u64) {
            let mut version = Version::clone(&self.version);
            self.turn.flush(&mut version)?;
            self.rebase(version);
        }
        let start = self.changes.len();
        let outcome = encode(&self.version, &mut self.changes).inspect_err(|_| self.changes.truncate(start))?;
        if start < self.changes.len() && Arc::make_mut(&mut self.version).apply(&self.changes[start..]).is_none() {
            self.keep_changes(start);
            return Err(BuildError::Batch("a map of ids is not true of its part: verify the table".into()).into());
        }
        Ok(outcome)
    }

    fn keep_changes(&mut self, length: usize) {
        self.changes.truncate(length);
        self.version = self.replayed(length);
    }

    fn replayed(&self, length: usize) -> Arc<Version> {
        let mut version = self.base.clone();
        if length > 0 {
            Arc::make_mut(&mut version).apply(&self.changes[..length]).expect("the changes were applied before");
        }
        version
    }

    /// Goes on from a version that no record could make.
    fn rebase(&mut self, version: Version) {
        for at in 0..self.savepoints.len() {
            if let Savepoint::Length(length) = self.savepoints[at] {
                self.savepoints[at] = Savepoint::Version(self.replayed(length));
            }
        }
        (self.base, self.changes) = (Arc::new(version), Vec::new());
        self.version = self.base.clone();
    }

    fn atomically(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let savepoint = self.savepoint();
        let outcome = change(self).or_else(|error| self.roll_back_to(savepoint).and(Err(error)));
        self.release(savepoint);
        outcome
    }

    fn builder(&self, rows: u64) -> Result<Builder> {
        self.version.schema.builder(self.version.schema.untrained(&self.turn.shared.options.build, rows))
    }

    fn add_part(&mut self, builder: Builder) -> Result<()> {
        let (shared, mut version) = (&self.turn.shared, Version::clone(&self.version));
        let mut options = shared.options.build.clone();
        options.memory = Some(builder.raw.memory_limit());
        version.add_part(Part::create(&shared.files, new_number(), &options, |out| {
            Ok(builder.raw.write_part_to(out)?)
        })?);
        self.turn.flush(&mut version)?;
        self.rebase(version);
        Ok(())
    }
}

impl std::fmt::Debug for WriteBatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WriteBatch").field("table", &self.table).finish_non_exhaustive()
    }
}
