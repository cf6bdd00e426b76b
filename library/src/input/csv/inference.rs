//! Chooses each column's type from its profile. Where two choices would give different values, it asks instead.

use anyhow::{Result, bail};
use cardindex_core::{DataType, MAX_SCALE, TimeUnit};

use super::cell::{Reading, is_total};
use super::profile::{Example, MARKS, Numbers, Profile, Tally};
use crate::input::options::CsvOptions;
use crate::spelling::{self, DateFormat, DateOrder, DecimalMark, excerpt};

/// Misfits are strays, and no sign of text, where this many cells fit for each.
const FITS_FOR_A_STRAY: u64 = 20;

/// What holds for the whole table.
pub struct Conventions<'c> {
    options: &'c CsvOptions,
    /// The decimal mark and the order of dates, where the columns that allow only one all allow the same.
    mark: Option<usize>,
    order: Option<usize>,
    /// Semicolons are what spreadsheets write where the comma is the decimal mark.
    has_semicolons: bool,
    /// Names the file and line of a cell.
    locate: &'c dyn Fn(&Example) -> String,
    /// The choices that the user should check.
    pub notes: Vec<String>,
}

impl Profile {
    fn fitting<'t>(&self, tallies: impl IntoIterator<Item = &'t Tally>) -> Vec<usize> {
        tallies.into_iter().enumerate().filter(|(_, tally)| tally.fits == self.values).map(|(at, _)| at).collect()
    }

    /// The decimal marks under which every cell is a number.
    fn marks(&self) -> Vec<usize> {
        self.fitting(self.numbers.iter().map(|numbers| &numbers.tally))
    }

    /// The orders in which every cell is a date. Infinities alone are numbers.
    fn orders(&self) -> Vec<usize> {
        if self.values > 0 && self.times[0].infinities == self.values {
            return Vec::new();
        }
        self.fitting(self.times.iter().map(|times| &times.tally))
    }

    /// `true` or `false` settles it. Another pair must show both its halves, since `F` or `NO` alone may be a code.
    fn is_boolean(&self) -> bool {
        const FALSES: u32 = 0b01_0101_0101;
        self.booleans == self.values
            && (self.spellings & 0b11 != 0 || self.spellings & self.spellings >> 1 & FALSES != 0)
    }
}

fn unanimous(choices: impl Iterator<Item = Vec<usize>>) -> Option<usize> {
    let mut forced = choices.filter(|choices| choices.len() == 1).map(|choices| choices[0]);
    forced.next().filter(|&first| forced.all(|other| other == first))
}

impl<'c> Conventions<'c> {
    pub fn new(
        profiles: &[Profile],
        options: &'c CsvOptions,
        has_semicolons: bool,
        locate: &'c dyn Fn(&Example) -> String,
    ) -> Self {
        let (mark, order) =
            (unanimous(profiles.iter().map(Profile::marks)), unanimous(profiles.iter().map(Profile::orders)));
        Self { options, mark, order, has_semicolons, locate, notes: Vec::new() }
    }

    /// How to read a column, whose type the user may have `given`.
    pub fn reading(&mut self, name: &str, profile: &Profile, given: Option<DataType>) -> Result<Reading> {
        let reading = self.choose(name, profile, given)?;
        if let (DataType::Text, Some(word)) = (reading.data_type, &profile.first_missing) {
            let word = &word.text;
            self.notes.push(format!("column `{name}` is text, so `{word}` stays text: --null '{word}' makes it NULL"));
        }
        if let Some(example) = &profile.first_zoned {
            let zone = spelling::split_zone_name(&example.text).unwrap_or_default().1;
            if reading.data_type != DataType::Text {
                self.notes.push(format!("column `{name}` has the times as they stand, without zones such as `{zone}`"));
            } else if given.is_none() && 2 * (profile.zoned + profile.times[0].tally.fits) >= profile.values {
                let option = type_option(name, "timestamp");
                self.note_text(
                    name,
                    example,
                    &format!("ends in `{zone}`, which gives no certain offset: {option} reads the times as they stand"),
                );
            }
        }
        Ok(reading)
    }

    fn choose(&mut self, name: &str, profile: &Profile, given: Option<DataType>) -> Result<Reading> {
        let dates = DateFormat::Order(DateOrder::DayFirst);
        let plain = |data_type| Reading { data_type, mark: DecimalMark::Point, dates, is_open_ended: false };
        let is_allowed = |&mark: &usize| self.options.decimal.is_none_or(|given| given == MARKS[mark]);
        let marks = (0..MARKS.len()).filter(is_allowed).map(|mark| &profile.numbers[mark]);
        let numbers = marks.max_by_key(|numbers| numbers.tally.fits).unwrap_or(&profile.numbers[0]);
        match given {
            Some(data_type @ (DataType::Text | DataType::Bool)) => Ok(plain(data_type)),
            Some(DataType::Date | DataType::Timestamp(_)) => self.times(name, profile, given),
            Some(_) => self.numbers(name, profile, given),
            None if profile.cells == 0 => Ok(plain(DataType::Int)),
            None if profile.values == 0 => Ok(plain(DataType::Text)),
            None if !profile.orders().is_empty() => self.times(name, profile, None),
            None if numbers.padded.is_some() => {
                if let Some(code) = numbers.padded.as_ref().filter(|_| numbers.tally.fits == profile.values) {
                    let option = type_option(name, if numbers.has_real { "float" } else { "int" });
                    self.note_text(name, code, &format!("has a zero in front: {option} reads numbers"));
                }
                Ok(plain(DataType::Text))
            }
            None if numbers.tally.fits == profile.values => self.numbers(name, profile, None),
            None if profile.is_boolean() => Ok(plain(DataType::Bool)),
            None => {
                self.check_strays(name, profile, &numbers.tally, "number")?;
                let dates =
                    profile.times.iter().filter(|times| times.infinities == 0 || times.tally.fits > times.infinities);
                let dates = dates.map(|times| &times.tally).rev().max_by_key(|tally| tally.fits);
                dates.map_or(Ok(()), |tally| self.check_strays(name, profile, tally, "date"))?;
                Ok(plain(DataType::Text))
            }
        }
    }

    /// Refuses to call a column text for a few cells, one repeated word, or some numbers with signs such as `$`. Notes
    /// it where most cells fit.
    fn check_strays(&mut self, name: &str, profile: &Profile, tally: &Tally, kind: &str) -> Result<()> {
        let Some(stray) = &tally.first_misfit else { return Ok(()) };
        let (misfits, are_dressed) = (profile.values - tally.fits, !tally.wordy && kind == "number");
        let fault = format!("is not a {kind}, though {} of its {} values are", tally.fits, profile.values);
        if tally.fits >= 2 && (misfits * FITS_FOR_A_STRAY <= tally.fits || !tally.varied || are_dressed) {
            let (word, as_text) = (excerpt(&stray.text), type_option(name, "text"));
            let advice = match is_total(&stray.text) {
                true => "remove the row of totals".into(),
                false => format!("mend it, or use --null {} if it means no value", word.replace('`', "'")),
            };
            let header = if tally.begins_with_misfit { ", or --header-line if it is the column's name" } else { "" };
            bail!("{}: {word} in column `{name}` {fault}: {advice}{header}, or {as_text}", (self.locate)(stray));
        } else if are_dressed {
            self.note_text(name, stray, "is more than a plain number");
        } else if tally.fits >= misfits {
            self.note_text(name, stray, &fault);
        }
        Ok(())
    }

    fn note_text(&mut self, name: &str, example: &Example, reason: &str) {
        let (place, text) = ((self.locate)(example), excerpt(&example.text));
        self.notes.push(format!("{place}: column `{name}` is text, since {text} {reason}"));
    }

    fn numbers(&mut self, name: &str, profile: &Profile, given: Option<DataType>) -> Result<Reading> {
        let [point, comma] = &profile.numbers;
        let mark = match (self.options.decimal, &profile.two_numbers) {
            (Some(mark), _) => mark as usize,
            (_, Some(example)) if point.tally.fits == comma.tally.fits => match self.mark {
                Some(0) | None if example.text.contains('.') && !self.has_semicolons => 0,
                Some(mark) => {
                    self.note_borrowed(name, example, "--decimal", ["point", "comma"][mark]);
                    mark
                }
                None => bail!(
                    "{}: {} in column `{name}` may have a decimal mark or a thousands separator: use --decimal point \
                     for 1,234.5 or --decimal comma for 1.234,5",
                    (self.locate)(example),
                    excerpt(&example.text),
                ),
            },
            _ => usize::from(comma.tally.fits > point.tally.fits),
        };
        let data_type = given.map_or_else(|| self.narrowest(name, &profile.numbers[mark]), Ok)?;
        Ok(Reading {
            data_type,
            mark: MARKS[mark],
            dates: DateFormat::Order(DateOrder::DayFirst),
            is_open_ended: false,
        })
    }

    fn note_borrowed(&mut self, name: &str, example: &Example, option: &str, value: &str) {
        let text = excerpt(&example.text);
        self.notes.push(format!("{text} in column `{name}` is read as other columns suggest: {option} {value}"));
    }

    /// The first type that holds every number exactly, else float; but whole numbers beyond 64 bits are codes.
    fn narrowest(&self, name: &str, numbers: &Numbers) -> Result<DataType> {
        let fits = |least: i128, greatest: i128| {
            let unit = u32::from(MAX_SCALE).checked_sub(numbers.scale).map(|spare| 10i128.pow(spare));
            unit.is_some_and(|unit| numbers.least / unit >= least && numbers.greatest / unit <= greatest)
        };
        Ok(match (numbers.scale, &numbers.long_integer) {
            (0, _) if fits(i64::MIN.into(), i64::MAX.into()) => DataType::Int,
            (0, _) if fits(0, u64::MAX.into()) => DataType::UInt,
            (scale, _) if fits(i64::MIN.into(), i64::MAX.into()) => DataType::Decimal { scale: scale as u8 },
            _ if !numbers.has_real => DataType::Text,
            (_, None) => DataType::Float,
            (_, Some(long)) => bail!(
                "{}: column `{name}` needs floats, and they would round {}: use --null if NaN means no value, or {} or {}",
                (self.locate)(long),
                excerpt(&long.text),
                type_option(name, "text"),
                type_option(name, "float"),
            ),
        })
    }

    fn times(&mut self, name: &str, profile: &Profile, given: Option<DataType>) -> Result<Reading> {
        let orders = profile.orders();
        let order = match (&orders[..], &profile.two_dates, self.order.filter(|order| orders.contains(order))) {
            ([_, _, ..], Some(example), Some(order)) => {
                self.note_borrowed(name, example, "--date-format", DateOrder::ALL[order].name());
                order
            }
            ([_, _, ..], Some(example), None) => bail!(
                "{}: the dates in column `{name}`, such as {}, can be read in more than one order: use --date-format {}",
                (self.locate)(example),
                excerpt(&example.text),
                orders.iter().map(|&order| DateOrder::ALL[order].name()).collect::<Vec<_>>().join(" or "),
            ),
            _ => (0..profile.times.len()).rev().max_by_key(|&order| profile.times[order].tally.fits).unwrap_or(0),
        };
        let times = &profile.times[order];
        let data_type = given.unwrap_or(times.unit.map_or(DataType::Date, DataType::Timestamp));
        Ok(Reading {
            data_type,
            is_open_ended: times.infinities > 0 || times.has_mark && data_type == DataType::Timestamp(TimeUnit::Nano),
            mark: DecimalMark::Point,
            dates: self.options.date_format.clone().unwrap_or(DateFormat::Order(DateOrder::ALL[order])),
        })
    }
}

/// The option that gives a column a type, ready for a shell.
fn type_option(name: &str, data_type: &str) -> String {
    let is_plain = name.chars().all(|character| character.is_alphanumeric() || character == '_');
    if is_plain { format!("--type {name}={data_type}") } else { format!("--type '{name}={data_type}'") }
}
