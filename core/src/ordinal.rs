//! Maps values of every type but text to ordinals: `u64`s in the same order. It uses no floating-point arithmetic.

use crate::format::type_code;
use crate::{DataType, MAX_SCALE, Value};

pub(crate) const SIGN: u64 = 1 << 63;
pub(crate) const INFINITY: u64 = 0x7ff << 52;
const FRACTION: u64 = (1 << 52) - 1;
const SECONDS_A_DAY: u64 = 86_400;

/// The ordinal of an integer, a decimal's units, a date or a timestamp's ticks.
#[inline]
pub const fn signed_ordinal(value: i64) -> u64 {
    value as u64 ^ SIGN
}

/// The ordinal of a float. Both zeros share one, and all NaNs share the one above infinity's.
#[inline]
pub const fn float_ordinal(value: f64) -> u64 {
    let magnitude = value.to_bits() & !SIGN;
    if magnitude > INFINITY {
        SIGN + INFINITY + 1
    } else if value.to_bits() & SIGN == 0 {
        SIGN + magnitude
    } else {
        SIGN - magnitude
    }
}

/// The value that an ordinal stands for. Text has no ordinals, and gives NULL.
#[inline]
pub fn value_of(data_type: DataType, ordinal: u64) -> Value<'static> {
    let signed = (ordinal ^ SIGN) as i64;
    match data_type {
        DataType::Int => Value::Int(signed),
        DataType::UInt => Value::UInt(ordinal),
        DataType::Float if ordinal > SIGN + INFINITY => Value::Float(f64::NAN),
        DataType::Float => Value::Float(f64::from_bits(signed.unsigned_abs() | (!ordinal & SIGN))),
        DataType::Decimal { scale } => Value::Decimal { units: signed, scale },
        DataType::Date => Value::Date(signed as i32),
        DataType::Timestamp(unit) => Value::Timestamp { ticks: signed, unit },
        DataType::Bool => Value::Bool(ordinal != 0),
        DataType::Text => Value::Null,
    }
}

/// The [`type_code`] of a value's own type, and its ordinal there.
#[inline(always)]
pub(crate) fn own_ordinal(value: &Value<'_>) -> Option<([u8; 2], u64)> {
    Some(match *value {
        Value::Int(value) => (type_code(DataType::Int), signed_ordinal(value)),
        Value::UInt(value) => (type_code(DataType::UInt), value),
        Value::Float(value) => (type_code(DataType::Float), float_ordinal(value)),
        Value::Decimal { units, scale } => (type_code(DataType::Decimal { scale }), signed_ordinal(units)),
        Value::Date(days) => (type_code(DataType::Date), signed_ordinal(days.into())),
        Value::Timestamp { ticks, unit } => (type_code(DataType::Timestamp(unit)), signed_ordinal(ticks)),
        Value::Bool(value) => (type_code(DataType::Bool), value.into()),
        Value::Null | Value::Text(_) => return None,
    })
}

/// The ordinal of a value that a column of `data_type` can hold exactly.
pub fn exact_ordinal(data_type: DataType, value: &Value<'_>) -> Option<u64> {
    if let Place::At(ordinal) = Place::of(data_type, value)? { Some(ordinal) } else { None }
}

/// Where a value falls among a column's ordinals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// On this ordinal.
    At(u64),
    /// Just below this ordinal, and above the one before it.
    Before(u64),
    /// Above every ordinal.
    End,
}

impl Place {
    /// The place of `value` in a column of `data_type`, or `None` where the two do not compare.
    pub fn of(data_type: DataType, value: &Value<'_>) -> Option<Self> {
        match own_ordinal(value) {
            Some((code, ordinal)) if code == type_code(data_type) => Some(Self::At(ordinal)),
            _ => Self::across_types(data_type, value),
        }
    }

    /// The first ordinal that is not below the value.
    pub fn first_from(self) -> Option<u64> {
        match self {
            Self::At(ordinal) | Self::Before(ordinal) => Some(ordinal),
            Self::End => None,
        }
    }

    /// The first ordinal above the value.
    pub fn first_above(self) -> Option<u64> {
        match self {
            Self::At(ordinal) => ordinal.checked_add(1),
            _ => self.first_from(),
        }
    }

    #[cold]
    fn across_types(data_type: DataType, value: &Value<'_>) -> Option<Self> {
        use {DataType as T, Value as V};
        let power = |digits: u8| 10u64.pow(digits.into());
        let is_time = matches!(data_type, T::Date | T::Timestamp(_));
        let signed = |value: i64, denominator| (value < 0, value.unsigned_abs(), denominator);
        // The value as a sign and a fraction: of ones for a number, of seconds for a time.
        let (is_negative, numerator, denominator) = match (*value, is_time) {
            (V::Int(value), false) => signed(value, 1),
            (V::UInt(value), false) => (false, value, 1),
            (V::Decimal { units, scale }, false) if scale <= MAX_SCALE && data_type != T::Float => {
                signed(units, power(scale))
            }
            (V::Float(value), _) if matches!(data_type, T::Int | T::UInt) => {
                return Some(Self::beside_zero(data_type, float_ordinal(value) < SIGN, truncated(value)));
            }
            (V::Date(days), true) => signed(i64::from(days) * SECONDS_A_DAY as i64, 1),
            (V::Timestamp { ticks, unit }, true) => signed(ticks, power(unit.digits())),
            _ => return None,
        };
        // The column has `ordinals` for every `denominator` of those, and one of the two divides the other.
        let (ordinals, denominator) = match data_type {
            T::Int | T::UInt => (1, denominator),
            T::Decimal { scale } => (power(scale), denominator),
            T::Date => (1, SECONDS_A_DAY * denominator),
            T::Timestamp(unit) => (power(unit.digits()), denominator),
            T::Float => return Some(Self::among_floats(is_negative, numerator)),
            T::Bool | T::Text => return None,
        };
        let distance = match denominator / ordinals {
            0 => numerator.checked_mul(ordinals / denominator).map(|whole| (whole, true)),
            divisor => Some((numerator / divisor, numerator.is_multiple_of(divisor))),
        };
        Some(Self::beside_zero(data_type, is_negative, distance))
    }

    /// The place at a distance from the column's 0: whole ordinals and whether that is all, or `None` for too many.
    fn beside_zero(data_type: DataType, is_negative: bool, distance: Option<(u64, bool)>) -> Self {
        let zero = if data_type == DataType::UInt { 0 } else { SIGN };
        let place = distance.and_then(|(whole, is_exact)| {
            let ceiling = if is_negative {
                zero.checked_sub(whole)
            } else {
                zero.checked_add(whole)?.checked_add((!is_exact).into())
            };
            ceiling.map(if is_exact { Self::At } else { Self::Before })
        });
        place.unwrap_or(if is_negative { Self::Before(0) } else { Self::End })
    }

    /// The place among the floats of an integer.
    fn among_floats(is_negative: bool, magnitude: u64) -> Self {
        let Some(exponent) = magnitude.checked_ilog2() else { return Self::At(SIGN) };
        let aligned = magnitude << (63 - exponent);
        let truncated = (u64::from(exponent) + 1023) << 52 | (aligned >> 11) & FRACTION;
        match (is_negative, aligned & 0x7ff == 0) {
            (false, true) => Self::At(SIGN + truncated),
            (false, false) => Self::Before(SIGN + truncated + 1),
            (true, true) => Self::At(SIGN - truncated),
            (true, false) => Self::Before(SIGN - truncated),
        }
    }
}

/// The whole part of a float's magnitude and whether that is all of it, if it fits 64 bits.
fn truncated(value: f64) -> Option<(u64, bool)> {
    let magnitude = value.to_bits() & !SIGN;
    let mantissa = magnitude << 11 | SIGN;
    match (magnitude >> 52) as i32 - 1023 {
        ..0 => Some((0, magnitude == 0)),
        exponent @ 0..64 => Some((mantissa >> (63 - exponent), mantissa << exponent << 1 == 0)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::TimeUnit;

    /// The place of `numerator / denominator` ordinals after 0, in arithmetic that cannot overflow.
    fn place(data_type: DataType, numerator: i128, denominator: i128) -> Place {
        let ceiling = -(-numerator).div_euclid(denominator);
        match u64::try_from(ceiling + if data_type == DataType::UInt { 0 } else { 1 << 63 }) {
            Ok(ordinal) if ceiling * denominator == numerator => Place::At(ordinal),
            Ok(ordinal) => Place::Before(ordinal),
            Err(_) if ceiling < 0 => Place::Before(0),
            Err(_) => Place::End,
        }
    }

    #[test]
    fn values_of_other_types_fall_where_wide_arithmetic_puts_them() {
        let random = &mut rand_pcg::Pcg64::seed_from_u64(1);
        let power = |digits: u8| 10i128.pow(digits.into());
        for _ in 0..50_000 {
            let round = 10i64.pow(random.random_range(0..12));
            let units = [i64::MIN, i64::MAX, random.random()][random.random_range(0..3)] >> random.random_range(0..64);
            let units = if random.random() { units } else { units / round * round };
            let ([own, scale], wide) = ([0; 2].map(|_| random.random_range(0..=MAX_SCALE)), i128::from(units));
            let [tick, unit] = [0; 2].map(|_| TimeUnit::from_digits(3 * random.random_range(0..4)).unwrap());
            let (decimal, time) = (Value::Decimal { units, scale }, Value::Timestamp { ticks: units, unit });
            let (float, shift) = ((units >> 11) as f64, random.random_range(0..40));
            let cases = [
                (DataType::Decimal { scale: own }, decimal, wide * power(own), power(scale)),
                (DataType::Decimal { scale: own }, Value::UInt(units as u64), i128::from(units as u64) * power(own), 1),
                (DataType::UInt, decimal, wide, power(scale)),
                (DataType::Timestamp(tick), time, wide * power(tick.digits()), power(unit.digits())),
                (
                    DataType::Timestamp(tick),
                    Value::Date(units as i32),
                    i128::from(units as i32) * 86_400 * power(tick.digits()),
                    1,
                ),
                (DataType::Date, time, wide, 86_400 * power(unit.digits())),
                (DataType::Int, Value::Float(float * (1u64 << shift) as f64 / 4096.0), wide >> 11 << shift, 4096),
                (DataType::UInt, Value::Float(float * (1u64 << shift) as f64 / 4096.0), wide >> 11 << shift, 4096),
            ];
            for (data_type, value, numerator, denominator) in cases {
                assert_eq!(
                    Place::of(data_type, &value),
                    Some(place(data_type, numerator, denominator)),
                    "{value:?} as {data_type}"
                );
            }
        }
    }
}
