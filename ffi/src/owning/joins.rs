//! A join model that owns its bytes, and joins that own their filters.

use core::ffi::{c_char, c_void};
use core::ptr;

use cardindex::{Join, JoinQuery, Joins};

use super::open::{Release, cardindex_release_fn, keep, open_into};
use super::query::with_values;
use crate::join::{cardindex_equality, cardindex_join, cardindex_relation};
use crate::joins::cardindex_joins;
use crate::pointer::{self, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::cardindex_value;

/// As `cardindex_index_new_from_file`, for a `.cardjoins` file, all of which is checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_new_from_file(
    path: *const c_char,
    joins: *mut *mut cardindex_joins,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(joins, "joins", error, || {
            Ok(Joins::open(pointer::path(path).ok_or(Failure::Null("path"))?).map(cardindex_joins::owning))
        })
    }
}

/// As `cardindex_index_new_from_bytes`, for a `.cardjoins` file, all of which is checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_new_from_bytes(
    bytes: *const c_void,
    length: usize,
    release: cardindex_release_fn,
    context: *mut c_void,
    joins: *mut *mut cardindex_joins,
    error: *mut cardindex_error,
) -> cardindex_status {
    let release = Release(release, context);
    // SAFETY: the contract.
    unsafe {
        open_into(joins, "joins", error, || {
            Ok(Joins::from_bytes(keep(bytes, length, release)?).map(cardindex_joins::owning))
        })
    }
}

/// Frees a join model, and with it the handles on its tables' models. The file stays open until all else that was made from
/// it is freed too. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_free(joins: *mut cardindex_joins) {
    // SAFETY: the contract.
    unsafe { pointer::free(joins, |joins| joins.owner().is_ok()) }
}

fn boxed(query: JoinQuery) -> Result<*mut cardindex_join, Failure> {
    Ok(Box::into_raw(Box::new(cardindex_join::Owning(Box::new(Join::new(query)?)))))
}

/// As `cardindex_join_init`, for an owning join model and owning filters, of which it takes copies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_new(
    joins: *const cardindex_joins,
    relations: *const cardindex_relation,
    relation_count: usize,
    equalities: *const cardindex_equality,
    equality_count: usize,
    join: *mut *mut cardindex_join,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (join, joins) = (pointer::preset(join, ptr::null_mut(), "join")?, shared(joins, "joins")?);
            let mut query = joins.owner()?.query();
            for &cardindex_relation { table, filter } in pointer::array(relations, relation_count, "relations")? {
                let name = joins.table(table)?.raw.name();
                match filter.is_null() {
                    true => query.add(name, ""),
                    false => query.add(name, shared(filter, "filter")?.owner()?),
                }?;
            }
            for equality in pointer::array(equalities, equality_count, "equalities")? {
                let [left, right] = equality.sides();
                query.equate(left, right)?;
            }
            boxed(query).map(|boxed| *join = boxed)
        })
    }
}

/// The same for a `SELECT` statement of `length` bytes of UTF-8, whose relations are in the order of its `FROM`.
/// docs/joins.md has the grammar. The parameters are as in `cardindex_query_where_sql`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_new_from_sql(
    joins: *const cardindex_joins,
    statement: *const c_char,
    length: usize,
    parameters: *const cardindex_value,
    count: usize,
    join: *mut *mut cardindex_join,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (join, joins) = (pointer::preset(join, ptr::null_mut(), "join")?, shared(joins, "joins")?.owner()?);
            let statement = pointer::text(statement, length, "statement")?;
            boxed(with_values(parameters, count, |values| joins.parse(statement, values))?).map(|boxed| *join = boxed)
        })
    }
}

/// Frees a join. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_free(join: *mut cardindex_join) {
    // SAFETY: the contract.
    unsafe { pointer::free(join, |join| matches!(join, cardindex_join::Owning(_))) }
}
