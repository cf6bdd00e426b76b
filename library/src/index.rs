//! An index that owns its bytes. Its methods find scratch for the core's, and name the file or column in an error.

use std::path::Path;
use std::sync::Arc;

use cardindex_core::{self as raw, Estimate, EstimateOptions, IndexInfo, Plan, ReadAt, RowId, Value};

use crate::cursor::Cursor;
use crate::error::Result;
use crate::model::Model;
use crate::opened::{Checks, OpenIndex, Storage};
use crate::query::{AsQuery, Query};
use crate::rows::{Ids, Row, Rows};
use crate::scratch::Scratch;

/// A `.cardindex` file: a model, and the rows.
///
/// Threads may share it, and never wait for each other. A clone shares the bytes, which are freed with the last one.
#[derive(Clone)]
pub struct Index {
    open: Arc<OpenIndex>,
    model: Model,
}

impl Index {
    /// Maps a file. It may be replaced while it is open, as a build does, but not written to or cut short.
    ///
    /// Opening checks the head. Each page is checked when it is first used.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_storage(Storage::map(path.as_ref())?)
    }

    /// Takes the bytes of a file, such as a `Vec<u8>`, and checks them as [`open`](Self::open) does.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::from_storage(Storage::owning(bytes))
    }

    /// Keeps only the model in memory, and reads pages as queries need them, checking each every time.
    pub fn from_reader(reader: impl ReadAt + Send + 'static) -> Result<Self> {
        Self::from_storage(Storage::reading(reader)?)
    }

    pub(crate) fn from_storage(storage: Storage) -> Result<Self> {
        OpenIndex::new(storage).map(Self::new)
    }

    pub(crate) fn without(&self, deletions: &Arc<Vec<u64>>) -> Self {
        Self::new(self.open.without(deletions))
    }

    pub(crate) fn bytes(&self) -> Option<&[u8]> {
        self.open.bytes()
    }

    fn new(open: OpenIndex) -> Self {
        Self { model: Model(open.model.clone()), open: Arc::new(open) }
    }

    /// The same index, whose pages are checked at other times.
    #[must_use]
    pub fn with_checks(self, checks: Checks) -> Self {
        Self::new(self.open.with(checks))
    }

    /// The index's model, for the columns and for estimates that read no page.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The index's shape and size.
    pub fn info(&self) -> IndexInfo {
        self.as_raw().info()
    }

    /// Reads the whole file, and holds its parts against their checksums and against each other.
    pub fn verify(&self) -> Result<()> {
        self.explained(self.as_raw().verify(&mut Scratch::new(self.as_raw().verify_words())))
    }

    /// A query on the table's columns, with no condition yet.
    pub fn query(&self) -> Query {
        self.model.query()
    }

    /// Parses a WHERE clause that may have parameters.
    #[cfg(feature = "sql")]
    pub fn prepare(&self, clause: &str) -> Result<crate::query::Prepared> {
        self.model.prepare(clause)
    }

    /// The number of rows that match.
    pub fn count(&self, query: impl AsQuery) -> Result<u64> {
        query.with_query(&self.model.0, |query| self.count_unchecked(query, query.plan))
    }

    /// The same for a query whose columns' names are known to be the index's.
    #[inline]
    pub(crate) fn count_unchecked(&self, query: &Query, plan: Plan) -> Result<u64> {
        let mut scratch = Scratch::new(self.as_raw().scan_words(query.raw()));
        self.explained(self.as_raw().count(query.raw(), plan, &mut scratch))
    }

    /// Estimates how many rows match from a sample of pages, between bounds that always hold. The same query always
    /// gives the same answer.
    pub fn estimate(&self, query: impl AsQuery) -> Result<Estimate> {
        self.estimate_with(query, &EstimateOptions::default())
    }

    /// As [`estimate`](Self::estimate), by another method or with another budget.
    pub fn estimate_with(&self, query: impl AsQuery, options: &EstimateOptions) -> Result<Estimate> {
        query.with_query(&self.model.0, |query| self.estimate_unchecked(query, options))
    }

    #[inline]
    pub(crate) fn estimate_unchecked(&self, query: &Query, options: &EstimateOptions) -> Result<Estimate> {
        let mut scratch = Scratch::try_new(self.as_raw().estimate_words(query.raw(), options))?;
        self.explained(self.as_raw().estimate(query.raw(), options, &mut scratch))
    }

    /// The ids of the rows that match, in key order.
    pub fn ids(&self, query: impl AsQuery) -> Result<Ids<'_>> {
        query.with_query(&self.model.0, |query| self.range(query, query.plan)).map(Ids::new)
    }

    /// The rows that match, in key order.
    pub fn rows(&self, query: impl AsQuery) -> Result<Rows<'_>> {
        Ok(Rows::new(&self.open, self.ids(query)?.into_cursor()))
    }

    /// The rows that match, in key order, as Arrow record batches. They keep the index open by themselves.
    #[cfg(feature = "arrow")]
    pub fn batches(&self, query: impl AsQuery) -> Result<crate::batches::Batches> {
        let mut cursor = self.ids(query)?.into_cursor().into_owned();
        Ok(crate::batches::Batches::new(self.model.fields(), Box::new(move |ids, each| cursor.next_values(ids, each))))
    }

    /// The ids of every row that has these values, one for each column. Here NULL matches NULL.
    #[inline]
    pub fn lookup(&self, row: &[Value<'_>]) -> Result<Ids<'_>> {
        self.start(self.open.lookup_words, |index, scratch| index.lookup(row, scratch)).map(Ids::new)
    }

    /// Looks up many rows, overlapping their cache misses. `rows` holds them end to end. `found` gets a row's number in
    /// the batch and some of its ids, in order, once or more for each row that exists.
    pub fn lookup_batch(&self, rows: &[Value<'_>], mut found: impl FnMut(usize, &[RowId])) -> Result<()> {
        let mut scratch = Scratch::new(self.as_raw().lookup_batch_words());
        self.explained(self.as_raw().lookup_batch(rows, &mut scratch, &mut found))
    }

    /// The core's index.
    #[inline]
    pub fn as_raw(&self) -> &raw::Index<'_> {
        self.open.raw()
    }

    /// A cursor under a plan of the caller's, for a query that threads share.
    #[doc(hidden)]
    pub fn cursor(&self, query: &Query, plan: Plan) -> Result<Cursor<'_>> {
        query.as_raw(self.model.as_raw())?;
        self.range(query, plan)
    }

    pub(crate) fn range(&self, query: &Query, plan: Plan) -> Result<Cursor<'_>> {
        let width = self.model.fields().len();
        if plan == Plan::Auto
            && let Some(row) = &query.conditions.point(width)
        {
            return self.lookup(&row[..width]).map(Ids::into_cursor);
        }
        let words = self.as_raw().scan_words(query.raw());
        self.start(words, |index, scratch| index.range(query.raw(), plan, scratch))
    }

    pub(crate) fn row_of(&self, id: RowId, cells: &[raw::Cell]) -> Result<Row<'_>> {
        Row::new(&self.open, id, cells)
    }

    /// The cursor that `start` makes in `words` of scratch.
    #[inline(always)]
    pub(crate) fn start(
        &self,
        words: usize,
        start: impl for<'s> FnOnce(&'s raw::Index<'s>, &'s mut [u64]) -> Result<raw::Cursor<'s>, raw::Error>,
    ) -> Result<Cursor<'_>> {
        Cursor::new(&self.open, words, start)
    }

    #[inline]
    pub(crate) fn explained<T>(&self, result: Result<T, raw::Error>) -> Result<T> {
        result.map_err(|error| self.model.0.explain(error))
    }
}

impl std::fmt::Debug for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_raw().fmt(f)
    }
}
