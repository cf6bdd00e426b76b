//! What is fixed when a table is made: its columns, and how its parts are modelled.

use std::sync::Arc;

use cardindex_builder::internals::{check_batch, keeps_to};
use cardindex_builder::{ColumnBatch, Error as BuildError, Field, Options, Preset};
use cardindex_core::{Annotation, Weights};

use crate::builder::Builder;
use crate::error::Result;
use crate::model::Model;
use crate::opened::{OpenModel, Storage};

/// A merge of this many rows trains a network unasked, which is then a small part of its time.
pub const TRAINED_ROWS: u64 = 1 << 24;
/// Below this, starting threads costs more than they save.
const THREADED_ROWS: u64 = 1 << 17;

pub struct Schema {
    /// A model of no rows. Queries are made for it, and serve every part.
    pub model: Model,
    pub id_column: Option<String>,
    pub model_bytes: u64,
    pub preset: Preset,
    pub row_sample: bool,
    pub seed: u64,
}

impl Schema {
    pub fn new(
        fields: &[Field],
        annotations: &[Option<Annotation>],
        id_column: Option<String>,
        build: &Options,
    ) -> Result<Self> {
        let Options { model_bytes, preset, row_sample, seed, .. } = *build;
        let mut empty = Options::default();
        (empty.threads, empty.model_bytes) = (1, model_bytes);
        let blob = Builder::annotated(fields, annotations, empty)?.into_model()?.as_bytes().to_vec();
        Ok(Self { model: Self::columns(Storage::owning(blob))?, id_column, model_bytes, preset, row_sample, seed })
    }

    /// Opens the model of no rows. Its columns are not vacant, since the table's are not.
    pub fn columns(blob: Storage) -> Result<Model> {
        let mut model = OpenModel::new(blob)?;
        model.vacant = 0;
        Ok(Model(Arc::new(model)))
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
        Builder::annotated(self.fields(), &self.model.0.annotations, options)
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
