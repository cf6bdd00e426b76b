//! Computes keys a column at a time, from tables that the core's own trees fill in.

use cardindex_core::format::{ColumnRecord, Piece};
use cardindex_core::internals::Column;

use super::finder::Finder;
use super::fit::Codes;
use crate::table::{Rows, Vector};

pub(crate) struct Encoder<'c>(Vec<ColumnEncoder<'c>>);

struct ColumnEncoder<'c> {
    column: Column<'c>,
    finder: Finder,
    leaves: Vec<(u64, Piece)>,
    /// For each byte of a code, from the top, the key's bits for each of its values.
    spread: Vec<[u128; 256]>,
}

impl<'c> Encoder<'c> {
    pub fn new(codes: &'c Codes) -> Self {
        Self(codes.records().iter().zip(codes.columns()).map(ColumnEncoder::new).collect())
    }

    pub fn keys(&self, rows: &Rows) -> Vec<u128> {
        let mut keys = vec![0; rows.len()];
        self.0.iter().zip(&rows.columns).for_each(|(encoder, vector)| encoder.add(vector, &mut keys));
        keys
    }

    /// Each row's leaf in each column.
    pub fn leaves(&self, rows: &Rows) -> Vec<Vec<u16>> {
        let leaves = |(encoder, vector): (&ColumnEncoder<'_>, &Vector)| {
            let leaf = |row| match vector.is_text() {
                _ if vector.is_null(row) => 0,
                true => encoder.column.text_spot(vector.text(row)).leaf as u16,
                false => encoder.finder.rank(vector.words[row]) as u16,
            };
            (0..rows.len()).map(leaf).collect()
        };
        self.0.iter().zip(&rows.columns).map(leaves).collect()
    }
}

impl<'c> ColumnEncoder<'c> {
    fn new((record, column): (&ColumnRecord, Column<'c>)) -> Self {
        let leaves: Vec<_> = (1..column.leaves()).map(|leaf| column.piece(leaf)).collect();
        let finder = Finder::new(leaves.iter().filter(|_| !column.is_text()).map(|&(start, _)| start).collect());
        let places: Vec<u128> = (0..128).rev().map(|place| record.mask & 1 << place).filter(|&bit| bit != 0).collect();
        let spread = |places: &[u128]| {
            std::array::from_fn(|byte| (0..places.len()).filter(|at| byte << at & 0x80 != 0).map(|at| places[at]).sum())
        };
        Self { column, finder, leaves, spread: places.chunks(8).map(spread).collect() }
    }

    fn add(&self, vector: &Vector, keys: &mut [u128]) {
        let bits = |leaf: &Piece, offset: u64| {
            let code = leaf.code(offset).to_be_bytes();
            self.spread.iter().zip(code).fold(0, |bits, (spread, byte)| bits | spread[usize::from(byte)])
        };
        // NULL's code is all zeros.
        if vector.is_text() {
            let find = |text| {
                let spot = self.column.text_spot(text);
                bits(&self.leaves[spot.leaf as usize - 1].1, spot.offset)
            };
            return vector.map_texts(find, |row, bits| keys[row] |= bits);
        }
        for row in vector.present() {
            let (start, leaf) = &self.leaves[self.finder.rank(vector.words[row]) - 1];
            keys[row] |= bits(leaf, vector.words[row] - start);
        }
    }
}
