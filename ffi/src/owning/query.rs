//! A query that grows, and WHERE clauses as text.

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::ptr;

use cardindex::{Prepared, Value};

use crate::model::cardindex_model;
use crate::pointer::{self, exclusive, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero};
use crate::value::{RowRoom, cardindex_value, convert_row};

/// A WHERE clause that is parsed once, and takes values many times. It never changes, so threads may share it.
pub struct cardindex_prepared(Prepared);

/// Converts parameters for `bind`, on the stack where they are few.
pub(crate) unsafe fn with_values<T>(
    parameters: *const cardindex_value,
    count: usize,
    bind: impl FnOnce(&[Value<'_>]) -> Result<T, cardindex::Error>,
) -> Result<T, Failure> {
    let (mut few, mut many): (RowRoom<'_>, _) = ([MaybeUninit::uninit(); _], Vec::new());
    // SAFETY: passed on from the caller.
    unsafe {
        let room = if pointer::array(parameters, count, "parameters")?.len() <= few.len() {
            &mut few[..]
        } else {
            many.resize(count, MaybeUninit::uninit());
            &mut many
        };
        Ok(bind(convert_row(parameters, count, room)?)?)
    }
}

/// Makes a query on the columns of an owning model, or of an owning index's model. It matches every row, and grows as
/// `cardindex_query_where` and its like add conditions. After `cardindex_query_clear` it keeps its memory, so a query
/// that is filled again and again allocates nothing.
///
/// It serves any model or index whose columns have the same names, order and types. Any other gives
/// `CARDINDEX_OTHER_SCHEMA`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_new(
    model: *const cardindex_model,
    query: *mut *mut cardindex_query,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (query, model) = (pointer::preset(query, ptr::null_mut(), "query")?, shared(model, "model")?.owner()?);
            *query = Box::into_raw(Box::new(cardindex_query::Owning(Box::new(model.query()))));
            Ok(())
        })
    }
}

/// Adds to an owning query the conditions of a WHERE clause, such as `zone = ? AND km BETWEEN 20 AND 25`. The clause is
/// `length` bytes of UTF-8, and an empty one adds nothing. docs/cli.md has the grammar.
///
/// `parameters` has a value for each `?` in turn, or for `$1` to the greatest such number. A value never becomes part
/// of the text, and compares with its column as any `cardindex_value` does.
///
/// After a failure the query is as it was. An unknown name gives `CARDINDEX_NO_SUCH_COLUMN`, a parameter that does not
/// suit its column `CARDINDEX_TYPE_MISMATCH`, and any other fault of the clause `CARDINDEX_INVALID_ARGUMENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_where_sql(
    query: *mut cardindex_query,
    clause: *const c_char,
    length: usize,
    parameters: *const cardindex_value,
    count: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (query, clause) = (exclusive(query, "query")?.owner_mut()?, pointer::text(clause, length, "clause")?);
            with_values(parameters, count, |values| query.restrict_sql(clause, values).map(drop))
        })
    }
}

/// As `cardindex_query_where_sql`, for a clause that is parsed already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_where_prepared(
    query: *mut cardindex_query,
    prepared: *const cardindex_prepared,
    parameters: *const cardindex_value,
    count: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (query, prepared) = (exclusive(query, "query")?.owner_mut()?, shared(prepared, "prepared")?);
            with_values(parameters, count, |values| prepared.0.add_to(query, values))
        })
    }
}

/// Frees a query. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_free(query: *mut cardindex_query) {
    // SAFETY: the contract.
    unsafe { pointer::free(query, |query| query.owner().is_ok()) }
}

/// Parses a clause as `cardindex_query_where_sql` does, for the columns of an owning model or an owning index's model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_prepared_new(
    model: *const cardindex_model,
    clause: *const c_char,
    length: usize,
    prepared: *mut *mut cardindex_prepared,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let prepared = pointer::preset(prepared, ptr::null_mut(), "prepared")?;
            let parsed = shared(model, "model")?.owner()?.prepare(pointer::text(clause, length, "clause")?)?;
            *prepared = Box::into_raw(Box::new(cardindex_prepared(parsed)));
            Ok(())
        })
    }
}

/// The number of values that a prepared clause takes. NULL gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_prepared_parameters(prepared: *const cardindex_prepared) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(unsafe { shared(prepared, "prepared") }?.0.parameters()))
}

/// Frees a prepared clause. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_prepared_free(prepared: *mut cardindex_prepared) {
    // SAFETY: the contract.
    unsafe { pointer::free(prepared, |_| true) }
}
