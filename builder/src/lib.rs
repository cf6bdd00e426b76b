//! Trains CardIndex models and writes CardIndex files, which `cardindex-core` reads.
//!
//! ```
//! use cardindex_builder::{Builder, Field, Options, Values};
//! use cardindex_core::{DataType, Index};
//!
//! let fields = vec![Field::new("x", DataType::Int), Field::new("y", DataType::Float)];
//! let mut builder = Builder::new(fields, Options::default())?;
//! builder.push(&[Values::Int(&[1, 2, 3]).into(), Values::Float(&[0.5, 1.5, 2.5]).into()], None)?;
//!
//! let mut file = std::io::Cursor::new(Vec::new());
//! builder.write_index_to(&mut file)?; // or `write_index("points.cardindex")`
//! assert_eq!(Index::open(file.get_ref())?.model().rows(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The same rows, options and trainer give the same bytes, whatever the number of threads and the sizes of the batches.
//! The memory limit is one of the options: see [`Options::memory`].

mod annotation;
mod batch;
mod codes;
mod container;
mod error;
mod id_map;
mod index;
mod joins;
mod layout;
mod memory;
mod model;
mod options;
mod output;
mod radix;
mod random;
mod sample;
mod sorter;
mod spill;
mod table;
#[doc(hidden)]
pub mod train;
mod work;

use std::io::{Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;

pub use batch::{ColumnBatch, Field, Values};
use cardindex_core::{Annotation, Model, Query, Weights};
pub use codes::LayoutInfo;
pub use error::Error;
pub use joins::JoinsBuilder;
pub use options::{NetworkShape, Options, Preset};
pub use train::{CpuTrainer, Trainer};
pub use work::{Progress, Stage};

/// What the crate `cardindex` needs for a table that changes. It is no stable interface: the two move in step.
#[doc(hidden)]
pub mod internals {
    pub use crate::annotation::holds as keeps_to;
    pub use crate::batch::check_batch;
    pub use crate::codes::KeyLayout;
    pub use crate::container::{append_narrow, file_of};
    pub use crate::id_map::write_id_map;
}

use crate::codes::KeyLayout;
use crate::layout::KeyChoices;
use crate::model::Fit;
use crate::table::Loader;
use crate::work::Work;

/// Takes a table in batches of columns, and writes an index or a model of it.
///
/// Rows that do not fit [`Options::memory`] wait in a temporary file that has no name, so it cannot be left behind.
pub struct Builder {
    loader: Loader,
    fields: usize,
    options: Options,
    key: KeyChoices,
    work: Work,
    /// What was fitted to the rows so far, which saves counting them again for the same model.
    fitted: Option<Fit>,
}

impl Builder {
    /// A builder for a table of 1 to 32 columns.
    pub fn new(fields: Vec<Field>, options: Options) -> Result<Self, Error> {
        batch::check_fields(&fields)?;
        options.check()?;
        // The threads come first, since their stacks count against the address space.
        let work = Work::new(options.threads)?;
        let (count, loader) = (fields.len(), Loader::new(fields, &options, work.threads()));
        Ok(Self { loader, fields: count, work, options, key: KeyChoices::default(), fitted: None })
    }

    /// Records a finer type for a column, which governs how literals are read. It must come before the first row, and
    /// is dropped if a value does not keep to it.
    pub fn annotate(&mut self, column: usize, annotation: Annotation) -> Result<(), Error> {
        self.fitted = None;
        self.loader.annotate(column, annotation)
    }

    /// Leaves a column out of the key. It is still stored, returned and filtered. Some column must stay in the key.
    pub fn include(&mut self, column: usize) -> Result<(), Error> {
        let weights = &mut self.key.layout.weights[..self.fields];
        if column >= weights.len() {
            return Err(Error::Options(format!("there is no column {column} to include")));
        }
        if (0..weights.len()).all(|other| other == column || weights[other] == 0) {
            return Err(Error::Options("every column would be included, and the key needs at least one".into()));
        }
        (weights[column], self.fitted) = (0, None);
        Ok(())
    }

    /// Adds a query to those that the key's bits are ordered for. It must be for these columns, and its groups must have ended.
    /// A sample of the queries is kept, and this gives its place there, if it has one.
    #[doc(hidden)]
    pub fn add_to_workload(&mut self, query: &Query<'_>) -> Option<usize> {
        self.fitted = None;
        self.key.workload.add(query)
    }

    /// Takes over the layout of another model with these columns.
    #[doc(hidden)]
    pub fn set_layout(&mut self, layout: KeyLayout) {
        (self.key.layout, self.fitted) = (layout.untried(), None);
    }

    /// The memory limit: that of the options, or the default for this process.
    pub fn memory_limit(&self) -> u64 {
        self.loader.memory()
    }

    /// Has `report` told of progress several times a second while a file is made, on the thread that makes the call.
    /// [`ControlFlow::Break`] ends that call with [`Error::Cancelled`].
    pub fn on_progress(&mut self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'static) {
        self.work.report = Box::new(report);
    }

    /// Adds rows: one batch for each column, all of one length. Without `ids`, a row's id is its place in the whole
    /// input, from 0. Ids need not be distinct. A batch that is refused adds nothing.
    pub fn push(&mut self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<(), Error> {
        self.fitted = None;
        self.loader.push(columns, ids)
    }

    /// The same for rows of a table's parts, which need no checks. Numbers come as their ordinals, in [`Values::UInt`].
    #[doc(hidden)]
    pub fn push_stored(&mut self, columns: &[ColumnBatch<'_>], ids: &[u64]) -> Result<(), Error> {
        self.fitted = None;
        self.loader.append(columns, Some(ids), ids.len())
    }

    /// Fits a model to the rows so far, and gives its bytes. The builder keeps the rows, and may take more.
    pub fn fit_model(&mut self) -> Result<Vec<u8>, Error> {
        let fit = match self.fitted.take() {
            Some(fit) => fit,
            None => model::fit(self.loader.table()?, &self.options, &self.key, &mut self.work)?,
        };
        Ok(self.fitted.insert(fit).blob.clone())
    }

    /// Writes the index to `path` under a model with the same columns and `i8` weights, and trains nothing. `path` holds
    /// its old contents or the whole new file, whatever happens.
    ///
    /// The model may have been fitted to any rows, such as a sample. The index gets its layout, its network, and marginals that are
    /// counted from these rows within [`Options::model_bytes`]. So its answers are exact and its bounds hold, whatever the
    /// model never saw, but its keys may differ from the given model's: ask the index's own model for them. The network is
    /// left out where these rows are better described without it.
    ///
    /// Under a model that was fitted to the same rows with the same options, the file is that of
    /// [`write_index`](Self::write_index), byte for byte.
    ///
    /// ```
    /// # use cardindex_builder::{Builder, Field, Options, Values};
    /// # use cardindex_core::{DataType, Model};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("part.cardindex");
    /// let fields = vec![Field::new("x", DataType::Int)];
    /// let mut sample = Builder::new(fields.clone(), Options::default())?;
    /// sample.push(&[Values::Int(&[10, 20]).into()], None)?;
    /// let model = sample.fit_model()?;
    ///
    /// let mut part = Builder::new(fields, Options::default())?;
    /// part.push(&[Values::Int(&[5, 10, 15, 25]).into()], None)?;
    /// part.write_index_under(&Model::open(&model)?, path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write_index_under(self, model: &Model<'_>, path: impl AsRef<Path>) -> Result<(), Error> {
        output::replace(path.as_ref(), |file| self.write_index_under_to(model, file))
    }

    /// The same, from the start of `out`. The header goes last, so unfinished output is never a valid index.
    pub fn write_index_under_to(mut self, model: &Model<'_>, out: &mut (impl Write + Seek)) -> Result<(), Error> {
        let table = self.loader.table()?;
        let is_own = |fit: &Fit| fit.blob == model.as_bytes() && model.info().weights == Weights::I8;
        let fit = match self.fitted.take().filter(is_own) {
            Some(fit) => fit,
            None => model::adapt(model, table, &self.options, &mut self.work)?,
        };
        index::write(table, fit, out, &mut self.work)
    }

    /// Fits a model and writes the index to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write_index(self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::replace(path.as_ref(), |file| self.write_index_to(file))
    }

    /// The same, from the start of `out`. The header goes last, so unfinished output is never a valid index.
    pub fn write_index_to(mut self, out: &mut (impl Write + Seek)) -> Result<(), Error> {
        if self.options.weights != Weights::I8 {
            return Err(Error::Options("an index needs i8 weights; f16 is for a model on its own".into()));
        }
        let model = self.fit_model()?;
        self.write_index_under_to(&Model::open(&model).expect("the builder writes sound models"), out)
    }

    /// As [`write_index_to`](Self::write_index_to), for rows that cannot be refused: where their texts alone are beyond the
    /// model's budget, that grows by them.
    #[doc(hidden)]
    pub fn write_part_to(mut self, out: &mut (impl Write + Seek)) -> Result<(), Error> {
        while let Err(error) = self.fit_model() {
            let Error::ModelBudget { budget, least } = error else { return Err(error) };
            self.options.model_bytes = budget + least;
        }
        self.write_index_to(out)
    }

    /// Writes a model and no index to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write_model(self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::replace(path.as_ref(), |file| Ok(file.write_all(&self.into_model()?)?))
    }

    /// Trains a model and gives its bytes.
    pub fn into_model(mut self) -> Result<Vec<u8>, Error> {
        self.fit_model()
    }
}

// Here and not in `joins`, which cannot name what stands above it.
impl JoinsBuilder {
    /// Takes the rows of a builder as a table, and gives its number. Of the builder's own options, only those for its memory
    /// and its temporary file have counted. So that one limit holds, fill each builder only once the one before is added.
    pub fn add_table(&mut self, name: &str, rows: Builder) -> Result<usize, Error> {
        self.add_rows(name, rows.loader)
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Builder").field("options", &self.options).finish_non_exhaustive()
    }
}

/// Writes the model of an index, or any other model, to `path` as safely as [`Builder::write_model`] does.
pub fn export(model: &Model<'_>, path: impl AsRef<Path>) -> Result<(), Error> {
    output::replace(path.as_ref(), |file| Ok(file.write_all(model.as_bytes())?))
}
