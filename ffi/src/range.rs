//! Counting a query's rows, and delivering them through a cursor.

use core::ffi::{c_char, c_void};
use core::ptr;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Cell, Cursor, Error, Index, Plan, Query, RowId};

use crate::arena::{self, Arena, room, room_and_words};
use crate::index::cardindex_index;
use crate::pointer::{self, exclusive, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero, variant};
use crate::value::cardindex_value;

/// The rows of a range or a lookup, in key order, for one thread at a time. It may be left at any point. Once a read
/// or a check has failed it gives the same failure every time, never a short result.
pub enum cardindex_cursor {
    #[doc(hidden)]
    Placed(Cursor<'static>),
    /// With the texts of its last batch, where they came through a reader.
    #[doc(hidden)]
    #[cfg(feature = "training")]
    Owning(cardindex::internals::Cursor<'static>, Vec<u8>),
    #[doc(hidden)]
    #[cfg(feature = "training")]
    Table(cardindex::internals::TableCursor),
    /// With the texts of its last batch.
    #[doc(hidden)]
    #[cfg(feature = "training")]
    Neighbours(cardindex::internals::NeighbourCursor, Vec<u8>),
}

impl cardindex_cursor {
    #[inline(always)]
    fn next_ids(&mut self, ids: &mut [RowId]) -> Result<usize, Failure> {
        Ok(match self {
            Self::Placed(cursor) => cursor.next_ids(ids)?,
            #[cfg(feature = "training")]
            Self::Owning(cursor, _) => cursor.next_raw(ids, None)?,
            #[cfg(feature = "training")]
            Self::Table(cursor) => cursor.next_ids(ids)?,
            #[cfg(feature = "training")]
            Self::Neighbours(cursor, _) => cursor.next_ids(ids)?,
        })
    }

    #[inline(always)]
    fn next_rows(&mut self, ids: &mut [RowId], cells: &mut [Cell]) -> Result<usize, Failure> {
        let rows = match self {
            Self::Placed(cursor) => cursor.next_rows(ids, cells),
            #[cfg(feature = "training")]
            Self::Owning(cursor, _) => cursor.next_raw(ids, Some(cells)),
            #[cfg(feature = "training")]
            Self::Table(_) => return Err(Failure::Invalid("cursor", "is a table's, which has values and no cells")),
            #[cfg(feature = "training")]
            Self::Neighbours(..) => return Err(Failure::Invalid("cursor", "is over neighbours, and has no cells")),
        };
        rows.map_err(|error| too_small("cells", error))
    }
}

/// How to find the pages of a range. Every plan gives the same rows in the same order.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_plan {
    /// The fastest way.
    CARDINDEX_PLAN_AUTO = 0,
    /// Walks down the directory.
    CARDINDEX_PLAN_DIRECTORY = 1,
    /// Seeks through the model, scans, and skips ahead along the Z-curve.
    CARDINDEX_PLAN_ZSCAN = 2,
}

pub(crate) fn plan_of(plan: u32) -> Result<Plan, Failure> {
    Ok(match variant(plan, "plan")? {
        cardindex_plan::CARDINDEX_PLAN_AUTO => Plan::Auto,
        cardindex_plan::CARDINDEX_PLAN_DIRECTORY => Plan::Directory,
        cardindex_plan::CARDINDEX_PLAN_ZSCAN => Plan::ZScan,
    })
}

/// The core's objects behind an index and a query.
pub(crate) unsafe fn index_and_query<'a>(
    index: *const cardindex_index,
    query: *const cardindex_query,
) -> Result<(&'static Index<'static>, &'a Query<'a>), Failure> {
    // SAFETY: passed on from the caller.
    let (index, query) = unsafe { (&shared(index, "index")?.index, shared(query, "query")?) };
    Ok((index, query.raw(index.model())?))
}

fn cursor_size(index: &Index<'_>, query: &Query<'_>) -> usize {
    room_and_words::<cardindex_cursor>(1, index.scan_words(query))
}

/// With no room, a batch of no rows could not be told from the end.
pub(crate) fn some_room(capacity: usize) -> Result<usize, Failure> {
    if capacity > 0 { Ok(capacity) } else { Err(Failure::TooSmall("ids", 1)) }
}

/// The `scratch` that `cardindex_index_count` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_count_size(
    index: *const cardindex_index,
    query: *const cardindex_query,
) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| unsafe { index_and_query(index, query) }.map(|(index, query)| room::<u64>(index.scan_words(query))))
}

/// Counts the rows that match, exactly. `plan` is a `cardindex_plan`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_count(
    index: *const cardindex_index,
    query: *const cardindex_query,
    plan: u32,
    scratch: *mut c_void,
    scratch_size: usize,
    count: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (count, (index, query)) = (pointer::preset(count, 0, "count")?, index_and_query(index, query)?);
            *count =
                index.count(query, plan_of(plan)?, arena::scratch(scratch, scratch_size, index.scan_words(query))?)?;
            Ok(())
        })
    }
}

/// The `memory` that `cardindex_index_range` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_range_size(
    index: *const cardindex_index,
    query: *const cardindex_query,
) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| unsafe { index_and_query(index, query) }.map(|(index, query)| cursor_size(index, query)))
}

/// Starts a cursor over the rows that match. It lives in `memory` and borrows the index, not the query. `plan` is a
/// `cardindex_plan`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_range(
    index: *const cardindex_index,
    query: *const cardindex_query,
    plan: u32,
    memory: *mut c_void,
    memory_size: usize,
    cursor: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let cursor = pointer::preset(cursor, ptr::null_mut(), "cursor")?;
            let ((index, query), plan) = (index_and_query(index, query)?, plan_of(plan)?);
            let mut arena = Arena::new(memory, memory_size, cursor_size(index, query), "memory")?;
            *cursor = arena.slot().write(cardindex_cursor::Placed(index.range(query, plan, arena.rest())?));
            Ok(())
        })
    }
}

/// Stores the next rows' ids in `ids`, all of which it may overwrite, and their number in `*count`. That is short of
/// `capacity` only at the end, and 0 after it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_cursor_next(
    cursor: *mut cardindex_cursor,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (count, cursor) = (pointer::preset(count, 0, "count")?, exclusive(cursor, "cursor")?);
            *count = cursor.next_ids(pointer::buffer(ids.cast(), some_room(capacity)?, "ids")?)?;
            Ok(())
        })
    }
}

/// As `cardindex_cursor_next`, and stores each row's cells too: column `c` of row `r` is `cells[r * columns + c]`, so
/// `cell_capacity` is at least `capacity * columns`. `cardindex_index_value` gives the value in a cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_cursor_next_rows(
    cursor: *mut cardindex_cursor,
    ids: *mut u64,
    capacity: usize,
    cells: *mut u64,
    cell_capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (count, cursor) = (pointer::preset(count, 0, "count")?, exclusive(cursor, "cursor")?);
            let ids = pointer::buffer(ids.cast(), some_room(capacity)?, "ids")?;
            *count = cursor.next_rows(ids, pointer::buffer(cells.cast(), cell_capacity, "cells")?)?;
            Ok(())
        })
    }
}

/// The `buffer` that `cardindex_index_value` needs: 0 for an index in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_value_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(unsafe { shared(index, "index") }?.index.value_bytes()))
}

/// Gives the value in a cell of `column`. Text lies within the bytes that were opened, or after a read within `buffer`,
/// which needs no alignment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_value(
    index: *const cardindex_index,
    column: usize,
    cell: u64,
    buffer: *mut c_char,
    buffer_size: usize,
    value: *mut cardindex_value,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (index, value) = (&shared(index, "index")?.index, pointer::output(value, "value")?);
            let found =
                index.value(column, bytemuck::cast(cell), pointer::buffer(buffer.cast(), buffer_size, "buffer")?);
            value.write(found.map_err(|error| too_small("buffer", error))?.into());
            Ok(())
        })
    }
}

/// Names the buffer in the core's error, for one that C and the core measure in the same unit.
pub(crate) fn too_small(name: &'static str, error: Error) -> Failure {
    if let Error::BufferTooSmall { needed } = error { Failure::TooSmall(name, needed) } else { error.into() }
}
