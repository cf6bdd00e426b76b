//! Writes the rows of some parts, and of a memtable, as one new part. Its codes are fitted anew, so drift mends itself.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cardindex_builder::{Error as BuildError, Options, Preset};
use cardindex_core::RowId;

use super::cursor::TableCursor;
use super::files::Files;
use super::part::Part;
use super::schema::Schema;
use super::version::Version;
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::values::ColumnBuffer;

/// A merge of this many rows trains a network unasked, which is then a small part of its time.
const TRAINED_ROWS: u64 = 1 << 24;
/// Below this, starting threads costs more than they save.
const THREADED_ROWS: u64 = 1 << 17;
/// The rows that are copied at a time.
const COPIED_ROWS: usize = 512;

/// Where the parts begin that are worth merging with so many `newer` rows: at the oldest that is not much larger than all that
/// follow it, or that is mostly deleted. So sizes fall geometrically, and a row is written about once for every other doubling.
pub fn first_to_merge(parts: &[Part], newer: u64) -> usize {
    let mut after = newer + parts.iter().map(Part::rows).sum::<u64>();
    let is_due = |part: &Part| {
        after -= part.rows();
        3 * part.rows() <= 4 * after || part.deleted > part.rows()
    };
    parts.iter().position(is_due).unwrap_or(parts.len())
}

/// How a part's model is made.
#[derive(Clone, Copy, PartialEq)]
pub enum Training {
    /// As the table's preset says.
    Full,
    /// With the network of a part that is merged, if one has any. Otherwise there is one only in a very large part.
    AtNoCost,
}

/// The options for a part of so many rows that has marginals alone.
pub fn untrained(schema: &Schema, host: &Options, rows: u64) -> Options {
    let mut options = schema.options(host);
    if rows < TRAINED_ROWS {
        // The empty model has the names, and the rest is room for a few leaves of long text.
        let least = (schema.model.as_bytes().len() + 1024 * schema.fields().len()) as u64;
        (options.preset, options.model_bytes) = (Preset::Untrained, (rows / 64).max(least).min(options.model_bytes));
        options.sample_rows = (rows / 256).max(256);
    }
    options.threads = if rows < THREADED_ROWS { 1 } else { options.threads };
    options
}

/// Copies all rows of a version into a builder, unless it is `stopped`.
pub fn fill(builder: &mut Builder, version: &Arc<Version>, stopped: &AtomicBool) -> Result<()> {
    let everything = version.schema.model.query();
    let cursors =
        version.parts.iter().map(|part| part.live().range(&everything, everything.plan).map(|own| own.into_owned()));
    let mut cursor =
        TableCursor::new(version, cursors.collect::<Result<VecDeque<_>>>()?, version.memtable.select(None));
    let mut columns: Vec<_> = version.schema.fields().iter().map(|field| ColumnBuffer::new(field.data_type)).collect();
    let mut ids = [RowId(0); COPIED_ROWS];
    while let rows @ 1.. = cursor.next_values(&mut ids, |column, value| columns[column].push(value))? {
        if stopped.load(Relaxed) {
            return Err(BuildError::Cancelled.into());
        }
        builder.push(
            &columns.iter().map(ColumnBuffer::batch).collect::<Vec<_>>(),
            Some(bytemuck::cast_slice(&ids[..rows])),
        )?;
        columns.iter_mut().for_each(ColumnBuffer::clear);
    }
    Ok(())
}

pub struct Merge<'m> {
    pub files: &'m Files,
    pub options: &'m Options,
    pub stopped: &'m Arc<AtomicBool>,
}

impl Merge<'_> {
    /// The part with this `number` that has all rows of `source`.
    pub fn write(&self, source: Version, number: u64, training: Training) -> Result<Part> {
        let (rows, source) = (source.rows(), Arc::new(source));
        // A network that has seen a small share of the rows is not worth its time.
        let is_heir = |part: &&Part| {
            training == Training::AtNoCost && rows < TRAINED_ROWS && part.is_trained() && 8 * part.rows() > rows
        };
        let inherited = source.parts.iter().find(is_heir).map(|part| part.index.model());
        match self.write_under(inherited, &source, number, training) {
            // New texts have left the network no room.
            Err(Error::Build(BuildError::ModelBudget { .. })) => self.write_under(None, &source, number, training),
            outcome => outcome,
        }
    }

    fn write_under(
        &self,
        inherited: Option<&Model>,
        source: &Arc<Version>,
        number: u64,
        training: Training,
    ) -> Result<Part> {
        let mut options = match (training, inherited) {
            (Training::AtNoCost, None) => untrained(&source.schema, self.options, source.rows()),
            _ => source.schema.options(self.options),
        };
        options.model_bytes = options.model_bytes.max(inherited.map_or(0, |model| model.as_bytes().len() as u64));
        let (mut builder, stopped) = (source.schema.builder(options.clone())?, self.stopped.clone());
        builder.on_progress(
            move |_| if stopped.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
        fill(&mut builder, source, self.stopped)?;
        options.memory = Some(builder.raw.memory_limit());
        Part::create(self.files, number, &options, |out| match inherited {
            Some(model) => builder.write_index_under_to(model, out),
            None => Ok(builder.raw.write_part_to(out)?),
        })
    }
}
