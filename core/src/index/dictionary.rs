//! Text in an index. A page holds a text's rank among its column's distinct values.
//!
//! Where every value has a leaf of its own, the model already lists them in order, and there is no dictionary.

use core::cmp::Ordering::{Equal, Greater, Less};
use core::ops::Range;

use super::{Cell, Index};
use crate::format::{SEAL, load};
use crate::{Error, Part, Value, ordinal};

impl<'a> Index<'a> {
    /// The buffer length that [`value`](Self::value) needs: 0 for an index in memory.
    pub fn value_bytes(&self) -> usize {
        if self.is_in_memory() { 0 } else { usize::from(self.record.longest_text) + SEAL }
    }

    /// The value in a cell of `column`. Text is borrowed from the index, or from `buffer` after a read.
    pub fn value<'b>(&self, column: usize, cell: Cell, buffer: &'b mut [u8]) -> Result<Value<'b>, Error>
    where
        'a: 'b,
    {
        let stored = self.columns.get(column).ok_or(Error::NoSuchColumn(column))?;
        let tree = self.model.tree(column);
        match stored.ordinal(tree.has_null(), cell.0) {
            None => Ok(Value::Null),
            Some(ordinal) if !tree.is_text() => Ok(ordinal::value_of(tree.data_type(), ordinal)),
            Some(rank) if rank >= self.distinct_texts(column) => Err(Error::Malformed(Part::Text(stored.dictionary))),
            Some(rank) if !tree.has_buckets() => Ok(Value::Text(tree.low_text(rank as u32 + 1))),
            Some(_) if buffer.len() < self.value_bytes() => Err(Error::BufferTooSmall { needed: self.value_bytes() }),
            Some(rank) => self.entry(column, rank, buffer).map(Value::Text),
        }
    }

    pub(super) fn distinct_texts(&self, column: usize) -> u64 {
        match self.model.tree(column) {
            tree if tree.has_buckets() => self.columns[column].top.saturating_add((!tree.has_null()).into()),
            tree => u64::from(tree.leaves()) - 1,
        }
    }

    /// A dictionary's text. Its seal is bound to its place in the table of offsets, which so needs none of its own.
    pub(super) fn entry<'b>(&self, column: usize, rank: u64, buffer: &'b mut [u8]) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        let (at, mut offsets) = (self.columns[column].dictionary.saturating_add(rank.saturating_mul(8)), [0; 16]);
        let offsets = self.read(at, 16, &mut offsets, Part::Text)?;
        let (start, length) = (load(offsets, 0), load(offsets, 8).wrapping_sub(load(offsets, 0)));
        if length > u64::from(self.record.longest_text) + SEAL as u64 {
            return Err(Error::Malformed(Part::Text(at)));
        }
        let block = self.read(start, length as usize, buffer, Part::Text)?;
        self.check_seal(block, at, Part::Text)?;
        Ok(&block[SEAL..])
    }

    /// The number of the column's distinct texts that are below `text`, and whether it is one of them.
    #[inline]
    pub(super) fn text_rank(&self, column: usize, text: &[u8], buffer: &mut [u8]) -> Result<(u64, bool), Error> {
        let tree = self.model.tree(column);
        if tree.has_buckets() {
            return self.search_dictionary(column, text, 0..self.distinct_texts(column), buffer);
        }
        let (leaf, order) = tree.text_leaf(text);
        Ok((u64::from(leaf) - u64::from(order != Less), order == Equal))
    }

    /// The same, for a text whose place is among `ranks` or just after them.
    #[inline(never)]
    pub(super) fn search_dictionary(
        &self,
        column: usize,
        text: &[u8],
        ranks: Range<u64>,
        buffer: &mut [u8],
    ) -> Result<(u64, bool), Error> {
        let Range { start: mut low, mut end } = ranks;
        while low < end {
            let middle = low.midpoint(end);
            match self.entry(column, middle, buffer)?.cmp(text) {
                Less => low = middle + 1,
                Equal => return Ok((middle, true)),
                Greater => end = middle,
            }
        }
        Ok((low, false))
    }
}
