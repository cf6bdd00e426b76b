//! Maps Parquet's types to the index's.

use anyhow::{Result, bail};
use cardindex_core::{DataType, TimeUnit};
use parquet::basic::{self, ConvertedType as Converted, LogicalType as Logical, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use crate::input::stored::{Conversion, Stored};

/// A column of one file.
#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    /// Its place among the file's leaves, of which a nested column has several.
    pub number: usize,
    /// The definition level of a value. Below it, the value or a struct around it is NULL.
    pub present_level: i16,
    pub conversion: Conversion,
}

/// The type that holds the values of both, if there is one.
pub fn wider(one: DataType, other: DataType) -> Option<DataType> {
    use DataType::*;
    let holds = |wide, narrow| match (wide, narrow) {
        (Decimal { scale }, Decimal { scale: less }) => scale >= less,
        (Timestamp(unit), Timestamp(longer)) => unit >= longer,
        (Int | Decimal { .. } | Float, Int | UInt) | (Float, Decimal { .. }) | (Timestamp(_), Date) => true,
        _ => wide == narrow,
    };
    if holds(one, other) { Some(one) } else { holds(other, one).then_some(other) }
}

/// Older writers give only the converted type, and the reader derives that from the logical type wherever it can.
pub fn natural(column: &ColumnDescriptor) -> Result<(Stored, DataType)> {
    let unit = |unit: &basic::TimeUnit| match unit {
        basic::TimeUnit::MILLIS => TimeUnit::Milli,
        basic::TimeUnit::MICROS => TimeUnit::Micro,
        basic::TimeUnit::NANOS => TimeUnit::Nano,
    };
    let data_type = match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
        (_, Converted::DECIMAL, _) => {
            let scale = column.type_scale();
            return Ok((Stored::Decimal(scale), DataType::Decimal { scale: scale as u8 }));
        }
        (Some(Logical::Unknown), ..) => return Ok((Stored::Null, DataType::Int)),
        (Some(Logical::Float16), ..) => return Ok((Stored::Float16, DataType::Float)),
        (Some(Logical::Uuid), ..) => return Ok((Stored::Uuid, DataType::Text)),
        (Some(Logical::Time(time)), ..) => return Ok((Stored::TimeOfDay(unit(&time.unit)), DataType::Text)),
        (_, Converted::TIME_MILLIS, _) => return Ok((Stored::TimeOfDay(TimeUnit::Milli), DataType::Text)),
        (_, Converted::TIME_MICROS, _) => return Ok((Stored::TimeOfDay(TimeUnit::Micro), DataType::Text)),
        (_, Converted::INTERVAL, _) => bail!("intervals have no order: leave it out with --columns"),
        (Some(Logical::Timestamp(timestamp)), ..) => DataType::Timestamp(unit(&timestamp.unit)),
        (_, Converted::TIMESTAMP_MILLIS, _) => DataType::Timestamp(TimeUnit::Milli),
        (_, Converted::TIMESTAMP_MICROS, _) => DataType::Timestamp(TimeUnit::Micro),
        (_, Converted::DATE, _) => DataType::Date,
        (_, Converted::UINT_8 | Converted::UINT_16 | Converted::UINT_32 | Converted::UINT_64, _) => DataType::UInt,
        (.., Physical::BOOLEAN) => DataType::Bool,
        (.., Physical::INT32 | Physical::INT64) => DataType::Int,
        (.., Physical::INT96) => return Ok((Stored::WideTimestamp, DataType::Timestamp(TimeUnit::Nano))),
        (.., Physical::FLOAT) => return Ok((Stored::Float32, DataType::Float)),
        (.., Physical::DOUBLE) => DataType::Float,
        (.., Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => DataType::Text,
    };
    Ok((Stored::Plain, data_type))
}
