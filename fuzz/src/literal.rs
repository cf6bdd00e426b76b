//! Holds the conversion of numbers against arithmetic on strings of digits, which has no limits to overflow.

use std::cmp::Ordering;
use std::ops::Bound;

use cardindex::internals::{Literal, Plain};
use cardindex_core::{DataType, TimeUnit, Value};

use crate::dice::{from_word, to_word};
use crate::predicate::order;

/// `sign` × 0.`digits` × 10<sup>`exponent`</sup>, where the digits neither begin nor end with 0.
struct Exact {
    sign: i8,
    exponent: i64,
    digits: String,
}

impl Exact {
    /// Reads SQL's spelling of a number.
    fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = Some([whole, fraction].concat()).filter(|all| !all.is_empty())?;
        let significant = all.bytes().all(|byte| byte.is_ascii_digit()).then(|| all.trim_start_matches('0'))?;
        Some(Self {
            sign: i8::from(!significant.is_empty()) * if text.starts_with('-') { -1 } else { 1 },
            exponent: i64::from(exponent.parse::<i32>().ok()?) + significant.len() as i64 - fraction.len() as i64,
            digits: significant.trim_end_matches('0').into(),
        })
    }

    fn of(value: Value<'_>) -> Self {
        Self::parse(&Plain(value).to_string()).unwrap()
    }

    fn order(&self, other: &Self) -> Ordering {
        let magnitude = (self.exponent, &self.digits).cmp(&(other.exponent, &other.digits));
        self.sign.cmp(&other.sign).then([magnitude.reverse(), Ordering::Equal, magnitude][(self.sign + 1) as usize])
    }
}

/// How the literal's bounds place `value`.
fn place(value: Value<'_>, literal: &Literal) -> Ordering {
    let reaches = |inclusive| match literal.low(inclusive, &[]) {
        Bound::Included(low) => order(value, low).unwrap().is_ge(),
        Bound::Excluded(low) => order(value, low).unwrap().is_gt(),
        Bound::Unbounded => true,
    };
    (u8::from(reaches(true)) + u8::from(reaches(false))).cmp(&1)
}

/// Reads `text` for every type. Where it is a number, the values around it must fall on their true sides.
pub fn check(text: &str) {
    use DataType::*;
    for data_type in [Date, Timestamp(TimeUnit::Second), Timestamp(TimeUnit::Nano), Bool] {
        std::hint::black_box(Literal::parse(text, data_type, None));
    }
    let exact = Exact::parse(text);
    for data_type in [Int, UInt, Decimal { scale: 3 }, Decimal { scale: 18 }, Float] {
        let (literal, Some(exact)) = (Literal::parse(text, data_type, None), &exact) else { continue };
        let Some(literal @ (Literal::On(near) | Literal::Above(near) | Literal::Below(near))) = literal else {
            panic!("{text} is a number");
        };
        if data_type == Float {
            let nearest: f64 = text.parse().unwrap();
            let is_lost = nearest.is_infinite() || nearest == 0.0 && exact.sign != 0;
            let side = if nearest == 0.0 { 0.cmp(&exact.sign) } else { exact.sign.cmp(&0) };
            assert_eq!(place(nearest.into(), &literal), if is_lost { side } else { Ordering::Equal }, "{text}");
            continue;
        }
        for step in [-1, 0, 1] {
            let value = from_word(data_type, to_word(near).unwrap().wrapping_add_signed(step));
            assert_eq!(place(value, &literal), Exact::of(value).order(exact), "{value:?} against {text}");
        }
    }
}
