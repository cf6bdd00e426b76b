//! Where blocks come from, and when they are checked.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use super::Index;
use crate::format::{self, SEAL, SLACK};
use crate::kernels::{HAS_CACHES, Kernels};
use crate::{Error, Part};

/// Storage that is not in memory: a buffer pool, a file, SPI flash.
pub trait ReadAt: Sync {
    /// Fills all of `buffer` from `offset` in the file, or fails. Threads that share an index call it at once.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed>;
}

/// A read did not deliver all its bytes. A source that knows more about the cause keeps that itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadFailed;

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Bytes(&'a [u8]),
    Reader(&'a dyn ReadAt),
}

#[derive(Clone, Copy)]
pub(super) enum Checks<'a> {
    Always,
    Once(&'a [AtomicU32]),
    Never,
}

/// A sealed run of bytes in the file.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub offset: u64,
    pub length: usize,
    /// Its bit in the memory of [`Index::check_once`].
    pub number: u64,
    pub part: fn(u64) -> Part,
}

/// Room for one block from a reader. It remembers which, so that a block is read and checked once for a run of uses.
pub(super) struct Slot<'s> {
    buffer: &'s mut [u8],
    holds: (u64, usize),
}

impl<'s> Slot<'s> {
    const NOTHING: (u64, usize) = (u64::MAX, 0);

    /// The bytes that a slot takes for blocks of up to `length`: none where the file is in memory.
    #[inline(always)]
    pub fn size(index: &Index<'_>, length: usize) -> usize {
        if index.is_in_memory() { 0 } else { length + SLACK }
    }

    #[inline(always)]
    pub fn new(buffer: &'s mut [u8]) -> Self {
        Self { buffer, holds: Self::NOTHING }
    }

    /// The buffer, for some other use.
    #[inline(always)]
    pub fn buffer(&mut self) -> &mut [u8] {
        self.holds = Self::NOTHING;
        self.buffer
    }

    /// What blocks lie in: the file, or the buffer with the one that was fetched last.
    #[inline(always)]
    pub fn bytes<'b>(&'b self, index: &Index<'b>) -> &'b [u8] {
        index.memory().unwrap_or(self.buffer)
    }

    /// A block's bytes and [`SLACK`] more, which may be anything.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn fetch<'b>(&'b mut self, index: &Index<'b>, block: Block) -> Result<&'b [u8], Error> {
        if HAS_CACHES
            && let Some(bytes) = index.memory()
            && index.checked(block.number) & 1 == 1
            && let Some(bytes) = block.within(bytes, index.position(block.offset))
        {
            return Ok(bytes);
        }
        self.read_and_check(index, block)
    }

    #[inline(never)]
    fn read_and_check<'b>(&'b mut self, index: &Index<'b>, block: Block) -> Result<&'b [u8], Error> {
        let is_new = self.holds != (block.offset, block.length);
        if is_new {
            self.holds = Self::NOTHING;
            index.read(block.offset, block.length, self.buffer, block.part)?;
        }
        let bytes = index.memory().unwrap_or(self.buffer);
        let bytes =
            block.within(bytes, index.position(block.offset)).ok_or(Error::Malformed((block.part)(block.offset)))?;
        if is_new && index.checked(block.number) & 1 == 0 {
            index.check(block, bytes)?;
        }
        self.holds = (block.offset, block.length);
        Ok(bytes)
    }
}

impl Block {
    #[inline(always)]
    fn within<'b>(&self, bytes: &'b [u8], position: usize) -> Option<&'b [u8]> {
        bytes.get(position..position.wrapping_add(self.length + SLACK))
    }
}

impl<'a> Index<'a> {
    #[inline(always)]
    pub(super) fn is_in_memory(&self) -> bool {
        matches!(self.source, Source::Bytes(_))
    }

    /// The file, if it is in memory.
    #[inline(always)]
    pub(super) fn memory(&self) -> Option<&'a [u8]> {
        if let Source::Bytes(bytes) = self.source { Some(bytes) } else { None }
    }

    /// Whether to use what pays only with the file in memory behind caches: batches, hints and the key table.
    #[inline(always)]
    pub(super) fn is_cached(&self) -> bool {
        HAS_CACHES && self.is_in_memory()
    }

    /// Where the block at `offset` lies in its slot's [`bytes`](Slot::bytes).
    #[inline(always)]
    pub(super) fn position(&self, offset: u64) -> usize {
        if self.is_in_memory() { usize::try_from(offset).unwrap_or(usize::MAX) } else { 0 }
    }

    /// A bit for each block that needs no check, from `number` up to the next multiple of 32.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn checked(&self, number: u64) -> u32 {
        match self.checks {
            Checks::Once(bits) => {
                bits.get((number / 32) as usize).map_or(0, |word| word.load(Relaxed) >> (number % 32))
            }
            Checks::Always => 0,
            Checks::Never => u32::MAX,
        }
    }

    /// Hints that the file's byte at `offset` will soon be read.
    #[inline(always)]
    pub(super) fn prefetch(&self, kernels: impl Kernels, offset: u64) {
        kernels.prefetch(self.file.head, offset as usize);
    }

    /// The same for one or more cache lines from `offset` on.
    #[inline(always)]
    pub(super) fn prefetch_lines(&self, kernels: impl Kernels, offset: u64, lines: usize) {
        self.prefetch(kernels, offset);
        (1..lines as u64).for_each(|line| self.prefetch(kernels, offset.wrapping_add(64 * line)));
    }

    /// The bytes at `offset`, in place or at the front of `buffer`.
    #[inline]
    pub(super) fn read<'b>(
        &self,
        offset: u64,
        length: usize,
        buffer: &'b mut [u8],
        part: fn(u64) -> Part,
    ) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        let malformed = || Error::Malformed(part(offset));
        if offset.saturating_add(length as u64) > self.file.header.length {
            return Err(malformed());
        }
        match self.source {
            Source::Bytes(bytes) => Ok(&bytes[offset as usize..][..length]),
            Source::Reader(reader) => {
                let buffer = buffer.get_mut(..length).ok_or_else(malformed)?;
                reader.read_at(offset, buffer).map_err(|ReadFailed| Error::Read { offset })?;
                Ok(buffer)
            }
        }
    }

    /// Holds a block against the seal that it should have at `offset`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn check_seal(&self, bytes: &[u8], offset: u64, part: fn(u64) -> Part) -> Result<(), Error> {
        match bytes.split_first_chunk::<SEAL>() {
            Some(_) if matches!(self.checks, Checks::Never) => Ok(()),
            Some((seal, rest)) if *seal == format::seal(format::checksum(0, rest), offset) => Ok(()),
            _ => Err(Error::Checksum(part(offset))),
        }
    }

    fn check(&self, block: Block, bytes: &[u8]) -> Result<(), Error> {
        self.check_seal(&bytes[..block.length], block.offset, block.part)?;
        if let Checks::Once(checked) = self.checks
            && let Some(word) = checked.get((block.number / 32) as usize)
        {
            // Not one atomic step, which a Cortex-M0 lacks. A race can only lose a bit, and so repeat a check.
            word.store(word.load(Relaxed) | 1 << (block.number % 32), Relaxed);
        }
        Ok(())
    }
}
