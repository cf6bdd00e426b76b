//! Finds the positions of a part's rows by their ids.

use std::path::PathBuf;

use cardindex_core::format::{
    self, Container, ID_BLOCK, ID_ENTRIES, ID_FENCES, IdFence, IdMapRecord, PAGE_ROWS, malformed,
};
use cardindex_core::{self as raw, Part, RowId};

use super::files::Contents;
use crate::error::{Error, Result};

/// A page's number, and a mask of its rows.
pub type Position = (u32, u128);

/// Each block is checked when it is read.
pub struct IdMap {
    contents: Contents,
    path: PathBuf,
    pub record: IdMapRecord,
    entries: std::ops::Range<usize>,
    fences: Vec<IdFence>,
}

impl IdMap {
    /// The map of a part with so many `rows`.
    pub fn new(contents: Contents, path: PathBuf, rows: u64) -> Result<Self> {
        let parse = || {
            let file = Container::open(contents.as_ref(), format::ID_MAP_MAGIC, &format::ID_MAP_SECTIONS)?;
            let (fences, fault) = (file.resident(ID_FENCES)?, malformed(ID_FENCES));
            let record: IdMapRecord = *format::record(fences).ok_or(fault)?;
            let fences: &[IdFence] =
                bytemuck::try_cast_slice(&fences[size_of::<IdMapRecord>()..]).map_err(|_| fault)?;
            let (start, length) = (file.find(ID_ENTRIES)?.offset as usize, file.unchecked(ID_ENTRIES)?.len());
            let is_sound = (1..=16).contains(&record.entry_bytes)
                && record.position_bits < 64
                && length as u64 == rows * u64::from(record.entry_bytes)
                && fences.len() as u64 == rows.div_ceil(ID_BLOCK as u64);
            is_sound.then(|| (record, start..start + length, fences.to_vec())).ok_or(fault)
        };
        match parse() {
            Ok((record, entries, fences)) => Ok(Self { contents, path, record, entries, fences }),
            Err(cause) => Err(Error::File { path: Some(path), cause }),
        }
    }

    pub fn size(&self) -> u64 {
        self.contents.as_ref().len() as u64
    }

    fn fault(&self, cause: raw::Error) -> Error {
        Error::File { path: Some(self.path.clone()), cause }
    }

    /// A block's number of entries, and what gives each one's id and position.
    fn block(&self, number: usize) -> Result<(usize, impl Fn(usize) -> (u64, Position))> {
        let IdMapRecord { least, position_bits, entry_bytes, .. } = self.record;
        let (width, entries) = (usize::from(entry_bytes), &self.contents.as_ref()[self.entries.clone()]);
        let bytes = entries.chunks(ID_BLOCK * width).nth(number).unwrap_or_default();
        if format::checksum(0, bytes) != self.fences[number].checksum {
            return Err(self.fault(raw::Error::Checksum(Part::Section(ID_ENTRIES))));
        }
        Ok((bytes.len() / width, move |at: usize| {
            let entry = bytes[at * width..][..width].iter().rev().fold(0, |entry, &byte| entry << 8 | u128::from(byte));
            let position = (entry % (1 << position_bits)) as usize;
            (
                least.wrapping_add((entry >> position_bits) as u64),
                ((position / PAGE_ROWS) as u32, 1 << (position % PAGE_ROWS)),
            )
        }))
    }

    /// Passes to `each` the position of every row with this id, deleted or not.
    pub fn find(&self, id: u64, mut each: impl FnMut(Position) -> Result<()>) -> Result<()> {
        if id < self.record.least {
            return Ok(());
        }
        for number in self.fences.partition_point(|fence| fence.last < id)..self.fences.len() {
            let (count, entry) = self.block(number)?;
            let (mut low, mut high) = (0, count);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if entry(middle).0 < id { (middle + 1, high) } else { (low, middle) };
            }
            for (own, position) in (low..count).map(&entry) {
                if own != id {
                    return Ok(());
                }
                each(position)?;
            }
        }
        Ok(())
    }

    /// Checks that the entries ascend, and that each is true of the index. There are as many as it has rows, so each row has one.
    pub fn verify(&self, index: &raw::Index<'_>) -> Result<()> {
        let mut before = None;
        for (number, fence) in self.fences.iter().enumerate() {
            let (count, entry) = self.block(number)?;
            for (id, (page, row)) in (0..count).map(&entry) {
                let found = &mut [RowId(0)];
                let is_true =
                    index.rows_at(page, row).and_then(|mut rows| rows.next_ids(found)) == Ok(1) && found[0].0 == id;
                let is_within =
                    (self.record.least..=self.record.greatest).contains(&id) && entry(count - 1).0 == fence.last;
                if !is_true || !is_within || before.replace((id, page, row)) >= Some((id, page, row)) {
                    return Err(self.fault(malformed(ID_ENTRIES)));
                }
            }
        }
        Ok(())
    }
}
