//! Reading one version of a table.

use core::ffi::c_char;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use cardindex::internals::TableCursor;
use cardindex::{RowId, Snapshot};

use super::batch::{self, cardindex_write_batch};
use super::handle::cardindex_table;
use crate::estimate::{cardindex_estimate, cardindex_estimate_options, options_of};
use crate::model::cardindex_model;
use crate::nearest::{cardindex_neighbour, cardindex_target, find_nearest};
use crate::owning::{cardindex_stream_options, deliver, deliver_neighbours, fill_stream, open_into, with_values};
use crate::pointer::{self, Growable, shared};
use crate::query::cardindex_query;
use crate::range::{cardindex_cursor, plan_of};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::cardindex_value;

/// One version of a table. It never changes, whatever is then done to the table, and keeps what it needs open. Threads may share
/// it. It is always owning, and takes owning queries. Rows come in no set order.
pub struct cardindex_snapshot(Snapshot);

/// The size and the shape of a table.
#[repr(C)]
pub struct cardindex_table_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The parts.
    pub parts: u32,
    /// The rows.
    pub rows: u64,
    /// Those of them that are in the log, and in no part yet.
    pub log_rows: u64,
    /// The deleted rows that parts still hold.
    pub deleted_rows: u64,
    /// The size of the parts, with their maps of ids.
    pub part_bytes: u64,
    /// The id of the next row that is given none: one more than the greatest so far, or 0 at first.
    pub next_id: u64,
    /// The columns.
    pub columns: u32,
    /// 0 once a row has had the greatest id that there is, so that `next_id` means nothing. Else 1.
    pub has_next_id: u32,
}

// SAFETY: it begins with its size, and is integers with no gaps.
unsafe impl Growable for cardindex_table_info {}

/// Reads the last version that was committed to the table in a folder. It takes no lock, writes nothing, and never waits. Where
/// there is no table it gives `CARDINDEX_READ_FAILED`, and sets `errno`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_open(
    path: *const c_char,
    snapshot: *mut *mut cardindex_snapshot,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(snapshot, "snapshot", error, || {
            Ok(Snapshot::open(pointer::path(path).ok_or(Failure::Null("path"))?).map(cardindex_snapshot))
        })
    }
}

/// Gives the last version that was committed. It never waits for a writer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_snapshot(
    table: *const cardindex_table,
    snapshot: *mut *mut cardindex_snapshot,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(snapshot, "snapshot", error, || Ok(Ok(cardindex_snapshot(shared(table, "table")?.0.snapshot()))))
    }
}

/// Gives the table with a batch's changes so far. While it or a cursor of it lasts, the batch's next change copies what it touches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_snapshot(
    batch: *mut cardindex_write_batch,
    snapshot: *mut *mut cardindex_snapshot,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { open_into(snapshot, "snapshot", error, || Ok(Ok(cardindex_snapshot(batch::open(batch)?.snapshot())))) }
}

/// Describes a version. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_describe(
    snapshot: *const cardindex_snapshot,
    info: *mut cardindex_table_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |snapshot: &Snapshot| {
        let cardindex::TableInfo { rows, log_rows, deleted_rows, parts, part_bytes, next_id, .. } = snapshot.info();
        let (parts, columns, has_next_id) = (parts as u32, snapshot.fields().len() as u32, next_id.is_some().into());
        cardindex_table_info {
            size: 0,
            parts,
            rows,
            log_rows,
            deleted_rows,
            part_bytes,
            next_id: next_id.unwrap_or(0),
            columns,
            has_next_id,
        }
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(&shared(snapshot, "snapshot")?.0))) }
}

/// Gives an owning model that has the table's columns and no rows, for `cardindex_model_free` to free. Its queries serve every
/// version of the table. Its estimates are not the table's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_schema(
    snapshot: *const cardindex_snapshot,
    schema: *mut *mut cardindex_model,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(schema, "schema", error, || {
            Ok(Ok(cardindex_model::boxed(shared(snapshot, "snapshot")?.0.schema().clone())))
        })
    }
}

/// As `cardindex_count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_count(
    snapshot: *const cardindex_snapshot,
    query: *const cardindex_query,
    plan: u32,
    count: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let count = pointer::preset(count, 0, "count")?;
            *count = shared(snapshot, "snapshot")?.0.count_under(shared(query, "query")?.owner()?, plan_of(plan)?)?;
            Ok(())
        })
    }
}

/// As `cardindex_estimate_from_index`. The parts share one budget of pages, and the log's rows are counted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_estimate(
    snapshot: *const cardindex_snapshot,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
    estimate: *mut cardindex_estimate,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let found = shared(snapshot, "snapshot")?
                .0
                .estimate_with(shared(query, "query")?.owner()?, &options_of(options)?)?;
            pointer::output(estimate, "estimate")?.write(found.into());
            Ok(())
        })
    }
}

/// Stores the first rows of what `start` finds in a snapshot.
unsafe fn find(
    snapshot: *const cardindex_snapshot,
    (ids, capacity, count, rest): (*mut u64, usize, *mut usize, *mut *mut cardindex_cursor),
    error: *mut cardindex_error,
    start: impl FnOnce(&Snapshot) -> Result<TableCursor, Failure>,
) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        guard(error, || {
            let start = || start(&shared(snapshot, "snapshot")?.0);
            deliver((ids, capacity, count, rest), start, TableCursor::next_ids, cardindex_cursor::Table)
        })
    }
}

/// As `cardindex_select`. The cursor gives values through `cardindex_cursor_next_values`, and no cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_select(
    snapshot: *const cardindex_snapshot,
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
        find(snapshot, (ids, capacity, count, rest), error, |snapshot| {
            Ok(snapshot.cursor(shared(query, "query")?.owner()?, plan_of(plan)?)?)
        })
    }
}

/// As `cardindex_lookup`, with such a cursor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_lookup(
    snapshot: *const cardindex_snapshot,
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
        find(snapshot, (ids, capacity, count, rest), error, |snapshot| {
            with_values(row, columns, |row| Ok(snapshot.lookup(row)?.into_cursor()))
        })
    }
}

/// The same for every row that has this id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_get(
    snapshot: *const cardindex_snapshot,
    id: u64,
    ids: *mut u64,
    capacity: usize,
    count: *mut usize,
    rest: *mut *mut cardindex_cursor,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        find(snapshot, (ids, capacity, count, rest), error, |snapshot| Ok(snapshot.get(RowId(id))?.into_cursor()))
    }
}

/// As `cardindex_nearest`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_nearest(
    snapshot: *const cardindex_snapshot,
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
            Ok(shared(snapshot, "snapshot")?.0.nearest_into(shared(query, "query")?.owner()?, target, found)?)
        })
    }
}

/// As `cardindex_select_neighbours`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_select_neighbours(
    snapshot: *const cardindex_snapshot,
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
            Ok(shared(snapshot, "snapshot")?.0.neighbour_cursor(neighbours))
        })
    }
}

/// As `cardindex_select_arrow`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_select_arrow(
    snapshot: *const cardindex_snapshot,
    query: *const cardindex_query,
    options: *const cardindex_stream_options,
    stream: *mut FFI_ArrowArrayStream,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            fill_stream(stream, options, || {
                Ok(shared(snapshot, "snapshot")?.0.batches(shared(query, "query")?.owner()?)?)
            })
        })
    }
}

/// Reads every part, and holds it against its checksums, its map of ids and its deletions. Opening has checked the rest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_verify(
    snapshot: *const cardindex_snapshot,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(snapshot, "snapshot")?.0.verify()?)) }
}

/// Frees a snapshot. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_snapshot_free(snapshot: *mut cardindex_snapshot) {
    // SAFETY: the contract.
    unsafe { pointer::free(snapshot, |_| true) }
}
