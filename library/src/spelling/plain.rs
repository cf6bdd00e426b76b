//! Values as text that reads back the same.

use std::fmt::{self, Display, Formatter};

use cardindex_core::{TimeUnit, Value};
use chrono::NaiveDate;

/// Shows a value with no quotes. NULL shows as nothing, and bytes that are not UTF-8 as U+FFFD.
#[derive(Clone, Copy, Debug)]
pub struct Plain<'v>(pub Value<'v>);

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Value::Null => Ok(()),
            Value::Int(value) => write!(f, "{value}"),
            Value::UInt(value) => write!(f, "{value}"),
            Value::Bool(value) => write!(f, "{value}"),
            Value::Float(value) if value.is_infinite() => {
                f.write_str(if value < 0.0 { "-Infinity" } else { "Infinity" })
            }
            // The shortest digits that give this float back, with an exponent where it is very large or small.
            Value::Float(value) => write!(f, "{value:?}"),
            Value::Decimal { units, scale } => {
                let (sign, one) = (if units < 0 { "-" } else { "" }, 10u64.pow(scale.into()));
                write!(f, "{sign}{}", units.unsigned_abs() / one)?;
                fraction(f, units.unsigned_abs() % one, scale)
            }
            Value::Date(days) => date(f, days.into()),
            Value::Timestamp { ticks, unit } => {
                let day = 86_400 * 10i64.pow(unit.digits().into());
                date(f, ticks.div_euclid(day))?;
                write!(f, " {}", TimeOfDay(ticks.rem_euclid(day) as u64, unit))
            }
            Value::Text(text) => f.write_str(&String::from_utf8_lossy(text)),
        }
    }
}

/// Shows ticks since midnight as `14:05:00.250`.
#[derive(Clone, Copy, Debug)]
pub struct TimeOfDay(pub u64, pub TimeUnit);

impl Display for TimeOfDay {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let second = 10u64.pow(self.1.digits().into());
        let seconds = self.0 / second;
        write!(f, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
        fraction(f, self.0 % second, self.1.digits())
    }
}

fn fraction(f: &mut Formatter<'_>, units: u64, digits: u8) -> fmt::Result {
    if digits == 0 { Ok(()) } else { write!(f, ".{units:0width$}", width = digits.into()) }
}

/// The calendar repeats every 400 years, which takes it beyond the years that `chrono` has.
fn date(f: &mut Formatter<'_>, days: i64) -> fmt::Result {
    use chrono::Datelike;
    const CYCLE: i64 = 146_097;
    let date = NaiveDate::from_epoch_days(days.rem_euclid(CYCLE) as i32).ok_or(fmt::Error)?;
    let year = i64::from(date.year()) + 400 * days.div_euclid(CYCLE);
    let sign = match year {
        ..0 => "-",
        0..=9999 => "",
        _ => "+",
    };
    write!(f, "{sign}{:04}-{:02}-{:02}", year.abs(), date.month(), date.day())
}
