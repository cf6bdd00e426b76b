//! Numbers, read exactly: no digit passes through a float unless a float is asked for.

/// The character before a number's fraction. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    const fn mark_and_grouping(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// Further digits only say that a number is inexact. No 64-bit value needs them.
const DIGITS_LIMIT: u128 = 10u128.pow(30);
/// Beyond every 64-bit integer at every scale, with room to round.
const HUGE: i128 = 1 << 126;

/// A number as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Number<'t> {
    /// The text after the sign.
    text: &'t str,
    mark: DecimalMark,
    negative: bool,
    /// The magnitude is `digits` × 10<sup>`exponent`</sup>, and a little more where `cut`.
    digits: u128,
    exponent: i32,
    cut: bool,
    /// False for NaN and the infinities.
    pub is_finite: bool,
    /// Whether it has neither a fraction nor an exponent.
    pub is_bare: bool,
    /// Whether it has a zero in front, as codes do: `007`.
    pub is_padded: bool,
}

impl<'t> Number<'t> {
    /// Reads a sign, digits with optional groups of thousands, a fraction and an exponent; or NaN or an infinity.
    pub fn parse(text: &'t str, mark: DecimalMark) -> Option<Self> {
        let (negative, text) = match text.strip_prefix(['-', '\u{2212}']) {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let is_padded = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let mut number = Self {
            text,
            mark,
            negative,
            digits: 0,
            exponent: 0,
            cut: false,
            is_finite: true,
            is_bare: true,
            is_padded,
        };
        let (decimal_mark, _) = mark.mark_and_grouping();
        if !text.starts_with(|first: char| first.is_ascii_digit() || first == decimal_mark) {
            let is_special = ["nan", "inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(text));
            return is_special.then_some(Self { is_finite: false, is_bare: false, ..number });
        }
        let mut rest = number.take_whole(text)?;
        if let Some(fraction) = rest.strip_prefix(decimal_mark) {
            let has_whole = rest.len() < text.len();
            rest = number.take_digits(fraction);
            let length = i32::try_from(fraction.len() - rest.len()).ok().filter(|&length| has_whole || length > 0)?;
            (number.exponent, number.is_bare) = (number.exponent - length, false);
        }
        if !rest.is_empty() {
            let exponent = rest.strip_prefix(['e', 'E'])?.parse().ok()?;
            (number.exponent, number.is_bare) = (number.exponent.saturating_add(exponent), false);
        }
        while number.exponent < 0 && number.digits != 0 && number.digits.is_multiple_of(10) && !number.cut {
            (number.digits, number.exponent) = (number.digits / 10, number.exponent + 1);
        }
        Some(number)
    }

    /// Takes the digits before the mark. Groups have three digits, or in India two before the last three.
    fn take_whole(&mut self, text: &'t str) -> Option<&'t str> {
        let mut rest = self.take_digits(text);
        let separators = [self.mark.mark_and_grouping().1, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];
        let Some(separator) = rest.chars().next().filter(|next| separators.contains(next)) else { return Some(rest) };
        let mut group = text.len() - rest.len();
        if !(1..=3).contains(&group) || text.starts_with('0') {
            return None;
        }
        while let Some(digits) = rest.strip_prefix(separator) {
            rest = self.take_digits(digits);
            group = digits.len() - rest.len();
            if group != 3 && (group, separator) != (2, ',') {
                return None;
            }
        }
        (group == 3).then_some(rest)
    }

    fn take_digits(&mut self, text: &'t str) -> &'t str {
        let mut length = 0;
        for digit in text.bytes().take_while(u8::is_ascii_digit) {
            if self.digits < DIGITS_LIMIT {
                self.digits = self.digits * 10 + u128::from(digit - b'0');
            } else {
                (self.exponent, self.cut) = (self.exponent.saturating_add(1), self.cut || digit != b'0');
            }
            length += 1;
        }
        &text[length..]
    }

    /// The digits that it needs after the point: 1 for `2.50`.
    pub fn scale(&self) -> u32 {
        if self.digits == 0 { 0 } else { self.exponent.min(0).unsigned_abs() }
    }

    /// The number in units of 10<sup>-scale</sup>, rounded down, and whether that is exact. What lies far beyond 64
    /// bits is brought nearer, and NaN is above everything.
    pub fn floor(&self, scale: u8) -> (i128, bool) {
        let shift = self.exponent.saturating_add(scale.into());
        let power = 10u128.checked_pow(shift.unsigned_abs()).unwrap_or(u128::MAX);
        let (magnitude, exact) = match shift {
            _ if !self.is_finite => return (if self.float() < 0.0 { -HUGE } else { HUGE }, false),
            0.. => (self.digits.saturating_mul(power), !self.cut),
            _ => (self.digits / power, !self.cut && self.digits.is_multiple_of(power)),
        };
        let magnitude = magnitude.min(HUGE as u128) as i128;
        (if self.negative { -magnitude - i128::from(!exact) } else { magnitude }, exact)
    }

    /// The nearest float.
    pub fn float(&self) -> f64 {
        let plain = (self.mark == DecimalMark::Point || !self.is_finite).then(|| self.text.parse().ok()).flatten();
        let magnitude: f64 = plain.unwrap_or_else(|| {
            let keep = |character| match character {
                '0'..='9' | 'e' | 'E' | '+' | '-' => Some(character),
                _ => (character == self.mark.mark_and_grouping().0).then_some('.'),
            };
            self.text.chars().filter_map(keep).collect::<String>().parse().unwrap_or(f64::NAN)
        });
        if self.negative { -magnitude } else { magnitude }
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn every_spelling_of_a_number_has_its_value() {
        let points = ["-1234567.5", "-1,234,567.50", "\u{2212}1 234 567.5", "-12,34,567.5", "-1.2345675E+6"];
        let commas = ["-1234567,5", "-1.234.567,5", "-1\u{a0}234\u{a0}567,500", "-1'234'567,5", "-,12345675e7"];
        for (text, mark) in points.map(|text| (text, Point)).into_iter().chain(commas.map(|text| (text, Comma))) {
            let number = Number::parse(text, mark).expect(text);
            assert_eq!((number.scale(), number.float()), (1, -1_234_567.5), "{text}");
            assert_eq!([number.floor(0), number.floor(2)], [(-1_234_568, false), (-123_456_750, true)], "{text}");
        }
    }

    #[test]
    fn near_misses_are_no_numbers() {
        for text in ["", "-", ".", ".e1", "1e", "1,23", "1234,567", "0,123", "1,234 567", "1.2.3", "--1", "0x10", "1,"]
        {
            assert!(Number::parse(text, Point).is_none(), "{text}");
        }
    }

    #[test]
    fn extreme_numbers_round_down_to_the_right_side() {
        let floor = |text: &str| Number::parse(text, Point).unwrap().floor(0);
        assert_eq!(floor("1e-2000000000"), (0, false));
        assert_eq!(floor("-1e-999"), (-1, false));
        assert_eq!(floor("0e999"), (0, true));
        assert_eq!(floor(&format!("7.{}1", "0".repeat(60))), (7, false));
        assert_eq!(floor(&format!("7.{}", "0".repeat(60))), (7, true));
        assert!(floor("1e2147483647").0 > u64::MAX.into() && floor("-inf").0 < i64::MIN.into());
    }
}
