//! Estimating how many rows match, from a model or an index.

use core::ffi::c_void;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Estimate, EstimateOptions, Method, Model, Query};

use crate::arena::{self, room};
use crate::index::cardindex_index;
use crate::model::cardindex_model;
use crate::pointer::{self, Growable, shared};
use crate::query::cardindex_query;
use crate::range::index_and_query;
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero, variant};

/// Asks for a true 0 in a number of `cardindex_estimate_options`, where 0 itself asks for the default.
pub const CARDINDEX_ZERO: u32 = 4294967295;

/// A way to estimate.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_method {
    /// On an index, walks the directory and scans a sample of pages. On a model, `MODEL`.
    CARDINDEX_METHOD_AUTO = 0,
    /// Progressive sampling from the model. It reads no page.
    CARDINDEX_METHOD_MODEL = 1,
    /// The model's mass on key ranges that cover the query: usually too high, but no bound. It reads no page.
    CARDINDEX_METHOD_CDF = 2,
    /// An exact count where `CDF` is at most the threshold, else `MODEL`. It needs an index.
    CARDINDEX_METHOD_THRESHOLD = 3,
}

/// The method of an estimate, and its parameters.
#[repr(C)]
pub struct cardindex_estimate_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_method`.
    pub method: u32,
    /// The most pages to read (default 256), or particles to keep (default: the model's own, usually 64).
    pub budget: u32,
    /// How many times `CDF` may halve a key range. Default 16; more than 128 is 128. It stops at 65,536 halvings in all.
    pub depth: u32,
    /// `CDF` does not halve a range with at most this mass, in billionths of the table. Default 0.1%.
    pub min_mass_ppb: u32,
    /// `THRESHOLD` counts exactly up to this share, in billionths of the table. Default 1%.
    pub threshold_ppb: u32,
}

// SAFETY: it begins with its size, and is integers with no gaps.
unsafe impl Growable for cardindex_estimate_options {}

/// An estimated number of rows, between bounds that always hold. It is the true count where they are equal.
#[repr(C)]
pub struct cardindex_estimate {
    /// The estimate.
    pub rows: f64,
    /// The estimate to the nearest row, for callers with no FPU.
    pub rounded: u64,
    /// At least this many rows match.
    pub lower: u64,
    /// At most this many rows match.
    pub upper: u64,
    /// The pages that were scanned.
    pub pages_read: u64,
}

impl From<Estimate> for cardindex_estimate {
    fn from(estimate: Estimate) -> Self {
        let Estimate { lower, upper, pages_read, .. } = estimate;
        Self { rows: estimate.rows(), rounded: estimate.rounded(), lower, upper, pages_read }
    }
}

pub(crate) unsafe fn options_of(options: *const cardindex_estimate_options) -> Result<EstimateOptions, Failure> {
    // SAFETY: passed on from the caller.
    let given = unsafe { pointer::options(options) }?;
    let mut options = EstimateOptions::from(match variant(given.method, "method")? {
        cardindex_method::CARDINDEX_METHOD_AUTO => Method::Auto,
        cardindex_method::CARDINDEX_METHOD_MODEL => Method::Model,
        cardindex_method::CARDINDEX_METHOD_CDF => Method::Cdf,
        cardindex_method::CARDINDEX_METHOD_THRESHOLD => Method::Threshold,
    });
    let number = |number| (number != 0).then_some(if number == CARDINDEX_ZERO { 0 } else { number });
    options.budget = number(given.budget);
    options.depth = number(given.depth).unwrap_or(options.depth);
    options.min_mass_ppb = number(given.min_mass_ppb).unwrap_or(options.min_mass_ppb);
    options.threshold_ppb = number(given.threshold_ppb).unwrap_or(options.threshold_ppb);
    Ok(options)
}

/// The core's objects behind a model and a query.
pub(crate) unsafe fn model_and_query<'a>(
    model: *const cardindex_model,
    query: *const cardindex_query,
) -> Result<(&'a Model<'static>, &'a Query<'a>), Failure> {
    // SAFETY: passed on from the caller.
    let (model, query) = unsafe { (&shared(model, "model")?.raw, shared(query, "query")?) };
    Ok((model, query.raw(model)?))
}

/// The `scratch` that `cardindex_model_estimate` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_estimate_size(
    model: *const cardindex_model,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        let ((model, query), options) = unsafe { (model_and_query(model, query)?, options_of(options)?) };
        Ok(room::<u64>(model.estimate_words(query, &options)))
    })
}

/// Estimates how many rows match, from the model alone. The same query always gives the same answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_estimate(
    model: *const cardindex_model,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
    scratch: *mut c_void,
    scratch_size: usize,
    estimate: *mut cardindex_estimate,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ((model, query), options) = (model_and_query(model, query)?, options_of(options)?);
            let scratch = arena::scratch(scratch, scratch_size, model.estimate_words(query, &options))?;
            pointer::output(estimate, "estimate")?.write(model.estimate(query, &options, scratch)?.into());
            Ok(())
        })
    }
}

/// The `scratch` that `cardindex_index_estimate` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_estimate_size(
    index: *const cardindex_index,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        let ((index, query), options) = unsafe { (index_and_query(index, query)?, options_of(options)?) };
        Ok(room::<u64>(index.estimate_words(query, &options)))
    })
}

/// Estimates how many rows match, with the pages' help. The same query always gives the same answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_estimate(
    index: *const cardindex_index,
    query: *const cardindex_query,
    options: *const cardindex_estimate_options,
    scratch: *mut c_void,
    scratch_size: usize,
    estimate: *mut cardindex_estimate,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let ((index, query), options) = (index_and_query(index, query)?, options_of(options)?);
            let scratch = arena::scratch(scratch, scratch_size, index.estimate_words(query, &options))?;
            pointer::output(estimate, "estimate")?.write(index.estimate(query, &options, scratch)?.into());
            Ok(())
        })
    }
}
