//! Z-order keys, for a host that keeps the rows in its own ordered store and needs only the model.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;

use cardindex_core::{Key, KeyBox, KeyRange, Model};

use crate::arena::{Arena, room, room_and_words};
use crate::estimate::model_and_query;
use crate::model::cardindex_model;
use crate::pointer::{self, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::{RowRoom, cardindex_value, convert_row};

/// A row's place on the Z-curve, as a 128-bit number. Rows can share a key, so a store that is searched by key must
/// still test the rows' values. Keys from different models do not compare.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct cardindex_key {
    /// The upper 64 bits. A model with at most 64 `key_bits` uses no others.
    pub high: u64,
    /// The lower 64 bits.
    pub low: u64,
}

impl From<Key> for cardindex_key {
    fn from(Key(key): Key) -> Self {
        Self { high: (key >> 64) as u64, low: key as u64 }
    }
}

impl From<&cardindex_key> for Key {
    fn from(key: &cardindex_key) -> Self {
        Self(u128::from(key.high) << 64 | u128::from(key.low))
    }
}

/// A run of keys.
#[repr(C)]
pub struct cardindex_key_range {
    /// The first key.
    pub first: cardindex_key,
    /// The last key, included.
    pub last: cardindex_key,
}

/// Where a key lies in the model's distribution.
#[repr(C)]
pub struct cardindex_cdf {
    /// The probability of a lower key, as a fraction of 2^64.
    pub below: u64,
    /// The probability of this key, as a fraction of 2^64.
    pub mass: u64,
    /// -log2 of this key's probability, times 65,536. It keeps its precision where `mass` is too small to.
    pub surprise: u64,
}

/// The smallest box of keys around a query. It holds the key of every matching row, seen in training or not. It never
/// changes, so threads may share it.
pub struct cardindex_key_box {
    pub(crate) raw: Option<KeyBox<'static>>,
    /// What `raw` borrows from, in an owning handle.
    #[cfg(feature = "training")]
    pub(crate) owner: Option<cardindex::Model>,
}

/// Gives the key of `row`, which has a value for each of the table's `columns`. Unseen values have keys too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_key(
    model: *const cardindex_model,
    row: *const cardindex_value,
    columns: usize,
    key: *mut cardindex_key,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let mut room: RowRoom<'_> = [MaybeUninit::uninit(); _];
            let found = shared(model, "model")?.raw.key(convert_row(row, columns, &mut room)?)?;
            pointer::output(key, "key")?.write(found.into());
            Ok(())
        })
    }
}

/// Gives the CDF at a key, which never falls as keys rise, and the key's own probability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_cdf(
    model: *const cardindex_model,
    key: *const cardindex_key,
    cdf: *mut cardindex_cdf,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let found = shared(model, "model")?.raw.cdf(shared(key, "key")?.into());
            let found = cardindex_cdf { below: found.below, mass: found.mass, surprise: found.surprise.into() };
            pointer::output(cdf, "cdf")?.write(found);
            Ok(())
        })
    }
}

/// The `scratch` that `cardindex_model_key_ranges` needs for `capacity` ranges.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_model_key_ranges_size(capacity: usize) -> usize {
    room_and_words::<KeyRange>(capacity, Model::key_ranges_words(capacity))
}

/// Covers a query with at most `capacity` ascending, disjoint ranges that hold the key of every matching row and as
/// little else as the model can find. It stores their number in `*count`, which is 0 where no row can match.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_key_ranges(
    model: *const cardindex_model,
    query: *const cardindex_query,
    scratch: *mut c_void,
    scratch_size: usize,
    ranges: *mut cardindex_key_range,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (count, (model, query)) = (pointer::preset(count, 0, "count")?, model_and_query(model, query)?);
            let ranges = pointer::buffer(ranges, capacity, "ranges")?;
            if ranges.is_empty() {
                return Err(Failure::TooSmall("ranges", 1));
            }
            let mut arena = Arena::new(scratch, scratch_size, cardindex_model_key_ranges_size(capacity), "scratch")?;
            let found = arena.filled(capacity, KeyRange::default);
            *count = model.key_ranges(query, found, arena.rest())?;
            for (range, found) in ranges.iter_mut().zip(&*found).take(*count) {
                *range = cardindex_key_range { first: found.low.into(), last: found.high.into() };
            }
            Ok(())
        })
    }
}

/// The `memory` that `cardindex_model_key_box` needs.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_model_key_box_size() -> usize {
    room::<cardindex_key_box>(1)
}

/// Finds the box of keys around a query, for a scan that skips ahead. It lives in `memory` and borrows the model, not
/// the query. Where no row can match, the box is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_key_box(
    model: *const cardindex_model,
    query: *const cardindex_query,
    memory: *mut c_void,
    memory_size: usize,
    key_box: *mut *const cardindex_key_box,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let key_box = pointer::preset(key_box, ptr::null(), "key_box")?;
            let (model, query) = model_and_query(model, query)?;
            let mut arena = Arena::new(memory, memory_size, cardindex_model_key_box_size(), "memory")?;
            *key_box = arena.slot().write(cardindex_key_box {
                raw: model.key_box(query)?,
                #[cfg(feature = "training")]
                owner: None,
            });
            Ok(())
        })
    }
}

unsafe fn step(
    key_box: *const cardindex_key_box,
    key: *mut cardindex_key,
    found: *mut bool,
    towards: fn(&KeyBox<'static>, Key) -> Option<Key>,
) -> Result<(), Failure> {
    // SAFETY: passed on from the caller.
    let (found, key_box, key) = unsafe {
        (pointer::preset(found, false, "found")?, shared(key_box, "key_box")?, pointer::exclusive(key, "key")?)
    };
    if let Some(inside) = key_box.raw.and_then(|key_box| towards(&key_box, (&*key).into())) {
        (*key, *found) = (inside.into(), true);
    }
    Ok(())
}

/// Raises `*key` to the least key of the box that is not below it (BIGMIN). `*found` says whether there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_key_box_next(
    key_box: *const cardindex_key_box,
    key: *mut cardindex_key,
    found: *mut bool,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || step(key_box, key, found, KeyBox::next)) }
}

/// Lowers `*key` to the greatest key of the box that is not above it (LITMAX). `*found` says whether there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_key_box_previous(
    key_box: *const cardindex_key_box,
    key: *mut cardindex_key,
    found: *mut bool,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || step(key_box, key, found, KeyBox::previous)) }
}
