//! The nearest rows with no scratch, and a cursor over their values.

use cardindex::Neighbour;
use cardindex::internals::{NeighbourCursor, Scratch};

use super::cursor::deliver;
use crate::index::cardindex_index;
use crate::nearest::{cardindex_neighbour, cardindex_target, find_nearest};
use crate::pointer::{self, shared};
use crate::query::cardindex_query;
use crate::range::{cardindex_cursor, index_and_query};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};

/// As `cardindex_index_nearest`, with no scratch. It takes handles of either kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_nearest(
    index: *const cardindex_index,
    query: *const cardindex_query,
    target: *const cardindex_target,
    found: *mut cardindex_neighbour,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        find_nearest(target, (found, capacity, count), error, |target, found| {
            let (index, query) = index_and_query(index, query)?;
            Ok(index.nearest(query, target, found, &mut Scratch::new(index.nearest_words(query)))?)
        })
    }
}

/// Stores the first rows of the cursor that `start` makes over some neighbours.
pub(crate) unsafe fn deliver_neighbours(
    (neighbours, length): (*const cardindex_neighbour, usize),
    outputs: (*mut u64, usize, *mut usize, *mut *mut cardindex_cursor),
    error: *mut cardindex_error,
    start: impl FnOnce(&[Neighbour]) -> Result<NeighbourCursor, Failure>,
) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        guard(error, || {
            let start = || start(pointer::array(neighbours.cast(), length, "neighbours")?);
            deliver(outputs, start, NeighbourCursor::next_ids, |own| cardindex_cursor::Neighbours(own, Vec::new()))
        })
    }
}

/// As `cardindex_select`, for `length` rows that searches of this index have found, in the order given. The cursor has its own
/// copy of `neighbours`. It gives values through `cardindex_cursor_next_values`, and no cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_select_neighbours(
    index: *const cardindex_index,
    neighbours: *const cardindex_neighbour,
    length: usize,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    rest: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        deliver_neighbours((neighbours, length), (ids, capacity, count, rest), error, |neighbours| {
            Ok(shared(index, "index")?.owner()?.neighbour_cursor(neighbours))
        })
    }
}
