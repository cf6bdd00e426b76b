//! The rows that the log has inserted, in memory.
//!
//! They lie in runs of a fixed length, which versions share. So a commit copies only the runs that it changes.

use std::sync::Arc;

use cardindex_builder::Field;
use cardindex_core::internals::{RUN_ROWS, value_of};
use cardindex_core::{DataType, Value};

use super::changes::{Array, Datum};
use super::run::{Run, each_row, has_row};

/// A row is known by its number among all that were inserted.
#[derive(Clone, Default)]
pub struct Memtable {
    pub runs: Vec<Arc<Run>>,
    /// With those that are deleted, and without.
    pub inserted: usize,
    pub live: usize,
    /// The greatest id that it has had.
    pub greatest_id: Option<u64>,
}

impl Memtable {
    pub fn insert(&mut self, fields: &[Field], rows: usize, ids: &Array<'_>, columns: &[Array<'_>]) {
        let mut done = 0;
        while done < rows {
            if self.inserted == self.runs.len() * RUN_ROWS {
                self.runs.push(Arc::new(Run::new(fields)));
            }
            let count = (rows - done).min(RUN_ROWS - self.inserted % RUN_ROWS);
            let run = Arc::make_mut(&mut self.runs[self.inserted / RUN_ROWS]);
            run.append(ids, columns, done..done + count);
            self.greatest_id = self.greatest_id.max(Some(run.rows.id_extent[1]));
            (done, self.inserted, self.live) = (done + count, self.inserted + count, self.live + count);
        }
    }

    /// Gives whether there was such a row.
    pub fn delete(&mut self, row: usize) -> bool {
        let is_live = row < self.inserted && self.is_live(row as u32);
        if is_live {
            Arc::make_mut(&mut self.runs[row / RUN_ROWS]).live[row % RUN_ROWS / 64] ^= 1 << (row % 64);
            self.live -= 1;
        }
        is_live
    }

    /// Each run, after the number of its first row.
    pub fn numbered_runs(&self) -> impl Iterator<Item = (u32, &Arc<Run>)> {
        (0..).step_by(RUN_ROWS).zip(&self.runs)
    }

    /// The rows that are not deleted.
    pub fn live_rows(&self) -> Vec<u32> {
        let mut rows = Vec::new();
        self.numbered_runs().for_each(|(first, run)| each_row(&run.live, |row| rows.push(first + row as u32)));
        rows
    }

    pub fn with_id(&self, id: u64, rows: &mut Vec<u32>) {
        if Some(id) <= self.greatest_id {
            self.numbered_runs().for_each(|(first, run)| run.with_id(id, |row| rows.push(first + row as u32)));
        }
    }

    #[inline]
    pub fn is_live(&self, row: u32) -> bool {
        has_row(&self.runs[row as usize / RUN_ROWS].live, row as usize % RUN_ROWS)
    }

    #[inline]
    pub fn id(&self, row: u32) -> u64 {
        self.runs[row as usize / RUN_ROWS].rows.ids[row as usize % RUN_ROWS]
    }

    #[inline]
    pub fn datum(&self, row: u32, column: usize) -> Datum<'_> {
        self.runs[row as usize / RUN_ROWS].rows.columns[column].datum(row as usize % RUN_ROWS)
    }

    #[inline]
    pub fn value(&self, row: u32, column: usize, data_type: DataType) -> Value<'_> {
        match self.datum(row, column) {
            Datum::Null => Value::Null,
            Datum::Ordinal(ordinal) => value_of(data_type, ordinal),
            Datum::Text(text) => Value::Text(text),
        }
    }
}
