//! Reads Arrow record batches. A column gets the type that it would have by way of Parquet.

use anyhow::{Context, Result, bail, ensure};
use arrow_array::cast::AsArray;
use arrow_array::types::{self, ArrowPrimitiveType};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{self as arrow, ArrowError, SchemaRef};
use cardindex_builder::Field;
use cardindex_core::{Annotation, DataType, TimeUnit, Value};

use super::batch::{Columns, RowBatch, Sink};
use super::column::Column;
use super::options::InputOptions;
use super::selection::Selection;
use super::stored::{Conversion, Stored};
use crate::error::Error;

/// A longer batch is converted in pieces, so that its copy stays small.
const BATCH_ROWS: usize = 16_384;
const MILLIS_A_DAY: i64 = 86_400_000;

/// A column's place in a schema, and then in each struct that it is within.
type Path = Vec<usize>;

/// The chosen columns of a schema.
#[derive(Debug)]
pub struct ArrowInput {
    schema: SchemaRef,
    columns: Columns,
    conversions: Vec<(Path, Conversion)>,
}

impl ArrowInput {
    pub fn new(schema: SchemaRef, options: &InputOptions) -> Result<Self, Error> {
        let choose = || {
            ensure!(!options.is_for_csv(), "the input is Arrow, so the CSV options do not apply");
            let candidates = candidates(&schema);
            let (names, usual): (Vec<_>, _) =
                (candidates.iter().map(|(name, ..)| name.clone()).collect(), schema.fields().len());
            let (mut fields, mut conversions) = (Vec::new(), Vec::new());
            for (name, wanted) in &Selection::new(&names, usual, options)?.columns {
                ensure!(
                    names[..usual].iter().filter(|own| *own == name).count() <= 1,
                    "two columns are named `{name}`"
                );
                let (_, path, field) =
                    candidates.iter().find(|(own, ..)| own == name).expect("it was chosen among them");
                let conversion = natural(field.data_type(), field.extension_type_name() == Some("arrow.uuid"))
                    .and_then(|(stored, natural)| Conversion::new(stored, natural, *wanted))
                    .with_context(|| format!("column `{name}`"))?;
                fields.push((Field::new(name, conversion.data_type), conversion.annotation()));
                conversions.push((path.clone(), conversion));
            }
            Ok((Columns::new(fields, options.id.is_some())?, conversions))
        };
        let (columns, conversions) = choose().map_err(Error::of_input)?;
        Ok(Self { schema, columns, conversions })
    }

    pub fn fields(&self) -> &[Field] {
        self.columns.fields()
    }

    pub fn annotations(&self) -> &[Option<Annotation>] {
        self.columns.annotations()
    }

    /// Passes every row to `each`, in order, until that fails.
    pub fn read(
        &self,
        mut batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
        each: impl FnMut(RowBatch<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |error| anyhow::anyhow!("the Arrow stream failed: {error}");
        self.columns.deliver(|sink| batches.try_for_each(|batch| self.convert(&batch.map_err(failed)?, sink)), each)
    }

    fn convert(&self, batch: &RecordBatch, sink: Sink<'_>) -> Result<()> {
        let (given, expected) = (batch.schema_ref().fields(), self.schema.fields());
        let agree = given.iter().zip(expected).all(|(a, b)| a.name() == b.name() && a.data_type() == b.data_type());
        ensure!(agree && given.len() == expected.len(), "a batch does not have the columns of the stream's schema");
        for start in (0..batch.num_rows()).step_by(BATCH_ROWS) {
            let rows = BATCH_ROWS.min(batch.num_rows() - start);
            let columns = self.conversions.iter().zip(&self.columns.all).map(|((path, conversion), field)| {
                let mut column = Column::new(conversion.data_type);
                let (mut array, mut structs) = (batch.column(path[0]).slice(start, rows), Vec::new());
                for &place in &path[1..] {
                    let inner = array.as_struct().column(place).clone();
                    structs.push(std::mem::replace(&mut array, inner));
                }
                let mut places = (0..rows).map(|row| structs.iter().all(|outer| outer.is_valid(row)).then_some(row));
                let pushed = push(&array, &mut places, *conversion, &mut column);
                pushed.map(|()| column).with_context(|| format!("column `{}`", field.name))
            });
            sink(&columns.collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }
}

/// Every column, and after them every field of a struct at any depth, under a name such as `bbox.xmin`.
fn candidates(schema: &arrow::Schema) -> Vec<(String, Path, &arrow::Field)> {
    let columns =
        schema.fields().iter().enumerate().map(|(place, field)| (field.name().clone(), vec![place], &**field));
    let (mut all, mut next): (Vec<_>, _) = (columns.collect(), 0);
    while let Some((name, path, field)) = all.get(next).cloned() {
        if let arrow::DataType::Struct(fields) = field.data_type() {
            let inner = fields.iter().enumerate();
            all.extend(
                inner.map(|(place, field)| {
                    (format!("{name}.{}", field.name()), [&path[..], &[place]].concat(), &**field)
                }),
            );
        }
        next += 1;
    }
    all
}

fn natural(data_type: &arrow::DataType, is_uuid: bool) -> Result<(Stored, DataType)> {
    use arrow::DataType::*;
    let unit = |unit: &arrow::TimeUnit| match unit {
        arrow::TimeUnit::Second => TimeUnit::Second,
        arrow::TimeUnit::Millisecond => TimeUnit::Milli,
        arrow::TimeUnit::Microsecond => TimeUnit::Micro,
        arrow::TimeUnit::Nanosecond => TimeUnit::Nano,
    };
    let plain = match data_type {
        Dictionary(_, values) => return natural(values, is_uuid),
        &(Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale)) => {
            return Ok((Stored::Decimal(scale.into()), DataType::Decimal { scale: scale.cast_unsigned() }));
        }
        Time32(ticks) | Time64(ticks) => return Ok((Stored::TimeOfDay(unit(ticks)), DataType::Text)),
        FixedSizeBinary(16) if is_uuid => return Ok((Stored::Uuid, DataType::Text)),
        Float16 => return Ok((Stored::Float16, DataType::Float)),
        Float32 => return Ok((Stored::Float32, DataType::Float)),
        Null => return Ok((Stored::Null, DataType::Int)),
        Int8 | Int16 | Int32 | Int64 => DataType::Int,
        UInt8 | UInt16 | UInt32 | UInt64 => DataType::UInt,
        Float64 => DataType::Float,
        Date32 | Date64 => DataType::Date,
        Timestamp(ticks, _) => DataType::Timestamp(unit(ticks)),
        Boolean => DataType::Bool,
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => DataType::Text,
        Struct(_) => bail!("it is a struct: choose its fields with --columns, as in `bbox.xmin`"),
        other => bail!("it is {other}, which cannot be indexed: leave it out with --columns"),
    };
    Ok((Stored::Plain, plain))
}

/// Places in an array. `None` is a NULL key of a dictionary.
type Places<'p> = &'p mut dyn Iterator<Item = Option<usize>>;

/// Adds the values at `places` to `column`.
fn push(array: &dyn Array, places: Places<'_>, conversion: Conversion, column: &mut Column) -> Result<()> {
    use arrow::DataType::*;
    use arrow::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    use types::*;
    if let Some(dictionary) = array.as_any_dictionary_opt() {
        // Where there is no value, every key is NULL.
        let keys = if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
        let key = |place: Option<usize>| keys.get(place.filter(|&place| array.is_valid(place))?).copied();
        return push(dictionary.values(), &mut places.map(key), conversion, column);
    }
    let reader = Reader { array, places, conversion, column };
    match array.data_type() {
        Null => reader.values(|_| Value::Null),
        Boolean => reader.values(|at| array.as_boolean().value(at).into()),
        Int8 => reader.integers::<Int8Type>(),
        Int16 => reader.integers::<Int16Type>(),
        Int32 => reader.integers::<Int32Type>(),
        Int64 => reader.integers::<Int64Type>(),
        UInt8 => reader.integers::<UInt8Type>(),
        UInt16 => reader.integers::<UInt16Type>(),
        UInt32 => reader.integers::<UInt32Type>(),
        UInt64 => reader.integers::<UInt64Type>(),
        Float16 => reader.native::<Float16Type>(|value, column| conversion.push_bytes(&value.to_le_bytes(), column)),
        Float32 => reader.native::<Float32Type>(|value, column| column.push(f64::from(value).into())),
        Float64 => reader.native::<Float64Type>(|value, column| column.push(value.into())),
        Decimal32(..) => reader.integers::<Decimal32Type>(),
        Decimal64(..) => reader.integers::<Decimal64Type>(),
        Decimal128(..) => reader.integers::<Decimal128Type>(),
        Decimal256(..) => {
            reader.native::<Decimal256Type>(|units, column| conversion.push_bytes(&units.to_be_bytes(), column))
        }
        Date32 => reader.integers::<Date32Type>(),
        Date64 => reader.native::<Date64Type>(|millis, column| {
            ensure!(millis % MILLIS_A_DAY == 0, "a date is not a whole number of days");
            conversion.push_integer((millis / MILLIS_A_DAY).into(), column)
        }),
        Timestamp(Second, _) => reader.integers::<TimestampSecondType>(),
        Timestamp(Millisecond, _) => reader.integers::<TimestampMillisecondType>(),
        Timestamp(Microsecond, _) => reader.integers::<TimestampMicrosecondType>(),
        Timestamp(Nanosecond, _) => reader.integers::<TimestampNanosecondType>(),
        Time32(Second) => reader.integers::<Time32SecondType>(),
        Time32(Millisecond) => reader.integers::<Time32MillisecondType>(),
        Time64(Microsecond) => reader.integers::<Time64MicrosecondType>(),
        Time64(Nanosecond) => reader.integers::<Time64NanosecondType>(),
        Utf8 => reader.values(|at| array.as_string::<i32>().value(at).into()),
        LargeUtf8 => reader.values(|at| array.as_string::<i64>().value(at).into()),
        Utf8View => reader.values(|at| array.as_string_view().value(at).into()),
        Binary => reader.values(|at| Value::Text(array.as_binary::<i32>().value(at))),
        LargeBinary => reader.values(|at| Value::Text(array.as_binary::<i64>().value(at))),
        BinaryView => reader.values(|at| Value::Text(array.as_binary_view().value(at))),
        FixedSizeBinary(_) => {
            reader.each(&|at, column| conversion.push_bytes(array.as_fixed_size_binary().value(at), column))
        }
        other => bail!("it is {other}, which cannot be indexed"),
    }
}

/// Copies some places of an array to a column.
struct Reader<'r> {
    array: &'r dyn Array,
    places: Places<'r>,
    conversion: Conversion,
    column: &'r mut Column,
}

impl Reader<'_> {
    /// Has `push` add each value that is not NULL.
    fn each(self, push: &dyn Fn(usize, &mut Column) -> Result<()>) -> Result<()> {
        let nulls = self.array.nulls();
        for place in self.places {
            match place.filter(|&place| nulls.is_none_or(|nulls| nulls.is_valid(place))) {
                Some(place) => push(place, self.column)?,
                None => self.column.push(Value::Null)?,
            }
        }
        Ok(())
    }

    fn values<'v>(self, value: impl Fn(usize) -> Value<'v>) -> Result<()> {
        self.each(&|place, column| column.push(value(place)))
    }

    fn native<T: ArrowPrimitiveType>(self, push: impl Fn(T::Native, &mut Column) -> Result<()>) -> Result<()> {
        let values = self.array.as_primitive::<T>().values();
        self.each(&|place, column| push(values[place], column))
    }

    fn integers<T: ArrowPrimitiveType<Native: Into<i128>>>(self) -> Result<()> {
        let conversion = self.conversion;
        self.native::<T>(|value, column| conversion.push_integer(value.into(), column))
    }
}
