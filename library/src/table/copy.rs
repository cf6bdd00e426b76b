//! Copies the rows of parts and of a memtable into a builder, a page's column at a time. Numbers stay ordinals all the way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cardindex_builder::{ColumnBatch, Error as BuildError, Values};
use cardindex_core::format::PAGE_ROWS;
use cardindex_core::internals::{RUN_ROWS, RunMask};
use cardindex_core::{self as raw, DataType};

use super::memtable::Memtable;
use super::part::Part;
use super::run::Run;
use super::schema::Schema;
use crate::builder::Builder;
use crate::error::Result;

/// The rows that the builder gets at a time.
const BATCH_ROWS: usize = 1024;
/// A part's texts are read and checked only once, up to this rank.
const KEPT_TEXTS: u64 = 1 << 16;

/// Copies all rows that are not deleted, unless it is `stopped`.
pub fn copy_rows(
    schema: &Schema,
    parts: &[Part],
    memtable: &Memtable,
    builder: &mut Builder,
    stopped: &AtomicBool,
) -> Result<()> {
    let mut batch = Batch::new(schema);
    for part in parts {
        let mut texts = vec![Vec::new(); batch.columns.len()];
        for page in 0..part.index.as_raw().pages() {
            batch.add_page(part, page, &mut texts).map_err(|error| part.index.model().0.explain(error))?;
            if batch.ids.len() >= BATCH_ROWS {
                if stopped.load(Relaxed) {
                    return Err(BuildError::Cancelled.into());
                }
                batch.move_to(builder)?;
            }
        }
    }
    for run in &memtable.runs {
        batch.add_run(run, &run.rows.ids);
        batch.move_to(builder)?;
    }
    batch.move_to(builder)
}

/// The same for a memtable's first runs, with the rows' numbers for their ids.
pub fn copy_numbered_runs(schema: &Schema, runs: &[Arc<Run>], builder: &mut Builder) -> Result<()> {
    let mut batch = Batch::new(schema);
    for (first, run) in (0..).step_by(RUN_ROWS).zip(runs) {
        batch.add_run(run, &Vec::from_iter((first..).take(run.rows.ids.len())));
        batch.move_to(builder)?;
    }
    Ok(())
}

/// The first `count` rows, less those that are not `live`.
fn live_rows(count: usize, live: u128) -> impl Iterator<Item = usize> {
    let halves = [live as u64, (live >> 64) as u64];
    (0..count).filter(move |&row| halves[row / 64 % 2] >> (row % 64) & 1 == 1)
}

fn extend(out: &mut Vec<u64>, words: &[u64], live: u128) {
    if live.trailing_ones() as usize >= words.len() {
        out.extend_from_slice(words);
    } else {
        out.extend(live_rows(words.len(), live).map(|row| words[row]));
    }
}

struct Column {
    /// Ordinals, or else a 0 and then where each text ends.
    words: Vec<u64>,
    text: Option<Vec<u8>>,
    /// It ends early where no later row is NULL.
    nulls: Vec<bool>,
}

impl Column {
    fn new(is_text: bool) -> Self {
        Self { words: Vec::from_iter(is_text.then_some(0)), text: is_text.then(Vec::new), nulls: Vec::new() }
    }

    /// Adds the `live` rows of a page.
    #[inline]
    fn add<'t>(
        &mut self,
        words: &[u64],
        nulls: u128,
        live: u128,
        mut text_of: impl FnMut(usize) -> Result<&'t [u8], raw::Error>,
    ) -> Result<(), raw::Error> {
        let is_null = |row: usize| nulls != 0 && nulls >> row & 1 == 1;
        if nulls != 0 {
            self.nulls.resize(self.words.len() - usize::from(self.text.is_some()), false);
            self.nulls.extend(live_rows(words.len(), live).map(is_null));
        }
        let Some(text) = &mut self.text else {
            extend(&mut self.words, words, live);
            return Ok(());
        };
        for row in live_rows(words.len(), live) {
            text.extend_from_slice(if is_null(row) { &[] } else { text_of(row)? });
            self.words.push(text.len() as u64);
        }
        Ok(())
    }

    fn batch(&mut self, rows: usize) -> ColumnBatch<'_> {
        self.nulls.resize(if self.nulls.is_empty() { 0 } else { rows }, false);
        let offsets = &self.words;
        let values = self.text.as_ref().map_or(Values::UInt(&self.words), |bytes| Values::Text { offsets, bytes });
        ColumnBatch { values, nulls: (!self.nulls.is_empty()).then_some(&self.nulls) }
    }

    fn clear(&mut self) {
        self.words.truncate(self.text.is_some().into());
        self.text.iter_mut().for_each(Vec::clear);
        self.nulls.clear();
    }
}

struct Batch {
    columns: Vec<Column>,
    ids: Vec<u64>,
}

impl Batch {
    fn new(schema: &Schema) -> Self {
        let columns = schema.fields().iter().map(|field| Column::new(field.data_type == DataType::Text));
        Self { columns: columns.collect(), ids: Vec::new() }
    }

    fn add_run(&mut self, run: &Run, ids: &[u64]) {
        let mask = |rows: &RunMask, page: usize| u128::from(rows[2 * page + 1]) << 64 | u128::from(rows[2 * page]);
        for (page, ids) in ids.chunks(PAGE_ROWS).enumerate() {
            extend(&mut self.ids, ids, mask(&run.live, page));
        }
        for (column, own) in self.columns.iter_mut().zip(run.rows.columns.iter().map(|own| own.view())) {
            for (page, words) in own.words.chunks(PAGE_ROWS).enumerate() {
                let text = |row| Ok(own.text(page * PAGE_ROWS + row));
                column.add(words, mask(own.nulls, page), mask(&run.live, page), text).expect("the texts are at hand");
            }
        }
    }

    /// `texts` has those of each column that have been read, by rank.
    fn add_page<'p>(&mut self, part: &'p Part, page: u32, texts: &mut [Vec<&'p [u8]>]) -> Result<(), raw::Error> {
        let (rows, live, buffer) = (part.index.as_raw().page_rows(page)?, !part.deleted_in(page), &mut [0; PAGE_ROWS]);
        extend(&mut self.ids, rows.ids(buffer), live);
        for (number, (column, texts)) in self.columns.iter_mut().zip(texts).enumerate() {
            let (words, nulls) = rows.ordinals(number, buffer);
            column.add(words, nulls, live, |row| match words[row] {
                rank @ KEPT_TEXTS.. => rows.text(number, rank),
                rank => {
                    while texts.len() as u64 <= rank {
                        texts.push(rows.text(number, texts.len() as u64)?);
                    }
                    Ok(texts[rank as usize])
                }
            })?;
        }
        Ok(())
    }

    fn move_to(&mut self, builder: &mut Builder) -> Result<()> {
        let columns = Vec::from_iter(self.columns.iter_mut().map(|column| column.batch(self.ids.len())));
        builder.raw.push_stored(&columns, &self.ids)?;
        self.columns.iter_mut().for_each(Column::clear);
        self.ids.clear();
        Ok(())
    }
}
