//! The sections of a join model.

use bytemuck::{Pod, Zeroable};

use super::SAMPLE_BLOCK;

/// A [`TableRecord`] for each table.
pub const JOIN_TABLES: [u8; 4] = *b"JTAB";
/// A [`KeyRecord`] for each key, in the order of their tables.
pub const JOIN_KEYS: [u8; 4] = *b"JKEY";
/// What those records point to.
pub const JOIN_DATA: [u8; 4] = *b"JDAT";
pub const JOIN_SECTIONS: [[u8; 4]; 3] = [JOIN_TABLES, JOIN_KEYS, JOIN_DATA];

pub const MAX_JOIN_TABLES: usize = 1024;
/// The most keys of one table, and the most columns of one key.
pub const MAX_TABLE_KEYS: usize = 32;
pub const MAX_KEY_COLUMNS: usize = 8;
/// The class of a row whose key has a NULL. A domain's classes are numbered below it.
pub const NULL_CLASS: u8 = u8::MAX;

/// Some bytes of [`JOIN_DATA`].
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Extent {
    pub offset: u64,
    pub length: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct TableRecord {
    pub name: Extent,
    /// A whole model file.
    pub model: Extent,
    /// The rows of the weighted sample.
    pub sample_rows: u32,
    /// Their cells, as in a model's row sample, or nothing.
    pub cells: Extent,
    /// Their [`weight`]s, in [`ByteBlock`]s that are filled up with 0.
    pub weights: Extent,
}

/// A byte for each row of a block.
pub type ByteBlock = [u8; SAMPLE_BLOCK];

/// Some columns of one table, which can be joined with any other key of their domain.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct KeyRecord {
    pub table: u16,
    pub domain: u16,
    /// The first `width` of the `columns` count. The keys of a domain pair them off in order.
    pub width: u8,
    pub columns: [u8; MAX_KEY_COLUMNS],
    /// The key's distinct values in its table.
    pub distinct: u64,
    /// Three arrays with a [`Count`] for each class: its values in the whole domain, its rows in this table, and the most
    /// rows that one of its values has here.
    pub counts: Extent,
    /// The class of each sampled row, in [`ByteBlock`]s that are filled up with [`NULL_CLASS`].
    pub classes: Extent,
}

/// A whole number as an `f32`, rounded up.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Count(f32);

impl Count {
    pub fn new(count: u64) -> Self {
        let nearest = count as f32;
        Self(if (nearest as u64) < count { nearest.next_up() } else { nearest })
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        self.0.into()
    }
}

/// The rows that a sampled row stands for. Its code is a float with 5 bits of exponent and 3 of fraction, from 1 up.
#[inline(always)]
pub const fn weight(code: u8) -> f32 {
    f32::from_bits(1f32.to_bits() + ((code as u32) << 20))
}

/// The code of the nearest weight.
pub fn weight_code(rows: f32) -> u8 {
    ((rows.max(1.0).to_bits() - 1f32.to_bits() + (1 << 19)) >> 20).min(u8::MAX.into()) as u8
}
