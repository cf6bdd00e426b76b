//! Values that are kept: one at a time, or gathered into a column for a builder.

use cardindex_builder::{ColumnBatch, Values};
use cardindex_core::{DataType, Value};

/// A value as it is, unless it is text.
#[inline]
pub fn scalar<'t>(value: Value<'t>) -> Result<Value<'static>, &'t [u8]> {
    Ok(match value {
        Value::Text(text) => return Err(text),
        Value::Null => Value::Null,
        Value::Int(value) => Value::Int(value),
        Value::UInt(value) => Value::UInt(value),
        Value::Float(value) => Value::Float(value),
        Value::Decimal { units, scale } => Value::Decimal { units, scale },
        Value::Date(days) => Value::Date(days),
        Value::Timestamp { ticks, unit } => Value::Timestamp { ticks, unit },
        Value::Bool(value) => Value::Bool(value),
    })
}

#[derive(Clone, Debug)]
pub enum OwnedValue {
    Scalar(Value<'static>),
    Text(Box<[u8]>),
}

impl From<Value<'_>> for OwnedValue {
    fn from(value: Value<'_>) -> Self {
        scalar(value).map_or_else(|text| Self::Text(text.into()), Self::Scalar)
    }
}

impl OwnedValue {
    pub fn get(&self) -> Value<'_> {
        match self {
            Self::Scalar(value) => *value,
            Self::Text(text) => Value::Text(text),
        }
    }
}

/// It takes NULL, and values of its own type.
pub struct ColumnBuffer {
    data_type: DataType,
    /// The bits of each number of 64 bits, or where each text ends, after a 0.
    words: Vec<u64>,
    days: Vec<i32>,
    flags: Vec<bool>,
    text: Vec<u8>,
    nulls: Vec<bool>,
}

impl ColumnBuffer {
    pub fn new(data_type: DataType) -> Self {
        let words = Vec::from_iter((data_type == DataType::Text).then_some(0));
        Self { data_type, words, days: Vec::new(), flags: Vec::new(), text: Vec::new(), nulls: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, value: Value<'_>) {
        self.nulls.push(matches!(value, Value::Null));
        match (value, self.data_type) {
            (Value::Int(count) | Value::Decimal { units: count, .. } | Value::Timestamp { ticks: count, .. }, _) => {
                self.words.push(count.cast_unsigned());
            }
            (Value::UInt(count), _) => self.words.push(count),
            (Value::Float(float), _) => self.words.push(float.to_bits()),
            (Value::Date(days), _) => self.days.push(days),
            (Value::Bool(flag), _) => self.flags.push(flag),
            (Value::Text(text), _) => {
                self.text.extend_from_slice(text);
                self.words.push(self.text.len() as u64);
            }
            (Value::Null, DataType::Date) => self.days.push(0),
            (Value::Null, DataType::Bool) => self.flags.push(false),
            (Value::Null, _) => self.words.push(self.text.len() as u64),
        }
    }

    pub fn batch(&self) -> ColumnBatch<'_> {
        let values = match self.data_type {
            DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_) => {
                Values::Int(bytemuck::cast_slice(&self.words))
            }
            DataType::UInt => Values::UInt(&self.words),
            DataType::Float => Values::Float(bytemuck::cast_slice(&self.words)),
            DataType::Date => Values::Date(&self.days),
            DataType::Bool => Values::Bool(&self.flags),
            DataType::Text => Values::Text { offsets: &self.words, bytes: &self.text },
        };
        ColumnBatch { values, nulls: Some(&self.nulls) }
    }
}
