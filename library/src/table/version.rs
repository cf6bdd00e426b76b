//! What a table holds at one time, and how changes make the next version of it.

use std::sync::Arc;

use super::changes::{Change, Decoder, Deletion, encode_inserts};
use super::log_index::{LogIndex, LogSearch};
use super::memtable::Memtable;
use super::part::Part;
use super::schema::Schema;
use crate::error::Result;
use crate::query::Query;
use crate::scratch::Scratch;

#[derive(Clone)]
pub struct Version {
    pub schema: Arc<Schema>,
    /// The oldest first.
    pub parts: Vec<Part>,
    pub memtable: Memtable,
    log_index: Arc<LogIndex>,
    /// One more than the greatest id that a row has ever had.
    pub next_id: u128,
}

impl Version {
    /// With an empty memtable.
    pub fn new(schema: Arc<Schema>, parts: Vec<Part>, next_id: u128) -> Self {
        Self { schema, parts, memtable: Memtable::default(), log_index: Arc::default(), next_id }
    }

    /// The same with other parts.
    pub fn with_parts(&self, parts: Vec<Part>) -> Self {
        Self { parts, ..self.clone() }
    }

    pub fn clear_memtable(&mut self) {
        (self.memtable, self.log_index) = Default::default();
    }

    pub fn search_log(&self) -> LogSearch<'_> {
        self.log_index.search(&self.schema, &self.memtable)
    }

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
        let Self { schema, parts, memtable, next_id, .. } = self;
        let mut decoder = Decoder::new(schema.fields(), changes);
        while !decoder.is_done() {
            match decoder.next()? {
                Change::Insert { rows, ids, columns } => memtable.insert(schema.fields(), rows, &ids, columns),
                Change::Delete(Deletion::InPart { part, page, rows }) => {
                    parts.iter_mut().find(|own| own.number == part)?.delete((page, rows)).then_some(())?;
                }
                Change::Delete(Deletion::InLog { row }) => memtable.delete(row as usize).then_some(())?,
            }
        }
        *next_id = memtable.greatest_id.map_or(0, |id| u128::from(id) + 1).max(*next_id);
        Some(())
    }

    /// The changes that insert the memtable's rows.
    pub fn memtable_changes(&self) -> Vec<u8> {
        let (memtable, rows, mut changes) = (&self.memtable, &self.memtable.live_rows(), Vec::new());
        let ids = Vec::from_iter(rows.iter().map(|&row| memtable.id(row)));
        encode_inserts(self.schema.fields(), &ids, |column| move |at| memtable.datum(rows[at], column), &mut changes);
        changes
    }

    /// Adds the `changes` that delete every row with an id. Gives the rows' number.
    pub fn deletions_of_id(&self, id: u64, changes: &mut Vec<u8>) -> Result<u64> {
        let (mut logged, mut count) = (Vec::new(), 0);
        for part in &self.parts {
            part.with_id(id, |(page, rows)| {
                count += 1;
                Deletion::InPart { part: part.number, page, rows }.encode(changes);
                Ok(())
            })?;
        }
        self.memtable.with_id(id, &mut logged);
        Ok(count + deletions_in_log(&logged, changes))
    }

    /// The same for the rows that match a query.
    pub fn deletions_of_matches(&self, query: &Query, changes: &mut Vec<u8>) -> Result<u64> {
        let (logged, query, mut count) = (self.search_log().select(query)?, query.finished()?, 0);
        for part in &self.parts {
            let index = part.live().as_raw();
            let found = index.positions(query, &mut Scratch::new(index.scan_words(query)), &mut |page, rows| {
                count += u64::from(rows.count_ones());
                Deletion::InPart { part: part.number, page, rows }.encode(changes);
            });
            found.map_err(|error| part.index.model().0.explain(error))?;
        }
        Ok(count + deletions_in_log(&logged, changes))
    }
}

fn deletions_in_log(rows: &[u32], changes: &mut Vec<u8>) -> u64 {
    rows.iter().for_each(|&row| Deletion::InLog { row }.encode(changes));
    rows.len() as u64
}

#[cfg(test)]
mod tests {
    use cardindex_builder::{Field, Options};
    use cardindex_core::{DataType, Range};
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::table::changes::Datum;

    /// A record has a checksum, so only a forged one can be like these.
    #[test]
    fn changes_with_any_bytes_are_refused_or_leave_rows_that_can_be_read() {
        let fields = [Field::new("n", DataType::Int), Field::new("t", DataType::Text)];
        let schema = Schema::new(&fields, &[None; 2], Default::default(), None, &Options::default()).unwrap();
        let (empty, mut changes) = (Version::new(Arc::new(schema), Vec::new(), 0), Vec::new());
        let datum = |column: usize, row: usize| match (column, row % 5) {
            (_, 0) => Datum::Null,
            (0, _) => Datum::Ordinal(row as u64 * 1000),
            _ => Datum::Text(&b"text"[row % 5..]),
        };
        for rows in [1, 2, 11] {
            encode_inserts(&fields, &Vec::from_iter(0..rows), |column| move |row| datum(column, row), &mut changes);
        }
        Deletion::InLog { row: 3 }.encode(&mut changes);
        let mut nulls = empty.schema.model.query();
        nulls.restrict(0, [Range::Null]).unwrap();
        let (random, mut taken) = (&mut rand_pcg::Pcg64::seed_from_u64(1), 0);
        for _ in 0..5000 {
            let (mut version, mut forged) = (empty.clone(), changes.clone());
            forged[random.random_range(0..changes.len())] = random.random::<u8>() >> random.random_range(0..8);
            if version.apply(&forged).is_some() {
                let (rows, mut copy) = (version.memtable.live_rows(), empty.clone());
                let is_null = |&&row: &&u32| version.memtable.datum(row, 0) == Datum::Null;
                assert_eq!(version.search_log().count(&nulls).unwrap(), rows.iter().filter(is_null).count() as u64);
                copy.apply(&version.memtable_changes()).unwrap();
                assert!(
                    (0..).zip(rows).all(|(own, row)| copy.memtable.datum(own, 1) == version.memtable.datum(row, 1))
                );
                taken += 1;
            }
        }
        assert!((1000..4500).contains(&taken), "{taken}");
    }
}
