//! Opening a join model, and reading its tables and keys.

use core::ffi::{c_char, c_void};
use core::{ptr, slice};

use cardindex_core::{Error, JoinTable, Joins};

use crate::arena::{Arena, room};
use crate::model::cardindex_model;
use crate::pointer::{self, Growable, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero};

/// An open `.cardjoins` file: a model of several tables, and of the keys that join them. It never changes, so threads may
/// share it.
pub struct cardindex_joins {
    raw: Joins<'static>,
    tables: &'static [Table],
    /// What the others borrow from, unless that is the caller's.
    #[cfg(feature = "training")]
    owner: Option<(cardindex::Joins, Vec<Table>)>,
}

pub(crate) struct Table {
    pub raw: JoinTable<'static>,
    model: cardindex_model,
}

impl cardindex_joins {
    pub(crate) fn table(&self, number: usize) -> Result<&Table, Failure> {
        Ok(self.tables.get(number).ok_or(Error::NoSuchTable(number))?)
    }
}

#[cfg(feature = "training")]
impl cardindex_joins {
    pub(crate) fn owning(owner: cardindex::Joins) -> Self {
        let table = |table: cardindex::JoinTable<'_>| Table {
            // SAFETY: it borrows from the heap, where the owner beside it keeps its bytes.
            raw: unsafe { core::mem::transmute::<JoinTable<'_>, JoinTable<'static>>(*table.as_raw()) },
            model: cardindex_model::owning(table.model().clone()),
        };
        let kept: Vec<_> = owner.tables().map(table).collect();
        // SAFETY: as above, and the tables are on the heap too.
        let (raw, tables) = unsafe {
            (
                core::mem::transmute::<Joins<'_>, Joins<'static>>(*owner.as_raw()),
                slice::from_raw_parts(kept.as_ptr(), kept.len()),
            )
        };
        Self { raw, tables, owner: Some((owner, kept)) }
    }

    pub(crate) fn owner(&self) -> Result<&cardindex::Joins, Failure> {
        self.owner.as_ref().map(|(owner, _)| owner).ok_or_else(|| Failure::not_owning("joins"))
    }
}

/// A join model as a whole.
#[repr(C)]
pub struct cardindex_joins_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The tables, which are numbered from 0 in the order in which they were added.
    pub tables: u32,
    /// The file.
    pub bytes: *const c_void,
    /// The length of `bytes`.
    pub length: usize,
}

// SAFETY: it begins with its size, and is integers and a pointer with no gaps.
unsafe impl Growable for cardindex_joins_info {}

/// One table of a join model. What it points to lasts as long as the join model's handle.
#[repr(C)]
pub struct cardindex_joins_table_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The table's keys.
    pub keys: u32,
    /// The rows in its weighted sample, which are all of a table that is kept whole.
    pub sample_rows: u64,
    /// The bytes of the file that are its own.
    pub table_bytes: u64,
    /// The name, in UTF-8 with no closing NUL.
    pub name: *const c_char,
    /// The length of `name`.
    pub name_length: usize,
    /// Its columns and rows, and what a filter on it is made for. It is owning if the join model is, and is not freed. For
    /// an estimate, a join of this table alone is better, since it uses the sample too.
    pub model: *const cardindex_model,
}

// SAFETY: it begins with its size, and is integers and pointers with no gaps.
unsafe impl Growable for cardindex_joins_table_info {}

/// Some columns of a table, which can be joined with any key of the same domain.
#[repr(C)]
pub struct cardindex_joins_key_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The domain's number.
    pub domain: u32,
    /// The key's distinct values in this table.
    pub distinct: u64,
    /// The most rows that one value has here, rounded up where that is above 2^24.
    pub greatest_degree: u64,
    /// The columns' numbers, within the bytes that were opened. The keys of a domain pair them off in order.
    pub columns: *const u8,
    /// The length of `columns`.
    pub column_count: usize,
}

// SAFETY: it begins with its size, and is integers and a pointer with no gaps.
unsafe impl Growable for cardindex_joins_key_info {}

fn memory_for(joins: &Joins<'_>) -> usize {
    room::<cardindex_joins>(1) + room::<Table>(joins.table_count())
}

/// The `memory` that `cardindex_joins_open` needs for this file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_size(bytes: *const c_void, length: usize) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(memory_for(&Joins::open(unsafe { pointer::array(bytes.cast(), length, "bytes") }?)?)))
}

/// Checks every byte of a `.cardjoins` file and opens it in place. The join model borrows `bytes`, which need no alignment,
/// and lives in `memory`. An index or the model of one table gives `CARDINDEX_INVALID_ARGUMENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_open(
    bytes: *const c_void,
    length: usize,
    memory: *mut c_void,
    memory_size: usize,
    joins: *mut *const cardindex_joins,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract, and each table is written before the slice is made.
    unsafe {
        guard(error, || {
            let joins = pointer::preset(joins, ptr::null(), "joins")?;
            let raw = Joins::open(pointer::array(bytes.cast(), length, "bytes")?)?;
            let mut arena = Arena::new(memory, memory_size, memory_for(&raw), "memory")?;
            let slots = arena.take::<Table>(raw.table_count());
            for (number, slot) in slots.iter_mut().enumerate() {
                let raw = raw.table(number)?;
                slot.write(Table { raw, model: cardindex_model::placed(*raw.model()) });
            }
            *joins = arena.slot().write(cardindex_joins {
                raw,
                tables: slice::from_raw_parts(slots.as_ptr().cast(), slots.len()),
                #[cfg(feature = "training")]
                owner: None,
            });
            Ok(())
        })
    }
}

/// Describes a join model. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_describe(
    joins: *const cardindex_joins,
    info: *mut cardindex_joins_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |raw: &Joins<'_>| cardindex_joins_info {
        size: 0,
        tables: raw.table_count() as u32,
        bytes: raw.as_bytes().as_ptr().cast(),
        length: raw.as_bytes().len(),
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(&shared(joins, "joins")?.raw))) }
}

/// Describes a table. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_table(
    joins: *const cardindex_joins,
    table: usize,
    info: *mut cardindex_joins_table_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |Table { raw, model }: &Table| cardindex_joins_table_info {
        size: 0,
        keys: raw.keys().len() as u32,
        sample_rows: raw.sample_rows(),
        table_bytes: raw.size(),
        name: raw.name().as_ptr().cast(),
        name_length: raw.name().len(),
        model,
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(shared(joins, "joins")?.table(table)?))) }
}

/// Describes one of a table's keys, which are numbered from 0. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_key(
    joins: *const cardindex_joins,
    table: usize,
    key: usize,
    info: *mut cardindex_joins_key_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |table: &Table| {
        let key = table.raw.keys().nth(key).ok_or(Failure::Invalid("key", "is not one of the table's"))?;
        Ok::<_, Failure>(cardindex_joins_key_info {
            size: 0,
            domain: key.domain as u32,
            distinct: key.distinct,
            greatest_degree: key.greatest_degree,
            columns: key.columns.as_ptr(),
            column_count: key.columns.len(),
        })
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(shared(joins, "joins")?.table(table)?)?)) }
}
