//! Builds an index or a model from columns, files or Arrow batches.

use std::io::{self, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;

use cardindex_builder::internals::KeyLayout;
use cardindex_builder::{ColumnBatch, Field, Options, Progress};
use cardindex_core::Annotation;

use crate::error::Result;
use crate::index::Index;
use crate::model::Model;
use crate::names::ColumnRef;
use crate::opened::Storage;

/// Takes a table's rows, and makes an index or a model of them.
///
/// The same rows, options and device give the same bytes, where the options' `memory` is set or ample. Rows that do not
/// fit it wait in a temporary file.
///
/// ```
/// use cardindex::{BuildOptions, Builder, DataType, Field, Values};
///
/// let fields = vec![Field::new("x", DataType::Int), Field::new("y", DataType::Float)];
/// let mut builder = Builder::new(fields, BuildOptions::default())?;
/// builder.push(&[Values::Int(&[1, 2, 3]).into(), Values::Float(&[0.5, 1.5, 2.5]).into()], None)?;
/// assert_eq!(builder.into_index()?.model().rows(), 3); // or `write_index("points.cardindex")`
/// # Ok::<(), cardindex::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    pub(crate) raw: cardindex_builder::Builder,
    pub(crate) fields: Vec<Field>,
    annotations: Vec<Option<Annotation>>,
    /// The clauses of the workload that the raw builder has kept, and the model that they were read with.
    pub(crate) workload: Vec<String>,
    columns: Option<Model>,
}

impl Builder {
    /// A builder for a table of 1 to 32 columns, with no rows yet.
    pub fn new(fields: Vec<Field>, options: Options) -> Result<Self> {
        let (raw, annotations) = (cardindex_builder::Builder::new(fields.clone(), options)?, vec![None; fields.len()]);
        Ok(Self { raw, fields, annotations, workload: Vec::new(), columns: None })
    }

    /// A builder that has the rows of CSV or Parquet files.
    #[cfg(any(feature = "csv", feature = "parquet"))]
    pub fn from_input(input: &crate::input::Input, options: Options) -> Result<Self> {
        Self::from_input_with_progress(input, options, |_| ())
    }

    /// The same, and `progress` gets the number of rows so far.
    #[doc(hidden)]
    #[cfg(any(feature = "csv", feature = "parquet"))]
    pub fn from_input_with_progress(
        input: &crate::input::Input,
        options: Options,
        progress: impl Fn(u64),
    ) -> Result<Self> {
        let temp_dir = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        let (mut builder, mut rows) = (Self::annotated(input.fields(), input.annotations(), options)?, 0);
        // This is the share of the dictionaries, which are not made until the rows are in.
        input.read_within(builder.raw.memory_limit() / 4, &temp_dir, |batch| {
            rows += batch.rows as u64;
            progress(rows);
            builder.push(&batch.columns, batch.ids)
        })?;
        Ok(builder)
    }

    /// A builder that has the rows of Arrow record batches.
    #[cfg(feature = "arrow")]
    pub fn from_arrow(
        batches: impl arrow_array::RecordBatchReader,
        input: &crate::input::InputOptions,
        options: Options,
    ) -> Result<Self> {
        let input = crate::input::ArrowInput::new(batches.schema(), input)?;
        let mut builder = Self::annotated(input.fields(), input.annotations(), options)?;
        input.read(batches, |batch| builder.push(&batch.columns, batch.ids))?;
        Ok(builder)
    }

    pub(crate) fn annotated(fields: &[Field], annotations: &[Option<Annotation>], options: Options) -> Result<Self> {
        let mut builder = Self::new(fields.to_vec(), options)?;
        for (column, annotation) in annotations.iter().enumerate() {
            annotation.map_or(Ok(()), |annotation| builder.annotate(column, annotation))?;
        }
        Ok(builder)
    }

    /// Records a finer type for a column, which governs how a clause's literals are read. It must come before the first
    /// row, and is dropped if a value does not keep to it.
    pub fn annotate(&mut self, column: usize, annotation: Annotation) -> Result<()> {
        self.raw.annotate(column, annotation)?;
        (self.annotations[column], self.columns) = (Some(annotation), None);
        Ok(())
    }

    /// A model of no rows with these columns and this layout, within a budget.
    pub(crate) fn empty_model(
        fields: &[Field],
        annotations: &[Option<Annotation>],
        layout: KeyLayout,
        model_bytes: u64,
    ) -> Result<Model> {
        let mut options = Options::default();
        (options.threads, options.model_bytes) = (1, model_bytes);
        let mut builder = Self::annotated(fields, annotations, options)?;
        builder.raw.set_layout(layout);
        Model::of_columns(Storage::owning(builder.raw.into_model()?))
    }

    /// Leaves a column out of the key. It is still stored, returned and filtered, but the rows are not ordered by it, so it takes
    /// nothing from the other columns. Some column must stay in the key.
    pub fn include(&mut self, column: impl ColumnRef) -> Result<()> {
        Ok(self.raw.include(column.find(&self.fields)?)?)
    }

    /// Adds a WHERE clause to the workload that the key's bits are ordered for. Give each shape of query about as often as it will
    /// be asked, with typical values. Any other query still gets its exact answer, but may read more pages.
    ///
    /// ```
    /// use cardindex::{BuildOptions, Builder, DataType, Field};
    ///
    /// let fields = ["day", "shop", "total"].map(|name| Field::new(name, DataType::Int));
    /// let mut builder = Builder::new(fields.into(), BuildOptions::default())?;
    /// builder.add_to_workload("shop = 7 AND day BETWEEN 100 AND 106")?;
    /// builder.include("total")?;
    /// assert_eq!(builder.into_model()?.layout().included, [false, false, true]);
    /// # Ok::<(), cardindex::Error>(())
    /// ```
    #[cfg(feature = "sql")]
    pub fn add_to_workload(&mut self, clause: &str) -> Result<()> {
        let columns = match self.columns.take() {
            Some(columns) => columns,
            None => Self::empty_model(
                &self.fields,
                &self.annotations,
                KeyLayout::default(),
                Options::default().model_bytes,
            )?,
        };
        let query = self.columns.insert(columns).prepare(clause)?.bind(&[])?;
        match self.raw.add_to_workload(query.raw()) {
            Some(place) if place < self.workload.len() => self.workload[place] = clause.into(),
            Some(_) => self.workload.push(clause.into()),
            None => {}
        }
        Ok(())
    }

    /// The table's columns.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Has `report` told of progress several times a second while a file is made, on the thread that makes the call.
    /// [`ControlFlow::Break`] cancels that call.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'static) {
        self.raw.on_progress(report);
    }

    /// Adds rows: one batch for each column, all of one length. Without `ids`, a row's id is its place in the whole
    /// input, from 0. Ids need not be distinct. A batch that is refused adds nothing.
    pub fn push(&mut self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<()> {
        Ok(self.raw.push(columns, ids)?)
    }

    /// Fits a model to the rows so far. The builder keeps the rows, and may take more.
    pub fn fit_model(&mut self) -> Result<Model> {
        Model::from_bytes(self.raw.fit_model()?)
    }

    /// Writes the index to `path` under a model with the same columns and `i8` weights, and trains nothing. `path` holds
    /// its old contents or the whole new file, whatever happens.
    ///
    /// The model may have been fitted to any rows, such as a sample. Its counts are taken again from these rows, so
    /// answers are exact and bounds hold, but keys may differ from the given model's. The layout is the given model's.
    pub fn write_index_under(self, model: &Model, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.raw.write_index_under(model.as_raw(), path)?)
    }

    /// The same, from the start of `out`.
    pub fn write_index_under_to(self, model: &Model, out: &mut (impl Write + Seek)) -> Result<()> {
        Ok(self.raw.write_index_under_to(model.as_raw(), out)?)
    }

    /// Fits a model and writes the index to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write_index(self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.raw.write_index(path)?)
    }

    /// Writes the index from the start of `out`. The header goes last, so unfinished output is never a valid index.
    pub fn write_index_to(self, out: &mut (impl Write + Seek)) -> Result<()> {
        Ok(self.raw.write_index_to(out)?)
    }

    /// Writes a model and no index to `path`, as safely as [`write_index`](Self::write_index) does.
    pub fn write_model(self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.raw.write_model(path)?)
    }

    /// Makes the index in memory.
    pub fn into_index(self) -> Result<Index> {
        let mut file = io::Cursor::new(Vec::new());
        self.write_index_to(&mut file)?;
        Index::from_bytes(file.into_inner())
    }

    /// Makes a model and no index, in memory.
    pub fn into_model(self) -> Result<Model> {
        Model::from_bytes(self.raw.into_model()?)
    }
}
