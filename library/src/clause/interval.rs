//! Lengths of time: `INTERVAL '1 year 2 days'`, `INTERVAL '90' DAY` and `'1 day 12:00:00'::interval`.

use anyhow::{Context, Result, ensure};

use super::arithmetic::Exact;
use crate::spelling::{DAY, SECOND, excerpt};

/// Months have no fixed length. Days do, as a column has no time zone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    pub months: i32,
    pub nanos: i128,
}

const fn months(months: i32) -> Interval {
    Interval { months, nanos: 0 }
}

const fn nanos(nanos: i128) -> Interval {
    Interval { months: 0, nanos }
}

/// Each unit's names. Any may take an `s`.
const UNITS: [(&[&str], Interval); 11] = [
    (&["year", "yr", "y"], months(12)),
    (&["quarter"], months(3)),
    (&["month", "mon"], months(1)),
    (&["week", "w"], nanos(7 * DAY)),
    (&["day", "d"], nanos(DAY)),
    (&["hour", "hr", "h"], nanos(3600 * SECOND)),
    (&["millisecond", "msec", "ms"], nanos(1_000_000)),
    (&["microsecond", "usec", "us"], nanos(1000)),
    (&["nanosecond", "ns"], nanos(1)),
    (&["minute", "min", "m"], nanos(60 * SECOND)),
    (&["second", "sec", "s"], nanos(SECOND)),
];

impl Interval {
    pub fn parse(text: &str) -> Result<Self> {
        let read = || {
            let (mut sum, lower) = (None, text.to_lowercase());
            let mut words = lower.split_whitespace();
            while let Some(word) = words.next() {
                let (count, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
                let part = match unit {
                    "ago" if count.is_empty() => {
                        return sum.and_then(Self::negative).filter(|_| words.next().is_none());
                    }
                    "" if count.contains(':') => Self::clock(count),
                    "" => Self::unit(words.next()?)?.times(count).ok(),
                    _ => Self::unit(unit)?.times(count).ok(),
                };
                sum = Some(sum.unwrap_or_default().plus(part?)?);
            }
            sum
        };
        read().with_context(|| {
            format!("the interval {} is not supported: write one such as '2 days 3 hours'", excerpt(text))
        })
    }

    fn unit(word: &str) -> Option<Self> {
        let is_named = |names: &[&str]| names.iter().any(|&name| word == name || word.strip_suffix('s') == Some(name));
        UNITS.into_iter().find(|(names, _)| is_named(names)).map(|(_, unit)| unit)
    }

    /// Hours, minutes and perhaps seconds.
    fn clock(text: &str) -> Option<Self> {
        let parts: Vec<_> = text.trim_start_matches('-').split(':').collect();
        let units = [3600, 60, 1].map(|seconds| nanos(seconds * SECOND));
        let add = |sum: Self, (part, unit): (&&str, &Self)| sum.plus(unit.times(part).ok()?);
        let sum = parts.iter().zip(units.get(..parts.len())?).try_fold(Self::default(), add)?;
        if text.starts_with('-') { sum.negative() } else { Some(sum) }
    }

    pub fn negative(self) -> Option<Self> {
        Some(Self { months: self.months.checked_neg()?, nanos: self.nanos.checked_neg()? })
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        Some(Self { months: self.months.checked_add(other.months)?, nanos: self.nanos.checked_add(other.nanos)? })
    }

    pub fn times(self, number: &str) -> Result<Self> {
        let Exact { units, scale, .. } = Exact::parse(number)?;
        let scaled = |part: i128| {
            let (product, unit) = (part.checked_mul(units).context("an interval is too long")?, 10i128.pow(scale));
            ensure!(product % unit == 0, "an interval has a fraction of a month or of a nanosecond");
            Ok(product / unit)
        };
        Ok(Self { months: scaled(self.months.into())?.try_into()?, nanos: scaled(self.nanos)? })
    }
}
