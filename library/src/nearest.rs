//! The rows of an index that are nearest to a point, and what a table's search shares with that.

use cardindex_core::internals::Best;
use cardindex_core::{Cell, MAX_COLUMNS, Metric, Neighbour, RowId, Target, Value};

use crate::error::{Error, Result};
use crate::index::Index;
use crate::model::Model;
use crate::names::ColumnRef;
use crate::query::{AsQuery, Query};
use crate::rows::Row;
use crate::scratch::Scratch;

/// The rows that a search by radius has room for at first, and the factor by which that grows until they fit.
const FIRST_ROOM: usize = 1024;
const GROWTH: usize = 8;

/// At most `k` of a table's `rows`, from a `search` that fills a buffer.
pub fn collect(
    target: &Target,
    k: usize,
    rows: u64,
    search: impl Fn(&mut [Neighbour]) -> Result<usize>,
) -> Result<Vec<Neighbour>> {
    let most = k.min(rows.try_into().unwrap_or(usize::MAX));
    let mut room = if target.radius().is_finite() { most.min(FIRST_ROOM) } else { most };
    loop {
        let refused = |()| Error::OutOfMemory { bytes: room.saturating_mul(size_of::<Neighbour>()) };
        let mut found = bytemuck::try_zeroed_vec(room).map_err(refused)?;
        let count = search(&mut found)?;
        if count < room || room == most {
            found.truncate(count);
            return Ok(found);
        }
        room = most.min(room.saturating_mul(GROWTH));
    }
}

/// Passes each value of a row that a search has found to a function.
type Reader = dyn Fn(&Neighbour, &mut dyn FnMut(Value<'_>)) -> Result<()> + Send;

/// Gives the rows of some neighbours, a batch at a time. It keeps their index or snapshot open.
pub struct NeighbourCursor {
    left: std::vec::IntoIter<Neighbour>,
    width: usize,
    read: Box<Reader>,
}

impl NeighbourCursor {
    pub(crate) fn new(neighbours: &[Neighbour], width: usize, read: Box<Reader>) -> Self {
        Self { left: Vec::from(neighbours).into_iter(), width, read }
    }

    /// The number of the table's columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Fills `ids` with the next rows' ids and gives their number, which is short of the buffer's only at the end.
    pub fn next_ids(&mut self, ids: &mut [RowId]) -> Result<usize> {
        Ok(ids.iter_mut().zip(&mut self.left).map(|(id, neighbour)| *id = neighbour.id).count())
    }

    /// The same, and passes each value of each row to `each` in turn. After a failure it stays where it was.
    pub fn next_values(&mut self, ids: &mut [RowId], mut each: impl FnMut(Value<'_>)) -> Result<usize> {
        self.left.as_slice().iter().take(ids.len()).try_for_each(|neighbour| (self.read)(neighbour, &mut each))?;
        self.next_ids(ids)
    }
}

impl Model {
    /// The point with these coordinates, for [`Index::nearest`] or a snapshot's. [`Metric::Haversine`] takes the latitude first.
    pub fn target(&self, metric: Metric, point: impl IntoIterator<Item = (impl ColumnRef, f64)>) -> Result<Target> {
        // One more than a target can have is enough for it to find a column that is named twice.
        let (mut numbered, mut count) = ([(0, 0.0); MAX_COLUMNS + 1], 0);
        for (own, (column, coordinate)) in numbered.iter_mut().zip(point) {
            (*own, count) = ((column.find(self.fields())?, coordinate), count + 1);
        }
        Target::new(metric, &numbered[..count]).map_err(|error| self.0.explain(error))
    }
}

impl Index {
    /// As [`Model::target`].
    pub fn target(&self, metric: Metric, point: impl IntoIterator<Item = (impl ColumnRef, f64)>) -> Result<Target> {
        self.model().target(metric, point)
    }

    /// The `k` rows that match and are nearest to `target`, by distance and then by id. With `usize::MAX` they are all that are
    /// [within](Target::within) its radius. A row with NULL, NaN or an infinity in one of its columns is left out.
    ///
    /// ```
    /// # fn cafes(index: &cardindex::Index) -> cardindex::Result<()> {
    /// let here = index.target(cardindex::Metric::Haversine, [("lat", 48.1), ("lon", 11.6)])?;
    /// for found in index.nearest("kind = 'cafe'", &here, 10)? {
    ///     println!("{:?} at {} m", index.row(&found)?.get("name")?, found.distance);
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub fn nearest(&self, query: impl AsQuery, target: &Target, k: usize) -> Result<Vec<Neighbour>> {
        query.with_query(&self.model().0, |query| {
            collect(target, k, self.model().rows(), |found| self.nearest_into(query, target, found))
        })
    }

    /// The same for as many rows as `found` has room for, with no allocation. It gives their number.
    pub fn nearest_into(&self, query: impl AsQuery, target: &Target, found: &mut [Neighbour]) -> Result<usize> {
        let mut best = Best::new(found, target.radius());
        query.with_query(&self.model().0, |query| self.offer_nearest(query, target, 0, &mut best))?;
        Ok(best.finish())
    }

    /// Searches it as a table's `part`, for a query whose columns' names are known to be the index's.
    #[inline]
    pub(crate) fn offer_nearest(&self, query: &Query, target: &Target, part: usize, best: &mut Best<'_>) -> Result<()> {
        let mut scratch = Scratch::new(self.as_raw().nearest_words(query.raw()));
        self.explained(self.as_raw().offer_nearest(query.raw(), target, part, best, &mut scratch))
    }

    /// A row that a search of this index has found.
    pub fn row(&self, neighbour: &Neighbour) -> Result<Row<'_>> {
        let (cells, raw) = (&mut [Cell::default(); MAX_COLUMNS][..self.model().fields().len()], self.as_raw());
        self.explained(raw.neighbour_cells(neighbour, cells, &mut Scratch::new(raw.neighbour_words())))?;
        self.row_of(neighbour.id, cells)
    }

    /// A cursor over such rows.
    #[doc(hidden)]
    pub fn neighbour_cursor(&self, neighbours: &[Neighbour]) -> NeighbourCursor {
        let index = self.clone();
        let read = move |own: &Neighbour, each: &mut dyn FnMut(Value<'_>)| {
            index.row(own)?.values().map(|values| values.into_iter().for_each(each))
        };
        NeighbourCursor::new(neighbours, self.model().fields().len(), Box::new(read))
    }
}
