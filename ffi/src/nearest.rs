//! The rows that are nearest to a point.

use core::ffi::c_void;

use bytemuck::CheckedBitPattern;
use cardindex_core::{MAX_COLUMNS, Metric, Neighbour, Target};

use crate::arena::{self, room};
use crate::index::cardindex_index;
use crate::pointer::{self, Growable, shared};
use crate::query::cardindex_query;
use crate::range::index_and_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero, variant};

/// How the distance between two points is measured.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_metric {
    /// The straight line, over any number of columns.
    CARDINDEX_METRIC_EUCLIDEAN = 0,
    /// The great circle through a latitude and then a longitude in degrees, in metres on a sphere of radius 6,371,008.8.
    CARDINDEX_METRIC_HAVERSINE = 1,
}

/// The point that distances are measured from. A number's coordinate is its value, a date's is its days since 1970, and a
/// timestamp's its seconds.
#[repr(C)]
pub struct cardindex_target {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_metric`.
    pub metric: u32,
    /// The length of `columns` and of `coordinates`.
    pub count: u32,
    /// 1 to leave out the rows that are further than `radius`, and else 0.
    pub has_radius: u32,
    /// 0 or more.
    pub radius: f64,
    /// The columns' numbers.
    pub columns: *const usize,
    /// The point's coordinate in each.
    pub coordinates: *const f64,
}

// SAFETY: it begins with its size, and is numbers and pointers with no gaps.
unsafe impl Growable for cardindex_target {}

/// A row that a search has found.
#[repr(C)]
pub struct cardindex_neighbour {
    /// The row's id.
    pub id: u64,
    /// Its distance from the target.
    pub distance: f64,
    /// Where the row is, in the index or the snapshot that was searched. It is for the library to read.
    pub place: u64,
}

const _: () = assert!(size_of::<cardindex_neighbour>() == size_of::<Neighbour>());

unsafe fn target_of(target: *const cardindex_target) -> Result<Target, Failure> {
    if target.is_null() {
        return Err(Failure::Null("target"));
    }
    // SAFETY: passed on from the caller.
    let (given, columns, coordinates) = unsafe {
        let given = pointer::options(target)?;
        let columns = pointer::array(given.columns, given.count as usize, "columns")?;
        let coordinates = pointer::array(given.coordinates, given.count as usize, "coordinates")?;
        (given, columns, coordinates)
    };
    let metric = match variant(given.metric, "metric")? {
        cardindex_metric::CARDINDEX_METRIC_EUCLIDEAN => Metric::Euclidean,
        cardindex_metric::CARDINDEX_METRIC_HAVERSINE => Metric::Haversine,
    };
    let mut point = [(0, 0.0); MAX_COLUMNS];
    let point = point.get_mut(..columns.len()).ok_or(Failure::Invalid("target", "has more columns than any table"))?;
    (0..point.len()).for_each(|at| point[at] = (columns[at], coordinates[at]));
    match (Target::new(metric, point)?, given.has_radius) {
        (target, 0) => Ok(target),
        (target, 1) => Ok(target.within(given.radius)?),
        (_, other) => Err(Failure::Unknown("has_radius", other)),
    }
}

/// Has `search` fill the caller's array.
#[inline(always)]
pub(crate) unsafe fn find_nearest(
    target: *const cardindex_target,
    (found, capacity, count): (*mut cardindex_neighbour, usize, *mut usize),
    error: *mut cardindex_error,
    search: impl FnOnce(&Target, &mut [Neighbour]) -> Result<usize, Failure>,
) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        guard(error, || {
            let count = pointer::preset(count, 0, "count")?;
            *count = search(&target_of(target)?, pointer::buffer(found.cast(), capacity, "found")?)?;
            Ok(())
        })
    }
}

/// The `scratch` that `cardindex_index_nearest` needs, whatever the target and the number of rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_nearest_size(
    index: *const cardindex_index,
    query: *const cardindex_query,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        unsafe { index_and_query(index, query) }.map(|(index, query)| room::<u64>(index.nearest_words(query)))
    })
}

/// Stores in `found` the `capacity` rows that match and are nearest to `target`, by distance and then by id, and their
/// number in `*count`. That is short of `capacity` only where there are no more. The same search with more room begins
/// with the same rows. A row with NULL, NaN or an infinity in one of the target's columns is left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_nearest(
    index: *const cardindex_index,
    query: *const cardindex_query,
    target: *const cardindex_target,
    scratch: *mut c_void,
    scratch_size: usize,
    found: *mut cardindex_neighbour,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        find_nearest(target, (found, capacity, count), error, |target, found| {
            let (index, query) = index_and_query(index, query)?;
            Ok(index.nearest(
                query,
                target,
                found,
                arena::scratch(scratch, scratch_size, index.nearest_words(query))?,
            )?)
        })
    }
}

/// The `scratch` that `cardindex_index_neighbour_cells` needs: 0 for an index in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_neighbour_cells_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(room::<u64>(unsafe { shared(index, "index") }?.index.neighbour_words())))
}

/// Stores a cell for each column of a row that a search of this index has found. `cardindex_index_value` gives their values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_neighbour_cells(
    index: *const cardindex_index,
    neighbour: *const cardindex_neighbour,
    scratch: *mut c_void,
    scratch_size: usize,
    cells: *mut u64,
    cell_capacity: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (index, neighbour) = (&shared(index, "index")?.index, shared(neighbour.cast(), "neighbour")?);
            let scratch = arena::scratch(scratch, scratch_size, index.neighbour_words())?;
            let cells = pointer::buffer(cells.cast(), cell_capacity, "cells")?;
            index.neighbour_cells(neighbour, cells, scratch).map_err(|error| crate::range::too_small("cells", error))
        })
    }
}
