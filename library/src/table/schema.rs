//! What all of a table's parts share: its columns, and how they are laid out and modelled.

use cardindex_builder::internals::{KeyLayout, check_batch, keeps_to};
use cardindex_builder::{ColumnBatch, Error as BuildError, Field, Options, Preset};
use cardindex_core::{Annotation, Weights};

use crate::builder::Builder;
use crate::error::Result;
use crate::model::Model;

/// A merge of this many rows trains a network unasked, which is then a small part of its time.
pub const TRAINED_ROWS: u64 = 1 << 24;
/// Below this, starting threads costs more than they save.
const THREADED_ROWS: u64 = 1 << 17;

#[derive(Clone)]
pub struct Schema {
    /// A model of no rows. Queries are made for it, and serve every part. It has the layout for new parts.
    pub model: Model,
    pub id_column: Option<String>,
    pub model_bytes: u64,
    pub preset: Preset,
    pub row_sample: bool,
    pub seed: u64,
    /// The clauses that a compaction searches the layout for.
    pub workload: Vec<String>,
}

impl Schema {
    /// Every manifest has the workload, so only as much of it is kept as takes no time to write.
    const WORKLOAD_BYTES: usize = 32 << 10;

    pub fn new(
        fields: &[Field],
        annotations: &[Option<Annotation>],
        layout: KeyLayout,
        id_column: Option<String>,
        build: &Options,
    ) -> Result<Self> {
        let Options { model_bytes, preset, row_sample, seed, .. } = *build;
        let model = Builder::empty_model(fields, annotations, layout, model_bytes)?;
        Ok(Self { model, id_column, model_bytes, preset, row_sample, seed, workload: Vec::new() })
    }

    /// The same with a workload, or with as many of its clauses as fit, taken from all over it.
    pub fn with_workload(self, mut workload: Vec<String>) -> Self {
        let mut room = Self::WORKLOAD_BYTES;
        let mut places: Vec<_> = (0..workload.len() as u32).collect();
        places.sort_by_key(|place| place.wrapping_mul(0x9e37_79b9));
        let fitting = |place: u32| {
            let clause = std::mem::take(&mut workload[place as usize]);
            room = room.checked_sub(size_of::<u32>() + clause.len())?;
            Some(clause)
        };
        Self { workload: places.into_iter().filter_map(fitting).collect(), ..self }
    }

    /// The same with the layout of a part's model, for the parts that are written after it.
    pub fn laid_out_as(&self, part: &Model) -> Result<Self> {
        let layout = KeyLayout::of(part.as_raw());
        let model =
            Builder::empty_model(self.fields(), &self.model.0.annotations, layout, Options::default().model_bytes)?;
        Ok(Self { model, ..self.clone() })
    }

    /// Whether the workload has yet to be tried on a part's rows.
    pub fn awaits_search(&self, part: &Model) -> bool {
        cfg!(feature = "sql") && !self.workload.is_empty() && KeyLayout::of(part.as_raw()).expected_gain().is_none()
    }

    /// Has a builder search the layout anew. A clause that the table's columns do not take has no say.
    pub fn search_in(&self, builder: &mut Builder) {
        #[cfg(feature = "sql")]
        self.workload.iter().for_each(|clause| drop(builder.add_to_workload(clause)));
        #[cfg(not(feature = "sql"))]
        let _ = builder;
    }

    pub fn fields(&self) -> &[Field] {
        self.model.fields()
    }

    /// A host's options, with the table's own choices.
    pub fn options(&self, host: &Options) -> Options {
        let mut options = host.clone();
        (options.model_bytes, options.preset, options.seed) = (self.model_bytes, self.preset, self.seed);
        (options.row_sample, options.weights, options.network) = (self.row_sample, Weights::I8, None);
        options
    }

    /// The same for a part of so many rows that has marginals alone.
    pub fn untrained(&self, host: &Options, rows: u64) -> Options {
        let mut options = self.options(host);
        if rows < TRAINED_ROWS {
            // The empty model has the names, and the rest is room for a few leaves of long text.
            let least = (self.model.as_bytes().len() + 1024 * self.fields().len()) as u64;
            (options.preset, options.model_bytes) =
                (Preset::Untrained, (rows / 64).max(least).min(options.model_bytes));
            options.sample_rows = (rows / 256).max(256);
        }
        options.threads = if rows < THREADED_ROWS { 1 } else { options.threads };
        options
    }

    pub fn builder(&self, options: Options) -> Result<Builder> {
        let mut builder = Builder::annotated(self.fields(), &self.model.0.annotations, options)?;
        builder.raw.set_layout(KeyLayout::of(self.model.as_raw()));
        Ok(builder)
    }

    /// The number of rows in a batch that suits the table.
    pub fn check(&self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<usize> {
        let rows = check_batch(self.fields(), columns, ids)?;
        (0..columns.len()).try_for_each(|column| self.check_annotation(column, &columns[column], rows)).map(|()| rows)
    }

    /// A literal is read in a column's finer type, and would miss a value that does not keep to it.
    pub fn check_annotation(&self, column: usize, batch: &ColumnBatch<'_>, rows: usize) -> Result<()> {
        match self.model.0.annotations[column].filter(|&annotation| !keeps_to(annotation, batch, rows)) {
            Some(annotation) => {
                let name = &self.fields()[column].name;
                Err(BuildError::Batch(format!("column {name:?} is {annotation}, and has a value that is not")).into())
            }
            None => Ok(()),
        }
    }
}
