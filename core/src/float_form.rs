//! Floats that are really decimals or float32s, as *narrow ordinals*: integers in the same order, which lie closer together.
//!
//! A narrow ordinal is 2<sup>63</sup> plus or minus a magnitude: the decimal's units, or the float32's bits less its sign.
//! A host converts with its floating-point unit. Firmware has none for doubles, and gets the same bits from integers.

use crate::MAX_SCALE;
use crate::ordinal::{INFINITY, SIGN};
use crate::target::HAS_DOUBLES;

const NAN: u64 = SIGN + INFINITY + 1;
const SINGLE_INFINITY: u64 = 0xff << 23;
/// A decimal has fewer units than this. That leaves a double bits to spare, so rounding never passes a neighbour.
const UNITS: u64 = 1 << 48;

/// How a column's floats are held.
#[derive(Clone, Copy, Debug)]
pub struct FloatForm {
    /// 1 for float32, and 2 plus its scale for a decimal.
    pub code: u8,
    /// The narrow ordinal of NaN, which is above every other value's.
    pub nan: u64,
}

#[inline(always)]
fn with_sign_of(ordinal: u64, magnitude: u64) -> u64 {
    if ordinal < SIGN { SIGN - magnitude } else { SIGN + magnitude }
}

impl FloatForm {
    /// For floats that a float32 holds.
    pub const SINGLE: Self = Self { code: 1, nan: SIGN + SINGLE_INFINITY + 1 };

    /// For floats that are the nearest to a decimal with so many digits after the point.
    #[inline]
    pub const fn decimal(scale: u8) -> Self {
        Self { code: 2 + scale, nan: SIGN + UNITS }
    }

    #[inline(always)]
    fn power(self) -> u64 {
        const POWERS: [u64; MAX_SCALE as usize + 1] = {
            let (mut powers, mut scale) = ([1; _], 1);
            while scale <= MAX_SCALE as usize {
                (powers[scale], scale) = (10 * powers[scale - 1], scale + 1);
            }
            powers
        };
        let scale = self.code.saturating_sub(2).min(MAX_SCALE);
        if HAS_DOUBLES { POWERS[usize::from(scale)] } else { (0..scale).fold(1, |power, _| 10 * power) }
    }

    /// Of decimals, the units in 1.
    #[inline]
    pub(crate) fn units_in_one(self) -> Option<u64> {
        (self.code > 1).then(|| self.power())
    }

    /// The narrow ordinal of exactly this float, if it has one.
    #[inline]
    pub fn exactly(self, ordinal: u64) -> Option<u64> {
        let narrow = if HAS_DOUBLES { self.nearest(ordinal) } else { self.narrow(ordinal) };
        (self.widen(narrow) == ordinal).then_some(narrow)
    }

    /// Whether a column in this form can have the float.
    #[inline]
    pub fn holds(self, ordinal: u64) -> bool {
        self.exactly(ordinal).is_some_and(|narrow| narrow.abs_diff(SIGN) < UNITS)
    }

    /// The ordinal of a narrow one.
    #[inline]
    pub fn widen(self, narrow: u64) -> u64 {
        self.widen_with::<HAS_DOUBLES>(narrow)
    }

    /// The first narrow ordinal whose float is not below that of `ordinal`. Below all of those, it is no greater than any.
    #[inline]
    pub fn narrow(self, ordinal: u64) -> u64 {
        self.narrow_with::<HAS_DOUBLES>(ordinal)
    }

    #[inline]
    fn widen_with<const DOUBLES: bool>(self, narrow: u64) -> u64 {
        let (magnitude, is_single) = (narrow.abs_diff(SIGN).min(UNITS), self.code == 1);
        let bits = match (is_single, DOUBLES) {
            _ if narrow >= self.nan => return NAN,
            (true, _) if magnitude >= SINGLE_INFINITY => INFINITY,
            (true, true) => f64::from(f32::from_bits(magnitude as u32)).to_bits(),
            (false, true) => (magnitude as i64 as f64 / self.power() as i64 as f64).to_bits(),
            (true, false) if magnitude >> 23 > 0 => (magnitude << 29) + ((1023 - 127) << 52),
            (_, false) => quotient(magnitude, self.power(), if is_single { 1023 - 149 } else { 1023 }),
        };
        with_sign_of(narrow, bits)
    }

    #[inline]
    fn narrow_with<const DOUBLES: bool>(self, ordinal: u64) -> u64 {
        if ordinal > NAN {
            return u64::MAX;
        }
        if !DOUBLES {
            let (mut below, mut step) = (SIGN - UNITS, UNITS);
            while step > 0 {
                below += if self.widen_with::<DOUBLES>(below + step) < ordinal { step } else { 0 };
                step /= 2;
            }
            return below + 1;
        }
        let nearest = self.nearest(ordinal);
        nearest.saturating_add((self.widen_with::<DOUBLES>(nearest) < ordinal).into())
    }

    /// The narrow ordinal on one side of a float or the other.
    #[inline]
    fn nearest(self, ordinal: u64) -> u64 {
        let value = f64::from_bits(ordinal.abs_diff(SIGN).min(INFINITY));
        let magnitude = match self.code {
            _ if ordinal >= NAN => return self.nan,
            1 => (value as f32).to_bits().into(),
            _ => ((value * self.power() as i64 as f64 + 0.5) as i64 as u64).min(UNITS),
        };
        with_sign_of(ordinal, magnitude).min(self.nan)
    }
}

/// The bits of the double that is nearest to a quotient, times 2 to the power of `exponent` less 1,023. The dividend has too few
/// bits for the quotient to lie halfway between two.
fn quotient(mut rest: u64, mut divisor: u64, mut exponent: u32) -> u64 {
    if rest == 0 {
        return 0;
    }
    while rest > divisor {
        (divisor, exponent) = (2 * divisor, exponent + 1);
    }
    // Long division, until there is a bit more than a double has.
    let mut bits = 0;
    while bits >> 53 == 0 {
        let fits = rest >= divisor;
        (bits, rest, exponent) =
            (2 * bits + u64::from(fits), 2 * if fits { rest - divisor } else { rest }, exponent - 1);
    }
    (u64::from(exponent + 53) << 52) + bits.div_ceil(2)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::ordinal::float_ordinal;

    /// The forms of a value, each with its narrow ordinal and its float, which a parser or a cast gives.
    fn cases(random: &mut impl Rng) -> [(FloatForm, u64, f64); 2] {
        let units = random.random_range(1 - UNITS as i64..UNITS as i64) >> random.random_range(0..49);
        let (scale, bits) = (random.random_range(0..=MAX_SCALE), random.random_range(0..=SINGLE_INFINITY));
        let bits = [bits, bits >> random.random_range(0..32), SINGLE_INFINITY][random.random_range(0..3)];
        let single = f64::from(f32::from_bits(bits as u32)).copysign(units as f64);
        [
            (FloatForm::decimal(scale), units as u64 ^ SIGN, std::format!("{units}e-{scale}").parse().unwrap()),
            (FloatForm::SINGLE, with_sign_of(units as u64 ^ SIGN, bits), single),
        ]
    }

    fn agrees_with_the_parser<const DOUBLES: bool>() {
        let random = &mut rand_pcg::Pcg64::seed_from_u64(1);
        for (form, narrow, float) in (0..5000).flat_map(|_| cases(random)) {
            let (ordinal, context) = (float_ordinal(float), (form, float));
            assert_eq!(form.widen_with::<DOUBLES>(narrow), ordinal, "{context:?}");
            assert_eq!(form.narrow_with::<DOUBLES>(ordinal + 1), narrow + 1, "{context:?}");
            if float > f64::NEG_INFINITY {
                assert_eq!([0, 1].map(|less| form.narrow_with::<DOUBLES>(ordinal - less)), [narrow; 2], "{context:?}");
            }
            let own = FloatForm { nan: narrow + 1, ..form };
            assert_eq!([ordinal + 1, NAN].map(|above| own.narrow_with::<DOUBLES>(above)), [own.nan; 2]);
            assert!(own.narrow_with::<DOUBLES>(0) <= narrow && own.narrow_with::<DOUBLES>(NAN + 1) > own.nan);
            assert_eq!(own.widen_with::<DOUBLES>(own.nan), NAN);
        }
    }

    #[test]
    fn a_host_converts_as_a_parser_does() {
        agrees_with_the_parser::<true>();
    }

    #[test]
    fn firmware_converts_as_a_parser_does() {
        agrees_with_the_parser::<false>();
    }
}
