//! The columns' trees, flattened: a short search for each value gives as much of a row's key as a seek reads.
//!
//! A *piece* is a leaf of a column's tree, or a run of leaves that a seek does not tell apart.

use crate::format::{self, Piece, StoredColumn};
use crate::model::column::Column;
use crate::{Error, Model};

/// The pieces of some columns, and where each begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct KeyTable<'a> {
    pub starts: &'a [[u8; 8]],
    pub pieces: &'a [Piece],
}

impl<'a> KeyTable<'a> {
    /// The table in `bytes`, if each column has a piece at least, and text one for each leaf.
    pub(super) fn open(bytes: &'a [u8], model: &Model<'_>, columns: &[StoredColumn]) -> Result<Self, Error> {
        let counts = || columns.iter().map(|stored| usize::from(stored.pieces));
        let fits =
            |(tree, count): (Column<'_>, usize)| count > 0 && (!tree.is_text() || count + 1 == tree.leaves() as usize);
        let count: usize = counts().sum();
        let table = bytes.get(..count * (8 + size_of::<Piece>())).filter(|_| model.trees().zip(counts()).all(fits));
        let (starts, pieces) = table.ok_or(format::malformed(format::KEY_TABLE))?.split_at(count * 8);
        Ok(Self { starts: bytemuck::cast_slice(starts), pieces: bytemuck::cast_slice(pieces) })
    }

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
    pub fn find(&self, point: u64) -> (&'a Piece, u64) {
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
