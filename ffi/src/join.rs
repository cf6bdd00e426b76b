//! Estimating a join and its sub-plans.

use core::ffi::c_void;
use core::ptr;

use cardindex_core::{Equality, Error, Join, JoinEstimate, MAX_RELATIONS, Relation};

use crate::arena::{Arena, room_and_words};
use crate::joins::cardindex_joins;
use crate::pointer::{self, exclusive, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero};

/// An inner join of up to 16 relations. Their filters are applied once, and then any subset of them can be estimated. It is
/// for one thread at a time.
#[cfg_attr(feature = "training", expect(clippy::large_enum_variant, reason = "a placed handle cannot allocate"))]
pub enum cardindex_join {
    #[doc(hidden)]
    Placed(Join<'static>),
    #[doc(hidden)]
    #[cfg(feature = "training")]
    Owning(Box<cardindex::Join>),
}

/// One use of a table in a join. Relations are numbered from 0, by their place in the join.
#[repr(C)]
pub struct cardindex_relation {
    /// The table's number in the join model.
    pub table: usize,
    /// A query that was made for the table's model, or NULL for all of its rows.
    pub filter: *const cardindex_query,
}

/// A column of one relation that is equal to a column of another. A key of several columns takes one for each.
#[repr(C)]
pub struct cardindex_equality {
    /// The first relation.
    pub left: usize,
    /// Its column.
    pub left_column: usize,
    /// The second relation.
    pub right: usize,
    /// Its column.
    pub right_column: usize,
}

impl cardindex_equality {
    pub(crate) fn sides(&self) -> [(usize, usize); 2] {
        [(self.left, self.left_column), (self.right, self.right_column)]
    }
}

/// The estimated rows of a join, between bounds that always hold. They are doubles because a join can have more rows than a
/// `uint64_t` counts.
#[repr(C)]
pub struct cardindex_join_rows {
    /// The estimate.
    pub rows: f64,
    /// At least this many rows match. It is 0 wherever a key is joined.
    pub lower: f64,
    /// At most this many rows match.
    pub upper: f64,
}

unsafe fn convert(
    joins: *const cardindex_joins,
    (relations, relation_count): (*const cardindex_relation, usize),
    (equalities, equality_count): (*const cardindex_equality, usize),
) -> Result<(heapless::Vec<Relation<'static>, MAX_RELATIONS>, impl Iterator<Item = Equality> + Clone), Failure> {
    // SAFETY: passed on from the caller.
    unsafe {
        let (joins, mut converted) = (shared(joins, "joins")?, heapless::Vec::new());
        for relation in pointer::array(relations, relation_count, "relations")? {
            let table = &joins.table(relation.table)?.raw;
            let filter = (!relation.filter.is_null()).then(|| shared(relation.filter, "filter")?.raw(table.model()));
            converted.push(Relation::new(table, filter.transpose()?)).map_err(|_| Error::JoinTooLarge)?;
        }
        let sides = pointer::array(equalities, equality_count, "equalities")?.iter().map(cardindex_equality::sides);
        Ok((converted, sides.map(|[left, right]| Equality::new(left, right))))
    }
}

/// The `memory` that `cardindex_join_init` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_size(
    joins: *const cardindex_joins,
    relations: *const cardindex_relation,
    relation_count: usize,
    equalities: *const cardindex_equality,
    equality_count: usize,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        let (relations, equalities) =
            unsafe { convert(joins, (relations, relation_count), (equalities, equality_count)) }?;
        Ok(room_and_words::<cardindex_join>(1, Join::words(&relations, equalities)?))
    })
}

/// Applies the relations' filters. The join lives in `memory`, and borrows `joins` and the filters, which must not change.
/// The equalities may come in any order and any number of times, and may name at most 64 columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_init(
    joins: *const cardindex_joins,
    relations: *const cardindex_relation,
    relation_count: usize,
    equalities: *const cardindex_equality,
    equality_count: usize,
    memory: *mut c_void,
    memory_size: usize,
    join: *mut *mut cardindex_join,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let join = pointer::preset(join, ptr::null_mut(), "join")?;
            let (relations, equalities) = convert(joins, (relations, relation_count), (equalities, equality_count))?;
            let needed = room_and_words::<cardindex_join>(1, Join::words(&relations, equalities.clone())?);
            let mut arena = Arena::new(memory, memory_size, needed, "memory")?;
            let slot = arena.slot();
            *join = slot.write(cardindex_join::Placed(Join::new(&relations, equalities, arena.rest())?));
            Ok(())
        })
    }
}

/// The number of a join's relations. NULL gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_relations(join: *const cardindex_join) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        Ok(match unsafe { shared(join, "join") }? {
            cardindex_join::Placed(join) => join.relations(),
            #[cfg(feature = "training")]
            cardindex_join::Owning(join) => join.relations(),
        })
    })
}

/// Estimates the join of those relations whose bits are set in `subset`, each under its own filter. Equalities that follow
/// through the other relations count too, and relations that nothing joins are multiplied. The answer does not depend on
/// what was asked before.
///
/// An equality among them that is no declared key's gives `CARDINDEX_INVALID_ARGUMENT`, and the join stays usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_join_estimate(
    join: *mut cardindex_join,
    subset: u32,
    estimate: *mut cardindex_join_rows,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let JoinEstimate { rows, lower, upper, .. } = match exclusive(join, "join")? {
                cardindex_join::Placed(join) => join.estimate(subset)?,
                #[cfg(feature = "training")]
                cardindex_join::Owning(join) => join.estimate(subset)?,
            };
            pointer::output(estimate, "estimate")?.write(cardindex_join_rows { rows, lower, upper });
            Ok(())
        })
    }
}
