//! Converts a batch of stored Parquet values.

use anyhow::{Context, Result, ensure};
use cardindex_core::{DataType, Value};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};

use super::types::Leaf;
use crate::input::column::Column;
use crate::input::stored;

/// The Julian day of 1970-01-01, and the nanoseconds in a day, for the INT96 timestamps of Impala and Spark.
const EPOCH_DAY: i128 = 2_440_588;
const DAY: i128 = 86_400_000_000_000;

/// The next `rows` rows of a column.
pub fn column(reader: &mut ColumnReader, leaf: &Leaf, rows: usize) -> Result<Column> {
    use ColumnReader::*;
    let is_unsigned = leaf.conversion.natural == DataType::UInt;
    match reader {
        BoolColumnReader(reader) => read(reader, leaf, rows, |&value, column| column.push(value.into())),
        Int32ColumnReader(reader) => read(reader, leaf, rows, |&value, column| {
            leaf.conversion.push_integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() }, column)
        }),
        Int64ColumnReader(reader) => read(reader, leaf, rows, |&value, column| {
            leaf.conversion.push_integer(if is_unsigned { value.cast_unsigned().into() } else { value.into() }, column)
        }),
        Int96ColumnReader(reader) => read(reader, leaf, rows, |value, column| {
            let [low, high, day] = [0, 1, 2].map(|word| i128::from(value.data()[word]));
            leaf.conversion.push_integer((day - EPOCH_DAY) * DAY + (high << 32 | low), column)
        }),
        FloatColumnReader(reader) => read(reader, leaf, rows, |&value, column| column.push(f64::from(value).into())),
        DoubleColumnReader(reader) => read(reader, leaf, rows, |&value, column| column.push(value.into())),
        ByteArrayColumnReader(reader) => {
            read(reader, leaf, rows, |value, column| leaf.conversion.push_bytes(value.data(), column))
        }
        FixedLenByteArrayColumnReader(reader) => {
            read(reader, leaf, rows, |value, column| leaf.conversion.push_bytes(value.data(), column))
        }
    }
}

fn read<T: parquet::data_type::DataType>(
    reader: &mut ColumnReaderImpl<T>,
    leaf: &Leaf,
    rows: usize,
    push: impl Fn(&T::T, &mut Column) -> Result<()>,
) -> Result<Column> {
    let (mut levels, mut values, mut column) = (Vec::new(), Vec::new(), Column::new(leaf.conversion.data_type));
    let (found, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
    ensure!(found == rows, "the column ends before its row group does");
    let mut values = values.iter();
    for row in 0..rows {
        match levels.get(row).is_some_and(|&level| level < leaf.present_level) {
            true => column.push(Value::Null)?,
            false => push(values.next().context("a page has too few values")?, &mut column)?,
        }
    }
    Ok(column)
}

/// Passes the units of each of a column's decimals or integers to `each`.
pub fn each_decimal(reader: &mut ColumnReader, each: &mut dyn FnMut(i128)) -> Result<()> {
    fn all<T: parquet::data_type::DataType>(
        reader: &mut ColumnReaderImpl<T>,
        units: impl Fn(&T::T) -> Result<i128>,
        each: &mut dyn FnMut(i128),
    ) -> Result<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        while reader.read_records(4096, Some(&mut levels), None, &mut values)?.0 > 0 {
            levels.clear();
            values.drain(..).try_for_each(|value| units(&value).map(&mut *each))?;
        }
        Ok(())
    }
    match reader {
        ColumnReader::Int32ColumnReader(reader) => all(reader, |&value| Ok(value.into()), each),
        ColumnReader::Int64ColumnReader(reader) => all(reader, |&value| Ok(value.into()), each),
        ColumnReader::ByteArrayColumnReader(reader) => all(reader, |value| stored::units(value.data()), each),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => all(reader, |value| stored::units(value.data()), each),
        _ => Ok(()),
    }
}
