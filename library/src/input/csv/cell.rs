//! Converts cells, once their column's type is settled.

use anyhow::{Context, Result};
use cardindex_builder::Values;
use cardindex_builder::internals::keeps_to;
use cardindex_core::{Annotation, DataType, Value};

use super::records::Cell;
use crate::spelling::{self, DateFormat, DecimalMark, excerpt};

/// Spellings of NULL in any column but one of text, where `NA` may be Namibia.
const MISSING: [&str; 13] = ["", "NA", "N/A", "#N/A", "<NA>", "NULL", "None", "nil", "NaT", "?", "-", ".", "\\N"];

pub fn is_missing(text: &str) -> bool {
    text.len() <= 4 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a cell is the label of a spreadsheet's row of totals.
pub fn is_total(text: &str) -> bool {
    ["total", "totals", "grand total", "sum"].iter().any(|word| word.eq_ignore_ascii_case(text.trim_end_matches(':')))
}

/// Whether a cell is NULL whatever its column's type. Quotes make it text, as in PostgreSQL.
pub fn is_null(cell: Cell<'_>, spellings: &[String], quotes_all: bool) -> bool {
    (quotes_all || !cell.is_quoted) && (cell.text.is_empty() || spellings.iter().any(|null| null == cell.text))
}

/// A value in a finer type, if it has a place there. A float is rounded, as a literal is.
pub fn annotated(value: Value<'_>, annotation: Annotation) -> Option<Value<'_>> {
    let rounded = |float: f64, own: f64| (own.is_finite() == float.is_finite()).then_some(Value::Float(own));
    match (value, annotation) {
        (Value::Float(float), Annotation::Float32) => rounded(float, (float as f32).into()),
        (Value::Float(float), Annotation::Float16) => rounded(float, half::f16::from_f64(float).into()),
        (Value::Text(bytes), _) => {
            keeps_to(annotation, &Values::Text { offsets: &[0, bytes.len() as u64], bytes }.into(), 1).then_some(value)
        }
        _ => Some(value),
    }
}

/// How to read one column.
#[derive(Clone, Debug)]
pub struct Reading {
    pub data_type: DataType,
    pub mark: DecimalMark,
    pub dates: DateFormat,
    /// Whether it has times that stand for no end or no beginning.
    pub is_open_ended: bool,
}

impl Reading {
    /// The value in a cell. Nothing is rounded but a float.
    #[inline]
    pub fn value<'t>(&self, text: &'t str) -> Result<Value<'t>> {
        match self.data_type {
            DataType::Text => Ok(text.into()),
            _ if is_missing(text.trim()) => Ok(Value::Null),
            data_type => self.typed(text.trim()).with_context(|| {
                format!("{} does not fit {data_type}: choose another type with --type", excerpt(text))
            }),
        }
    }

    fn typed(&self, text: &str) -> Option<Value<'static>> {
        let read = |text| spelling::value(text, self.data_type, self.mark, &self.dates, self.is_open_ended);
        read(text).or_else(|| read(spelling::split_zone_name(text)?.0))
    }
}
