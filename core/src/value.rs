//! Column types and the typed values that callers pass in and get back.

use core::fmt;

/// The most digits that a decimal may have after its point.
pub const MAX_SCALE: u8 = 18;

/// The length of one tick of a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TimeUnit {
    /// Seconds.
    Second,
    /// Milliseconds.
    Milli,
    /// Microseconds.
    Micro,
    /// Nanoseconds.
    Nano,
}

impl TimeUnit {
    /// The digits after the point of a time in seconds: 0, 3, 6 or 9.
    pub const fn digits(self) -> u8 {
        self as u8 * 3
    }

    /// The unit with that many [`digits`](Self::digits).
    pub const fn from_digits(digits: u8) -> Option<Self> {
        match digits {
            0 => Some(Self::Second),
            3 => Some(Self::Milli),
            6 => Some(Self::Micro),
            9 => Some(Self::Nano),
            _ => None,
        }
    }
}

/// The type of a column. Any column may hold NULL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    /// A signed 64-bit integer.
    Int,
    /// An unsigned 64-bit integer.
    UInt,
    /// A 64-bit float. -0 equals 0, and NaN equals itself and sorts above infinity.
    Float,
    /// A signed 64-bit count of units of 10<sup>-scale</sup>.
    Decimal {
        /// Digits after the point, at most [`MAX_SCALE`].
        scale: u8,
    },
    /// Days since 1970-01-01.
    Date,
    /// Ticks since 1970-01-01 00:00:00, with no time zone.
    Timestamp(TimeUnit),
    /// False sorts below true.
    Bool,
    /// Bytes, in bytewise order.
    Text,
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int => f.write_str("int"),
            Self::UInt => f.write_str("uint"),
            Self::Float => f.write_str("float"),
            Self::Decimal { scale } => write!(f, "decimal({scale})"),
            Self::Date => f.write_str("date"),
            Self::Timestamp(unit) => write!(f, "timestamp({})", unit.digits()),
            Self::Bool => f.write_str("bool"),
            Self::Text => f.write_str("text"),
        }
    }
}

/// One typed value.
///
/// A query compares by value, without rounding, so a value need not have its column's own type:
///
/// | Column | Takes |
/// |---|---|
/// | `Int`, `UInt` | `Int`, `UInt`, `Decimal`, `Float` |
/// | `Decimal` | `Int`, `UInt`, `Decimal` |
/// | `Float` | `Int`, `UInt`, `Float` |
/// | `Date`, `Timestamp` | `Date` (as its midnight), `Timestamp` |
/// | `Bool`, `Text` | their own |
///
/// Floats and decimals do not mix, because the float nearest to 0.1 is not the decimal 0.1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// SQL's NULL.
    Null,
    /// A signed integer.
    Int(i64),
    /// An unsigned integer.
    UInt(u64),
    /// A float.
    Float(f64),
    /// `units` × 10<sup>-scale</sup>.
    Decimal {
        /// The digits, without the point.
        units: i64,
        /// Digits after the point, at most [`MAX_SCALE`].
        scale: u8,
    },
    /// Days since 1970-01-01.
    Date(i32),
    /// Time since 1970-01-01 00:00:00.
    Timestamp {
        /// The number of ticks.
        ticks: i64,
        /// The length of a tick.
        unit: TimeUnit,
    },
    /// A boolean.
    Bool(bool),
    /// Text, or any other bytes.
    Text(&'a [u8]),
}

impl From<i64> for Value<'_> {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<f64> for Value<'_> {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<bool> for Value<'_> {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(value: &'a str) -> Self {
        Self::Text(value.as_bytes())
    }
}

/// A finer type than a column's [`DataType`], from the file that it was read from. It governs how a literal is read, and
/// changes nothing in how values are stored or compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Annotation {
    /// Floats that were 32 bits wide.
    Float32,
    /// Floats that were 16 bits wide.
    Float16,
    /// Texts that are UUIDs in lower case, with hyphens.
    Uuid,
    /// Texts that are times of day, with this unit's digits after the point: `09:30:00.000`.
    TimeOfDay(TimeUnit),
    /// Dates or timestamps in which the greatest value is `infinity`, and its negative is `-infinity`. Nanoseconds do not
    /// reach the years 1 and 9999, so there the next value inwards is the first or the last moment of those.
    OpenEnded,
}

impl Annotation {
    /// Whether a column of this type can have it.
    pub const fn suits(self, data_type: DataType) -> bool {
        match self {
            Self::Float32 | Self::Float16 => matches!(data_type, DataType::Float),
            Self::Uuid | Self::TimeOfDay(_) => matches!(data_type, DataType::Text),
            Self::OpenEnded => matches!(data_type, DataType::Date | DataType::Timestamp(_)),
        }
    }
}

impl fmt::Display for Annotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Float32 => "float32",
            Self::Float16 => "float16",
            Self::Uuid => "uuid",
            Self::TimeOfDay(_) => "time of day",
            Self::OpenEnded => "open-ended",
        })
    }
}
