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
            vector.mapped(|word| match vector.is_text() {
                true => encoder.column.text_spot(vector.text_of(word)).leaf as u16,
                false => encoder.finder.rank(word) as u16,
            })
        };
        self.0.iter().zip(&rows.columns).map(leaves).collect()
    }
}

/// For each value of a byte of a code, its bits at up to eight `places` in the key, the top bit at the first.
pub(crate) fn spread(places: &[u128]) -> [u128; 256] {
    let mut bits = [0; 256];
    for byte in 1..256usize {
        bits[byte] = bits[byte & (byte - 1)] | places.get(7 - byte.trailing_zeros() as usize).unwrap_or(&0);
    }
    bits
}

impl<'c> ColumnEncoder<'c> {
    fn new((record, column): (&ColumnRecord, Column<'c>)) -> Self {
        let leaves: Vec<_> = (1..column.leaves()).map(|leaf| column.piece(leaf)).collect();
        let finder = Finder::new(leaves.iter().filter(|_| !column.is_text()).map(|&(start, _)| start).collect());
        let places: Vec<u128> = (0..128).rev().map(|place| record.mask & 1 << place).filter(|&bit| bit != 0).collect();
        Self { column, finder, leaves, spread: places.chunks(8).map(spread).collect() }
    }

    fn add(&self, vector: &Vector, keys: &mut [u128]) {
        match self.spread.len() {
            0 => {}
            1 => self.add_bytes::<1>(vector, keys),
            2 => self.add_bytes::<2>(vector, keys),
            3 => self.add_bytes::<3>(vector, keys),
            4 => self.add_bytes::<4>(vector, keys),
            _ => self.add_bytes::<8>(vector, keys),
        }
    }

    /// For codes of at most so many bytes. NULL's code is all zeros.
    fn add_bytes<const BYTES: usize>(&self, vector: &Vector, keys: &mut [u128]) {
        let bits = |leaf: &Piece, offset: u64| {
            let code = leaf.code(offset).to_be_bytes();
            (0..BYTES).fold(0, |bits, at| bits | self.spread.get(at).map_or(0, |spread| spread[usize::from(code[at])]))
        };
        if vector.is_text() {
            let find = |word| {
                let spot = self.column.text_spot(vector.text_of(word));
                bits(&self.leaves[spot.leaf as usize - 1].1, spot.offset)
            };
            return vector.map(find, |row, bits| keys[row] |= bits);
        }
        let find = |word: u64| {
            let (start, leaf) = &self.leaves[self.finder.rank(word) - 1];
            bits(leaf, word - start)
        };
        vector.map(find, |row, bits| keys[row] |= bits);
    }
}
