//! The files of a table that changes, other than its parts, which are indexes.

use bytemuck::{Pod, Zeroable};

pub const MANIFEST_MAGIC: [u8; 8] = *b"\x89CARDTAB";
pub const ID_MAP_MAGIC: [u8; 8] = *b"\x89CARDIDS";
pub const DELETIONS_MAGIC: [u8; 8] = *b"\x89CARDDEL";

/// A [`ManifestRecord`], then the name of the input's column of ids, if there is one.
pub const MANIFEST: [u8; 4] = *b"MANI";
/// A model of no rows, which has the table's columns.
pub const SCHEMA: [u8; 4] = *b"SCHM";
/// A [`PartRecord`] for each part, the oldest first.
pub const PARTS: [u8; 4] = *b"PRTS";
/// Only in a table that has a workload: its clauses, each as a `u32` length and its text.
pub const WORKLOAD: [u8; 4] = *b"WKLD";
pub const MANIFEST_SECTIONS: [[u8; 4]; 4] = [MANIFEST, SCHEMA, PARTS, WORKLOAD];

/// Files are named by random numbers, which are never 0.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct ManifestRecord {
    pub log: u64,
    /// The bytes that the log had, and that were durable, before this manifest was.
    pub log_length: u64,
    /// One more than the greatest id that a row has ever had, or 0.
    pub next_id: u128,
    /// How the parts' models are made.
    pub model_bytes: u64,
    pub seed: u64,
    /// 0 for tuned, 1 for published, 2 for untrained.
    pub preset: u8,
    pub row_sample: u8,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct PartRecord {
    /// Of its index and of its map of ids.
    pub name: u64,
    /// Of its deletions, or 0.
    pub deletions: u64,
}

/// The entries of a map of ids, in order. Each is a row's id less the least, above its position.
pub const ID_ENTRIES: [u8; 4] = *b"IDEN";
/// An [`IdMapRecord`], then an [`IdFence`] for each block of [`ID_BLOCK`] entries.
pub const ID_FENCES: [u8; 4] = *b"IDFN";
pub const ID_MAP_SECTIONS: [[u8; 4]; 2] = [ID_ENTRIES, ID_FENCES];
pub const ID_BLOCK: usize = 128;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct IdMapRecord {
    pub least: u64,
    pub greatest: u64,
    /// The low bits of an entry, which are 128 times the row's page plus its place there.
    pub position_bits: u8,
    pub entry_bytes: u8,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct IdFence {
    /// The block's last id.
    pub last: u64,
    pub checksum: u32,
}

/// For each page of a part, a `u128` with a bit for each of its rows that is deleted.
pub const DELETED: [u8; 4] = *b"DELE";

pub const RECORD_MAGIC: [u8; 4] = *b"\x89LOG";

/// Stands before each batch of changes in a log.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct RecordHeader {
    pub magic: [u8; 4],
    /// Of the changes.
    pub length: u32,
    pub checksum: u32,
    /// The bytes of the log that were durable when this record was written.
    pub durable: u64,
    /// The checksum of the log's name, the record's offset and the fields above.
    pub seal: u32,
}
