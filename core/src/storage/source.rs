//! Where an index's bytes come from. Only this file tells memory from a callback.
//!
//! A source *lends* bytes: in place, or by reading them into the caller's buffer. Operators ask how much it can lend at
//! once, and are otherwise the same for every source.
//!
//! | Source | Lends at once | Buffers |
//! |---|---|---|
//! | Memory, on a host | [`BATCH_NODES`] bottom nodes with all their pages | none |
//! | Memory, on a microcontroller | one node and one page | none |
//! | A reader | one node and one page | one for each |

use crate::target::{BATCH_NODES, HAS_CACHES};

/// Storage that is not in memory: a buffer pool, a file, SPI flash.
pub trait ReadAt: Sync {
    /// Fills all of `buffer` from `offset` in the file, or fails. Threads that share an index call it at once.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed>;
}

/// A read did not deliver all its bytes. A source that knows more about the cause keeps that itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadFailed;

/// An enum and not a type parameter, for firmware offers both and has no room for two copies of each operator.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Memory(&'a [u8]),
    Reader(&'a dyn ReadAt),
}

impl<'a> Source<'a> {
    /// The whole file, if it can be lent in place.
    #[inline(always)]
    pub(super) fn in_place(&self) -> Option<&'a [u8]> {
        if let Self::Memory(bytes) = *self { Some(bytes) } else { None }
    }

    /// The same, if the CPU also has caches, so that batches, prefetching and the key table pay.
    #[inline(always)]
    pub(super) fn cached(&self) -> Option<&'a [u8]> {
        self.in_place().filter(|_| HAS_CACHES)
    }

    /// The bottom nodes that can be in use at once.
    #[inline(always)]
    pub fn nodes_at_once(&self) -> usize {
        if self.cached().is_some() { BATCH_NODES } else { 1 }
    }

    /// Of a mask of a node's pages, those that can be in use at once: all, or the first.
    #[inline(always)]
    pub fn pages_at_once(&self, pages: u16) -> u16 {
        if self.cached().is_some() { pages } else { pages & pages.wrapping_neg() }
    }

    /// The most bytes that can be lent at once with this buffer.
    pub fn bytes_at_once(&self, buffer: &[u8]) -> usize {
        self.lent(buffer).len()
    }

    /// The buffer that it takes to lend `length` bytes.
    #[inline(always)]
    pub(super) fn buffer_bytes(&self, length: usize) -> usize {
        if self.in_place().is_some() { 0 } else { length }
    }

    /// The bytes at `offset`, which are within the file. `None` where they need a longer buffer.
    #[inline(always)]
    pub(super) fn lend<'b>(
        &self,
        offset: u64,
        length: usize,
        buffer: &'b mut [u8],
    ) -> Option<Result<&'b [u8], ReadFailed>>
    where
        'a: 'b,
    {
        match *self {
            Self::Memory(bytes) => Some(Ok(&bytes[offset as usize..][..length])),
            Self::Reader(reader) => {
                let buffer = buffer.get_mut(..length)?;
                Some(reader.read_at(offset, buffer).map(|()| &*buffer))
            }
        }
    }

    /// What the bytes that were lent with `buffer` lie in: the file, or the buffer.
    #[inline(always)]
    pub(super) fn lent<'b>(&self, buffer: &'b [u8]) -> &'b [u8]
    where
        'a: 'b,
    {
        self.in_place().unwrap_or(buffer)
    }

    /// Where in that the bytes from `offset` are.
    #[inline(always)]
    pub(super) fn position(&self, offset: u64) -> usize {
        if self.in_place().is_some() { usize::try_from(offset).unwrap_or(usize::MAX) } else { 0 }
    }
}
