//! A run of rows by column: unpacked to work on, or packed to wait.

use std::ops::Range;

use cardindex_core::DataType;
use cardindex_core::format::Width;
use cardindex_core::internals::{float_ordinal, signed_ordinal};

use crate::container::append_narrow;
use crate::spill::{SpillStore, Stored};
use crate::{ColumnBatch, Error, Field, Values};

/// One column of some rows.
#[derive(Clone, Default)]
pub(crate) struct Vector {
    /// Each row's ordinal, or where its text ends. A NULL row's means nothing.
    pub words: Vec<u64>,
    text: Option<Vec<u8>>,
    /// It ends early where no later row is NULL.
    nulls: Vec<bool>,
}

impl Vector {
    pub fn is_text(&self) -> bool {
        self.text.is_some()
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.get(row) == Some(&true)
    }

    #[inline]
    pub fn text(&self, row: usize) -> &[u8] {
        let start = row.checked_sub(1).map_or(0, |before| self.words[before]);
        &self.text.as_deref().unwrap_or_default()[start as usize..self.words[row] as usize]
    }

    /// The rows that are not NULL.
    pub fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.words.len()).filter(|&row| !self.is_null(row))
    }

    pub(super) fn extend(&mut self, column: &ColumnBatch<'_>, rows: Range<usize>) {
        if let Some(nulls) = column.nulls.map(|nulls| &nulls[rows.clone()]).filter(|nulls| nulls.contains(&true)) {
            self.nulls.resize(self.words.len(), false);
            self.nulls.extend(nulls);
        }
        let words = &mut self.words;
        match column.values {
            Values::Int(values) => words.extend(values[rows].iter().map(|&value| signed_ordinal(value))),
            Values::UInt(values) => words.extend(&values[rows]),
            Values::Float(values) => words.extend(values[rows].iter().map(|&value| float_ordinal(value))),
            Values::Date(values) => words.extend(values[rows].iter().map(|&value| signed_ordinal(value.into()))),
            Values::Bool(values) => words.extend(values[rows].iter().map(|&value| u64::from(value))),
            Values::Text { offsets, bytes } => {
                let text = self.text.get_or_insert_default();
                for row in rows {
                    if !column.is_null(row) {
                        text.extend_from_slice(&bytes[offsets[row] as usize..offsets[row + 1] as usize]);
                    }
                    words.push(text.len() as u64);
                }
            }
        }
    }

    pub fn push_from(&mut self, other: &Self, row: usize) {
        if other.is_null(row) {
            self.nulls.resize(self.words.len(), false);
            self.nulls.push(true);
        }
        self.words.push(self.text.as_mut().map_or(other.words[row], |text| {
            text.extend_from_slice(other.text(row));
            text.len() as u64
        }));
    }
}

/// Some rows, unpacked.
pub(crate) struct Rows {
    pub columns: Vec<Vector>,
    pub ids: Vec<u64>,
}

impl Rows {
    pub fn new(fields: &[Field]) -> Self {
        let vector =
            |field: &Field| Vector { text: (field.data_type == DataType::Text).then(Vec::new), ..Vector::default() };
        Self { columns: fields.iter().map(vector).collect(), ids: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn text_bytes(&self) -> usize {
        self.columns.iter().flat_map(|vector| &vector.text).map(Vec::len).sum()
    }

    pub(super) fn clear(&mut self) {
        self.ids.clear();
        for vector in &mut self.columns {
            vector.words.clear();
            vector.nulls.clear();
            vector.text.iter_mut().for_each(Vec::clear);
        }
    }
}

/// Some rows, packed: each array of words is less its minimum, and as narrow as that leaves it.
pub(crate) struct Chunk {
    /// The rows' places in the table.
    pub rows: Range<u64>,
    pub bytes: Stored,
    ids: Frame,
    /// For each column: its words, and the lengths of its NULL flags and its text.
    columns: Vec<(Frame, usize, Option<usize>)>,
}

#[derive(Clone, Copy)]
struct Frame {
    base: u64,
    width: Width,
}

impl Frame {
    /// Packs `words`, of which only those in `meant` have to survive.
    fn pack(words: &[u64], meant: impl Iterator<Item = u64>, out: &mut Vec<u8>) -> Self {
        let (base, top) = meant.fold((u64::MAX, 0), |(min, max), word| (word.min(min), word.max(max)));
        let width = Width::holding(top.saturating_sub(base));
        append_narrow(out, words, base, width);
        Self { base, width }
    }

    fn unpack(self, bytes: &mut &[u8], rows: usize) -> Vec<u64> {
        fn widen<const N: usize>(bytes: &[u8], base: u64) -> Vec<u64> {
            let word = |bytes: &[u8; N]| u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0)));
            bytes.as_chunks().0.iter().map(|bytes| word(bytes).wrapping_add(base)).collect()
        }
        let own = take(bytes, rows * self.width.bytes());
        [widen::<1>, widen::<2>, widen::<4>, widen::<8>][self.width as usize](own, self.base)
    }
}

fn take<'a>(bytes: &mut &'a [u8], length: usize) -> &'a [u8] {
    bytes.split_off(..length).expect("a chunk holds what was packed into it")
}

impl Chunk {
    pub(super) fn pack(rows: &Rows, first: u64, store: &SpillStore) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let ids = Frame::pack(&rows.ids, rows.ids.iter().copied(), &mut bytes);
        let mut pack = |vector: &Vector| {
            let frame = if vector.is_text() || vector.nulls.is_empty() {
                Frame::pack(&vector.words, vector.words.iter().copied(), &mut bytes)
            } else {
                Frame::pack(&vector.words, vector.present().map(|row| vector.words[row]), &mut bytes)
            };
            bytes.extend(vector.nulls.iter().map(|&null| u8::from(null)));
            bytes.extend_from_slice(vector.text.as_deref().unwrap_or_default());
            (frame, vector.nulls.len(), vector.text.as_ref().map(Vec::len))
        };
        let columns = rows.columns.iter().map(&mut pack).collect();
        Ok(Self { rows: first..first + rows.len() as u64, bytes: store.put(bytes)?, ids, columns })
    }

    pub fn unpack(&self, store: &SpillStore) -> Result<Rows, Error> {
        let packed = store.read(&self.bytes, 0..self.bytes.len())?;
        let (bytes, rows) = (&mut &packed[..], (self.rows.end - self.rows.start) as usize);
        let ids = self.ids.unpack(bytes, rows);
        let unpack = |&(frame, nulls, text): &(Frame, usize, Option<usize>)| Vector {
            words: frame.unpack(bytes, rows),
            nulls: take(bytes, nulls).iter().map(|&null| null != 0).collect(),
            text: text.map(|length| take(bytes, length).to_vec()),
        };
        Ok(Rows { columns: self.columns.iter().map(unpack).collect(), ids })
    }
}
