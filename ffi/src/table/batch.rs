//! Changes that commit as one.

use core::ptr;

use cardindex::{ColumnBatch, Error, WriteBatch};

use super::handle::cardindex_table;
use crate::owning::with_values;
use crate::pointer::{self, exclusive, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::training::{Borrowed, borrow, cardindex_batch};
use crate::value::cardindex_value;

/// Inserts and deletes that commit as one, in the order in which they were made. A call that fails changes nothing, and the batch
/// may go on. It is for one thread at a time, and always owning.
pub struct cardindex_write_batch(Option<WriteBatch>);

const ENDED: Failure = Failure::Invalid("batch", "has ended: it has committed, or failed to");

pub(super) unsafe fn open<'a>(batch: *mut cardindex_write_batch) -> Result<&'a mut WriteBatch, Failure> {
    // SAFETY: passed on from the caller.
    unsafe { exclusive(batch, "batch") }?.0.as_mut().ok_or(ENDED)
}

/// Stores a number for a caller who wants it.
unsafe fn report(
    out: *mut u64,
    name: &'static str,
    work: impl FnOnce() -> Result<u64, Failure>,
) -> Result<(), Failure> {
    // SAFETY: passed on from the caller.
    let out = (!out.is_null()).then(|| unsafe { pointer::preset(out, 0, name) }).transpose()?;
    work().map(|number| out.into_iter().for_each(|out| *out = number))
}

unsafe fn with_columns(
    batch: *mut cardindex_write_batch,
    (batches, columns, rows): (*const cardindex_batch, usize, usize),
    change: impl FnOnce(&mut WriteBatch, &[ColumnBatch<'_>]) -> Result<(), Error>,
) -> Result<(), Failure> {
    // SAFETY: passed on from the caller.
    unsafe {
        let batch = open(batch)?;
        let borrowed = borrow(pointer::array(batches, columns, "batches")?, batch.snapshot().fields(), rows)?;
        Ok(change(batch, &borrowed.iter().map(Borrowed::get).collect::<Vec<_>>())?)
    }
}

/// Begins a batch, once no other is open on the table. So a thread that has one must end it first, by a commit or by freeing it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_new(
    table: *const cardindex_table,
    batch: *mut *mut cardindex_write_batch,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let batch = pointer::preset(batch, ptr::null_mut(), "batch")?;
            *batch = Box::into_raw(Box::new(cardindex_write_batch(Some(shared(table, "table")?.0.begin()))));
            Ok(())
        })
    }
}

/// Adds rows, given as to `cardindex_builder_push`. Where `ids` is NULL, they go on from the greatest that the table has ever had.
/// Ids need not be distinct.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_insert(
    batch: *mut cardindex_write_batch,
    batches: *const cardindex_batch,
    columns: usize,
    ids: *const u64,
    rows: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ids = (!ids.is_null()).then(|| pointer::array(ids, rows, "ids")).transpose()?;
            with_columns(batch, (batches, columns, rows), |batch, columns| batch.insert(columns, ids))
        })
    }
}

/// Adds one row, with a value for each of the table's `columns`. Each must be one that its column holds exactly, in any type of
/// the same kind. `id` is NULL for the next one. The row's id is stored in `*given`, unless that is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_insert_row(
    batch: *mut cardindex_write_batch,
    row: *const cardindex_value,
    columns: usize,
    id: *const u64,
    given: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (batch, id) = (open(batch)?, (!id.is_null()).then(|| shared(id, "id").copied()).transpose()?);
            report(given, "given", || with_values(row, columns, |row| batch.insert_row(row, id).map(|id| id.0)))
        })
    }
}

/// Deletes every row that has one of these `ids`, and then adds these rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_replace(
    batch: *mut cardindex_write_batch,
    batches: *const cardindex_batch,
    columns: usize,
    ids: *const u64,
    rows: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ids = pointer::array(ids, rows, "ids")?;
            with_columns(batch, (batches, columns, rows), |batch, columns| batch.replace(columns, ids))
        })
    }
}

/// Deletes every row that has one of these ids. An id that no row has is no error. The rows' number is stored in `*deleted`,
/// unless that is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_delete(
    batch: *mut cardindex_write_batch,
    ids: *const u64,
    count: usize,
    deleted: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || report(deleted, "deleted", || Ok(open(batch)?.delete(pointer::array(ids, count, "ids")?)?)))
    }
}

/// The same for the rows that match an owning query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_delete_where(
    batch: *mut cardindex_write_batch,
    query: *const cardindex_query,
    deleted: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || report(deleted, "deleted", || Ok(open(batch)?.delete_where(shared(query, "query")?.owner()?)?)))
    }
}

/// Marks the changes so far, and stores the mark's number. Savepoints nest, and are numbered from 0. One costs next to nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_savepoint(
    batch: *mut cardindex_write_batch,
    savepoint: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let savepoint = pointer::preset(savepoint, 0, "savepoint")?;
            open(batch).map(|batch| *savepoint = batch.savepoint())
        })
    }
}

/// Forgets a savepoint and those after it, and keeps the changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_release(
    batch: *mut cardindex_write_batch,
    savepoint: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || open(batch).map(|batch| batch.release(savepoint))) }
}

/// Undoes the changes since a savepoint, which stays, and forgets those after it. It takes time for the changes that it keeps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_roll_back_to(
    batch: *mut cardindex_write_batch,
    savepoint: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(open(batch)?.roll_back_to(savepoint)?)) }
}

/// Makes the changes the table's, and ends the batch, which can then only be freed. Once this has returned they are as durable as
/// the table's options say.
///
/// After a failure they are gone from this handle on the table, and its next commit removes them from the store too. Until then a
/// reader or a crash may find the table with all of them, or with none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_commit(
    batch: *mut cardindex_write_batch,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(exclusive(batch, "batch")?.0.take().ok_or(ENDED)?.commit()?)) }
}

/// Frees a batch, and rolls it back unless it has ended. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_write_batch_free(batch: *mut cardindex_write_batch) {
    // SAFETY: the contract.
    unsafe { pointer::free(batch, |_| true) }
}
