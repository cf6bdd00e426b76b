//! A query's rows as Arrow record batches.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BinaryBuilder, BooleanBuilder, PrimitiveBuilder};
use arrow_array::types::{self, ArrowPrimitiveType};
use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader, StringArray, UInt64Array};
use arrow_schema::{self as arrow, ArrowError, Schema, SchemaRef};
use cardindex_builder::Field;
use cardindex_core::{DataType, MAX_TEXT, RowId, TimeUnit, Value};

use crate::error::{Error, Result};
use crate::names::{ROW_ID, beside};

const BATCH_ROWS: usize = 8192;
/// So many of the longest texts still fit Arrow's 32-bit offsets.
const MOST_BATCH_ROWS: usize = i32::MAX as usize / MAX_TEXT;
/// The digits of the greatest 64-bit integer.
const DECIMAL_PRECISION: u8 = 19;

/// Fills a buffer with the next rows' ids, passes on each of their values with its column, and gives their number.
type NextValues = Box<dyn FnMut(&mut [RowId], &mut dyn FnMut(usize, Value<'_>)) -> Result<usize> + Send + Sync>;

/// The rows that match, as a [`RecordBatchReader`].
///
/// The first column is `row_id`, a `UInt64`. The table's follow, as `Int64`, `UInt64`, `Float64`, `Decimal128`,
/// `Date32`, `Timestamp` with no time zone, `Boolean` and `Utf8`. A failure is an [`ArrowError::ExternalError`] that
/// holds an [`Error`], and ends the batches.
pub struct Batches {
    /// Gone after the last batch.
    cursor: Option<NextValues>,
    fields: Vec<Field>,
    schema: SchemaRef,
    batch_rows: usize,
}

impl Batches {
    pub(crate) fn new(fields: &[Field], cursor: NextValues) -> Self {
        let fields = fields.to_vec();
        Self { cursor: Some(cursor), schema: schema(&fields, &arrow::DataType::Utf8), fields, batch_rows: BATCH_ROWS }
    }

    /// Sets the most rows in a batch, which is brought within 1 to 32,768. Default 8,192.
    #[must_use]
    pub fn with_batch_rows(self, rows: usize) -> Self {
        Self { batch_rows: rows.clamp(1, MOST_BATCH_ROWS), ..self }
    }

    /// Gives text as `Binary`. Without this, text that is not UTF-8 is an error.
    #[must_use]
    pub fn with_binary_text(self) -> Self {
        Self { schema: schema(&self.fields, &arrow::DataType::Binary), ..self }
    }

    /// The next batch's columns, unless there are no more rows.
    fn columns(&self, cursor: &mut NextValues) -> Result<Option<Vec<ArrayRef>>> {
        let mut columns: Vec<_> = self.schema.fields()[1..].iter().map(|field| column(field.data_type())).collect();
        let mut ids = vec![0u64; self.batch_rows];
        let buffer: &mut [RowId] = bytemuck::cast_slice_mut(&mut ids);
        let rows = cursor(buffer, &mut |at, value| columns[at].push(value))?;
        if rows == 0 {
            return Ok(None);
        }
        ids.truncate(rows);
        let mut arrays: Vec<ArrayRef> = vec![Arc::new(UInt64Array::from(ids))];
        for (column, field) in columns.iter_mut().zip(&self.fields) {
            arrays.push(column.array().ok_or_else(|| Error::NotUtf8 { column: field.name.clone() })?);
        }
        Ok(Some(arrays))
    }
}

impl std::fmt::Debug for Batches {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batches").field("schema", &self.schema).finish_non_exhaustive()
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut cursor = self.cursor.take()?;
        Some(match self.columns(&mut cursor).transpose()? {
            Ok(columns) => {
                self.cursor = Some(cursor);
                RecordBatch::try_new(self.schema.clone(), columns)
            }
            Err(error) => Err(ArrowError::ExternalError(Box::new(error))),
        })
    }
}

impl RecordBatchReader for Batches {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

fn schema(fields: &[Field], text: &arrow::DataType) -> SchemaRef {
    let arrow_type = |field: &Field| match field.data_type {
        DataType::Int => arrow::DataType::Int64,
        DataType::UInt => arrow::DataType::UInt64,
        DataType::Float => arrow::DataType::Float64,
        DataType::Decimal { scale } => arrow::DataType::Decimal128(DECIMAL_PRECISION, scale.cast_signed()),
        DataType::Date => arrow::DataType::Date32,
        DataType::Timestamp(TimeUnit::Second) => types::TimestampSecondType::DATA_TYPE,
        DataType::Timestamp(TimeUnit::Milli) => types::TimestampMillisecondType::DATA_TYPE,
        DataType::Timestamp(TimeUnit::Micro) => types::TimestampMicrosecondType::DATA_TYPE,
        DataType::Timestamp(TimeUnit::Nano) => types::TimestampNanosecondType::DATA_TYPE,
        DataType::Bool => arrow::DataType::Boolean,
        DataType::Text => text.clone(),
    };
    let names = beside(ROW_ID, &fields.iter().map(|field| &*field.name).collect::<Vec<_>>());
    let columns = names.into_iter().zip(fields).map(|(name, field)| arrow::Field::new(name, arrow_type(field), true));
    let ids = arrow::Field::new(ROW_ID, arrow::DataType::UInt64, false);
    Arc::new(Schema::new([ids].into_iter().chain(columns).collect::<Vec<_>>()))
}

/// One column of a batch under way. It takes NULL, and values of its own type.
trait Column {
    fn push(&mut self, value: Value<'_>);
    /// `None` for a string that is not UTF-8.
    fn array(&mut self) -> Option<ArrayRef>;
}

fn column(data_type: &arrow::DataType) -> Box<dyn Column> {
    use arrow::DataType::*;
    fn of<T: ArrowPrimitiveType<Native: Native>>(data_type: &arrow::DataType) -> Box<dyn Column> {
        Box::new(PrimitiveBuilder::<T>::new().with_data_type(data_type.clone()))
    }
    match data_type {
        Int64 => of::<types::Int64Type>(data_type),
        UInt64 => of::<types::UInt64Type>(data_type),
        Float64 => of::<types::Float64Type>(data_type),
        Decimal128(..) => of::<types::Decimal128Type>(data_type),
        Date32 => of::<types::Date32Type>(data_type),
        Timestamp(arrow::TimeUnit::Second, _) => of::<types::TimestampSecondType>(data_type),
        Timestamp(arrow::TimeUnit::Millisecond, _) => of::<types::TimestampMillisecondType>(data_type),
        Timestamp(arrow::TimeUnit::Microsecond, _) => of::<types::TimestampMicrosecondType>(data_type),
        Timestamp(arrow::TimeUnit::Nanosecond, _) => of::<types::TimestampNanosecondType>(data_type),
        Boolean => Box::new(BooleanBuilder::new()),
        _ => Box::new(Texts { bytes: BinaryBuilder::new(), is_utf8: *data_type == Utf8 }),
    }
}

/// What Arrow stores for a value that is not NULL.
trait Native: Sized {
    fn of(value: Value<'_>) -> Option<Self>;
}

macro_rules! native {
    ($($native:ty: $pattern:pat => $stored:expr,)*) => {$(
        impl Native for $native {
            fn of(value: Value<'_>) -> Option<Self> {
                if let $pattern = value { Some($stored) } else { None }
            }
        }
    )*};
}

native! {
    i64: Value::Int(count) | Value::Timestamp { ticks: count, .. } => count,
    u64: Value::UInt(count) => count,
    f64: Value::Float(float) => float,
    i128: Value::Decimal { units, .. } => units.into(),
    i32: Value::Date(days) => days,
    bool: Value::Bool(flag) => flag,
}

impl<T: ArrowPrimitiveType<Native: Native>> Column for PrimitiveBuilder<T> {
    fn push(&mut self, value: Value<'_>) {
        self.append_option(Native::of(value));
    }

    fn array(&mut self) -> Option<ArrayRef> {
        Some(ArrayBuilder::finish(self))
    }
}

impl Column for BooleanBuilder {
    fn push(&mut self, value: Value<'_>) {
        self.append_option(Native::of(value));
    }

    fn array(&mut self) -> Option<ArrayRef> {
        Some(ArrayBuilder::finish(self))
    }
}

struct Texts {
    bytes: BinaryBuilder,
    is_utf8: bool,
}

impl Column for Texts {
    fn push(&mut self, value: Value<'_>) {
        self.bytes.append_option(if let Value::Text(text) = value { Some(text) } else { None });
    }

    fn array(&mut self) -> Option<ArrayRef> {
        let bytes = self.bytes.finish();
        Some(if self.is_utf8 { Arc::new(StringArray::try_from_binary(bytes).ok()?) } else { Arc::new(bytes) })
    }
}
