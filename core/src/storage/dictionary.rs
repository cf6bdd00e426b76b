//! Text in an index. A page holds a text's rank among its column's distinct values.
//!
//! Where every value has a leaf of its own, the model already lists them in order, and there is no dictionary.

use core::cmp::Ordering::{Equal, Greater, Less};
use core::ops::Range;

use super::file::IndexFile;
use super::page::Cell;
use crate::format::{SEAL, load};
use crate::{Error, Part, Value, ordinal};

/// The value in a cell of `column`. Text is borrowed from the index, or from `buffer` after a read.
pub(crate) fn decode<'b>(
    file: &IndexFile<'b>,
    column: usize,
    cell: Cell,
    buffer: &'b mut [u8],
) -> Result<Value<'b>, Error> {
    let stored = file.columns.get(column).ok_or(Error::NoSuchColumn(column))?;
    let tree = file.model.tree(column);
    match stored.ordinal(tree.has_null(), cell.0) {
        None => Ok(Value::Null),
        Some(ordinal) if !tree.is_text() => Ok(ordinal::value_of(tree.data_type(), ordinal)),
        Some(rank) => text(file, column, rank, buffer).map(Value::Text),
    }
}

/// The text of a rank.
#[inline(always)]
pub(crate) fn text<'b>(
    file: &IndexFile<'b>,
    column: usize,
    rank: u64,
    buffer: &'b mut [u8],
) -> Result<&'b [u8], Error> {
    let tree = file.model.tree(column);
    if rank >= distinct_texts(file, column) {
        Err(Error::Malformed(Part::Text(file.columns[column].dictionary)))
    } else if !tree.has_buckets() {
        Ok(tree.low_text(rank as u32 + 1))
    } else if buffer.len() < file.text_buffer_bytes() {
        Err(Error::BufferTooSmall { needed: file.text_buffer_bytes() })
    } else {
        entry(file, column, rank, buffer)
    }
}

/// The number of a text column's distinct values.
pub(crate) fn distinct_texts(file: &IndexFile<'_>, column: usize) -> u64 {
    match file.model.tree(column) {
        tree if tree.has_buckets() => file.columns[column].top.saturating_add((!tree.has_null()).into()),
        tree => u64::from(tree.leaves()) - 1,
    }
}

/// A dictionary's text. Its seal is bound to its place in the table of offsets, which so needs none of its own.
pub(crate) fn entry<'b>(
    file: &IndexFile<'b>,
    column: usize,
    rank: u64,
    buffer: &'b mut [u8],
) -> Result<&'b [u8], Error> {
    let (at, mut offsets) = (file.columns[column].dictionary.saturating_add(rank.saturating_mul(8)), [0; 16]);
    let offsets = file.blocks.read(at, 16, &mut offsets, Part::Text)?;
    let (start, length) = (load(offsets, 0), load(offsets, 8).wrapping_sub(load(offsets, 0)));
    if length > u64::from(file.record.longest_text) + SEAL as u64 {
        return Err(Error::Malformed(Part::Text(at)));
    }
    let block = file.blocks.read(start, length as usize, buffer, Part::Text)?;
    file.blocks.check_seal(block, at, Part::Text)?;
    Ok(&block[SEAL..])
}

/// The number of the column's distinct texts that are below `text`, and whether it is one of them.
#[inline]
pub(crate) fn rank(file: &IndexFile<'_>, column: usize, text: &[u8], buffer: &mut [u8]) -> Result<(u64, bool), Error> {
    let tree = file.model.tree(column);
    if tree.has_buckets() {
        return search(file, column, text, 0..distinct_texts(file, column), buffer);
    }
    let (leaf, order) = tree.text_leaf(text);
    Ok((u64::from(leaf) - u64::from(order != Less), order == Equal))
}

/// The same, for a text whose place is among `ranks` or just after them.
#[inline(never)]
pub(crate) fn search(
    file: &IndexFile<'_>,
    column: usize,
    text: &[u8],
    ranks: Range<u64>,
    buffer: &mut [u8],
) -> Result<(u64, bool), Error> {
    let Range { start: mut low, mut end } = ranks;
    while low < end {
        let middle = low.midpoint(end);
        match entry(file, column, middle, buffer)?.cmp(text) {
            Less => low = middle + 1,
            Equal => return Ok((middle, true)),
            Greater => end = middle,
        }
    }
    Ok((low, false))
}
