//! AND, OR and NOT in a query, and patterns of text. A program that calls none of these links none of their code.

use core::ffi::c_char;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Case, Connective};

use crate::pointer::{self, exclusive};
use crate::query::cardindex_query;
use crate::status::{cardindex_error, cardindex_status, guard, variant};

/// How a group joins its members.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_connective {
    /// Every member is TRUE. With no member, every row matches.
    CARDINDEX_AND = 1,
    /// Some member is TRUE. With no member, no row matches.
    CARDINDEX_OR = 2,
    /// Some member is FALSE: `NOT (a AND b)`. As in SQL, a comparison of NULL is neither TRUE nor FALSE.
    CARDINDEX_NOT = 3,
}
use cardindex_connective::*;

/// How a pattern and a text are compared. A letter is mapped to one letter, by Unicode's rules for no one language.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_case {
    /// As they are: `LIKE`.
    CARDINDEX_CASE_SENSITIVE = 0,
    /// Both in lower case: `ILIKE`.
    CARDINDEX_CASE_LOWER = 1,
    /// Both in upper case.
    CARDINDEX_CASE_UPPER = 2,
}
use cardindex_case::*;

/// Makes the same call on either kind of query.
macro_rules! on_query {
    ($query:expr, $($call:tt)+) => {
        match exclusive($query, "query")? {
            cardindex_query::Placed(query) => query.$($call)+.map_err(cardindex_query::explain),
            #[cfg(feature = "training")]
            cardindex_query::Owning(query) => Ok(query.$($call)+.map(drop)?),
        }
    };
}

/// Begins a group, whose members are all that is added until its `cardindex_query_end`. `connective` is a
/// `cardindex_connective`. Groups nest up to 160 deep, and a query that has one open gives `CARDINDEX_INVALID_ARGUMENT`
/// wherever it is used. It fails as `cardindex_query_where` does.
///
/// For `cardindex_query_size`, a group is a term, and so is each call that adds a condition within it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_begin(
    query: *mut cardindex_query,
    connective: u32,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let connective = match variant(connective, "connective")? {
                CARDINDEX_AND => Connective::And,
                CARDINDEX_OR => Connective::Or,
                CARDINDEX_NOT => Connective::Not,
            };
            on_query!(query, begin(connective))
        })
    }
}

/// Ends the group that was begun last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_end(
    query: *mut cardindex_query,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || on_query!(query, end())) }
}

/// Adds the condition that a TEXT column matches a pattern of SQL's `LIKE`: `%` is any text, `_` is any one character of
/// UTF-8, and a backslash makes the next character plain. `letter_case` is a `cardindex_case`. It fails as
/// `cardindex_query_where` does.
///
/// An index tests each distinct text once, and needs 8 bytes of scratch for each. `CARDINDEX_OP_PREFIX` needs neither.
/// For `cardindex_query_size`, a pattern is two terms, and its text counts twice.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_where_like(
    query: *mut cardindex_query,
    column: usize,
    pattern: *const c_char,
    length: usize,
    letter_case: u32,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let case = match variant(letter_case, "letter_case")? {
                CARDINDEX_CASE_SENSITIVE => Case::Sensitive,
                CARDINDEX_CASE_LOWER => Case::Lower,
                CARDINDEX_CASE_UPPER => Case::Upper,
            };
            let pattern: &[u8] = pointer::array(pattern.cast(), length, "pattern")?;
            on_query!(query, like(column, pattern, case))
        })
    }
}
