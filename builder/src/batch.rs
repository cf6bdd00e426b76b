//! What callers hand to the builder: a schema, then columns in batches.

use cardindex_core::{DataType, MAX_COLUMNS, MAX_SCALE, MAX_TEXT};

use crate::Error;

/// A column's name and type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// The name: not empty, at most 255 bytes, and unlike every other column's.
    pub name: String,
    /// The type.
    pub data_type: DataType,
}

impl Field {
    /// A column of that name and type.
    pub fn new(name: impl Into<String>, data_type: DataType) -> Self {
        let name = name.into();
        Self { name, data_type }
    }
}

/// One column's values for a batch of rows.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    /// For `Int` columns, the units of `Decimal` columns and the ticks of `Timestamp` columns.
    Int(&'a [i64]),
    /// For `UInt` columns.
    UInt(&'a [u64]),
    /// For `Float` columns.
    Float(&'a [f64]),
    /// For `Date` columns.
    Date(&'a [i32]),
    /// For `Bool` columns.
    Bool(&'a [bool]),
    /// For `Text` columns. Row `i` is `bytes[offsets[i]..offsets[i + 1]]`.
    Text {
        /// One more offset than there are rows.
        offsets: &'a [u64],
        /// The rows' text, end to end.
        bytes: &'a [u8],
    },
}

/// One column of a batch: its values, and which of them are NULL.
#[derive(Clone, Copy, Debug)]
pub struct ColumnBatch<'a> {
    /// A value for each row. That of a NULL row is ignored.
    pub values: Values<'a>,
    /// `true` for each NULL row, or `None` where there is none.
    pub nulls: Option<&'a [bool]>,
}

impl<'a> From<Values<'a>> for ColumnBatch<'a> {
    fn from(values: Values<'a>) -> Self {
        let nulls = None;
        Self { values, nulls }
    }
}

pub(crate) fn check_fields(fields: &[Field]) -> Result<(), Error> {
    if !(1..=MAX_COLUMNS).contains(&fields.len()) {
        return Err(Error::Schema(format!("a table needs 1 to {MAX_COLUMNS} columns, not {}", fields.len())));
    }
    for (number, Field { name, data_type }) in fields.iter().enumerate() {
        let fault = match data_type {
            _ if name.is_empty() => format!("column {number} has no name"),
            _ if name.len() > 255 => format!("the name of column {number} is longer than 255 bytes"),
            _ if fields[..number].iter().any(|other| other.name == *name) => format!("two columns are named {name:?}"),
            DataType::Decimal { scale } if *scale > MAX_SCALE => {
                format!("column {name:?} has {scale} digits after the point, and {MAX_SCALE} is the most")
            }
            _ => continue,
        };
        return Err(Error::Schema(fault));
    }
    Ok(())
}

impl ColumnBatch<'_> {
    pub(crate) fn is_null(&self, row: usize) -> bool {
        self.nulls.is_some_and(|nulls| nulls[row])
    }

    /// The number of rows, if the batch is sound and suits `data_type`; else what is wrong with it.
    fn rows(&self, data_type: DataType) -> Result<usize, String> {
        let rows = match (data_type, self.values) {
            (DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_), Values::Int(values)) => values.len(),
            (DataType::UInt, Values::UInt(values)) => values.len(),
            (DataType::Float, Values::Float(values)) => values.len(),
            (DataType::Date, Values::Date(values)) => values.len(),
            (DataType::Bool, Values::Bool(values)) => values.len(),
            (DataType::Text, Values::Text { offsets, .. }) => offsets.len().saturating_sub(1),
            _ => return Err(format!("is {data_type}, and got values of another type")),
        };
        if let Some(nulls) = self.nulls.filter(|nulls| nulls.len() != rows) {
            return Err(format!("has {rows} values and {} NULL flags", nulls.len()));
        }
        if let Values::Text { offsets, bytes } = self.values {
            if !offsets.is_sorted() || offsets.last().is_some_and(|&end| end > bytes.len() as u64) {
                return Err("has text offsets that fall, or that pass the end of its bytes".into());
            }
            let length = |row: usize| offsets[row + 1] - offsets[row];
            if let Some(row) = (0..rows).find(|&row| length(row) > MAX_TEXT as u64 && !self.is_null(row)) {
                return Err(format!("has a text of {} bytes, and {MAX_TEXT} is the most", length(row)));
            }
        }
        Ok(rows)
    }
}

/// The number of rows in a batch that is sound and suits `fields`.
pub fn check_batch(fields: &[Field], columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<usize, Error> {
    if columns.len() != fields.len() {
        return Err(Error::Batch(format!("a batch has {} columns, and the table {}", columns.len(), fields.len())));
    }
    let mut expected = ids.map(<[u64]>::len);
    for (field, column) in fields.iter().zip(columns) {
        let fault = |fault| Error::Batch(format!("column {:?} {fault}", field.name));
        let rows = column.rows(field.data_type).map_err(fault)?;
        if let Some(others) = expected.replace(rows).filter(|&others| others != rows) {
            return Err(fault(format!("has {rows} rows in a batch of {others}")));
        }
    }
    Ok(expected.unwrap_or(0))
}
