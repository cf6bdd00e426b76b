//! What every kind of file begins with: a header, a table of sections, and the checksum of the two.

use bytemuck::{Pod, Zeroable};

use crate::kernels::{Kernels, dispatch};
use crate::{Error, FORMAT_VERSION, Part};

pub const MODEL_MAGIC: [u8; 8] = *b"\x89CARDMOD";
pub const INDEX_MAGIC: [u8; 8] = *b"\x89CARDIDX";
pub const JOINS_MAGIC: [u8; 8] = *b"\x89CARDJNS";

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct FileHeader {
    pub magic: [u8; 8],
    pub version: u32,
    pub sections: u32,
    pub length: u64,
    /// The length of the part that a reader keeps in memory.
    pub head_length: u64,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Section {
    pub tag: [u8; 4],
    pub flags: u32,
    pub offset: u64,
    pub length: u64,
    pub checksum: u32,
}

/// A section flag: a reader that does not know the tag must refuse the file.
pub const REQUIRED: u32 = 1;

/// The bytes ahead of the first section.
pub const fn preamble_length(sections: usize) -> usize {
    size_of::<FileHeader>() + sections * size_of::<Section>() + size_of::<u32>()
}

impl FileHeader {
    /// The header at the start of `bytes`, if it has this magic number and a version that can be read.
    pub(crate) fn read(bytes: &[u8], magic: [u8; 8]) -> Result<&Self, Error> {
        match bytes.first_chunk() {
            Some(found) if *found == magic => {}
            Some(&MODEL_MAGIC) => return Err(Error::NotAnIndex),
            Some(&INDEX_MAGIC) => return Err(Error::NotAModel),
            Some(&JOINS_MAGIC) => return Err(Error::IsJoinModel),
            _ => return Err(Error::NotCardIndex),
        }
        let header: &Self = record(bytes).ok_or(truncated(size_of::<Self>() as u64, bytes))?;
        match header.version {
            1..=FORMAT_VERSION => Ok(header),
            found => Err(Error::Version { supported: FORMAT_VERSION, found }),
        }
    }
}

/// A file whose header and table are sound, and whose sections all lie within its length.
#[derive(Clone, Copy, Debug)]
pub struct Container<'a> {
    pub header: &'a FileHeader,
    pub sections: &'a [Section],
    pub head: &'a [u8],
}

impl<'a> Container<'a> {
    pub fn open(bytes: &'a [u8], magic: [u8; 8], known: &[[u8; 4]]) -> Result<Self, Error> {
        const MAX_SECTIONS: u32 = 1024;
        let header = FileHeader::read(bytes, magic)?;
        if header.sections > MAX_SECTIONS {
            return Err(Error::Malformed(Part::Header));
        }
        let length = preamble_length(header.sections as usize);
        let (preamble, stored) = prefix(bytes, length as u64)?.split_at(length - size_of::<u32>());
        if checksum(0, preamble).to_le_bytes() != stored {
            return Err(Error::Checksum(Part::Header));
        }
        let sections: &[Section] = bytemuck::cast_slice(&preamble[size_of::<FileHeader>()..]);
        // Sections ascend and do not overlap, so checking them all reads no byte twice.
        let mut end = length as u64;
        for section in sections {
            if section.flags & REQUIRED != 0 && !known.contains(&section.tag) {
                return Err(Error::UnknownSection(section.tag));
            }
            end = if section.offset < end { u64::MAX } else { section.offset.saturating_add(section.length) };
        }
        if end > header.length || header.head_length > header.length || header.length > i64::MAX as u64 {
            return Err(Error::Malformed(Part::Header));
        }
        Ok(Self { header, sections, head: prefix(bytes, header.head_length)? })
    }

    pub fn find(&self, tag: [u8; 4]) -> Result<&'a Section, Error> {
        self.sections.iter().find(|section| section.tag == tag).ok_or(malformed(tag))
    }

    /// The bytes of a section in the head, not held against their checksum.
    pub fn unchecked(&self, tag: [u8; 4]) -> Result<&'a [u8], Error> {
        let section = self.find(tag)?;
        let end = prefix(self.head, section.offset + section.length).map_err(|_| malformed(tag))?;
        Ok(&end[section.offset as usize..])
    }

    /// The checked bytes of a section in the head.
    pub fn resident(&self, tag: [u8; 4]) -> Result<&'a [u8], Error> {
        let bytes = self.unchecked(tag)?;
        if checksum(0, bytes) == self.find(tag)?.checksum {
            Ok(bytes)
        } else {
            Err(Error::Checksum(Part::Section(tag)))
        }
    }
}

/// The CRC-32C of `bytes`, continuing from the checksum `before` of the bytes ahead of them, or from 0.
pub fn checksum(before: u32, bytes: &[u8]) -> u32 {
    dispatch!(|kernels| kernels.checksum(before, bytes))
}

/// The record at the start of `bytes`.
#[inline(always)]
pub fn record<T: bytemuck::Pod>(bytes: &[u8]) -> Option<&T> {
    bytemuck::try_from_bytes(bytes.get(..size_of::<T>())?).ok()
}

pub const fn malformed(tag: [u8; 4]) -> Error {
    Error::Malformed(Part::Section(tag))
}

/// The first `length` bytes.
pub(crate) fn prefix(bytes: &[u8], length: u64) -> Result<&[u8], Error> {
    usize::try_from(length).ok().and_then(|length| bytes.get(..length)).ok_or(truncated(length, bytes))
}

fn truncated(needed: u64, bytes: &[u8]) -> Error {
    Error::Truncated { needed, found: bytes.len() as u64 }
}
