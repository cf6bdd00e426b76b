//! The columns' trees, flattened: a short search for each value gives as much of a row's key as a seek reads.

use core::cmp::Ordering::Equal;

use super::Index;
use crate::Error;
use crate::format::{self, Piece};
use crate::model::column::{Column, Spot};
use crate::query::Point;

/// The pieces of some columns, and where each begins.
#[derive(Clone, Copy, Default)]
pub(super) struct KeyTable<'a> {
    starts: &'a [[u8; 8]],
    pieces: &'a [Piece],
}

impl<'a> KeyTable<'a> {
    /// Takes off the first column's pieces.
    #[inline(always)]
    pub fn next_column(&mut self, count: u16) -> Self {
        let ((starts, later_starts), (pieces, later)) =
            (self.starts.split_at(count.into()), self.pieces.split_at(count.into()));
        *self = Self { starts: later_starts, pieces: later };
        Self { starts, pieces }
    }

    /// The last piece that begins at or below `point`, or else the first, and how far after its beginning that is.
    #[inline(always)]
    fn find(&self, point: u64) -> (&'a Piece, u64) {
        let at = self.starts[1..].partition_point(|&start| u64::from_le_bytes(start) <= point);
        (&self.pieces[at], point.wrapping_sub(u64::from_le_bytes(self.starts[at])))
    }

    /// The code of a stored number.
    #[inline(always)]
    pub fn code(&self, ordinal: u64) -> u64 {
        let (piece, offset) = self.find(ordinal);
        piece.code(offset)
    }
}

impl<'a> Index<'a> {
    /// The table, if each column has a piece at least, and text one for each leaf.
    pub(super) fn sound_key_table(&self, bytes: &'a [u8]) -> Result<KeyTable<'a>, Error> {
        let counts = || self.columns.iter().map(|stored| usize::from(stored.pieces));
        let fits =
            |(tree, count): (Column<'_>, usize)| count > 0 && (!tree.is_text() || count + 1 == tree.leaves() as usize);
        let count: usize = counts().sum();
        let table =
            bytes.get(..count * (8 + size_of::<Piece>())).filter(|_| self.model.trees().zip(counts()).all(fits));
        let (starts, pieces) = table.ok_or(format::malformed(format::KEY_TABLE))?.split_at(count * 8);
        Ok(KeyTable { starts: bytemuck::cast_slice(starts), pieces: bytemuck::cast_slice(pieces) })
    }

    /// A text's rank and its code, if the column has it. A short text that has a leaf of its own needs only the table.
    #[inline(always)]
    pub(super) fn ranked_code(
        &self,
        column: usize,
        table: KeyTable<'_>,
        text: &[u8],
    ) -> Result<Option<(u64, u64)>, Error> {
        match table.find(format::text_head(text)) {
            (piece, 0) if text.len() <= 8 && usize::from(piece.length) == text.len() => {
                Ok(Some((piece.rank, piece.code(0))))
            }
            _ => self.ranked_code_by_tree(column, table.pieces, text),
        }
    }

    #[inline(never)]
    fn ranked_code_by_tree(&self, column: usize, pieces: &[Piece], text: &[u8]) -> Result<Option<(u64, u64)>, Error> {
        let tree = self.model.tree(column);
        let (leaf, order) = tree.text_leaf(text);
        let piece = &pieces[leaf as usize - 1];
        if tree.distinct_code(leaf) == 0 {
            return Ok((order == Equal).then_some((piece.rank, piece.code(0))));
        }
        let end = pieces.get(leaf as usize).map_or(self.distinct_texts(column), |next| next.rank);
        let (rank, exists) = self.search_dictionary(column, text, piece.rank..end, &mut [])?;
        let needs_offset = u32::from(piece.down) < tree.leading_mask(self.record.seek_bits).count_ones();
        Ok(exists.then(|| (rank, piece.code(if needs_offset { tree.text_offset(leaf, text) } else { 0 }))))
    }

    /// Whether the table gives what the trees and the dictionaries do.
    pub(super) fn key_table_agrees(&self) -> Result<bool, Error> {
        let (mut rest, mut agrees) = (self.key_table, true);
        for (column, (tree, stored)) in self.model.trees().zip(self.columns).enumerate() {
            let (table, read) =
                (rest.next_column(stored.pieces), !(u64::MAX >> tree.leading_mask(self.record.seek_bits).count_ones()));
            for (at, (&start, piece)) in table.starts.iter().zip(table.pieces).enumerate() {
                let start = u64::from_le_bytes(start);
                let leaf = if tree.is_text() { at as u32 + 1 } else { tree.spot(Point::Ordinal(start)).leaf };
                let (own_start, mut own) = tree.piece(leaf);
                if tree.is_text() {
                    own.rank = self.text_rank(column, tree.low_text(leaf), &mut [])?.0;
                }
                agrees &= start == own_start && bytemuck::bytes_of(piece) == bytemuck::bytes_of(&own);
            }
            // No leaf that a seek tells apart from the one before may be missing.
            let is_found = |leaf| (table.code(tree.low(leaf)) ^ tree.code(Spot { leaf, offset: 0 })) & read == 0;
            agrees &= tree.is_text() || (1..tree.leaves()).all(is_found);
        }
        Ok(agrees)
    }
}
