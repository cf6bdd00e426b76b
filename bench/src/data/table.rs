//! A table as typed columns in memory.

use anyhow::{Result, bail};
use cardindex::{ColumnBatch, DataType, Field, Value, Values};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

pub struct Table {
    pub fields: Vec<Field>,
    columns: Vec<Column>,
}

struct Column {
    data: Data,
    nulls: Vec<bool>,
}

enum Data {
    Int(Vec<i64>),
    Float(Vec<f64>),
    Date(Vec<i32>),
    Text { offsets: Vec<u64>, bytes: Vec<u8> },
}

/// The integer behind a value of any of a table's types but float and text.
#[inline]
pub fn number(value: Value<'_>) -> Option<i64> {
    match value {
        Value::Int(number) | Value::Decimal { units: number, .. } | Value::Timestamp { ticks: number, .. } => {
            Some(number)
        }
        Value::Date(days) => Some(days.into()),
        _ => None,
    }
}

impl Table {
    pub fn new(fields: Vec<Field>) -> Result<Self> {
        let column = |Field { name, data_type }: &Field| {
            let data = match data_type {
                DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_) => Data::Int(Vec::new()),
                DataType::Float => Data::Float(Vec::new()),
                DataType::Date => Data::Date(Vec::new()),
                DataType::Text => Data::Text { offsets: vec![0], bytes: Vec::new() },
                _ => bail!(
                    "column {name} is {data_type}: the benchmark takes int, float, decimal, date, timestamp and text"
                ),
            };
            Ok(Column { data, nulls: Vec::new() })
        };
        Ok(Self { columns: fields.iter().map(column).collect::<Result<_>>()?, fields })
    }

    pub fn rows(&self) -> usize {
        self.columns[0].nulls.len()
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Adds a row whose values have their columns' types.
    pub fn push<'v>(&mut self, row: impl IntoIterator<Item = Value<'v>>) {
        for (Column { data, nulls }, value) in self.columns.iter_mut().zip(row) {
            nulls.push(value == Value::Null);
            match data {
                Data::Int(values) => values.push(number(value).unwrap_or(0)),
                Data::Float(values) => values.push(if let Value::Float(value) = value { value } else { 0.0 }),
                Data::Date(values) => values.push(number(value).unwrap_or(0) as i32),
                Data::Text { offsets, bytes } => {
                    if let Value::Text(text) = value {
                        bytes.extend(text);
                    }
                    offsets.push(bytes.len() as u64);
                }
            }
        }
    }

    pub fn append(&mut self, batches: &[ColumnBatch<'_>]) -> Result<()> {
        for (Column { data, nulls }, batch) in self.columns.iter_mut().zip(batches) {
            nulls.extend(batch.nulls.unwrap_or_default());
            let rows = match (data, batch.values) {
                (Data::Int(values), Values::Int(more)) => {
                    values.extend(more);
                    values.len()
                }
                (Data::Float(values), Values::Float(more)) => {
                    values.extend(more);
                    values.len()
                }
                (Data::Date(values), Values::Date(more)) => {
                    values.extend(more);
                    values.len()
                }
                (Data::Text { offsets, bytes }, Values::Text { offsets: ends, bytes: more }) => {
                    for ends in ends.windows(2) {
                        bytes.extend(&more[ends[0] as usize..ends[1] as usize]);
                        offsets.push(bytes.len() as u64);
                    }
                    offsets.len() - 1
                }
                _ => bail!("a batch does not have its column's type"),
            };
            nulls.resize(rows, false);
        }
        Ok(())
    }

    /// The whole table as one batch.
    pub fn batch(&self) -> Vec<ColumnBatch<'_>> {
        self.columns.iter().map(Column::batch).collect()
    }

    #[inline]
    pub fn value(&self, row: usize, column: usize) -> Value<'_> {
        let Column { data, nulls } = &self.columns[column];
        match (data, self.fields[column].data_type) {
            _ if nulls[row] => Value::Null,
            (Data::Int(values), DataType::Decimal { scale }) => Value::Decimal { units: values[row], scale },
            (Data::Int(values), DataType::Timestamp(unit)) => Value::Timestamp { ticks: values[row], unit },
            (Data::Int(values), _) => Value::Int(values[row]),
            (Data::Float(values), _) => Value::Float(values[row]),
            (Data::Date(values), _) => Value::Date(values[row]),
            (Data::Text { offsets, bytes }, _) => Value::Text(&bytes[offsets[row] as usize..offsets[row + 1] as usize]),
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = Value<'_>> {
        (0..self.width()).map(move |column| self.value(row, column))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Value<'_>> + Clone {
        (0..self.rows()).map(move |row| self.value(row, column))
    }

    /// A copy of random rows, drawn with replacement, and the same in every run.
    pub fn draw(&self, rows: usize) -> Result<Self> {
        let mut random = Pcg64::seed_from_u64(rows as u64);
        self.select(&Vec::from_iter((0..rows).map(|_| random.random_range(0..self.rows()) as u64)))
    }

    /// A copy of these rows.
    pub fn select(&self, rows: &[u64]) -> Result<Self> {
        let mut selected = Self::new(self.fields.clone())?;
        rows.iter().for_each(|&row| selected.push(self.row(row as usize)));
        Ok(selected)
    }

    /// The bytes of its values.
    pub fn bytes(&self) -> usize {
        let bytes = |column: &Column| match &column.data {
            Data::Int(_) | Data::Float(_) => 8 * self.rows(),
            Data::Date(_) => 4 * self.rows(),
            Data::Text { bytes, .. } => bytes.len(),
        };
        self.columns.iter().map(bytes).sum()
    }
}

impl Column {
    fn batch(&self) -> ColumnBatch<'_> {
        let values = match &self.data {
            Data::Int(values) => Values::Int(values),
            Data::Float(values) => Values::Float(values),
            Data::Date(values) => Values::Date(values),
            Data::Text { offsets, bytes } => Values::Text { offsets, bytes },
        };
        ColumnBatch { values, nulls: self.nulls.contains(&true).then_some(&self.nulls) }
    }
}
