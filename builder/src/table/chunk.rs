//! A run of rows by column: unpacked to work on, or packed to wait.

use std::ops::Range;

use cardindex_core::DataType;
use cardindex_core::format::{Width, load};

use super::texts::Texts;
use super::vector::Vector;
use crate::container::{append_narrow, extent};
use crate::spill::{SpillStore, Stored};
use crate::{Error, Field};

/// Some rows, unpacked.
pub(crate) struct Rows {
    pub columns: Vec<Vector>,
    pub ids: Vec<u64>,
}

impl Rows {
    pub fn new(fields: &[Field]) -> Self {
        Self { columns: fields.iter().map(|field| Vector::new(field.data_type)).collect(), ids: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn text_bytes(&self) -> usize {
        self.columns.iter().flat_map(|vector| &vector.texts).map(|texts| texts.added).sum()
    }

    pub(super) fn clear(&mut self) {
        self.ids.clear();
        self.columns.iter_mut().for_each(Vector::clear);
    }
}

/// Some rows, packed: each array of words is less its minimum, and as narrow as that leaves it. All that describes the
/// arrays is packed with them, so a chunk on disk takes no memory for each column.
pub(crate) struct Chunk {
    /// The rows' places in the table.
    pub rows: Range<u64>,
    pub bytes: Stored,
}

/// Packs `words`, of which only those within an extent have to survive.
fn pack_words(words: &[u64], [least, greatest]: [u64; 2], out: &mut Vec<u8>) {
    out.extend([least, greatest, words.len() as u64].map(u64::to_le_bytes).as_flattened());
    append_narrow(out, words, least, Width::holding(greatest.saturating_sub(least)));
}

fn pack_all(words: &[u64], out: &mut Vec<u8>) {
    pack_words(words, extent(words.iter().copied()), out);
}

/// The words, and their extent.
fn unpack_words(bytes: &mut &[u8]) -> (Vec<u64>, [u64; 2]) {
    let [least, greatest, count] = [(); 3].map(|()| take_word(bytes));
    let width = Width::holding(greatest.saturating_sub(least));
    let mut words = vec![0; count as usize];
    width.widen(take(bytes, words.len() * width.bytes()), least, &mut words);
    (words, [least, greatest])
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
        pack_all(&rows.ids, &mut bytes);
        for vector in &rows.columns {
            if vector.is_text() || vector.nulls.is_empty() {
                pack_all(&vector.words, &mut bytes);
            } else {
                pack_words(&vector.words, extent(vector.present().map(|row| vector.words[row])), &mut bytes);
            }
            pack_bytes(bytemuck::cast_slice(&vector.nulls), &mut bytes);
            if let Some(texts) = &vector.texts {
                pack_bytes(&texts.bytes, &mut bytes);
                pack_all(&texts.offsets, &mut bytes);
            }
        }
        Ok(Self { rows: first..first + rows.len() as u64, bytes: store.put(bytes)? })
    }

    pub(super) fn unpack(&self, fields: &[Field], store: &SpillStore) -> Result<Rows, Error> {
        let packed = store.read(&self.bytes, 0..self.bytes.len())?;
        let bytes = &mut &packed[..];
        let (ids, _) = unpack_words(bytes);
        let unpack = |field: &Field| {
            let ((words, extent), is_text) = (unpack_words(bytes), field.data_type == DataType::Text);
            let nulls = unpack_bytes(bytes).iter().map(|&null| null != 0).collect();
            let texts = is_text.then(|| Texts::new(unpack_bytes(bytes).to_vec(), unpack_words(bytes).0));
            Vector { words, texts, nulls, extent: Some(extent) }
        };
        Ok(Rows { columns: fields.iter().map(unpack).collect(), ids })
    }
}
