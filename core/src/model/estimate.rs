//! The `model` estimate: the particles' guess, corrected by the sample of rows where the model has one.

use super::blob::Blob;
use super::marginal;
use super::matches::counter::{self, Matches, Product};
use super::matches::{self, posterior};
use super::particles::thinning::Guess;
use super::particles::{self, conjunction};
use crate::kernels::dispatch;
use crate::query::{Group, TreeTable};
use crate::target::READS_ROW_SAMPLE;
use crate::{Error, Estimate, EstimateOptions, Query};

/// A model's functions for one kind of query. Those for a tree are reached through the query, so that they are linked only
/// where a tree is made.
pub(crate) struct Estimator {
    bounds: fn(&Blob<'_>, &Query<'_>) -> Estimate,
    guess_words: fn(&Blob<'_>, &Query<'_>, usize) -> usize,
    guess: fn(&Blob<'_>, &Query<'_>, usize, &mut [u64]) -> Result<Guess, Error>,
    count_words: fn(&Blob<'_>, &Query<'_>) -> usize,
    count: Count,
}

/// Passes on the matches in each block of the sample, and gives their grain.
type Count = fn(&Blob<'_>, &Query<'_>, &mut [u64], &mut dyn FnMut(&Product)) -> Result<u64, Error>;

impl TreeTable for Estimator {
    const PLACE: usize = 1;
}

static ESTIMATOR: Estimator = Estimator {
    bounds: marginal::bounds,
    guess_words: conjunction::words,
    guess: conjunction::guess,
    count_words: if READS_ROW_SAMPLE { counter::words } else { |_, _| 0 },
    count: if READS_ROW_SAMPLE { counter::count } else { |_, _, _, _| Ok(0) },
};

pub(crate) static TREE_ESTIMATOR: Estimator = Estimator {
    bounds: |blob, query| marginal::group_bounds(blob, Group::of(query)),
    guess_words: particles::tree::words,
    guess: particles::tree::guess,
    count_words: matches::tree::words,
    count: matches::tree::count,
};

#[inline]
fn estimator(query: &Query<'_>) -> &'static Estimator {
    query.tree_code().unwrap_or(&ESTIMATOR)
}

/// The most particles to keep: as asked, or else the model's own number.
fn budget(blob: &Blob<'_>, options: &EstimateOptions) -> usize {
    options.budget.filter(|&budget| budget > 0).unwrap_or(u32::from(blob.record.particles).max(1)) as usize
}

/// Whether the model's sample is the table itself. An empty table has no sample.
fn is_whole(blob: &Blob<'_>) -> bool {
    blob.sample.rows() == blob.rows().max(1)
}

/// The bounds that the columns' counts put on a query.
#[inline]
pub(super) fn bounds(blob: &Blob<'_>, query: &Query<'_>) -> Estimate {
    (estimator(query).bounds)(blob, query)
}

pub(super) fn words(blob: &Blob<'_>, query: &Query<'_>, options: &EstimateOptions) -> usize {
    let Estimator { guess_words, count_words, .. } = estimator(query);
    guess_words(blob, query, budget(blob, options)).max(if blob.sample.rows() == 0 {
        0
    } else {
        count_words(blob, query)
    })
}

pub(super) fn estimate(
    blob: &Blob<'_>,
    query: &Query<'_>,
    options: &EstimateOptions,
    scratch: &mut [u64],
) -> Result<Estimate, Error> {
    crate::scratch::require(scratch.len(), words(blob, query, options))?;
    // A table that is kept whole needs no particles.
    let Guess { estimate, is_marginal } = match is_whole(blob) {
        true => Guess { estimate: bounds(blob, query), is_marginal: false },
        false => (estimator(query).guess)(blob, query, budget(blob, options), scratch)?,
    };
    if is_marginal || estimate.is_exact() || blob.sample.rows() == 0 {
        return Ok(estimate);
    }
    Ok(estimate.with_guess(corrected(blob, query, estimate.scaled, scratch)?))
}

pub(super) fn count_words(blob: &Blob<'_>, query: &Query<'_>) -> usize {
    (estimator(query).count_words)(blob, query)
}

#[inline(always)]
pub(super) fn count(
    blob: &Blob<'_>,
    query: &Query<'_>,
    scratch: &mut [u64],
    each: &mut dyn FnMut(&Product),
) -> Result<u64, Error> {
    (estimator(query).count)(blob, query, scratch, each)
}

/// What the sample makes of a `prior` estimate.
pub(super) fn corrected(blob: &Blob<'_>, query: &Query<'_>, prior: u64, scratch: &mut [u64]) -> Result<u64, Error> {
    let mut rows = 0;
    let grain = count(blob, query, scratch, &mut |block| rows += dispatch!(|_kernels| block.sum()))?;
    let matches = Matches { rows, grain };
    Ok(match is_whole(blob) {
        true => posterior::extrapolate(blob, matches),
        false => posterior::estimate(blob, matches, prior),
    })
}
