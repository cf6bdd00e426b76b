//! What answers exactly: an index, or a snapshot of a table.

use std::path::Path;

use cardindex::{Estimate, EstimateOptions, Index, Model, Neighbour, Query, Result, RowId, Snapshot, Target, Value};

pub enum Rows {
    Index(Index),
    Table(Snapshot),
}

impl Rows {
    /// A folder is a table.
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_dir() { Snapshot::open(path).map(Self::Table) } else { Index::open(path).map(Self::Index) }
    }

    /// A model that has the columns, and makes queries.
    pub fn schema(&self) -> &Model {
        match self {
            Self::Index(index) => index.model(),
            Self::Table(table) => table.schema(),
        }
    }

    pub fn count(&self, query: &Query) -> Result<u64> {
        match self {
            Self::Index(index) => index.count(query),
            Self::Table(table) => table.count(query),
        }
    }

    pub fn estimate(&self, query: &Query, options: &EstimateOptions) -> Result<Estimate> {
        match self {
            Self::Index(index) => index.estimate_with(query, options),
            Self::Table(table) => table.estimate_with(query, options),
        }
    }

    /// Passes at most `limit` rows that match to `each`.
    pub fn each(
        &self,
        query: &Query,
        limit: usize,
        mut each: impl FnMut(RowId, &[Value<'_>]) -> std::io::Result<()>,
    ) -> anyhow::Result<()> {
        match self {
            Self::Index(index) => index.rows(query)?.take(limit).try_for_each(|row| {
                let row = row?;
                Ok(each(row.id(), &row.values()?)?)
            }),
            Self::Table(table) => table.rows(query)?.take(limit).try_for_each(|row| {
                let row = row?;
                Ok(each(row.id(), &row.values())?)
            }),
        }
    }

    pub fn nearest(&self, query: &Query, target: &Target, k: usize) -> Result<Vec<Neighbour>> {
        match self {
            Self::Index(index) => index.nearest(query, target, k),
            Self::Table(table) => table.nearest(query, target, k),
        }
    }

    /// What `then` makes of the values of a row that [`nearest`](Self::nearest) has found.
    pub fn with_row<T>(&self, found: &Neighbour, then: impl FnOnce(&[Value<'_>]) -> T) -> Result<T> {
        match self {
            Self::Index(index) => Ok(then(&index.row(found)?.values()?)),
            Self::Table(table) => Ok(then(&table.row(found)?.values())),
        }
    }

    /// An index of just these rows. That of a table is its only part if it is compact, and is otherwise built in memory.
    pub fn index(&self) -> Result<Index> {
        match self {
            Self::Index(index) => Ok(index.clone()),
            Self::Table(table) => {
                only_part(table).map_or_else(|| table.to_builder(table.build_options())?.into_index(), Ok)
            }
        }
    }

    /// The same for a model.
    pub fn model(&self) -> Result<Model> {
        match self {
            Self::Table(table) if only_part(table).is_none() => table.to_builder(table.build_options())?.into_model(),
            _ => Ok(self.index()?.model().clone()),
        }
    }
}

fn only_part(table: &Snapshot) -> Option<Index> {
    let info = table.info();
    table
        .parts()
        .next()
        .filter(|_| (info.parts, info.log_rows, info.deleted_rows) == (1, 0, 0))
        .map(|(index, _)| index.clone())
}
