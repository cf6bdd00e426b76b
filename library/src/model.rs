//! A model that owns its bytes.

use std::path::Path;
use std::sync::Arc;

use cardindex_builder::{Field, LayoutInfo};
use cardindex_core::{self as raw, ColumnInfo, Estimate, EstimateOptions, ModelInfo};

use crate::error::Result;
use crate::opened::{OpenModel, Storage};
use crate::query::{AsQuery, Query};
use crate::scratch::Scratch;

/// A `.cardmodel` file, or the model inside an index: the table's columns, and estimates that read no row.
///
/// A clone shares the bytes, which are freed with the last one.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<OpenModel>);

impl Model {
    /// Maps a `.cardmodel` file and checks all of it. The file may be replaced while it is open, but not written to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(Arc::new(OpenModel::new(Storage::map(path.as_ref())?)?)))
    }

    /// Takes the bytes of a `.cardmodel` file, such as a `Vec<u8>`, and checks all of them.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Ok(Self(Arc::new(OpenModel::new(Storage::owning(bytes))?)))
    }

    /// The model of no rows that has a table's columns. They are not vacant, since the table's are not.
    pub(crate) fn of_columns(blob: Storage) -> Result<Self> {
        let mut model = OpenModel::new(blob)?;
        model.vacant = 0;
        Ok(Self(Arc::new(model)))
    }

    /// Writes the model to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(cardindex_builder::export(self.as_raw(), path)?)
    }

    /// The model as a file of its own.
    pub fn as_bytes(&self) -> &[u8] {
        self.as_raw().as_bytes()
    }

    /// The rows in the table.
    pub fn rows(&self) -> u64 {
        self.as_raw().rows()
    }

    /// The columns' names and types, in the table's order.
    pub fn fields(&self) -> &[Field] {
        &self.0.fields
    }

    /// The same, with what the model knows of each column's values.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = ColumnInfo<'_>> {
        self.as_raw().columns()
    }

    /// The model's shape, size and quality.
    pub fn info(&self) -> ModelInfo {
        self.as_raw().info()
    }

    /// How the key is divided among the columns.
    pub fn layout(&self) -> LayoutInfo {
        LayoutInfo::of(self.as_raw())
    }

    /// A query on the table's columns, with no condition yet.
    pub fn query(&self) -> Query {
        Query::new(&self.0)
    }

    /// Parses a WHERE clause that may have parameters.
    #[cfg(feature = "sql")]
    pub fn prepare(&self, clause: &str) -> Result<crate::query::Prepared> {
        crate::query::Prepared::new(&self.0, clause)
    }

    /// The query for a clause that is already parsed for these columns, and has no parameters.
    #[cfg(feature = "sql")]
    #[doc(hidden)]
    pub fn compile(&self, clause: &crate::clause::Clause) -> Result<Query> {
        let mut query = self.query();
        query.add_clause(clause, &[]).map(|()| query)
    }

    /// Estimates how many rows match, between bounds that always hold. The same query always gives the same answer.
    pub fn estimate(&self, query: impl AsQuery) -> Result<Estimate> {
        self.estimate_with(query, &EstimateOptions::default())
    }

    /// As [`estimate`](Self::estimate), by another method or with another budget.
    pub fn estimate_with(&self, query: impl AsQuery, options: &EstimateOptions) -> Result<Estimate> {
        query.with_query(&self.0, |query| {
            let mut scratch = Scratch::try_new(self.as_raw().estimate_words(query.raw(), options))?;
            self.as_raw().estimate(query.raw(), options, &mut scratch).map_err(|error| self.0.explain(error))
        })
    }

    /// The core's model, for keys and key ranges.
    #[inline]
    pub fn as_raw(&self) -> &raw::Model<'_> {
        self.0.raw()
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_raw().fmt(f)
    }
}
