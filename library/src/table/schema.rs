//! What is fixed when a table is made: its columns, and how its parts are modelled.

use std::sync::Arc;

use cardindex_builder::internals::{check_batch, keeps_to};
use cardindex_builder::{ColumnBatch, Error as BuildError, Field, Options, Preset};
use cardindex_core::{Annotation, Weights};

use crate::builder::Builder;
use crate::error::Result;
use crate::model::Model;
use crate::opened::{OpenModel, Storage};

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
