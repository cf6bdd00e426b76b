//! Column types and values, as C spells them.

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::{ptr, slice};

use bytemuck::CheckedBitPattern;
use cardindex_core::{DataType, MAX_SCALE, TimeUnit, Value};

use crate::pointer;
use crate::status::{Failure, variant};

/// The most columns that a table may have.
pub const CARDINDEX_MAX_COLUMNS: usize = 32;
/// The most bytes in one stored text value.
pub const CARDINDEX_MAX_TEXT: usize = 65535;
const _: () = assert!(CARDINDEX_MAX_COLUMNS == cardindex_core::MAX_COLUMNS);
const _: () = assert!(CARDINDEX_MAX_TEXT == cardindex_core::MAX_TEXT);

/// The type of a column or a value. Any column may hold NULL.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_type {
    /// SQL's NULL. No column has this type.
    CARDINDEX_TYPE_NULL = 0,
    /// A signed 64-bit integer.
    CARDINDEX_TYPE_INT = 1,
    /// An unsigned 64-bit integer.
    CARDINDEX_TYPE_UINT = 2,
    /// A double. -0 equals 0, and NaN equals itself and sorts above infinity.
    CARDINDEX_TYPE_FLOAT = 3,
    /// A signed 64-bit count of units of 10^-scale. The scale is 0 to 18.
    CARDINDEX_TYPE_DECIMAL = 4,
    /// Days since 1970-01-01, in 32 bits.
    CARDINDEX_TYPE_DATE = 5,
    /// Ticks of 10^-scale seconds since 1970-01-01 00:00:00, with no time zone. The scale is 0, 3, 6 or 9.
    CARDINDEX_TYPE_TIMESTAMP = 6,
    /// False sorts below true.
    CARDINDEX_TYPE_BOOL = 7,
    /// Bytes, in bytewise order.
    CARDINDEX_TYPE_TEXT = 8,
}
use cardindex_type::*;

/// One typed value. Only the fields of its type are read, and all zeros is NULL. `cardindex_int` and its like, at the
/// end of this file, make one.
///
/// Values compare without rounding, so one need not have its column's own type. INT and UINT columns take any number.
/// DECIMAL and FLOAT columns take integers and their own kind. DATE and TIMESTAMP columns take either of the two.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct cardindex_value {
    /// A `cardindex_type`.
    pub r#type: u32,
    /// For DECIMAL and TIMESTAMP, the digits after the point.
    pub scale: u32,
    /// An INT, the bits of a UINT, a DECIMAL's units, a DATE's days, a TIMESTAMP's ticks, or a BOOL (0 is false).
    pub integer: i64,
    /// A FLOAT.
    pub real: f64,
    /// A TEXT's bytes. They need no closing NUL, and those from the library have none.
    pub text: *const c_char,
    /// The number of those bytes.
    pub length: usize,
}

/// The column type that a `cardindex_type` and a scale stand for.
#[cfg(feature = "training")]
pub(crate) fn data_type(r#type: u32, scale: u32) -> Result<DataType, Failure> {
    Ok(match variant(r#type, "type")? {
        CARDINDEX_TYPE_NULL => return Err(Failure::Unknown("type", r#type)),
        CARDINDEX_TYPE_INT => DataType::Int,
        CARDINDEX_TYPE_UINT => DataType::UInt,
        CARDINDEX_TYPE_FLOAT => DataType::Float,
        CARDINDEX_TYPE_DECIMAL => DataType::Decimal { scale: decimal_scale(scale)? },
        CARDINDEX_TYPE_DATE => DataType::Date,
        CARDINDEX_TYPE_TIMESTAMP => DataType::Timestamp(time_unit(scale)?),
        CARDINDEX_TYPE_BOOL => DataType::Bool,
        CARDINDEX_TYPE_TEXT => DataType::Text,
    })
}

/// A column type as a `cardindex_type` and a scale.
pub(crate) fn type_and_scale(data_type: DataType) -> (u32, u32) {
    let (r#type, scale) = match data_type {
        DataType::Int => (CARDINDEX_TYPE_INT, 0),
        DataType::UInt => (CARDINDEX_TYPE_UINT, 0),
        DataType::Float => (CARDINDEX_TYPE_FLOAT, 0),
        DataType::Decimal { scale } => (CARDINDEX_TYPE_DECIMAL, scale),
        DataType::Date => (CARDINDEX_TYPE_DATE, 0),
        DataType::Timestamp(unit) => (CARDINDEX_TYPE_TIMESTAMP, unit.digits()),
        DataType::Bool => (CARDINDEX_TYPE_BOOL, 0),
        DataType::Text => (CARDINDEX_TYPE_TEXT, 0),
    };
    (r#type as u32, scale.into())
}

#[inline]
fn decimal_scale(scale: u32) -> Result<u8, Failure> {
    u8::try_from(scale).ok().filter(|&scale| scale <= MAX_SCALE).ok_or(Failure::Unknown("scale", scale))
}

#[inline]
fn time_unit(scale: u32) -> Result<TimeUnit, Failure> {
    u8::try_from(scale).ok().and_then(TimeUnit::from_digits).ok_or(Failure::Unknown("scale", scale))
}

#[inline]
fn days(integer: i64) -> Result<i32, Failure> {
    integer.try_into().map_err(|_| Failure::Invalid("integer", "is too big for a date"))
}

impl cardindex_value {
    /// The core's value. Text must be valid for `'a`.
    #[inline]
    pub(crate) unsafe fn get<'a>(&self) -> Result<Value<'a>, Failure> {
        // SAFETY: passed on from the caller.
        unsafe { self.store(&mut MaybeUninit::uninit()).copied() }
    }

    /// As `get`, into `slot`. Each type has its own store, which writes its own fields alone.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    unsafe fn store<'s, 'a>(&self, slot: &'s mut MaybeUninit<Value<'a>>) -> Result<&'s Value<'a>, Failure> {
        let &Self { integer, scale, .. } = self;
        Ok(match variant(self.r#type, "type")? {
            CARDINDEX_TYPE_NULL => slot.write(Value::Null),
            CARDINDEX_TYPE_INT => slot.write(Value::Int(integer)),
            CARDINDEX_TYPE_UINT => slot.write(Value::UInt(integer as u64)),
            CARDINDEX_TYPE_FLOAT => slot.write(Value::Float(self.real)),
            CARDINDEX_TYPE_DECIMAL => slot.write(Value::Decimal { units: integer, scale: decimal_scale(scale)? }),
            CARDINDEX_TYPE_DATE => slot.write(Value::Date(days(integer)?)),
            CARDINDEX_TYPE_TIMESTAMP => slot.write(Value::Timestamp { ticks: integer, unit: time_unit(scale)? }),
            CARDINDEX_TYPE_BOOL => slot.write(Value::Bool(integer != 0)),
            CARDINDEX_TYPE_TEXT => {
                // SAFETY: passed on from the caller.
                slot.write(Value::Text(unsafe { pointer::array(self.text.cast(), self.length, "text") }?))
            }
        })
    }
}

impl From<Value<'_>> for cardindex_value {
    fn from(value: Value<'_>) -> Self {
        let null = Self { r#type: 0, scale: 0, integer: 0, real: 0.0, text: ptr::null(), length: 0 };
        let of = |data_type, integer| {
            let (r#type, scale) = type_and_scale(data_type);
            Self { r#type, scale, integer, ..null }
        };
        match value {
            Value::Null => null,
            Value::Int(integer) => of(DataType::Int, integer),
            Value::UInt(integer) => of(DataType::UInt, integer as i64),
            Value::Float(real) => Self { real, ..of(DataType::Float, 0) },
            Value::Decimal { units, scale } => of(DataType::Decimal { scale }, units),
            Value::Date(days) => of(DataType::Date, days.into()),
            Value::Timestamp { ticks, unit } => of(DataType::Timestamp(unit), ticks),
            Value::Bool(truth) => of(DataType::Bool, truth.into()),
            Value::Text(text) => Self { text: text.as_ptr().cast(), length: text.len(), ..of(DataType::Text, 0) },
        }
    }
}

/// Stack room for one row.
pub(crate) type RowRoom<'a> = [MaybeUninit<Value<'a>>; CARDINDEX_MAX_COLUMNS];

/// Converts `count` values into the front of `room`. They and their text must be valid for `'a`.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) unsafe fn convert_row<'r, 'a>(
    row: *const cardindex_value,
    count: usize,
    room: &'r mut [MaybeUninit<Value<'a>>],
) -> Result<&'r [Value<'a>], Failure> {
    let room = room.get_mut(..count).ok_or(Failure::Invalid("row", "has more values than a table has columns"))?;
    // SAFETY: passed on from the caller; and the loop sets all of `room`.
    unsafe {
        for (slot, value) in room.iter_mut().zip(pointer::array(row, count, "row")?) {
            value.store(slot)?;
        }
        Ok(slice::from_raw_parts(room.as_ptr().cast(), count))
    }
}
