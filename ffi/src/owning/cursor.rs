//! Ranges and lookups whose first rows come at once, and the rest through a cursor that keeps its index open.

use core::mem::MaybeUninit;
use core::ptr;

use cardindex::internals::Cursor;
use cardindex::{RowId, Value};

use crate::index::cardindex_index;
use crate::pointer::{self, exclusive, shared};
use crate::query::cardindex_query;
use crate::range::{cardindex_cursor, plan_of, some_room};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::{RowRoom, cardindex_value, convert_row};

/// Stores the first rows of what `start` finds. Only where more may follow is a handle allocated.
#[inline(always)]
pub(crate) unsafe fn deliver<C>(
    (ids, capacity, count, rest): (*mut u64, usize, *mut usize, *mut *mut cardindex_cursor),
    start: impl FnOnce() -> Result<C, Failure>,
    next: impl FnOnce(&mut C, &mut [RowId]) -> cardindex::Result<usize>,
    keep: impl FnOnce(C) -> cardindex_cursor,
) -> Result<(), Failure> {
    // SAFETY: passed on from the caller.
    let (rest, count, ids) = unsafe {
        let rest = (!rest.is_null()).then(|| pointer::preset(rest, ptr::null_mut(), "rest")).transpose()?;
        (rest, pointer::preset(count, 0, "count")?, pointer::buffer(ids.cast(), capacity, "ids")?)
    };
    let mut cursor = start()?;
    *count = next(&mut cursor, ids)?;
    if let Some(rest) = rest.filter(|_| *count == capacity) {
        *rest = Box::into_raw(Box::new(keep(cursor)));
    }
    Ok(())
}

fn owning(cursor: Cursor<'_>) -> cardindex_cursor {
    cardindex_cursor::Owning(cursor.into_owned(), Vec::new())
}

/// Finds the rows of an owning index that match an owning query, in key order. `plan` is a `cardindex_plan`.
///
/// It stores the first ids in `ids`, all of which it may overwrite, and their number in `*count`. Where that is short
/// of `capacity` there are no more, and `*rest` is NULL: a small result takes one call and allocates nothing. Otherwise
/// `*rest` is a cursor over those that follow, which may be none, for `cardindex_cursor_free` to free. So a `capacity`
/// of 0 always gives a cursor. Where `rest` is NULL, further rows are dropped.
///
/// The cursor needs neither the query nor the index's handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_select(
    index: *const cardindex_index,
    query: *const cardindex_query,
    plan: u32,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    rest: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let start =
                || Ok(shared(index, "index")?.owner()?.cursor(shared(query, "query")?.owner()?, plan_of(plan)?)?);
            deliver((ids, capacity, count, rest), start, Cursor::next_ids, owning)
        })
    }
}

/// As `cardindex_select`, for every row that has the values in `row`, one for each of the table's `columns`. Here NULL
/// matches NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_lookup(
    index: *const cardindex_index,
    row: *const cardindex_value,
    columns: usize,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    rest: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let start = || {
                let (index, mut room): (_, RowRoom<'_>) =
                    (shared(index, "index")?.owner()?, [MaybeUninit::uninit(); _]);
                Ok(index.lookup(convert_row(row, columns, &mut room)?)?.into_cursor())
            };
            deliver((ids, capacity, count, rest), start, Cursor::next_ids, owning)
        })
    }
}

/// As `cardindex_cursor_next` on an owning cursor, and stores each row's values too: column `c` of row `r` is
/// `values[r * columns + c]`, so `value_capacity` is at least `capacity * columns`. Their text lasts until the next call
/// on this cursor, or until it is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_cursor_next_values(
    cursor: *mut cardindex_cursor,
    ids: *mut u64,
    capacity: usize,
    values: *mut cardindex_value,
    value_capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let count = pointer::preset(count, 0, "count")?;
            let cursor = exclusive(cursor, "cursor")?;
            // An index in memory lends its text, as a table does. A reader's lasts only until the next read, so it is copied.
            let (width, is_lent) = match cursor {
                cardindex_cursor::Placed(_) => return Err(Failure::not_owning("cursor")),
                cardindex_cursor::Owning(own, _) => {
                    (own.raw_index().model().columns().len(), own.raw_index().value_bytes() == 0)
                }
                cardindex_cursor::Table(own) => (own.width(), true),
                cardindex_cursor::Neighbours(own, _) => (own.width(), false),
            };
            let ids: &mut [RowId] = pointer::buffer(ids.cast(), some_room(capacity)?, "ids")?;
            let (needed, mut filled) = (capacity.saturating_mul(width), 0);
            let slots = pointer::buffer(values.cast::<MaybeUninit<cardindex_value>>(), value_capacity, "values")?;
            let slots = slots.get_mut(..needed).ok_or(Failure::TooSmall("values", needed))?;
            let mut store = |texts: Option<&mut Vec<u8>>, value: Value<'_>| {
                if let (Some(texts), Value::Text(text), false) = (texts, value, is_lent) {
                    texts.extend_from_slice(text);
                }
                slots[filled].write(value.into());
                filled += 1;
            };
            let texts: &[u8];
            (*count, texts) = match cursor {
                cardindex_cursor::Owning(own, texts) => {
                    texts.clear();
                    (own.next_values(ids, |_, value| store(Some(texts), value))?, &texts[..])
                }
                cardindex_cursor::Neighbours(own, texts) => {
                    texts.clear();
                    (own.next_values(ids, |value| store(Some(texts), value))?, &texts[..])
                }
                cardindex_cursor::Table(own) => (own.next_values(ids, |_, value| store(None, value))?, &[][..]),
                cardindex_cursor::Placed(_) => return Err(Failure::not_owning("cursor")),
            };
            if !is_lent {
                let mut next = texts.as_ptr();
                for value in slots[..filled].iter_mut().map(|slot| slot.assume_init_mut()) {
                    if !value.text.is_null() {
                        (value.text, next) = (next.cast(), next.add(value.length));
                    }
                }
            }
            Ok(())
        })
    }
}

/// Frees a cursor, at any point. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_cursor_free(cursor: *mut cardindex_cursor) {
    // SAFETY: the contract.
    unsafe { pointer::free(cursor, |cursor| !matches!(cursor, cardindex_cursor::Placed(_))) }
}
