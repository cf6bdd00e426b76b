//! The types whose values are counts of some unit.

use std::cmp::Ordering;

use cardindex_core::{DataType, Value};

/// The value of a counting type (an integer, a decimal, a date or a timestamp) that is nearest to `count` of its units,
/// and on which side of that value the count lies.
pub fn nearest_of_type(count: i128, data_type: DataType) -> (Value<'static>, Ordering) {
    let nearest = match data_type {
        DataType::UInt => count.clamp(0, u64::MAX.into()),
        DataType::Date => count.clamp(i32::MIN.into(), i32::MAX.into()),
        _ => count.clamp(i64::MIN.into(), i64::MAX.into()),
    };
    let value = match data_type {
        DataType::UInt => Value::UInt(nearest as u64),
        DataType::Date => Value::Date(nearest as i32),
        DataType::Decimal { scale } => Value::Decimal { units: nearest as i64, scale },
        DataType::Timestamp(unit) => Value::Timestamp { ticks: nearest as i64, unit },
        _ => Value::Int(nearest as i64),
    };
    (value, count.cmp(&nearest))
}
