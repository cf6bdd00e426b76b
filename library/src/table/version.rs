//! What a table holds at one time, and how changes make the next version of it.

use std::sync::Arc;

use cardindex_core::{self as raw, MAX_COLUMNS};

use super::changes::{Change, Datum, Decoder};
use super::memtable::Memtable;
use super::part::Part;
use super::schema::Schema;
use crate::error::Result;
use crate::scratch::Scratch;

#[derive(Clone)]
pub struct Version {
    pub schema: Arc<Schema>,
    /// The oldest first.
    pub parts: Vec<Part>,
    pub memtable: Memtable,
    /// One more than the greatest id that a row has ever had.
    pub next_id: u128,
}

impl Version {
    pub fn rows(&self) -> u64 {
        self.parts.iter().map(Part::rows).sum::<u64>() + self.memtable.live as u64
    }

    pub fn add_part(&mut self, part: Part) {
        if part.rows() > 0 {
            self.next_id = self.next_id.max(u128::from(part.ids.record.greatest) + 1);
            self.parts.push(part);
        }
    }

    /// Makes some changes, both for a batch and for a log that is replayed. `None` where they are not changes to this version.
    #[must_use]
    pub fn apply(&mut self, changes: &[u8]) -> Option<()> {
        let Self { schema, parts, memtable, next_id } = self;
        let (mut decoder, mut appender) = (Decoder::new(schema.fields(), changes), None);
        while !decoder.is_done() {
            match decoder.next()? {
                Change::Insert { id, row } => {
                    let mut own = match appender.take() {
                        Some(own) => own,
                        None => memtable.appender(schema.fields()),
                    };
                    own.push(id, row);
                    (*next_id, appender) = ((*next_id).max(u128::from(id) + 1), Some(own).filter(|own| !own.is_full()));
                }
                Change::DeleteInPart { part, page, rows } => {
                    parts.iter_mut().find(|own| own.number == part)?.delete((page, rows)).then_some(())?;
                }
                Change::DeleteInLog { row } => {
                    appender = None;
                    memtable.delete(row as usize).then_some(())?;
                }
            }
        }
        Some(())
    }

    /// The changes that insert the memtable's rows.
    pub fn memtable_changes(&self) -> Vec<u8> {
        let (mut changes, row) = (Vec::new(), &mut [Datum::Null; MAX_COLUMNS][..self.schema.fields().len()]);
        for number in self.memtable.select(None) {
            row.iter_mut().enumerate().for_each(|(column, datum)| *datum = self.memtable.datum(number, column));
            Change::Insert { id: self.memtable.id(number), row }.encode(&mut changes);
        }
        changes
    }

    /// Adds the `changes` that delete every row with an id. Gives the rows' number.
    pub fn deletions_of_id(&self, id: u64, changes: &mut Vec<u8>) -> Result<u64> {
        let (mut logged, mut count) = (Vec::new(), 0);
        for part in &self.parts {
            part.with_id(id, |(page, rows)| {
                count += 1;
                Change::DeleteInPart { part: part.number, page, rows }.encode(changes);
                Ok(())
            })?;
        }
        self.memtable.with_id(id, &mut logged);
        Ok(count + deletions_in_log(&logged, changes))
    }

    /// The same for the rows that match a query.
    pub fn deletions_of_matches(&self, query: &raw::Query<'_>, changes: &mut Vec<u8>) -> Result<u64> {
        let mut count = 0;
        for part in &self.parts {
            let index = part.live().as_raw();
            let found = index.positions(query, &mut Scratch::new(index.scan_words(query)), &mut |page, rows| {
                count += u64::from(rows.count_ones());
                Change::DeleteInPart { part: part.number, page, rows }.encode(changes);
            });
            found.map_err(|error| part.index.model().0.explain(error))?;
        }
        Ok(count + deletions_in_log(&self.memtable.select(Some(query)), changes))
    }
}

fn deletions_in_log(rows: &[u32], changes: &mut Vec<u8>) -> u64 {
    rows.iter().for_each(|&row| Change::DeleteInLog { row }.encode(changes));
    rows.len() as u64
}
