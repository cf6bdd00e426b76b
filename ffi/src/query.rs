//! Describing a WHERE clause.

use core::ffi::c_void;
use core::ops::Bound::{Excluded, Included, Unbounded};
use core::ptr;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Error, Model, Query, Range, Value};

use crate::arena::{Arena, room_and_words};
use crate::model::cardindex_model;
use crate::pointer::{self, exclusive, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard, variant};
use crate::value::cardindex_value;

/// Conditions joined by AND, or as a group says, with its own copy of their text.
/// Threads may share it while none of them changes it. A
/// placed one borrows nothing, and serves any model or index with the same column types.
pub enum cardindex_query {
    #[doc(hidden)]
    Placed(Query<'static>),
    #[doc(hidden)]
    #[cfg(feature = "training")]
    Owning(Box<cardindex::Query>),
}

/// A comparison. As in SQL, one with a NULL value holds for no row, and a NULL row passes only `IS_NULL`.
#[derive(Clone, Copy, PartialEq, Eq, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_op {
    /// `=`, with one value.
    CARDINDEX_OP_EQ = 1,
    /// `<>`, with one value.
    CARDINDEX_OP_NE = 2,
    /// `<`, with one value.
    CARDINDEX_OP_LT = 3,
    /// `<=`, with one value.
    CARDINDEX_OP_LE = 4,
    /// `>`, with one value.
    CARDINDEX_OP_GT = 5,
    /// `>=`, with one value.
    CARDINDEX_OP_GE = 6,
    /// `BETWEEN`, with two values, both included.
    CARDINDEX_OP_BETWEEN = 7,
    /// `IN`, with any number of values.
    CARDINDEX_OP_IN = 8,
    /// `NOT IN`, with any number of values. As with `IN`, NULL makes it neither TRUE nor FALSE, even with none.
    CARDINDEX_OP_NOT_IN = 9,
    /// `IS NULL`, with no value.
    CARDINDEX_OP_IS_NULL = 10,
    /// `IS NOT NULL`, with no value.
    CARDINDEX_OP_IS_NOT_NULL = 11,
    /// Starts with the bytes of one TEXT value: `LIKE 'value%'`.
    CARDINDEX_OP_PREFIX = 12,
}
use cardindex_op::*;

/// A run of one column's values: one comparison, or a lower and an upper one.
#[repr(C)]
pub struct cardindex_range {
    /// A `cardindex_op` other than `NE`, `BETWEEN`, `IN` and `NOT_IN`.
    pub op: u32,
    /// 0, or after a `GT` or a `GE`, the `LT` or `LE` that ends the range.
    pub upper_op: u32,
    /// The value of `op`, if it takes one.
    pub value: cardindex_value,
    /// The value of `upper_op`.
    pub upper: cardindex_value,
}

/// The range that one comparison lets through, for those that give one range from at most one value.
unsafe fn comparison<'a>(op: cardindex_op, value: Option<&cardindex_value>) -> Result<Range<'a>, Failure> {
    // SAFETY: passed on from the caller.
    let value = || value.map_or(Ok(Value::Null), |value| unsafe { value.get() });
    Ok(match op {
        CARDINDEX_OP_EQ => Range::equal(value()?),
        CARDINDEX_OP_LT => Range::Between(Unbounded, Excluded(value()?)),
        CARDINDEX_OP_LE => Range::Between(Unbounded, Included(value()?)),
        CARDINDEX_OP_GT => Range::Between(Excluded(value()?), Unbounded),
        CARDINDEX_OP_GE => Range::Between(Included(value()?), Unbounded),
        CARDINDEX_OP_IS_NULL => Range::Null,
        CARDINDEX_OP_IS_NOT_NULL => Range::Between(Unbounded, Unbounded),
        CARDINDEX_OP_PREFIX => match value()? {
            Value::Text(prefix) => Range::Prefix(prefix),
            Value::Null => Range::equal(Value::Null),
            _ => return Err(Failure::PrefixNotText),
        },
        CARDINDEX_OP_NE | CARDINDEX_OP_BETWEEN | CARDINDEX_OP_IN | CARDINDEX_OP_NOT_IN => {
            return Err(Failure::Unknown("op", op as u32));
        }
    })
}

impl cardindex_range {
    unsafe fn get<'a>(&self) -> Result<Range<'a>, Failure> {
        // SAFETY: passed on from the caller.
        let side = |op, name, value| unsafe { comparison(variant(op, name)?, Some(value)) };
        let lower = side(self.op, "op", &self.value)?;
        if self.upper_op == 0 {
            return Ok(lower);
        }
        match (lower, side(self.upper_op, "upper_op", &self.upper)?) {
            (Range::Between(low, Unbounded), Range::Between(Unbounded, high))
                if low != Unbounded && high != Unbounded =>
            {
                Ok(Range::Between(low, high))
            }
            _ => Err(Failure::Invalid("upper_op", "must be 0, or an LT or LE after a GT or GE")),
        }
    }
}

#[cfg(feature = "training")]
impl cardindex_query {
    #[inline]
    pub(crate) fn owner(&self) -> Result<&cardindex::Query, Failure> {
        if let Self::Owning(query) = self { Ok(query) } else { Err(Failure::not_owning("query")) }
    }

    #[inline]
    pub(crate) fn owner_mut(&mut self) -> Result<&mut cardindex::Query, Failure> {
        if let Self::Owning(query) = self { Ok(query) } else { Err(Failure::not_owning("query")) }
    }
}

impl cardindex_query {
    /// The core's query, to be put to `model`. The core checks the columns' types, and an owning query their names.
    #[inline(always)]
    #[cfg_attr(not(feature = "training"), expect(unused_variables))]
    pub(crate) fn raw(&self, model: &Model<'_>) -> Result<&Query<'_>, Failure> {
        match self {
            Self::Placed(query) => Ok(query),
            #[cfg(feature = "training")]
            Self::Owning(query) => Ok(query.as_raw(model)?),
        }
    }

    fn clear(&mut self) {
        match self {
            Self::Placed(query) => query.clear(),
            #[cfg(feature = "training")]
            Self::Owning(query) => _ = query.clear(),
        }
    }

    /// Adds the condition that a column is in one of `count` ranges, or in none.
    fn and<'v>(
        &mut self,
        column: usize,
        negated: bool,
        count: usize,
        range: &dyn Fn(usize) -> Result<Range<'v>, Failure>,
    ) -> Result<(), Failure> {
        // All are tried first, so that a bad one leaves the query as it was.
        (0..count).try_for_each(|number| range(number).map(drop))?;
        // Alone, IS NOT NULL is FALSE for NULL, where a range is UNKNOWN. Under a NOT that shows.
        let is_not_null = count == 1 && !negated && matches!(range(0), Ok(Range::Between(Unbounded, Unbounded)));
        let (negated, range) = if is_not_null { (true, &(|_| Ok(Range::Null)) as _) } else { (negated, range) };
        let ranges = (0..count).filter_map(|number| range(number).ok());
        let result = match self {
            Self::Placed(query) if negated => query.exclude(column, ranges),
            Self::Placed(query) => query.restrict(column, ranges),
            #[cfg(feature = "training")]
            Self::Owning(query) => {
                let result = if negated { query.exclude(column, ranges) } else { query.restrict(column, ranges) };
                return Ok(result.map(drop)?);
            }
        };
        result.map_err(Self::explain)
    }

    /// A placed query's error, in the caller's units.
    #[inline(always)]
    pub(crate) fn explain(error: Error) -> Failure {
        match error {
            Error::BufferTooSmall { needed } => Failure::TooSmall("memory", room_and_words::<Self>(1, needed)),
            error => error.into(),
        }
    }
}

/// The `memory` for a query of `terms` terms, whose TEXT values have `text_bytes` bytes in all. Each value of an `IN`
/// or a `NOT_IN` is a term, and so is each other comparison and each `cardindex_range`.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_query_size(terms: usize, text_bytes: usize) -> usize {
    // An equality or a prefix stores its text for each of its two bounds.
    room_and_words::<cardindex_query>(1, Query::words(terms, text_bytes.saturating_mul(2)))
}

/// Starts a query on the columns of `model`, which matches every row. It lives in `memory`, and uses all of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_init(
    model: *const cardindex_model,
    memory: *mut c_void,
    memory_size: usize,
    query: *mut *mut cardindex_query,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (query, model) = (pointer::preset(query, ptr::null_mut(), "query")?, shared(model, "model")?);
            let mut arena = Arena::new(memory, memory_size, cardindex_query_size(0, 0), "memory")?;
            *query = arena.slot().write(cardindex_query::Placed(Query::new(&model.raw, arena.rest())));
            Ok(())
        })
    }
}

/// Removes every condition.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_clear(
    query: *mut cardindex_query,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || exclusive(query, "query").map(cardindex_query::clear)) }
}

/// Adds the condition `column op values`, where `op` is a `cardindex_op`.
///
/// After a failure the query is as it was. A placed query that is full gives `CARDINDEX_BUFFER_TOO_SMALL`, and
/// `error->needed` is a `memory` in which the conditions so far and this one would fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_where(
    query: *mut cardindex_query,
    column: usize,
    op: u32,
    values: *const cardindex_value,
    count: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (query, values) = (exclusive(query, "query")?, pointer::array(values, count, "values")?);
            let op = variant(op, "op")?;
            let takes = match op {
                CARDINDEX_OP_IN | CARDINDEX_OP_NOT_IN => count,
                CARDINDEX_OP_IS_NULL | CARDINDEX_OP_IS_NOT_NULL => 0,
                CARDINDEX_OP_BETWEEN => 2,
                _ => 1,
            };
            match op {
                _ if count != takes => Err(Failure::Invalid("count", "is not the number of values that `op` takes")),
                CARDINDEX_OP_IN | CARDINDEX_OP_NOT_IN | CARDINDEX_OP_NE => {
                    query.and(column, op != CARDINDEX_OP_IN, count, &|at| comparison(CARDINDEX_OP_EQ, values.get(at)))
                }
                CARDINDEX_OP_BETWEEN => {
                    query.and(column, false, 1, &|_| Ok(Range::between(values[0].get()?, values[1].get()?)))
                }
                _ => query.and(column, false, 1, &|_| comparison(op, values.first())),
            }
        })
    }
}

/// Adds the condition that `column` lies in one of `ranges`, as for `x < 3 OR x > 7 OR x IS NULL`. With `negated`, it
/// is that `column` is not NULL and lies in none of them. It fails as `cardindex_query_where` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_query_where_ranges(
    query: *mut cardindex_query,
    column: usize,
    negated: bool,
    ranges: *const cardindex_range,
    count: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ranges = pointer::array(ranges, count, "ranges")?;
            exclusive(query, "query")?.and(column, negated, count, &|at| ranges[at].get())
        })
    }
}
