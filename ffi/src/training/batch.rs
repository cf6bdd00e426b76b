//! A table's schema and its batches of columns, as C spells them.

use core::ffi::{c_char, c_void};

use cardindex::{ColumnBatch, Field, Values};
use cardindex_core::DataType;

use crate::pointer::array;
use crate::status::{Failure, cardindex_status, variant};
use crate::value::{cardindex_type, data_type, type_and_scale};

/// A column's name and type.
#[repr(C)]
pub struct cardindex_field {
    /// 1 to 255 bytes of UTF-8, unlike every other column's. They need no closing NUL.
    pub name: *const c_char,
    /// The length of `name`.
    pub name_length: usize,
    /// A `cardindex_type`.
    pub r#type: u32,
    /// For DECIMAL and TIMESTAMP, the digits after the point.
    pub scale: u32,
}

/// One column's values for a batch of rows.
#[repr(C)]
pub struct cardindex_batch {
    /// The column's `cardindex_type`, which says what `values` holds.
    pub r#type: u32,
    /// An element for each row, ignored where that is NULL: `int64_t` for INT, and for DECIMAL and TIMESTAMP at the
    /// column's scale; `uint64_t` for UINT; `double` for FLOAT; `int32_t` for DATE; `uint8_t` for BOOL (0 is false).
    /// For TEXT, the rows' bytes end to end.
    pub values: *const c_void,
    /// For TEXT, one more than there are rows: row `r` is the bytes of `values` from `offsets[r]` to `offsets[r + 1]`.
    pub offsets: *const u64,
    /// A byte for each row, other than 0 where the row is NULL. Where no row is, this may be NULL.
    pub nulls: *const u8,
}

impl cardindex_field {
    pub(crate) unsafe fn get(&self) -> Result<Field, Failure> {
        // SAFETY: passed on from the caller.
        let name = unsafe { array(self.name.cast(), self.name_length, "name") }?;
        let name = str::from_utf8(name).map_err(|_| Failure::Invalid("name", "is not UTF-8"))?;
        Ok(Field::new(name, data_type(self.r#type, self.scale)?))
    }
}

/// A batch in place, but for its flags: a byte from C need not be a valid `bool`.
pub(crate) struct Borrowed<'a> {
    /// `None` for a column of `bools`.
    values: Option<Values<'a>>,
    bools: Vec<bool>,
    nulls: Option<Vec<bool>>,
}

impl Borrowed<'_> {
    pub fn get(&self) -> ColumnBatch<'_> {
        ColumnBatch { values: self.values.unwrap_or(Values::Bool(&self.bools)), nulls: self.nulls.as_deref() }
    }
}

impl cardindex_batch {
    unsafe fn borrow<'a>(&self, field: &Field, rows: usize) -> Result<Borrowed<'a>, Failure> {
        // How much `values` holds depends on the type, so that is settled before anything is read.
        if variant::<cardindex_type>(self.r#type, "type")? as u32 != type_and_scale(field.data_type).0 {
            let message = format!("column {:?} is {}, and got values of another type", field.name, field.data_type);
            return Err(Failure::Described(cardindex_status::CARDINDEX_TYPE_MISMATCH, message));
        }
        // SAFETY: passed on from the caller.
        unsafe {
            let flags = |bytes: *const u8, name| Ok(array(bytes, rows, name)?.iter().map(|&byte| byte != 0).collect());
            let values = match field.data_type {
                DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_) => {
                    Some(Values::Int(array(self.values.cast(), rows, "values")?))
                }
                DataType::UInt => Some(Values::UInt(array(self.values.cast(), rows, "values")?)),
                DataType::Float => Some(Values::Float(array(self.values.cast(), rows, "values")?)),
                DataType::Date => Some(Values::Date(array(self.values.cast(), rows, "values")?)),
                DataType::Bool => None,
                DataType::Text => {
                    let offsets =
                        if rows == 0 { &[0] } else { array(self.offsets, rows.saturating_add(1), "offsets")? };
                    let length = usize::try_from(offsets[rows]).unwrap_or(usize::MAX);
                    Some(Values::Text { offsets, bytes: array(self.values.cast(), length, "values")? })
                }
            };
            let bools = if values.is_none() { flags(self.values.cast(), "values")? } else { Vec::new() };
            let nulls: Option<Result<_, Failure>> = (!self.nulls.is_null()).then(|| flags(self.nulls, "nulls"));
            Ok(Borrowed { values, bools, nulls: nulls.transpose()? })
        }
    }
}

/// A batch for each field. What they point at must be valid for `'a`.
pub(crate) unsafe fn borrow<'a>(
    batches: &[cardindex_batch],
    fields: &[Field],
    rows: usize,
) -> Result<Vec<Borrowed<'a>>, Failure> {
    if batches.len() != fields.len() {
        return Err(Failure::Invalid("columns", "is not the table's number of columns"));
    }
    // SAFETY: passed on from the caller.
    batches.iter().zip(fields).map(|(batch, field)| unsafe { batch.borrow(field, rows) }).collect()
}
