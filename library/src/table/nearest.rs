//! The rows of a snapshot that are nearest to a point. Each part is searched only as far as those before it leave room.

use cardindex_core::internals::{Best, Run, RunSearch};
use cardindex_core::{self as raw, Metric, Neighbour, Target, Value};

use super::cursor::TableRow;
use super::snapshot::Snapshot;
use super::version::Version;
use crate::error::Result;
use crate::names::ColumnRef;
use crate::nearest::{NeighbourCursor, collect};
use crate::query::AsQuery;

impl Snapshot {
    /// As [`Model::target`](crate::Model::target). It serves every version of the table.
    pub fn target(&self, metric: Metric, point: impl IntoIterator<Item = (impl ColumnRef, f64)>) -> Result<Target> {
        self.schema().target(metric, point)
    }

    /// As [`Index::nearest`](crate::Index::nearest).
    pub fn nearest(&self, query: impl AsQuery, target: &Target, k: usize) -> Result<Vec<Neighbour>> {
        query.with_query(&self.schema().0, |query| {
            collect(target, k, self.0.rows(), |found| self.nearest_into(query, target, found))
        })
    }

    /// As [`Index::nearest_into`](crate::Index::nearest_into).
    pub fn nearest_into(&self, query: impl AsQuery, target: &Target, found: &mut [Neighbour]) -> Result<usize> {
        let (Version { parts, memtable, .. }, mut best) = (&*self.0, Best::new(found, target.radius()));
        query.with_query(&self.schema().0, |query| {
            // The oldest part is the largest, and so leaves the least room.
            for (number, part) in parts.iter().enumerate() {
                part.live().offer_nearest(query, target, number, &mut best)?;
            }
            if memtable.live > 0 || parts.is_empty() {
                let search = RunSearch::new(query.finished()?, target, parts.len());
                let mut search = search.map_err(|error| self.schema().0.explain(error))?;
                for (first, run) in memtable.numbered_runs() {
                    let column = &|column: usize| run.rows.columns[column].view_with_cells();
                    search.offer(&Run { column, ids: &run.rows.ids, live: run.live, first: first.into() }, &mut best);
                }
            }
            Ok(())
        })?;
        Ok(best.finish())
    }

    /// A row that a search of this snapshot has found.
    pub fn row(&self, neighbour: &Neighbour) -> Result<TableRow> {
        let (Version { parts, memtable, .. }, (part, row)) = (&*self.0, neighbour.place());
        if let Some(part) = parts.get(part) {
            return Ok(TableRow::new(self.schema(), neighbour.id, part.index.row(neighbour)?.values()?));
        }
        if part > parts.len() || row >= memtable.inserted as u64 || memtable.id(row as u32) != neighbour.id.0 {
            return Err(self.schema().0.explain(raw::Error::OtherNeighbour));
        }
        let values =
            self.fields().iter().enumerate().map(|(at, field)| memtable.value(row as u32, at, field.data_type));
        Ok(TableRow::new(self.schema(), neighbour.id, values))
    }

    /// A cursor over such rows.
    #[doc(hidden)]
    pub fn neighbour_cursor(&self, neighbours: &[Neighbour]) -> NeighbourCursor {
        let snapshot = self.clone();
        let read = move |own: &Neighbour, each: &mut dyn FnMut(Value<'_>)| {
            snapshot.row(own).map(|row| row.values().into_iter().for_each(each))
        };
        NeighbourCursor::new(neighbours, self.fields().len(), Box::new(read))
    }
}
