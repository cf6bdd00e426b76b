//! The rows of a snapshot that are nearest to a point. Each part is searched only as far as those before it leave room.

use cardindex_core::internals::{Best, Run, RunSearch};
use cardindex_core::{self as raw, Metric, Neighbour, RowId, Target, Value};

use super::cursor::TableRow;
use super::snapshot::Snapshot;
use super::version::Version;
use crate::error::Result;
use crate::index::Index;
use crate::names::ColumnRef;
use crate::nearest::{NeighbourCursor, collect};
use crate::query::{AsQuery, Query};
use crate::scratch::Scratch;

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
        let (Version { parts, memtable, .. }, k) = (&*self.0, found.len());
        let mut best = Best::new(found, target.radius());
        query.with_query(&self.schema().0, |query| {
            // The oldest part is the largest, and so leaves the least room.
            for (number, part) in parts.iter().enumerate() {
                part.live().offer_nearest(query, target, number, &mut best)?;
            }
            if memtable.live == 0 && !parts.is_empty() {
                return Ok(());
            }
            let (log, search) = (self.0.search_log(), RunSearch::new(query.finished()?, target, parts.len()));
            let mut search = search.map_err(|error| self.schema().0.explain(error))?;
            if let Some(index) = log.index() {
                self.offer_indexed_log(index, query, target, k, &mut best)?;
            }
            for (first, run, live, _) in log.differences() {
                let column = &|column: usize| run.rows.columns[column].view_with_cells();
                search.offer(&Run { column, ids: &run.rows.ids, live, first: first.into() }, &mut best);
            }
            Ok(())
        })?;
        Ok(best.finish())
    }

    /// The log's index has its rows' numbers for ids, and may have deleted rows. So it is asked for more than the `k` rows that
    /// are wanted, and for more again until the last is out of reach.
    fn offer_indexed_log(
        &self,
        index: &Index,
        query: &Query,
        target: &Target,
        k: usize,
        best: &mut Best<'_>,
    ) -> Result<()> {
        let Version { parts, memtable, .. } = &*self.0;
        let (mut room, mut offered) = (k.min(memtable.inserted) + 1, 0);
        while best.reach() >= 0.0 {
            let length = room * size_of::<Neighbour>() / size_of::<u64>();
            let mut words = Scratch::new(length);
            let found = bytemuck::cast_slice_mut(&mut words[..length]);
            let mut own = Best::new(found, best.reach());
            index.offer_nearest(query, target, 0, &mut own)?;
            let count = own.finish();
            for &Neighbour { id: RowId(row), distance, .. } in found[..count].iter().skip(offered) {
                if distance <= best.reach() && memtable.is_live(row as u32) {
                    best.offer(Neighbour::new(memtable.id(row as u32), distance, parts.len(), row));
                }
            }
            if count < room || found[count - 1].distance > best.reach() {
                break;
            }
            (offered, room) = (count, 4 * room);
        }
        Ok(())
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
