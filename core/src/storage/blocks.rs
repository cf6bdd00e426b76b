//! Reads blocks from a source, and checks their seals.
//!
//! A *block* is a page, a directory node or a dictionary entry. Its *seal* is a checksum that is bound to its offset.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use super::source::{ReadFailed, Source};
use crate::format::{self, Container, SEAL, SLACK};
use crate::kernels::Kernels;
use crate::target::inline_on_host;
use crate::{Error, Part};

/// When a block's seal is checked.
#[derive(Clone, Copy)]
pub(crate) enum Checks<'a> {
    Always,
    /// Until its bit here is set.
    Once(&'a [AtomicU32]),
    Never,
}

/// Where a page or a node is.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub offset: u64,
    pub length: usize,
    /// Its bit in [`Checks::Once`].
    pub number: u64,
    /// How an error names it.
    pub part: fn(u64) -> Part,
}

impl Block {
    #[inline(always)]
    fn within<'b>(&self, bytes: &'b [u8], position: usize) -> Option<&'b [u8]> {
        bytes.get(position..position.wrapping_add(self.length + SLACK))
    }
}

/// Room for one block, empty where the source needs none. It remembers which block it holds, so that a run of uses
/// reads and checks it once.
pub(crate) struct BlockBuffer<'s> {
    bytes: &'s mut [u8],
    holds: (u64, usize),
}

impl<'s> BlockBuffer<'s> {
    const NOTHING: (u64, usize) = (u64::MAX, 0);

    #[inline(always)]
    pub fn new(bytes: &'s mut [u8]) -> Self {
        Self { bytes, holds: Self::NOTHING }
    }

    /// Forgets the block, and gives the room for some other use.
    #[inline(always)]
    pub fn reuse(&mut self) -> &mut [u8] {
        self.holds = Self::NOTHING;
        self.bytes
    }
}

/// A file as checked bytes.
#[derive(Clone, Copy)]
pub(crate) struct Blocks<'a> {
    pub source: Source<'a>,
    pub container: Container<'a>,
    pub(super) checks: Checks<'a>,
}

impl<'a> Blocks<'a> {
    inline_on_host!(
        /// A block's bytes and [`SLACK`] more, which may be anything.
        pub(super) fn fetch<'b>(&self, buffer: &'b mut BlockBuffer<'_>, block: Block) -> Result<&'b [u8], Error>
        where
            'a: 'b,
        {
            if let Some(bytes) = self.source.cached()
                && self.checked(block.number) & 1 == 1
                && let Some(bytes) = block.within(bytes, self.source.position(block.offset))
            {
                return Ok(bytes);
            }
            self.read_and_check(buffer, block)
        }
    );

    #[inline(never)]
    fn read_and_check<'b>(&self, buffer: &'b mut BlockBuffer<'_>, block: Block) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        let is_new = buffer.holds != (block.offset, block.length);
        if is_new {
            self.read(block.offset, block.length, buffer.reuse(), block.part)?;
        }
        let bytes = block
            .within(self.source.lent(buffer.bytes), self.source.position(block.offset))
            .ok_or(Error::Malformed((block.part)(block.offset)))?;
        if is_new && self.checked(block.number) & 1 == 0 {
            self.check(block, bytes)?;
        }
        buffer.holds = (block.offset, block.length);
        Ok(bytes)
    }

    /// What the blocks that were fetched with `buffer` lie in.
    #[inline(always)]
    pub fn lent<'b>(&self, buffer: &'b BlockBuffer<'_>) -> &'b [u8]
    where
        'a: 'b,
    {
        self.source.lent(buffer.bytes)
    }

    /// A bit for each block that can be used with no fetch, from `number` up to the next multiple of 32.
    #[inline(always)]
    pub(super) fn ready(&self, number: u64) -> u32 {
        self.source.cached().map_or(0, |_| self.checked(number))
    }

    /// The same for blocks that need no check.
    #[inline]
    fn checked(&self, number: u64) -> u32 {
        match self.checks {
            Checks::Once(bits) => {
                bits.get((number / 32) as usize).map_or(0, |word| word.load(Relaxed) >> (number % 32))
            }
            Checks::Always => 0,
            Checks::Never => u32::MAX,
        }
    }

    /// The bytes at `offset`, unchecked: in place, or at the front of `buffer`.
    #[inline]
    pub fn read<'b>(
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
        if offset.saturating_add(length as u64) > self.container.header.length {
            return Err(malformed());
        }
        self.source.lend(offset, length, buffer).ok_or_else(malformed)?.map_err(|ReadFailed| Error::Read { offset })
    }

    /// Compares a block with the seal that it should have at `offset`.
    #[inline]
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

    /// Asks the CPU for the file's byte at `offset`. It is only a hint, and harmless where the file is not in memory.
    #[inline(always)]
    pub fn prefetch(&self, kernels: impl Kernels, offset: u64) {
        kernels.prefetch(self.container.head, offset as usize);
    }

    /// The same for one or more cache lines from `offset` on.
    #[inline(always)]
    pub fn prefetch_lines(&self, kernels: impl Kernels, offset: u64, lines: usize) {
        self.prefetch(kernels, offset);
        (1..lines as u64).for_each(|line| self.prefetch(kernels, offset.wrapping_add(64 * line)));
    }
}
