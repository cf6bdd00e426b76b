//! Tries every reading of a column on every cell, in constant memory.

use cardindex_core::{DataType, MAX_SCALE, TimeUnit};

use super::cell;
use crate::input::options::CsvOptions;
use crate::spelling::{self, DateFormat, DateOrder, DecimalMark, Moment, Number, WrittenTime};

/// Both decimal marks, in the order of [`Profile::numbers`].
pub const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// A cell that is worth showing to the user.
#[derive(Clone, Debug)]
pub struct Example {
    /// The file's place among the inputs, and the line.
    pub at: (usize, u64),
    pub text: String,
}

fn keep_first(slot: &mut Option<Example>, text: &str, at: (usize, u64)) {
    slot.get_or_insert_with(|| Example { at, text: text.into() });
}

/// How one reading fares.
#[derive(Debug, Default)]
pub struct Tally {
    pub fits: u64,
    pub first_misfit: Option<Example>,
    pub begins_with_misfit: bool,
    /// Whether the misfits are more than one word repeated, and more than numbers such as `(12)` or `$5`.
    pub varied: bool,
    pub wordy: bool,
}

impl Tally {
    fn count(&mut self, fits: bool, text: &str, at: (usize, u64)) {
        self.fits += u64::from(fits);
        self.begins_with_misfit |= self.fits == 0;
        if !(fits || (self.varied && self.wordy)) {
            self.varied |= self.first_misfit.as_ref().is_some_and(|first| first.text != text);
            let core = text.trim_matches(|character| "()-$€£¥% ".contains(character));
            self.wordy |= MARKS.iter().all(|&mark| Number::parse(core, mark).is_none());
            keep_first(&mut self.first_misfit, text, at);
        }
    }
}

/// The column read as numbers, with one decimal mark.
#[derive(Debug, Default)]
pub struct Numbers {
    pub tally: Tally,
    /// The most digits after the point.
    pub scale: u32,
    /// The extremes, in units of 10<sup>-[`MAX_SCALE`]</sup>.
    pub least: i128,
    pub greatest: i128,
    /// Whether some number is not bare digits.
    pub has_real: bool,
    /// A number with a zero in front.
    pub padded: Option<Example>,
    /// A 64-bit integer that no float equals.
    pub long_integer: Option<Example>,
}

impl Numbers {
    fn add(&mut self, number: Option<Number<'_>>, text: &str, at: (usize, u64)) {
        self.tally.count(number.is_some(), text, at);
        let Some(number) = number else { return };
        let (units, _) = number.floor(MAX_SCALE);
        (self.least, self.greatest) = (self.least.min(units), self.greatest.max(units));
        self.scale = self.scale.max(number.scale());
        self.has_real |= !number.is_bare;
        if number.is_padded {
            keep_first(&mut self.padded, text, at);
        }
        if number.is_bare && text.len() > 15 {
            let (whole, _) = number.floor(0);
            if whole.unsigned_abs() <= u64::MAX.into() && whole as f64 as i128 != whole {
                keep_first(&mut self.long_integer, text, at);
            }
        }
    }
}

/// The column read as dates, in one order.
#[derive(Debug, Default)]
pub struct Times {
    pub tally: Tally,
    /// The tick that the times of day need, if there are any.
    pub unit: Option<TimeUnit>,
    /// The cells that are infinite, and whether any is the first or the last moment of the years 1 to 9999.
    pub infinities: u64,
    pub has_mark: bool,
}

/// What a column's cells could be.
#[derive(Debug, Default)]
pub struct Profile {
    /// Whether the user has said that it holds times, so that a zone's name after one is dropped.
    drops_zones: bool,
    /// The cells that are not NULL, and those of them that are no word for a missing value either.
    pub cells: u64,
    pub values: u64,
    pub first_missing: Option<Example>,
    pub numbers: [Numbers; 2],
    /// In the order of [`DateOrder::ALL`].
    pub times: [Times; 3],
    /// The first cell that is another number under each mark, and the first that is another date in each order.
    pub two_numbers: Option<Example>,
    pub two_dates: Option<Example>,
    /// The cells that are times and end in a zone's name, and the first of them.
    pub zoned: u64,
    pub first_zoned: Option<Example>,
    /// The cells that spell a boolean, and a bit for each spelling among them.
    pub booleans: u64,
    pub spellings: u32,
}

impl Profile {
    pub fn new(given: Option<DataType>) -> Self {
        Self { drops_zones: matches!(given, Some(DataType::Date | DataType::Timestamp(_))), ..Self::default() }
    }

    /// Takes account of a cell that is not NULL.
    pub fn add(&mut self, text: &str, at: (usize, u64), options: &CsvOptions) {
        let text = text.trim();
        self.cells += 1;
        if cell::is_missing(text) {
            if !text.is_empty() {
                keep_first(&mut self.first_missing, text, at);
            }
            return;
        }
        self.values += 1;

        let has_mark = text.bytes().any(|byte| matches!(byte, b'.' | b','));
        let point = Number::parse(text, DecimalMark::Point);
        let comma = if has_mark { Number::parse(text, DecimalMark::Comma) } else { point };
        self.numbers[0].add(point, text, at);
        self.numbers[1].add(comma, text, at);
        if has_mark && point.is_some() && comma.is_some() {
            keep_first(&mut self.two_numbers, text, at);
        }

        let is_number = point.is_some() || comma.is_some();
        let zoned = (!is_number).then(|| spelling::split_zone_name(text)).flatten();
        if zoned.is_some() {
            self.zoned += 1;
            keep_first(&mut self.first_zoned, text, at);
        }
        let bare = zoned.filter(|_| self.drops_zones).map_or(text, |(time, _)| time);
        let moments: [Option<Moment>; 3] = match &options.date_format {
            _ if Moment::infinite(text).is_some() => [Moment::infinite(text); 3],
            Some(DateFormat::Order(_)) | None if is_number => [None; 3],
            Some(format) => [format.read(text).or_else(|| format.read(bare)); 3],
            None => WrittenTime::parse(bare).map_or([None; 3], |time| DateOrder::ALL.map(|order| time.resolve(order))),
        };
        for (times, moment) in self.times.iter_mut().zip(moments) {
            times.tally.count(moment.is_some(), text, at);
            times.infinities += u64::from(moment.is_some_and(|moment| !moment.is_finite()));
            times.has_mark |= moment.is_some_and(Moment::is_mark);
            times.unit = times.unit.max(moment.filter(|moment| moment.has_time).map(Moment::unit));
        }
        let mut readings = moments.into_iter().flatten();
        if readings.next().is_some_and(|first| readings.any(|other| other != first)) {
            keep_first(&mut self.two_dates, text, at);
        }

        if let Some(spelling) = (self.booleans + 1 == self.values).then(|| spelling::boolean_spelling(text)).flatten() {
            self.booleans += 1;
            self.spellings |= 1 << spelling;
        }
    }
}
