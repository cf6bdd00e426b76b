//! A point in time, of any year and to the nanosecond, and its place among a column's values.

use std::cmp::Ordering;
use std::fmt;

use cardindex_core::{DataType, TimeUnit, Value};
use chrono::{Months, NaiveDate};

use super::count::nearest_of_type;
use super::plain::{Plain, TimeOfDay};

/// In nanoseconds.
pub const SECOND: i128 = 1_000_000_000;
/// In nanoseconds.
pub const DAY: i128 = 86_400 * SECOND;

/// Beyond every value of every type, with room for arithmetic.
const INFINITE: i128 = 1 << 100;
/// 0001-01-01 and 10000-01-01, between which SQL Server, .NET and Java keep their times.
const FIRST: i128 = -719_162 * DAY;
const END: i128 = 2_932_897 * DAY;

/// A point in time. One that was written with an offset is in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// Since 1970.
    pub nanos: i128,
    /// Whether a time of day was written.
    pub has_time: bool,
}

impl Moment {
    pub(super) fn new(date: NaiveDate, time: Option<i128>) -> Self {
        Self { nanos: i128::from(date.to_epoch_days()) * DAY + time.unwrap_or(0), has_time: time.is_some() }
    }

    /// PostgreSQL's `infinity` and `-infinity`.
    pub fn infinite(text: &str) -> Option<Self> {
        let (sign, word) = text.strip_prefix('-').map_or((1, text.trim_start_matches('+')), |word| (-1, word));
        word.eq_ignore_ascii_case("infinity").then_some(Self { nanos: sign * INFINITE, has_time: false })
    }

    /// Whether it is neither of those.
    pub fn is_finite(self) -> bool {
        self.nanos.abs() < INFINITE
    }

    /// The last tick of 9999 stands for "no end". It is one moment however many nines it is written with past the sixth.
    fn settled(self) -> i128 {
        if (END - 1000..END).contains(&self.nanos) { END - 1000 } else { self.nanos }
    }

    /// Whether it is one of the marks for "no end" or "no beginning" that nanoseconds cannot count.
    pub fn is_mark(self) -> bool {
        [FIRST, END - 1000].contains(&self.settled())
    }

    /// Ticks of `unit` since 1970, or with `None` days, rounded down; and whether that is exact.
    pub fn floor(self, unit: Option<TimeUnit>) -> (i128, bool) {
        let tick = unit.map_or(DAY, |unit| 10i128.pow((9 - unit.digits()).into()));
        (self.settled().div_euclid(tick), self.settled() % tick == 0)
    }

    /// As [`floor`](Self::floor) for a date or a timestamp, whose extremes stand for the infinities. In nanoseconds that
    /// are [open-ended](cardindex_core::Annotation::OpenEnded), the next values inwards stand for the two marks.
    pub fn count(self, data_type: DataType, is_open_ended: bool) -> (i128, bool) {
        let (unit, greatest) = match data_type {
            DataType::Timestamp(unit) => (Some(unit), i128::from(i64::MAX)),
            _ => (None, i32::MAX.into()),
        };
        if !self.is_finite() {
            return (self.nanos.signum() * greatest, true);
        }
        if !is_open_ended || unit != Some(TimeUnit::Nano) || self.nanos.abs() < greatest - 1 {
            return self.floor(unit);
        }
        let (mark, count) = if self.nanos < 0 { (FIRST, 1 - greatest) } else { (END - 1000, greatest - 1) };
        (count - i128::from(self.settled() < mark), self.settled() == mark)
    }

    /// The moment that a value of an open-ended column stands for, unless that is the value itself.
    pub fn of_open_end(value: Value<'_>) -> Option<Self> {
        let data_type = match value {
            Value::Date(_) => DataType::Date,
            Value::Timestamp { unit, .. } => DataType::Timestamp(unit),
            _ => return None,
        };
        let marks = if data_type == DataType::Timestamp(TimeUnit::Nano) { 4 } else { 2 };
        let ends = [INFINITE, -INFINITE, FIRST, END - 100].map(|nanos| Self { nanos, has_time: true });
        let is_value =
            |end: &Self| nearest_of_type(end.count(data_type, true).0, data_type) == (value, Ordering::Equal);
        ends.into_iter().take(marks).find(is_value)
    }

    /// The longest tick that counts this moment exactly.
    pub fn unit(self) -> TimeUnit {
        let units = [TimeUnit::Second, TimeUnit::Milli, TimeUnit::Micro];
        units.into_iter().find(|&unit| self.floor(Some(unit)).1).unwrap_or(TimeUnit::Nano)
    }

    /// Later by some months, and then by some nanoseconds. A day that the month lacks becomes its last, as in SQL.
    pub fn plus(self, months: i32, nanos: i128) -> Option<Self> {
        if !self.is_finite() {
            return Some(self);
        }
        let (date, step) = (
            NaiveDate::from_epoch_days((self.nanos.div_euclid(DAY)).try_into().ok()?)?,
            Months::new(months.unsigned_abs()),
        );
        let date = if months < 0 { date.checked_sub_months(step) } else { date.checked_add_months(step) }?;
        let nanos = Self::new(date, Some(self.nanos.rem_euclid(DAY))).nanos.checked_add(nanos)?;
        i32::try_from(nanos / DAY).is_ok().then_some(Self { nanos, has_time: self.has_time || nanos % DAY != 0 })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_finite() {
            return f.write_str(if self.nanos < 0 { "-infinity" } else { "infinity" });
        }
        write!(f, "{}", Plain(Value::Date(self.nanos.div_euclid(DAY) as i32)))?;
        if self.has_time {
            write!(f, " {}", TimeOfDay(self.nanos.rem_euclid(DAY) as u64, TimeUnit::Nano))
        } else {
            Ok(())
        }
    }
}
