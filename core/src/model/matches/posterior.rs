//! Weighs the sample's matches against the model's own estimate.
//!
//! The estimate is the posterior mean of the logarithm of the rows. The prior is a Cauchy distribution about the model's:
//! it is usually close, and now and then far out. The matches, counted in grains, are a Poisson variable.

use super::counter::Matches;
use crate::estimate::ROW_FRACTION;
use crate::format::LOGIT_FRACTION;
use crate::model::blob::Blob;
use crate::model::probability::{self, exp2, ratio, scale};

/// Logarithms are to base 2, and this is their 1.
const DOUBLING: i32 = 1 << LOGIT_FRACTION;
/// The matches count as at most this many grains, for the shares of cells that are cut are only guesses.
const MOST_GRAINS: u64 = 256;
/// The posterior is summed at this many points on each side of the prior's centre.
const POINTS: i32 = 32;
/// log2(e), with [`LOGIT_FRACTION`] bits after the point.
const LOG2_E: i64 = 1477;

fn log2(number: u64) -> i32 {
    (probability::log2(number) >> (16 - LOGIT_FRACTION)) as i32
}

/// The table's rows that `matches` stand for. Here and below, rows have [`ROW_FRACTION`] bits after the point.
pub(in crate::model) fn extrapolate(blob: &Blob<'_>, matches: Matches) -> u64 {
    scale(matches.rows, (blob.rows() << ROW_FRACTION) / blob.sample.rows().max(1), 32)
}

pub(in crate::model) fn estimate(blob: &Blob<'_>, matches: Matches, prior: u64) -> u64 {
    // Far below one row, the model's figure says no more than that the rows are rare.
    let prior = prior.max(extrapolate(blob, matches).min(1 << (ROW_FRACTION - 1)));
    let grain = matches.grain.max(matches.rows / MOST_GRAINS).max(1);
    let rows_a_grain = log2(blob.rows()) - log2(blob.sample.rows()) + log2(grain) - 32 * DOUBLING;
    let grains = scale(ratio(matches.rows, grain * MOST_GRAINS), MOST_GRAINS, 32 - ROW_FRACTION);
    let shift = shift(grains, log2(prior) - rows_a_grain, blob.sample.record().spread);
    if prior == 0 { 0 } else { exp2(log2(prior) + shift) }
}

/// The same for a sample whose rows weigh differently, where the matches stand for `found` rows, in grains of so many rows.
pub(crate) fn weighted(found: u64, grain: u64, prior: u64, spread: u16) -> u64 {
    let grain = grain.max(found / MOST_GRAINS).max(1);
    let grains = scale(ratio(found, grain.saturating_mul(MOST_GRAINS)), MOST_GRAINS, 32 - ROW_FRACTION);
    let expected = log2(prior) - log2(grain) + ROW_FRACTION as i32 * DOUBLING;
    if prior == 0 { 0 } else { exp2(log2(prior) + shift(grains, expected, spread)) }
}

/// How far the logarithm's mean moves, where `found` grains matched and the prior `expected` 2 to that power.
fn shift(found: u64, expected: i32, spread: u16) -> i32 {
    let (peak, count) = (log2(found), log2(found + (1 << ROW_FRACTION)));
    // The points reach past the count by four times its standard deviation or more.
    let reach = (count - expected).abs() + ((6 * DOUBLING) >> ((count / DOUBLING - ROW_FRACTION as i32) / 2));
    let (mut weights, mut moment) = (1, 0);
    for point in -POINTS..=POINTS {
        let distance = point * reach / POINTS;
        let mean = (expected + distance).min((ROW_FRACTION as i32 + 12) * DOUBLING);
        let excess = exp2(mean) as i64 - found as i64;
        let likelihood = (found as i64 * i64::from(mean - peak) - excess * LOG2_E) >> ROW_FRACTION;
        let [spread, far] = [spread.into(), distance].map(|length| i64::from(length).pow(2) as u64);
        let weight = (exp2(40 * DOUBLING + likelihood as i32) / ((spread + far) / 64 + 1)) as i64;
        (weights, moment) = (weights + weight, moment + weight * i64::from(point + POINTS));
    }
    ((moment as u64 * 256 / weights as u64) as i32 - 256 * POINTS) * reach / (256 * POINTS)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same mean in floating point, on a far finer grid.
    fn exact_shift(found: f64, expected: f64, spread: f64) -> f64 {
        let reach = ((found + 1.0).log2() - expected).abs() + 6.0;
        let points = (-20_000..=20_000).map(|point| f64::from(point) * reach / 20_000.0);
        let weight = |distance: f64| {
            let mean = (expected + distance).exp2();
            (found * (mean / found.max(1.0)).ln() + found - mean).exp() / (spread * spread + distance * distance)
        };
        points.clone().map(|distance| distance * weight(distance)).sum::<f64>() / points.map(weight).sum::<f64>()
    }

    #[test]
    fn the_mean_in_fixed_point_is_that_in_floating_point() {
        for found in [0.0, 0.3, 1.0, 2.0, 7.0, 40.0, 256.0] {
            for expected in (-12..=12).map(f64::from) {
                for spread in [0.5, 1.0, 3.0] {
                    let fixed =
                        shift((found * 65_536.0) as u64, ((expected + 16.0) * 1024.0) as i32, (spread * 1024.0) as u16);
                    let (fixed, exact) = (f64::from(fixed) / 1024.0, exact_shift(found, expected, spread));
                    assert!(
                        (fixed - exact).abs() < 0.1 + 0.06 * exact.abs(),
                        "{found} {expected} {spread}: {fixed}, not {exact}"
                    );
                }
            }
        }
    }
}
