//! Values as people write them, shared by CSV cells, the literals of a WHERE clause and printed rows.

mod number;
mod plain;
mod time;

use std::cmp::Ordering;

use cardindex_core::{DataType, Value};
pub use number::{DecimalMark, Number};
pub use plain::{Plain, TimeOfDay};
pub use time::{DateFormat, DateOrder, Moment, WrittenTime};

/// Each pair is false, then true.
const BOOLEANS: [&str; 12] = ["false", "true", "no", "yes", "n", "y", "f", "t", "off", "on", "0", "1"];

/// The number of a boolean's spelling. It is odd for true, and half of it tells the pair: 0 for `false` and `true`.
pub fn boolean_spelling(text: &str) -> Option<usize> {
    BOOLEANS.iter().position(|word| word.eq_ignore_ascii_case(text))
}

/// A boolean in any common spelling.
pub fn boolean(text: &str) -> Option<bool> {
    boolean_spelling(text).map(|spelling| spelling % 2 == 1)
}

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

/// The start of some input, short and printable enough for a message.
pub fn excerpt(text: &str) -> String {
    let mut rest = text.chars().map(|character| if character.is_control() { ' ' } else { character });
    let start: String = rest.by_ref().take(60).collect();
    format!("`{start}{}`", if rest.next().is_some() { "..." } else { "" })
}
