//! A run of rows by column: unpacked to work on, or packed to wait.

use std::ops::Range;

use cardindex_core::DataType;
use cardindex_core::format::{Width, load};
use cardindex_core::internals::{float_ordinal, signed_ordinal};

use crate::container::append_narrow;
use crate::random::mix;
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

    /// Passes to `each` every row that is not NULL, with what `find` gives for its text. Most texts repeat, so that is kept in a
    /// cache by their first and last bytes.
    #[inline]
    pub fn map_texts<'v, T: Copy>(&'v self, mut find: impl FnMut(&'v [u8]) -> T, mut each: impl FnMut(usize, T)) {
        let bits = (self.words.len() | 2).ilog2().min(13);
        let mut cache = vec![None; 1 << bits];
        for row in self.present() {
            let text = self.text(row);
            let ends = match (text.first_chunk(), text.last_chunk()) {
                (Some(&first), Some(&last)) => [first, last].map(u64::from_le_bytes),
                _ => [text.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0],
            };
            let slot = &mut cache[(mix(ends[0] ^ ends[1].wrapping_mul(3).rotate_left(29)) >> (64 - bits)) as usize];
            let is_same = |&(own_ends, own, _): &([u64; 2], &[u8], T)| {
                own_ends == ends && own.len() == text.len() && (text.len() <= size_of_val(&ends) || own == text)
            };
            each(row, slot.filter(is_same).unwrap_or_else(|| *slot.insert((ends, text, find(text)))).2);
        }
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

/// Some rows, packed: each array of words is less its minimum, and as narrow as that leaves it. All that describes the
/// arrays is packed with them, so a chunk on disk takes no memory for each column.
pub(crate) struct Chunk {
    /// The rows' places in the table.
    pub rows: Range<u64>,
    pub bytes: Stored,
}

/// Packs `words`, of which only those in `meant` have to survive.
fn pack_words(words: &[u64], meant: impl Iterator<Item = u64>, out: &mut Vec<u8>) {
    let (base, top) = meant.fold((u64::MAX, 0), |(min, max), word| (word.min(min), word.max(max)));
    let width = Width::holding(top.saturating_sub(base));
    out.extend([base, width as u64].map(u64::to_le_bytes).as_flattened());
    append_narrow(out, words, base, width);
}

fn unpack_words(bytes: &mut &[u8], rows: usize) -> Vec<u64> {
    fn widen<const N: usize>(bytes: &[u8], base: u64) -> Vec<u64> {
        let word = |bytes: &[u8; N]| u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0)));
        bytes.as_chunks().0.iter().map(|bytes| word(bytes).wrapping_add(base)).collect()
    }
    let (base, width) = (take_word(bytes), Width::from_code(take_word(bytes) as u32));
    [widen::<1>, widen::<2>, widen::<4>, widen::<8>][width as usize](take(bytes, rows * width.bytes()), base)
}

fn pack_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend((bytes.len() as u64).to_le_bytes());
    out.extend_from_slice(bytes);
}

fn unpack_bytes<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let length = take_word(bytes);
    take(bytes, length as usize)
}

fn take_word(bytes: &mut &[u8]) -> u64 {
    load(take(bytes, 8), 0)
}

fn take<'a>(bytes: &mut &'a [u8], length: usize) -> &'a [u8] {
    bytes.split_off(..length).expect("a chunk holds what was packed into it")
}

impl Chunk {
    pub(super) fn pack(rows: &Rows, first: u64, store: &SpillStore) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        pack_words(&rows.ids, rows.ids.iter().copied(), &mut bytes);
        for vector in &rows.columns {
            if vector.is_text() || vector.nulls.is_empty() {
                pack_words(&vector.words, vector.words.iter().copied(), &mut bytes);
            } else {
                pack_words(&vector.words, vector.present().map(|row| vector.words[row]), &mut bytes);
            }
            pack_bytes(bytemuck::cast_slice(&vector.nulls), &mut bytes);
            vector.text.iter().for_each(|text| pack_bytes(text, &mut bytes));
        }
        Ok(Self { rows: first..first + rows.len() as u64, bytes: store.put(bytes)? })
    }

    pub(super) fn unpack(&self, fields: &[Field], store: &SpillStore) -> Result<Rows, Error> {
        let packed = store.read(&self.bytes, 0..self.bytes.len())?;
        let (bytes, rows) = (&mut &packed[..], (self.rows.end - self.rows.start) as usize);
        let ids = unpack_words(bytes, rows);
        let unpack = |field: &Field| Vector {
            words: unpack_words(bytes, rows),
            nulls: unpack_bytes(bytes).iter().map(|&null| null != 0).collect(),
            text: (field.data_type == DataType::Text).then(|| unpack_bytes(bytes).to_vec()),
        };
        Ok(Rows { columns: fields.iter().map(unpack).collect(), ids })
    }
}
