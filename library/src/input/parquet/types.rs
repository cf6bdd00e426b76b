//! Maps Parquet's types to the index's.

use anyhow::{Context, Result, bail};
use cardindex_core::{DataType, TimeUnit};
use parquet::basic::{self, ConvertedType as Converted, LogicalType as Logical, Type as Physical};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};

use crate::input::stored::{Conversion, Stored};

/// A flat column of one file.
#[derive(Debug)]
pub struct Leaf {
    /// Its place among the file's leaves, of which a nested column has several.
    pub number: usize,
    pub is_optional: bool,
    pub conversion: Conversion,
}

impl Leaf {
    /// The file's top-level column at `place`.
    pub fn find(schema: &SchemaDescriptor, place: usize, wanted: Option<DataType>) -> Result<Self> {
        let is_flat = |&number: &usize| schema.get_column_root(number).is_primitive();
        let number = (0..schema.num_columns())
            .find(|&number| schema.get_column_root_idx(number) == place)
            .filter(|number| is_flat(number) && schema.column(*number).max_rep_level() == 0)
            .context("it is nested (a list, map or struct), which cannot be indexed: leave it out with --columns")?;
        let column = schema.column(number);
        let (stored, natural) = natural(&column)?;
        let conversion = Conversion::new(stored, natural, wanted)?;
        Ok(Self { number, is_optional: column.max_def_level() > 0, conversion })
    }
}

/// Older writers give only the converted type, and the reader derives that from the logical type wherever it can.
fn natural(column: &ColumnDescriptor) -> Result<(Stored, DataType)> {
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
        (.., Physical::INT96) => DataType::Timestamp(TimeUnit::Nano),
        (.., Physical::FLOAT | Physical::DOUBLE) => DataType::Float,
        (.., Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => DataType::Text,
    };
    Ok((Stored::Plain, data_type))
}
