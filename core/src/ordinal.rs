//! Maps values of every type but text to ordinals: `u64`s in the same order. It uses no floating-point arithmetic.

use crate::format::type_code;
use crate::{DataType, MAX_SCALE, Value};

const SIGN: u64 = 1 << 63;
const INFINITY: u64 = 0x7ff << 52;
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
        // The value as a fraction: of ones for a number, of seconds for a time.
        let (numerator, denominator) = match (*value, is_time) {
            (V::Int(value), false) => (value.into(), 1),
            (V::UInt(value), false) => (value.into(), 1),
            (V::Decimal { units, scale }, false) if scale <= MAX_SCALE && data_type != T::Float => {
                (units.into(), power(scale))
            }
            (V::Float(value), _) if matches!(data_type, T::Int | T::UInt) => (float_in_halves(value), 2),
            (V::Date(days), true) => ((i64::from(days) * SECONDS_A_DAY as i64).into(), 1),
            (V::Timestamp { ticks, unit }, true) => (ticks.into(), power(unit.digits())),
            _ => return None,
        };
        // The column has `ordinals` for every `units` of those.
        let (ordinals, units, zero) = match data_type {
            T::Int => (1, 1, SIGN),
            T::UInt => (1, 1, 0),
            T::Decimal { scale } => (power(scale), 1, SIGN),
            T::Date => (1, SECONDS_A_DAY, SIGN),
            T::Timestamp(unit) => (power(unit.digits()), 1, SIGN),
            T::Float => return Some(Self::among_floats(numerator)),
            T::Bool | T::Text => return None,
        };
        let (numerator, denominator) = (numerator * i128::from(ordinals), i128::from(denominator * units));
        let floor = numerator.div_euclid(denominator);
        let exact = floor * denominator == numerator;
        let ceiling = floor + i128::from(!exact) + i128::from(zero);
        Some(match u64::try_from(ceiling) {
            Ok(ordinal) if exact => Self::At(ordinal),
            Ok(ordinal) => Self::Before(ordinal),
            Err(_) if ceiling < 0 => Self::Before(0),
            Err(_) => Self::End,
        })
    }

    /// The place among the floats of an integer that fits `i64` or `u64`.
    fn among_floats(integer: i128) -> Self {
        let magnitude = integer.unsigned_abs() as u64;
        let Some(exponent) = magnitude.checked_ilog2() else { return Self::At(SIGN) };
        let aligned = magnitude << (63 - exponent);
        let truncated = (u64::from(exponent) + 1023) << 52 | (aligned >> 11) & FRACTION;
        match (integer < 0, aligned & 0x7ff == 0) {
            (false, true) => Self::At(SIGN + truncated),
            (false, false) => Self::Before(SIGN + truncated + 1),
            (true, true) => Self::At(SIGN - truncated),
            (true, false) => Self::Before(SIGN - truncated),
        }
    }
}

/// A count of halves that compares with every 64-bit integer as `value` does: it is odd where `value` has a fraction.
fn float_in_halves(value: f64) -> i128 {
    let magnitude = value.to_bits() & !SIGN;
    let mantissa = i128::from(magnitude & FRACTION | 1 << 52);
    let halves = match (magnitude >> 52) as i32 - 1023 {
        ..0 => i128::from(magnitude != 0),
        exponent @ 0..52 => {
            (mantissa >> (52 - exponent)) << 1 | i128::from(mantissa & ((1 << (52 - exponent)) - 1) != 0)
        }
        exponent => mantissa << (exponent.min(70) - 51),
    };
    if float_ordinal(value) < SIGN { -halves } else { halves }
}
