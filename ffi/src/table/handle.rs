//! Making and opening a table, and its upkeep.

use core::ffi::c_char;
use std::path::PathBuf;

use cardindex::{Error, Table, TableOptions};

use super::options::{cardindex_table_options, options_of};
use crate::index::cardindex_index;
use crate::owning::open_into;
use crate::pointer::{self, exclusive, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::training::{cardindex_builder, cardindex_field};

/// A table that takes inserts and deletes, open for writing. One process at a time may have it so, and any number may read it
/// through `cardindex_snapshot_open`. Threads may share it, and take turns to write. It is always owning.
pub struct cardindex_table(pub(super) Table);

unsafe fn table_into(
    (path, options): (*const c_char, *const cardindex_table_options),
    table: *mut *mut cardindex_table,
    error: *mut cardindex_error,
    open: impl FnOnce(PathBuf, TableOptions) -> Result<Result<Table, Error>, Failure>,
) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        open_into(table, "table", error, || {
            Ok(open(pointer::path(path).ok_or(Failure::Null("path"))?, options_of(options)?)?.map(cardindex_table))
        })
    }
}

/// Makes a table of 1 to 32 columns and no rows, in a folder that is new or empty. `path` has a closing NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_create(
    path: *const c_char,
    fields: *const cardindex_field,
    columns: usize,
    options: *const cardindex_table_options,
    table: *mut *mut cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        table_into((path, options), table, error, |path, options| {
            let fields = pointer::array(fields, columns, "fields")?.iter().map(|field| field.get());
            Ok(Table::create(path, fields.collect::<Result<_, _>>()?, options))
        })
    }
}

/// The same with a builder's columns and rows, which become the first part under the builder's own options. There is no table
/// until all of them are in it. The table keeps the builder's included columns and its workload, even if it has no rows. Once this
/// has begun, the builder is spent and can only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_create_from(
    path: *const c_char,
    rows: *mut cardindex_builder,
    options: *const cardindex_table_options,
    table: *mut *mut cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        table_into((path, options), table, error, |path, options| {
            Ok(Table::create_from(path, exclusive(rows, "rows")?.take()?, options))
        })
    }
}

/// The same with a copy of an owning index's file, byte for byte. The index must not be behind a reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_create_from_index(
    path: *const c_char,
    index: *const cardindex_index,
    options: *const cardindex_table_options,
    table: *mut *mut cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        table_into((path, options), table, error, |path, options| {
            Ok(Table::create_from_index(path, shared(index, "index")?.owner()?, options))
        })
    }
}

/// Opens a table for writing, and clears away what a writer that was killed has left. Another writer is waited for as the options
/// say, and then gives `CARDINDEX_LOCKED`. Where there is no table it gives `CARDINDEX_READ_FAILED`, and sets `errno`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_open(
    path: *const c_char,
    options: *const cardindex_table_options,
    table: *mut *mut cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { table_into((path, options), table, error, |path, options| Ok(Table::open(path, options))) }
}

/// Makes every commit so far durable, which under `CARDINDEX_DURABILITY_RELAXED` it may not be. Closing does too, but cannot
/// report a failure.
///
/// This and the next four wait while a batch is open, so a thread that has one must end it first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_sync(
    table: *const cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(table, "table")?.0.sync()?)) }
}

/// Moves the log's rows into a part, which is quicker to read. A commit does so when the log is full.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_flush(
    table: *const cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(table, "table")?.0.flush()?)) }
}

/// Merges the parts that are of like size or mostly deleted, if any are. Batches go on meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_merge(
    table: *const cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(table, "table")?.0.merge().map(drop)?)) }
}

/// Writes all rows as one part with a trained model, which is then as fast as a fresh index. Batches go on meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_compact(
    table: *const cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(table, "table")?.0.compact()?)) }
}

/// Reads what has been committed to a `store` through other handles. If the host has rolled back writes of this handle's that the
/// library took for committed, free the table and open it again instead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_refresh(
    table: *const cardindex_table,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(shared(table, "table")?.0.refresh()?)) }
}

/// Frees a table. It closes, and gives up its lock, once its batch has ended too. Its snapshots stay usable. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_table_free(table: *mut cardindex_table) {
    // SAFETY: the contract.
    unsafe { pointer::free(table, |_| true) }
}
