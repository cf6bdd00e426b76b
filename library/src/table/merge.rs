//! Writes the rows of some parts, and of a memtable, as one new part. Its codes are fitted anew, so drift mends itself.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cardindex_builder::{Error as BuildError, Options};

use super::copy::copy_rows;
use super::files::Files;
use super::part::Part;
use super::schema::TRAINED_ROWS;
use super::version::Version;
use crate::error::{Error, Result};
use crate::model::Model;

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
    /// As the table's preset says, under a layout that is searched for its workload.
    Full,
    /// With the network of a part that is merged, if one has any. Otherwise there is one only in a very large part.
    AtNoCost,
}

pub struct Merge<'m> {
    pub files: &'m Files,
    pub options: &'m Options,
    pub stopped: &'m Arc<AtomicBool>,
}

impl Merge<'_> {
    /// The part with this `number` that has all rows of `source`.
    pub fn write(&self, source: Version, number: u64, training: Training) -> Result<Part> {
        let rows = source.rows();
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
        source: &Version,
        number: u64,
        training: Training,
    ) -> Result<Part> {
        let mut options = match (training, inherited) {
            (Training::AtNoCost, None) => source.schema.untrained(self.options, source.rows()),
            _ => source.schema.options(self.options),
        };
        options.model_bytes = options.model_bytes.max(inherited.map_or(0, |model| model.as_bytes().len() as u64));
        let (mut builder, stopped) = (source.schema.builder(options.clone())?, self.stopped.clone());
        builder.on_progress(
            move |_| if stopped.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        );
        if training == Training::Full {
            source.schema.search_in(&mut builder);
        }
        copy_rows(&source.schema, &source.parts, &source.memtable, &mut builder, self.stopped)?;
        options.memory = Some(builder.raw.memory_limit());
        Part::create(self.files, number, &options, |out| match inherited {
            Some(model) => builder.write_index_under_to(model, out),
            None => Ok(builder.raw.write_part_to(out)?),
        })
    }
}
