//! The buffers behind one batch of one column.

use anyhow::{Context, Result, ensure};
use cardindex_builder::{ColumnBatch, Values};
use cardindex_core::{DataType, MAX_TEXT, Value};

/// A batch of one column, which fills the vector that suits its type and leaves the others empty.
#[derive(Debug)]
pub struct Column {
    data_type: DataType,
    nulls: Vec<bool>,
    ints: Vec<i64>,
    /// Unsigned integers, or the offsets of text.
    words: Vec<u64>,
    floats: Vec<f64>,
    dates: Vec<i32>,
    bools: Vec<bool>,
    text: Vec<u8>,
}

impl Column {
    pub fn new(data_type: DataType) -> Self {
        let words = if data_type == DataType::Text { vec![0] } else { vec![] };
        Self {
            data_type,
            nulls: vec![],
            ints: vec![],
            words,
            floats: vec![],
            dates: vec![],
            bools: vec![],
            text: vec![],
        }
    }

    pub fn len(&self) -> usize {
        self.nulls.len()
    }

    /// Adds NULL, or a value of the column's own type.
    #[inline]
    pub fn push(&mut self, value: Value<'_>) -> Result<()> {
        self.nulls.push(matches!(value, Value::Null));
        match (value, self.data_type) {
            (Value::Int(value) | Value::Decimal { units: value, .. } | Value::Timestamp { ticks: value, .. }, _) => {
                self.ints.push(value);
            }
            (Value::UInt(value), _) => self.words.push(value),
            (Value::Float(value), _) => self.floats.push(value),
            (Value::Date(value), _) => self.dates.push(value),
            (Value::Bool(value), _) => self.bools.push(value),
            (Value::Text(text), _) => {
                ensure!(text.len() <= MAX_TEXT, "a text of {} bytes is over the limit of {MAX_TEXT}", text.len());
                self.text.extend_from_slice(text);
                self.words.push(self.text.len() as u64);
            }
            (Value::Null, DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_)) => self.ints.push(0),
            (Value::Null, DataType::UInt | DataType::Text) => self.words.push(self.text.len() as u64),
            (Value::Null, DataType::Float) => self.floats.push(0.0),
            (Value::Null, DataType::Date) => self.dates.push(0),
            (Value::Null, DataType::Bool) => self.bools.push(false),
        }
        Ok(())
    }

    #[cfg(feature = "csv")]
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub fn batch(&self) -> ColumnBatch<'_> {
        let values = match self.data_type {
            DataType::Int | DataType::Decimal { .. } | DataType::Timestamp(_) => Values::Int(&self.ints),
            DataType::UInt => Values::UInt(&self.words),
            DataType::Float => Values::Float(&self.floats),
            DataType::Date => Values::Date(&self.dates),
            DataType::Bool => Values::Bool(&self.bools),
            DataType::Text => Values::Text { offsets: &self.words, bytes: &self.text },
        };
        ColumnBatch { values, nulls: self.nulls.contains(&true).then_some(&self.nulls) }
    }

    /// A column of integers as row ids. `before` rows came earlier.
    pub fn ids(&self, before: u64) -> Result<Vec<u64>> {
        let id = |row: usize| {
            let number = before + row as u64 + 1;
            ensure!(!self.nulls[row], "row {number} has no value");
            let unsigned = self.words.get(row).copied().or_else(|| self.ints[row].try_into().ok());
            unsigned.with_context(|| format!("row {number} has the negative value {}", self.ints[row]))
        };
        (0..self.len()).map(id).collect()
    }
}

#[cfg(feature = "parquet")]
impl Column {
    /// Writes it for [`restore`](Self::restore) to read in this process.
    pub fn spill(&self, out: &mut impl std::io::Write) -> std::io::Result<()> {
        use bytemuck::cast_slice;
        let Self { data_type: _, nulls, ints, words, floats, dates, bools, text } = self;
        let vectors: [&[u8]; 7] = [
            cast_slice(nulls),
            cast_slice(ints),
            cast_slice(words),
            cast_slice(floats),
            cast_slice(dates),
            cast_slice(bools),
            text,
        ];
        out.write_all(cast_slice(&vectors.map(<[u8]>::len)))?;
        vectors.iter().try_for_each(|bytes| out.write_all(bytes))
    }

    pub fn restore(data_type: DataType, from: &mut impl std::io::Read) -> std::io::Result<Self> {
        fn vector<T: bytemuck::Pod>(from: &mut impl std::io::Read, bytes: usize) -> std::io::Result<Vec<T>> {
            let mut vector = vec![T::zeroed(); bytes / size_of::<T>()];
            from.read_exact(bytemuck::cast_slice_mut(&mut vector)).map(|()| vector)
        }
        let flags = |bytes: Vec<u8>| bytes.into_iter().map(|byte| byte != 0).collect();
        let mut lengths = [0usize; 7];
        from.read_exact(bytemuck::cast_slice_mut(&mut lengths))?;
        Ok(Self {
            data_type,
            nulls: flags(vector(from, lengths[0])?),
            ints: vector(from, lengths[1])?,
            words: vector(from, lengths[2])?,
            floats: vector(from, lengths[3])?,
            dates: vector(from, lengths[4])?,
            bools: flags(vector(from, lengths[5])?),
            text: vector(from, lengths[6])?,
        })
    }
}
