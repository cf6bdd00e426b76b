//! Chooses how an index estimates: from a sample of its pages, from its model, or by counting.

use super::scan::{self, Plan};
use super::{count, sample};
use crate::storage::IndexFile;
use crate::{Error, Estimate, EstimateOptions, Method, Query, scratch};

/// The pages that an `auto` estimate may read, unless it is told otherwise.
pub const PAGE_BUDGET: u32 = 256;

/// The most scratch that any step of the method needs.
pub(crate) fn words(file: &IndexFile<'_>, query: &Query<'_>, options: &EstimateOptions) -> usize {
    let of_model = |method| file.model.estimate_words(query, &EstimateOptions { method, ..*options });
    match (options.method, options.budget.unwrap_or(PAGE_BUDGET)) {
        (Method::Auto, budget @ 1..) => sample::words(file, query, budget),
        (Method::Threshold, _) => of_model(Method::Cdf).max(of_model(Method::Model)).max(scan::words(file, query)),
        (method, _) => of_model(method),
    }
}

pub(crate) fn estimate(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    options: &EstimateOptions,
    scratch: &mut [u64],
) -> Result<Estimate, Error> {
    scratch::require(scratch.len(), words(file, query, options))?;
    let mut of_model = |method| file.live_estimate(query, &EstimateOptions { method, ..*options }, scratch);
    match (options.method, options.budget.unwrap_or(PAGE_BUDGET)) {
        (Method::Auto, budget @ 1..) => sample::estimate(file, query, budget, scratch),
        (Method::Threshold, _) if is_within(of_model(Method::Cdf)?, options.threshold_ppb, file.model.rows()) => {
            count::count(file, query, Plan::Auto, scratch)
        }
        (Method::Threshold, _) => of_model(Method::Model),
        (method, _) => of_model(method),
    }
}

/// Whether an estimate is at most so many billionths of `rows`.
fn is_within(estimate: Estimate, billionths: u32, rows: u64) -> bool {
    u128::from(estimate.rounded()) * 1_000_000_000 <= u128::from(rows) * u128::from(billionths)
}
