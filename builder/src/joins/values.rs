//! Names each value of a domain by a hash, which is the same in every column that SQL would find equal.
//!
//! Two values with one hash count as one value with the rows of both. That can only raise a degree, so bounds still hold.

use cardindex_core::internals::{float_ordinal, value_of};
use cardindex_core::{DataType, MAX_SCALE, TimeUnit, Value};

use crate::random::mix;
use crate::table::Rows;

/// One column of a key.
pub(super) struct KeyColumn {
    pub number: usize,
    pub data_type: DataType,
    /// Whether some column that it is joined with holds floats, which numbers are then compared as.
    pub meets_float: bool,
}

/// The hash of a row's key, unless that has a NULL.
pub(super) fn hash(columns: &[KeyColumn], rows: &Rows, row: usize) -> Option<u64> {
    let add = |hash: u64, word: u64| mix(hash ^ word);
    columns.iter().try_fold(0, |hash, column| {
        let vector = Some(&rows.columns[column.number]).filter(|vector| !vector.is_null(row))?;
        if !vector.is_text() {
            let number = column.number_of(vector.words[row]);
            return Some(add(add(hash, number as u64), (number >> 64) as u64));
        }
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        Some(vector.text(row).chunks(8).map(word).fold(add(hash, vector.text(row).len() as u64), add))
    })
}

impl KeyColumn {
    /// A value in the finest unit that any type of its family has.
    fn number_of(&self, ordinal: u64) -> i128 {
        const DAY: i128 = 86_400;
        let in_units = |count: i128, own: u8, finest: u8| count * 10i128.pow((finest - own).into());
        let number = |units: i128, scale: u8| match self.meets_float {
            true => float_ordinal(units as f64 / 10i64.pow(scale.into()) as f64).into(),
            false => in_units(units, scale, MAX_SCALE),
        };
        match value_of(self.data_type, ordinal) {
            Value::Int(value) => number(value.into(), 0),
            Value::UInt(value) => number(value.into(), 0),
            Value::Decimal { units, scale } => number(units.into(), scale),
            Value::Date(days) => in_units(i128::from(days) * DAY, 0, TimeUnit::Nano.digits()),
            Value::Timestamp { ticks, unit } => in_units(ticks.into(), unit.digits(), TimeUnit::Nano.digits()),
            _ => ordinal.into(),
        }
    }
}
