//! Probabilities in fixed point: fractions of [`ONE`].

use crate::format::{FORCED, LOGIT_FRACTION};

pub(crate) const ONE: u64 = 1 << 32;

/// `(a * b) >> shift`, at most `u64::MAX`.
#[cfg_attr(not(target_os = "none"), inline)]
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn scale(a: u64, b: u64, shift: u32) -> u64 {
    u64::try_from((u128::from(a) * u128::from(b)) >> shift).unwrap_or(u64::MAX)
}

/// `part / whole`, where `part <= whole`. It never falls as `part` grows, and is 0 or `ONE` only where that is exact.
#[inline]
pub(crate) fn ratio(part: u64, whole: u64) -> u64 {
    if part == 0 || part >= whole {
        return if part == 0 { 0 } else { ONE };
    }
    let shift = 32u32.saturating_sub(whole.leading_zeros());
    (((part >> shift) << 32) / (whole >> shift)).clamp(1, ONE - 1)
}

/// The probability of a 1 at `odds`, which are not 0, with `logit` added to their logarithm.
#[inline]
pub(crate) fn tilted(odds: [u64; 2], logit: i32) -> u64 {
    const UNIT: u32 = 30;
    let shift = 32u32.saturating_sub((odds[0] | odds[1]).leading_zeros());
    let [zero, one] = odds.map(|side| (side >> shift).max(1));
    let factor = exp2(((UNIT << LOGIT_FRACTION) - logit.unsigned_abs().min(24 << LOGIT_FRACTION)) as i32);
    let (zero, one) = if logit > 0 { (zero * factor, one << UNIT) } else { (zero << UNIT, one * factor) };
    ratio(one, zero + one)
}

/// The probability that a split table's code stands for. The curve is the smoothstep polynomial: its steps are finest
/// near 0 and 1, where a step matters most.
#[inline(always)]
pub(crate) const fn from_code(code: u8) -> u64 {
    const LAST: u64 = FORCED as u64 - 1;
    const FLOOR: u64 = ONE >> 18;
    const STEP: u64 = ((ONE - 2 * FLOOR) << 16) / LAST.pow(3);
    let code = code as u64;
    FLOOR + ((code * code * (3 * LAST - 2 * code) * STEP) >> 16)
}

/// The split table's code for a prefix that `counts` rows follow with a 0 and with a 1.
pub fn table_code(counts: [u64; 2]) -> u8 {
    let wanted = ratio(counts[1], counts[0] + counts[1]);
    let below = super::column::last_where(0, u32::from(FORCED) - 1, |code| from_code(code as u8) <= wanted) as u8;
    below + u8::from(from_code(below + 1).abs_diff(wanted) < from_code(below).abs_diff(wanted))
}

/// 2 to a power that has [`LOGIT_FRACTION`] bits after the point, rounded down, and at most 2<sup>63</sup>.
#[inline]
pub(crate) fn exp2(power: i32) -> u64 {
    let halvings = (63i32 << LOGIT_FRACTION).saturating_sub(power).max(0) as u32;
    // The cubic is within 0.02% of 2^-x for x from 0 to 1, and exact at 0.
    let x = u64::from(halvings % (1 << LOGIT_FRACTION));
    let step = |coefficient: u64, inner: u64| coefficient - ((x * inner) >> LOGIT_FRACTION);
    let fraction = step(1 << 30, step(742_607_000, step(248_464_000, 42_728_000)));
    (fraction << 33).unbounded_shr(halvings >> LOGIT_FRACTION)
}

/// log2 of a number, times 65,536. Zero counts as 1.
pub(crate) fn log2(number: u64) -> u32 {
    let whole = number.max(1).ilog2();
    // Squaring doubles the logarithm, which moves its next bit ahead of the point.
    let mut mantissa = number.max(1) << (63 - whole) >> 32;
    (0..16).fold(whole, |log, _| {
        mantissa = (mantissa * mantissa) >> 31;
        let bit = (mantissa >> 32) as u32;
        mantissa >>= bit;
        log << 1 | bit
    })
}

/// -log2 of a probability, times 65,536. Zero counts as the least probability above it.
pub(crate) fn surprise(probability: u64) -> u32 {
    (32 << 16) - log2(probability)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(probability: u64) -> f64 {
        probability as f64 / ONE as f64
    }

    #[test]
    fn tilting_agrees_with_the_logistic_function() {
        for odds in [[1, 1], [1000, 3], [7, 90_000], [1 << 63, 1 << 60]] {
            for logit in (-10_000..10_000).step_by(37) {
                let one = odds[1] as f64 * (f64::from(logit) / 1024.0).exp2();
                let expected = one / (odds[0] as f64 + one);
                assert!((real(tilted(odds, logit)) / expected - 1.0).abs() < 1e-3, "{odds:?} {logit}");
            }
        }
    }

    #[test]
    fn a_code_is_the_nearest_to_its_probability() {
        for ones in 0..=1000 {
            let error = |code| (real(from_code(code)) - ones as f64 / 1000.0).abs();
            assert!((0..FORCED).all(|other| error(table_code([1000 - ones, ones])) <= error(other) + 1e-9));
        }
    }

    #[test]
    fn surprise_is_the_negative_logarithm() {
        for probability in [1, 2, 3, 1000, 123_456_789, ONE / 2, ONE - 1, ONE] {
            assert!((f64::from(surprise(probability)) / 65_536.0 + real(probability).log2()).abs() < 1e-4);
        }
    }
}
