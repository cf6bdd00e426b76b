//! Values that are kept beyond the file or the text that they came from.

use cardindex_core::Value;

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
