//! Point lookups: the ids of the rows that have given values.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;

use cardindex_core::{Cursor, Error, Index, RowId, Value};

use crate::arena::{Arena, room_and_words};
use crate::index::cardindex_index;
use crate::pointer::{self, shared};
use crate::range::cardindex_cursor;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero};
use crate::value::{RowRoom, cardindex_value, convert_row};

/// The rows of a batch that are converted at a time: as many as the core has under way at once.
const ROWS_A_ROUND: usize = 16;

/// The rows that a cursor has left.
#[inline(never)]
fn count_rest(cursor: &mut Cursor<'_>) -> Result<usize, Error> {
    let (mut ids, mut total) = ([RowId(0); 32], 0usize);
    while let count @ 1.. = cursor.next_ids(&mut ids)? {
        total = total.saturating_add(count);
    }
    Ok(total)
}

#[inline]
fn all_fit(count: usize, capacity: usize) -> Result<(), Failure> {
    if count <= capacity { Ok(()) } else { Err(Failure::TooSmall("ids", count)) }
}

fn cursor_size(index: &Index<'_>) -> usize {
    room_and_words::<cardindex_cursor>(1, index.lookup_words())
}

fn batch_size(index: &Index<'_>) -> usize {
    room_and_words::<Value<'_>>(ROWS_A_ROUND * index.model().columns().len(), index.lookup_batch_words())
}

/// The `scratch` that `cardindex_index_lookup` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(unsafe { shared(index, "index") }?.lookup_size))
}

/// Finds every row that has the values in `row`, one for each of the table's `columns`. Here NULL matches NULL.
///
/// It stores their number in `*count` and their ids in `ids`, all of which it may overwrite. Where there are more than
/// `capacity`, it stores the first of them and the whole number, and gives `CARDINDEX_BUFFER_TOO_SMALL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup(
    index: *const cardindex_index,
    row: *const cardindex_value,
    columns: usize,
    scratch: *mut c_void,
    scratch_size: usize,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let count = pointer::preset(count, 0, "count")?;
            let cardindex_index { index, lookup_size, .. } = shared(index, "index")?;
            let ids = pointer::buffer(ids.cast(), capacity, "ids")?;
            let scratch = Arena::new(scratch, scratch_size, *lookup_size, "scratch")?.rest();
            let mut room: RowRoom<'_> = [MaybeUninit::uninit(); _];
            // Borrowed where it lands: moving a cursor out of its `Result` would copy it.
            let mut cursor = index.lookup(convert_row(row, columns, &mut room)?, scratch);
            let cursor = cursor.as_mut().map_err(|error| *error)?;
            let stored = cursor.next_ids(ids)?;
            *count = if stored < capacity { stored } else { stored.saturating_add(count_rest(cursor)?) };
            all_fit(*count, capacity)
        })
    }
}

/// The `memory` that `cardindex_index_lookup_cursor` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup_cursor_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(cursor_size(&unsafe { shared(index, "index") }?.index)))
}

/// As `cardindex_index_lookup`, but starts a cursor. It lives in `memory` and borrows the index, not the row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup_cursor(
    index: *const cardindex_index,
    row: *const cardindex_value,
    columns: usize,
    memory: *mut c_void,
    memory_size: usize,
    cursor: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (cursor, index) = (pointer::preset(cursor, ptr::null_mut(), "cursor")?, &shared(index, "index")?.index);
            let mut arena = Arena::new(memory, memory_size, cursor_size(index), "memory")?;
            let mut room: RowRoom<'_> = [MaybeUninit::uninit(); _];
            let row = convert_row(row, columns, &mut room)?;
            *cursor = arena.slot().write(cardindex_cursor::Placed(index.lookup(row, arena.rest())?));
            Ok(())
        })
    }
}

/// The `scratch` that `cardindex_index_lookup_batch` needs, for any number of rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup_batch_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(batch_size(&unsafe { shared(index, "index") }?.index)))
}

/// Looks up `row_count` rows of `columns` values each, laid end to end, and overlaps their cache misses.
///
/// It stores the number of each row's matches in `counts`, which has `row_count` elements, and all their ids in order
/// in `ids`. Where there are more than `capacity`, it stores the first of them and the whole numbers, and gives
/// `CARDINDEX_BUFFER_TOO_SMALL`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_lookup_batch(
    index: *const cardindex_index,
    rows: *const cardindex_value,
    row_count: usize,
    columns: usize,
    scratch: *mut c_void,
    scratch_size: usize,
    ids: *mut u64,
    capacity: usize,
    counts: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let index = &shared(index, "index")?.index;
            let expected = index.model().columns().len();
            if columns != expected {
                return Err(Error::RowLength { expected, found: columns }.into());
            }
            let rows = pointer::array(rows, row_count.saturating_mul(columns), "rows")?;
            let ids: &mut [RowId] = pointer::buffer(ids.cast(), capacity, "ids")?;
            let counts = pointer::buffer(counts, row_count, "counts")?;
            let mut arena = Arena::new(scratch, scratch_size, batch_size(index), "scratch")?;
            let (room, scratch, mut total) = (arena.take(ROWS_A_ROUND * columns), arena.rest(), 0usize);
            counts.fill(0);
            for (rows, counts) in rows.chunks(room.len()).zip(counts.chunks_mut(ROWS_A_ROUND)) {
                index.lookup_batch(convert_row(rows.as_ptr(), rows.len(), room)?, scratch, &mut |row, found| {
                    ids[total.min(capacity)..].iter_mut().zip(found).for_each(|(slot, id)| *slot = *id);
                    counts[row] = counts[row].saturating_add(found.len());
                    total = total.saturating_add(found.len());
                })?;
            }
            all_fit(total, capacity)
        })
    }
}
