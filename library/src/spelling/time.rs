//! Dates and times. Reading takes two steps, because `01/02/2024` has a value only once the order of its parts is known.

use std::str::FromStr;

use chrono::format::{Item, StrftimeItems};
use chrono::{DateTime, Month, NaiveDate, NaiveDateTime, NaiveTime, Weekday};

use super::moment::{DAY, Moment, SECOND};

/// The order of a date's parts, where the date itself does not show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 31/01/2024
    DayFirst,
    /// 01/31/2024
    MonthFirst,
    /// 24/01/31
    YearFirst,
}

impl DateOrder {
    /// Every order.
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::DayFirst, Self::MonthFirst, Self::YearFirst];

    /// The order as `--date-format` takes it.
    #[doc(hidden)]
    pub const fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }
}

/// How a file writes its dates.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateFormat {
    /// Any common spelling, with its parts in this order.
    Order(DateOrder),
    /// A `strftime` pattern, or else any spelling that has only one reading.
    Pattern(String),
}

impl FromStr for DateFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match DateOrder::ALL.into_iter().find(|order| order.name().eq_ignore_ascii_case(text)) {
            Some(order) => Ok(Self::Order(order)),
            None if text.contains('%') && StrftimeItems::new(text).all(|item| item != Item::Error) => {
                Ok(Self::Pattern(text.into()))
            }
            None => Err("expected dmy, mdy, ymd, or a strftime pattern such as %Y%m%d"),
        }
    }
}

impl DateFormat {
    /// The moment that `text` stands for in this format.
    #[doc(hidden)]
    pub fn read(&self, text: &str) -> Option<Moment> {
        if let Some(infinite) = Moment::infinite(text) {
            return Some(infinite);
        }
        let pattern = match self {
            Self::Order(order) => return WrittenTime::parse(text)?.resolve(*order),
            Self::Pattern(pattern) => pattern,
        };
        DateTime::parse_from_str(text, pattern)
            .map(|zoned| zoned.naive_utc())
            .or_else(|_| NaiveDateTime::parse_from_str(text, pattern))
            .map(|time| Moment::new(time.date(), Some(nanos_of(time.time()))))
            .or_else(|_| NaiveDate::parse_from_str(text, pattern).map(|date| Moment::new(date, None)))
            .ok()
            .or_else(|| WrittenTime::parse(text)?.only_reading())
    }
}

fn nanos_of(time: NaiveTime) -> i128 {
    (time - NaiveTime::MIN).num_nanoseconds().unwrap_or(0).into()
}

/// One of a date's three parts.
#[derive(Clone, Copy, Debug)]
enum Part {
    Short(u32),
    Year(i64),
    Month(u32),
}

/// A date and perhaps a time, split into parts.
#[derive(Clone, Copy, Debug)]
pub struct WrittenTime {
    parts: [Part; 3],
    /// Nanoseconds from the date's midnight in UTC.
    time: Option<i128>,
}

impl WrittenTime {
    /// Splits spellings such as `2024-01-31T14:05:00+01:00`, `1/31/2024 2:05 PM` and `Wed, 31 Jan 2024`.
    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = Rest(text);
        if Rest(text).letters().parse::<Weekday>().is_ok() {
            rest.letters();
            rest.separator();
        }
        let first = if text.starts_with(['+', '-']) { rest.far_year() } else { rest.part() }?;
        let (gap, second, next_gap, third) = (rest.separator(), rest.part()?, rest.separator(), rest.part()?);
        let parts = [first, second, third];
        let is_named = parts.iter().any(|part| matches!(part, Part::Month(_)));
        let length = text.len() - rest.0.len();
        // Without these, version numbers such as 1.2.24 would be dates.
        let is_dated = gap == "/" || (matches!(gap, "-" | "." | ". ") && length >= "31.01.24".len());
        if !(is_named || (is_dated && gap == next_gap)) {
            return None;
        }
        let time = if rest.0.is_empty() { None } else { Some(rest.time()?) };
        Some(Self { parts, time })
    }

    /// The moment, taking the parts in `order` unless they show their own.
    pub fn resolve(&self, order: DateOrder) -> Option<Moment> {
        use {DateOrder::*, Part::*};
        let (year, month, day) = match (self.parts, order) {
            ([year @ Year(_), Short(month) | Month(month), Short(day)], _)
            | ([Month(month), Short(day), year], _)
            | ([Short(day), Month(month), year @ Year(_)], _)
            | ([year, Short(month), Short(day)], YearFirst)
            // Spreadsheets write 31-Jan-24, and nothing common writes 24-Jan-31.
            | ([Short(day), Month(month), year], DayFirst | MonthFirst)
            | ([Short(day), Short(month), year], DayFirst)
            | ([Short(month), Short(day), year], MonthFirst) => (year, month, day),
            _ => return None,
        };
        let year = match year {
            Year(year) => year,
            // The pivot is that of POSIX.
            Short(year) => i64::from(year) + if year < 69 { 2000 } else { 1900 },
            Month(_) => return None,
        };
        // The calendar repeats every 400 years, which takes it beyond the years that `chrono` has.
        let near = Moment::new(NaiveDate::from_ymd_opt(year.rem_euclid(400) as i32, month, day)?, self.time);
        Some(Moment { nanos: near.nanos + i128::from(year.div_euclid(400)) * 146_097 * DAY, ..near })
    }

    /// The moment, where every order that gives one gives the same.
    pub fn only_reading(&self) -> Option<Moment> {
        let mut readings = DateOrder::ALL.into_iter().filter_map(|order| self.resolve(order));
        readings.next().filter(|&first| readings.all(|other| other == first))
    }
}

impl Moment {
    /// Any spelling that has only one reading.
    pub fn parse(text: &str) -> Option<Self> {
        Self::infinite(text.trim()).or_else(|| WrittenTime::parse(text.trim())?.only_reading())
    }
}

/// The nanoseconds since midnight in `9:30`, `09:30:00.25` or `9:30 AM`. One with an offset is in UTC.
pub fn time_of_day(text: &str) -> Option<i128> {
    Rest(text.trim()).time().map(|nanos| nanos.rem_euclid(DAY))
}

/// A date and time, and the name of a zone that follows it, such as `EST` or `Europe/Oslo`, but for `UTC` and `GMT`.
pub fn split_zone_name(text: &str) -> Option<(&str, &str)> {
    let (time, name) = text.rsplit_once(' ').filter(|(time, _)| time.contains(':'))?;
    let is_short = (2..=5).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_uppercase());
    let is_place = name.contains('/') && name.starts_with(|first: char| first.is_ascii_uppercase());
    ((is_short || is_place) && WrittenTime::parse(time).is_some() && WrittenTime::parse(text).is_none())
        .then_some((time, name))
}

/// The text that is still to be read.
struct Rest<'t>(&'t str);

impl<'t> Rest<'t> {
    fn take(&mut self, wanted: impl Fn(&u8) -> bool) -> &'t str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().take_while(wanted).count());
        taken
    }

    fn eat(&mut self, any_of: &[char]) -> bool {
        self.0.strip_prefix(any_of).map(|rest| self.0 = rest).is_some()
    }

    fn letters(&mut self) -> &'t str {
        self.take(u8::is_ascii_alphabetic)
    }

    fn digits(&mut self) -> &'t str {
        self.take(u8::is_ascii_digit)
    }

    fn separator(&mut self) -> &'t str {
        self.take(|byte| b"-/., ".contains(byte))
    }

    fn below(&mut self, limit: i128) -> Option<i128> {
        Some(self.digits()).filter(|digits| digits.len() <= 2)?.parse().ok().filter(|&number| number < limit)
    }

    /// A year outside 0 to 9999. ISO 8601 gives it a sign, which keeps codes such as `12345-01-02` from being dates.
    fn far_year(&mut self) -> Option<Part> {
        let text = self.0;
        self.eat(&['+', '-']);
        let digits = Some(self.digits()).filter(|digits| digits.len() >= 4 && self.0.starts_with('-'))?;
        text[..=digits.len()].parse().ok().filter(|year| !(0..=9999).contains(year)).map(Part::Year)
    }

    fn part(&mut self) -> Option<Part> {
        let digits = self.digits();
        match digits.len() {
            0 => match self.letters() {
                name if name.eq_ignore_ascii_case("sept") => Some(Part::Month(9)),
                name => name.parse::<Month>().ok().map(|month| Part::Month(month.number_from_month())),
            },
            1 | 2 => {
                self.0 = ["st", "nd", "rd", "th"].iter().find_map(|end| self.0.strip_prefix(end)).unwrap_or(self.0);
                digits.parse().ok().map(Part::Short)
            }
            4 => digits.parse().ok().map(Part::Year),
            _ => None,
        }
    }

    /// Reads all the rest as a time of day with an optional offset.
    fn time(&mut self) -> Option<i128> {
        self.take(|byte| b"T, ".contains(byte));
        let mut hour = self.below(24)?;
        let minute = self.eat(&[':']).then(|| self.below(60))??;
        let second = if self.eat(&[':']) { self.below(61)? } else { 0 };
        let mut nanos = 0;
        if self.eat(&['.', ',']) {
            let digits = self.digits();
            let scale = 10i128.pow(9usize.checked_sub(digits.len())? as u32);
            nanos = digits.parse::<i128>().ok()? * scale;
        }
        self.eat(&[' ', '\u{202f}']);
        let mut word = self.letters();
        if let Some(half) = ["am", "pm"].iter().position(|half| half.eq_ignore_ascii_case(word)) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + 12 * half as i128)?;
            self.eat(&[' ']);
            word = self.letters();
        }
        let offset = matches!(word, "" | "Z" | "z" | "UTC" | "GMT").then(|| self.offset_minutes())??;
        self.0.is_empty().then_some(((hour * 60 + minute - offset) * 60 + second) * SECOND + nanos)
    }

    fn offset_minutes(&mut self) -> Option<i128> {
        let sign = if self.0.starts_with('-') { -1 } else { 1 };
        if !self.eat(&['+', '-']) {
            return Some(0);
        }
        let digits = self.digits();
        let (hours, minutes) = if digits.len() == 4 { digits.split_at(2) } else { (digits, "0") };
        let minutes = if self.eat(&[':']) { self.below(60) } else { Rest(minutes).below(60) }?;
        Some(sign * (Rest(hours).below(24)? * 60 + minutes))
    }
}

#[cfg(test)]
mod tests {
    use cardindex_core::TimeUnit;

    use super::*;

    fn seconds(text: &str) -> Option<i128> {
        WrittenTime::parse(text)?.only_reading().map(|moment| moment.floor(Some(TimeUnit::Second)).0)
    }

    #[test]
    fn common_spellings_give_the_same_moment() {
        for text in [
            "2024-01-31 14:05:00",
            "2024-01-31T14:05Z",
            "2024-01-31T19:35:00.000+05:30",
            "2024/1/31 09:05:00 -0500",
            "31.01.2024 14:05",
            "1/31/2024 2:05 PM",
            "1/31/24, 2:05:00pm",
            "Wed, 31 Jan 2024 14:05:00 GMT",
            "January 31st, 2024 15:05+01",
            "31-JAN-2024 14:05:00 UTC",
            "31-Jan-24 14:05",
        ] {
            // From `date -ud '2024-01-31 14:05' +%s`.
            assert_eq!(seconds(text), Some(1_706_709_900), "{text}");
        }
    }

    #[test]
    fn every_year_reads_back_as_it_is_shown() {
        // The extremes, and the seconds on either side of the years 0 to 9999.
        for ticks in [i64::MIN, -62_167_219_201, -62_167_219_200, 253_402_300_799, 253_402_300_800, i64::MAX] {
            let shown =
                crate::spelling::plain::Plain(cardindex_core::Value::Timestamp { ticks, unit: TimeUnit::Second });
            assert_eq!(seconds(&shown.to_string()), Some(ticks.into()), "{shown}");
        }
        assert_eq!(["12345-01-02", "+2024-01-02", "-1-01-02"].map(seconds), [None; 3]);
    }

    #[test]
    fn impossible_and_ambiguous_dates_have_no_reading() {
        for text in ["2023-02-29", "01/02/2024", "1.2.24", "2024-01/31", "2024-01-31 25:00", "2024-01-31 1:00 EST"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }
}
