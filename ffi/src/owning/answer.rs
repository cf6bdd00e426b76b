//! The allocation-free calls again, each on the calling thread's own scratch.

use core::ffi::c_void;
use core::ptr;

use cardindex::internals::Scratch;

use crate::estimate::*;
use crate::index::{cardindex_index, cardindex_index_verify, cardindex_index_verify_size};
use crate::key::*;
use crate::lookup::{cardindex_index_lookup_batch, cardindex_index_lookup_batch_size};
use crate::model::cardindex_model;
use crate::pointer::{self, shared};
use crate::query::cardindex_query;
use crate::range::{index_and_query, plan_of};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::cardindex_value;

/// Scratch whose size is the caller's choice, and so may be more than there is.
#[inline]
fn scratch(words: usize) -> Result<Scratch, Failure> {
    Ok(Scratch::try_new(words)?)
}

/// Makes an allocation-free call with `size` bytes of scratch.
unsafe fn with_scratch(
    size: usize,
    error: *mut cardindex_error,
    call: impl FnOnce(*mut c_void, usize) -> cardindex_status,
) -> cardindex_status {
    match scratch(size.div_ceil(size_of::<u64>())) {
        Ok(mut scratch) => call(scratch.as_mut_ptr().cast(), size),
        // SAFETY: passed on from the caller.
        Err(failure) => unsafe { guard(error, || Err(failure)) },
    }
}

/// As `cardindex_index_count`, with no scratch. It takes handles of either kind, as do the next five.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_count(
    index: *const cardindex_index,
    query: *const cardindex_query,
    plan: u32,
    count: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (count, (index, query)) = (pointer::preset(count, 0, "count")?, index_and_query(index, query)?);
            *count = index.count(query, plan_of(plan)?, &mut Scratch::new(index.scan_words(query)))?;
            Ok(())
        })
    }
}

/// As `cardindex_index_estimate`, with no scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_estimate_from_index(
    index: *const cardindex_index,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
    estimate: *mut cardindex_estimate,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ((index, query), options) = (index_and_query(index, query)?, options_of(options)?);
            let found = index.estimate(query, &options, &mut scratch(index.estimate_words(query, &options))?)?;
            pointer::output(estimate, "estimate")?.write(found.into());
            Ok(())
        })
    }
}

/// As `cardindex_model_estimate`, with no scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_estimate_from_model(
    model: *const cardindex_model,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
    estimate: *mut cardindex_estimate,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ((model, query), options) = (model_and_query(model, query)?, options_of(options)?);
            let found = model.estimate(query, &options, &mut scratch(model.estimate_words(query, &options))?)?;
            pointer::output(estimate, "estimate")?.write(found.into());
            Ok(())
        })
    }
}

/// As `cardindex_index_lookup_batch`, with no scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_lookup_batch(
    index: *const cardindex_index,
    rows: *const cardindex_value,
    row_count: usize,
    columns: usize,
    ids: *mut u64,
    capacity: usize,
    counts: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_scratch(cardindex_index_lookup_batch_size(index), error, |scratch, size| {
            cardindex_index_lookup_batch(index, rows, row_count, columns, scratch, size, ids, capacity, counts, error)
        })
    }
}

/// As `cardindex_index_verify`, with no scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_verify(
    index: *const cardindex_index,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_scratch(cardindex_index_verify_size(index), error, |scratch, size| {
            cardindex_index_verify(index, scratch, size, error)
        })
    }
}

/// As `cardindex_model_key_ranges`, with no scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_key_ranges(
    model: *const cardindex_model,
    query: *const cardindex_query,
    ranges: *mut cardindex_key_range,
    capacity: usize,
    count: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_scratch(cardindex_model_key_ranges_size(capacity), error, |scratch, size| {
            cardindex_model_key_ranges(model, query, scratch, size, ranges, capacity, count, error)
        })
    }
}

/// As `cardindex_model_key_box`, for an owning model or an owning index's model, which the box may outlive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_key_box_new(
    model: *const cardindex_model,
    query: *const cardindex_query,
    key_box: *mut *mut cardindex_key_box,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let key_box = pointer::preset(key_box, ptr::null_mut(), "key_box")?;
            let (owner, (model, query)) = (shared(model, "model")?.owner()?, model_and_query(model, query)?);
            *key_box =
                Box::into_raw(Box::new(cardindex_key_box { raw: model.key_box(query)?, owner: Some(owner.clone()) }));
            Ok(())
        })
    }
}

/// Frees a box of keys. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_key_box_free(key_box: *mut cardindex_key_box) {
    // SAFETY: the contract.
    unsafe { pointer::free(key_box, |key_box| key_box.owner.is_some()) }
}
