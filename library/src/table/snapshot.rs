//! The public [`Snapshot`]: every question that an index answers, summed over a version's parts and its memtable.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cardindex_builder::{Field, Options};
use cardindex_core::internals::PAGE_BUDGET;
use cardindex_core::{Estimate, EstimateOptions, Method, Plan, Range, RowId, Value};

use super::copy::copy_rows;
use super::cursor::{TableCursor, TableIds, TableRows};
use super::files::Files;
use super::folder::Folder;
use super::recover::recover;
use super::store::Store;
use super::version::Version;
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::model::Model;
use crate::query::{AsQuery, Query};

/// One version of a table. It never changes, whatever is then done to the table, and keeps the files that it needs open.
///
/// Threads may share it, and a clone is cheap. Rows come in no set order.
#[derive(Clone)]
pub struct Snapshot(pub(super) Arc<Version>);

/// The size and the shape of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableInfo {
    /// The rows.
    pub rows: u64,
    /// Those of them that are in the log, and in no part yet.
    pub log_rows: u64,
    /// The deleted rows that parts still hold.
    pub deleted_rows: u64,
    /// The parts.
    pub parts: usize,
    /// The size of the parts, with their maps of ids.
    pub part_bytes: u64,
    /// The id of the next row that is given none: one more than the greatest so far, unless that is the greatest there is.
    pub next_id: Option<u64>,
}

impl Snapshot {
    /// Reads the last version that was committed to the table in a folder. It takes no lock, writes nothing, and never waits.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_in(Arc::new(Folder::new(path.as_ref())), path)
    }

    /// The same in any store. The `name` is for messages.
    pub fn open_in(store: Arc<dyn Store>, name: impl AsRef<Path>) -> Result<Self> {
        recover(&Files { store, path: name.as_ref().into() }, None).map(|stored| Self(stored.version))
    }

    /// The columns' names and types, in the table's order.
    pub fn fields(&self) -> &[Field] {
        self.0.schema.fields()
    }

    /// A model that has the table's columns and no rows. It makes queries, and its estimates are not the table's.
    pub fn schema(&self) -> &Model {
        &self.0.schema.model
    }

    /// The table's size and shape.
    pub fn info(&self) -> TableInfo {
        let Version { parts, memtable, next_id, .. } = &*self.0;
        TableInfo {
            rows: self.0.rows(),
            log_rows: memtable.live as u64,
            deleted_rows: parts.iter().map(|part| part.deleted).sum(),
            parts: parts.len(),
            part_bytes: parts
                .iter()
                .map(|part| part.index.bytes().map_or(0, <[u8]>::len) as u64 + part.ids.size())
                .sum(),
            next_id: u64::try_from(*next_id).ok(),
        }
    }

    /// The options that read a file with the table's columns, types and column of ids.
    #[cfg(any(feature = "arrow", feature = "csv", feature = "parquet"))]
    pub fn input_options(&self) -> crate::input::InputOptions {
        let quoted = |name: &String| format!("\"{name}\"");
        let ids = self.0.schema.id_column.iter().map(|name| Field::new(name, cardindex_core::DataType::UInt));
        let types = self.fields().iter().map(|field| Field::new(quoted(&field.name), field.data_type));
        crate::input::InputOptions {
            columns: Some(self.fields().iter().map(|field| quoted(&field.name)).collect()),
            id: self.0.schema.id_column.clone(),
            types: ids.chain(types).collect(),
            is_for_table: true,
            #[cfg(feature = "csv")]
            annotations: self.schema().0.annotations.clone(),
            #[cfg(feature = "csv")]
            csv: Default::default(),
        }
    }

    /// A query on the table's columns, with no condition yet. It serves every version of the table.
    pub fn query(&self) -> Query {
        self.schema().query()
    }

    /// Parses a WHERE clause that may have parameters.
    #[cfg(feature = "sql")]
    pub fn prepare(&self, clause: &str) -> Result<crate::query::Prepared> {
        self.schema().prepare(clause)
    }

    /// The number of rows that match.
    pub fn count(&self, query: impl AsQuery) -> Result<u64> {
        query.with_query(&self.schema().0, |query| self.count_under(query, query.plan))
    }

    /// The same under a plan of the caller's, for a query that threads share.
    #[doc(hidden)]
    pub fn count_under(&self, query: &Query, plan: Plan) -> Result<u64> {
        let logged = self.0.search_log().count(query.checked_for(self.schema().as_raw())?)?;
        self.0.parts.iter().try_fold(logged, |all, part| Ok(all + part.live().count_unchecked(query, plan)?))
    }

    /// Estimates how many rows match from a sample of pages, between bounds that always hold. The parts share one budget, and the
    /// log's rows are counted.
    pub fn estimate(&self, query: impl AsQuery) -> Result<Estimate> {
        self.estimate_with(query, &EstimateOptions::default())
    }

    /// As [`estimate`](Self::estimate), by another method or with another budget.
    pub fn estimate_with(&self, query: impl AsQuery, options: &EstimateOptions) -> Result<Estimate> {
        // A box cuts about the root of a part's pages.
        let claim = |rows: u64| rows.isqrt() + 1;
        let claims: u64 = self.0.parts.iter().map(|part| claim(part.rows())).sum();
        query.with_query(&self.schema().0, |query| {
            self.0.parts.iter().try_fold(Estimate::exact(self.0.search_log().count(query)?), |all, part| {
                let mut own = *options;
                if options.method == Method::Auto {
                    own.budget =
                        Some((u64::from(options.budget.unwrap_or(PAGE_BUDGET)) * claim(part.rows()) / claims) as u32);
                }
                Ok(all.plus(part.live().estimate_unchecked(query, &own)?))
            })
        })
    }

    /// The ids of the rows that match.
    pub fn ids(&self, query: impl AsQuery) -> Result<TableIds> {
        query.with_query(&self.schema().0, |query| self.cursor(query, query.plan)).map(TableIds::new)
    }

    /// The rows that match.
    pub fn rows(&self, query: impl AsQuery) -> Result<TableRows> {
        Ok(TableRows::new(self.ids(query)?.into_cursor()))
    }

    /// The rows that match, as Arrow record batches.
    #[cfg(feature = "arrow")]
    pub fn batches(&self, query: impl AsQuery) -> Result<crate::batches::Batches> {
        let mut cursor = self.ids(query)?.into_cursor();
        Ok(crate::batches::Batches::new(self.fields(), Box::new(move |ids, each| cursor.next_values(ids, each))))
    }

    /// A cursor under a plan of the caller's, for a query that threads share.
    #[doc(hidden)]
    pub fn cursor(&self, query: &Query, plan: Plan) -> Result<TableCursor> {
        let logged = self.0.search_log().select(query.checked_for(self.schema().as_raw())?)?;
        let parts = self.0.parts.iter().map(|part| Ok(part.live().range(query, plan)?.into_owned()));
        Ok(TableCursor::new(&self.0, parts.collect::<Result<_>>()?, logged))
    }

    /// The ids of every row that has these values, one for each column. Here NULL matches NULL.
    pub fn lookup(&self, row: &[Value<'_>]) -> Result<TableIds> {
        let (expected, found, mut logged) = (self.fields().len(), row.len(), Vec::new());
        if expected != found {
            return Err(Error::RowLength { expected, found });
        }
        if self.0.memtable.live > 0 || self.0.parts.is_empty() {
            let mut query = self.query();
            for (column, &value) in row.iter().enumerate() {
                query
                    .restrict(column, [if matches!(value, Value::Null) { Range::Null } else { Range::equal(value) }])?;
            }
            logged = self.0.search_log().select(&query)?;
        }
        let parts = self.0.parts.iter().map(|part| Ok(part.live().lookup(row)?.into_cursor().into_owned()));
        Ok(TableIds::new(TableCursor::new(&self.0, parts.collect::<Result<_>>()?, logged)))
    }

    /// Every row that has this id.
    pub fn get(&self, id: RowId) -> Result<TableRows> {
        let (mut parts, mut logged) = (VecDeque::new(), Vec::new());
        for part in &self.0.parts {
            part.with_id(id.0, |position| part.rows_at(position).map(|rows| parts.push_back(rows.into_owned())))?;
        }
        self.0.memtable.with_id(id.0, &mut logged);
        Ok(TableRows::new(TableCursor::new(&self.0, parts, logged)))
    }

    /// Reads every part, and holds it against its checksums, its map of ids and its deletions. Opening has checked the rest.
    pub fn verify(&self) -> Result<()> {
        self.0.parts.iter().try_for_each(|part| part.verify())
    }

    /// A builder that has all rows, from which an index or a model of this version can be made.
    pub fn to_builder(&self, options: Options) -> Result<Builder> {
        let mut builder = self.0.schema.builder(options)?;
        copy_rows(&self.0.schema, &self.0.parts, &self.0.memtable, &mut builder, &AtomicBool::new(false))
            .map(|()| builder)
    }

    /// The options that the table's parts are trained with.
    #[doc(hidden)]
    pub fn build_options(&self) -> Options {
        self.0.schema.options(&Options::default())
    }

    /// Each part's index, and how many of its rows are deleted.
    #[doc(hidden)]
    pub fn parts(&self) -> impl Iterator<Item = (&Index, u64)> {
        self.0.parts.iter().map(|part| (&part.index, part.deleted))
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Snapshot").field(&self.info()).finish()
    }
}
