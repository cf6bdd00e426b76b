//! Picks the rows that a model holds, and packs their cells.

use bytemuck::bytes_of;
use cardindex_core::format::{LOGIT_FRACTION, MAX_CELL_BITS, Plane, SAMPLE_BLOCK, SampleRecord, Section};
use cardindex_core::internals::Column;

use crate::codes::{Codes, Encoder};
use crate::table::Rows;

/// Every estimate reads the whole sample, so its time is bounded by this.
pub(crate) const MOST_ROWS: usize = 1 << 15;

pub(super) const USUAL_SPREAD: f64 = 2.0;

/// All that is chosen about a row sample.
#[derive(Clone)]
pub(crate) struct SampleShape {
    pub rows: usize,
    /// The bits of each column's cells. Some column has some.
    pub bits: Vec<u8>,
    /// How far the model's own estimates stray, in doublings.
    pub spread: f64,
}

impl SampleShape {
    /// Every one of so many `rows`, down to its leaves.
    pub fn whole(codes: &Codes, rows: usize) -> Self {
        Self { rows, bits: codes.columns().map(depth).collect(), spread: USUAL_SPREAD }
    }

    /// The shape of a stored sample.
    pub fn stored(section: &[u8], columns: usize) -> Self {
        let (record, rest) = section.split_at(size_of::<SampleRecord>());
        let SampleRecord { rows, spread } = *bytemuck::from_bytes(record);
        Self {
            rows: rows as usize,
            bits: rest[..columns].to_vec(),
            spread: f64::from(spread) / f64::from(1 << LOGIT_FRACTION),
        }
    }

    pub fn row_bits(&self) -> usize {
        self.bits.iter().map(|&bits| usize::from(bits)).sum()
    }

    /// The bytes that it adds to a model.
    pub fn size(&self) -> usize {
        let blocks = self.rows.div_ceil(SAMPLE_BLOCK) * self.row_bits() * size_of::<Plane>();
        size_of::<Section>() + size_of::<SampleRecord>() + self.bits.len() + blocks
    }

    /// The same with as many of `rows` as fit in `bytes`, if any do.
    pub fn within(&self, bytes: usize, rows: usize) -> Option<Self> {
        let room = bytes.checked_sub(Self { rows: 0, ..self.clone() }.size())?;
        let rows = (room.checked_div(self.row_bits() * size_of::<Plane>())? * SAMPLE_BLOCK).min(rows).min(MOST_ROWS);
        (rows > 0).then(|| Self { rows, ..self.clone() })
    }

    /// The same for rows that were `drawn` from a table of `rows`, but never all of those, which a reader would take to be exact.
    pub fn part_within(&self, bytes: usize, drawn: usize, rows: u64) -> Option<Self> {
        self.within(bytes, rows.saturating_sub(1).min(drawn as u64) as usize)
    }
}

/// The bits that tell all of a column's leaves apart.
pub(crate) fn depth(column: Column<'_>) -> u8 {
    (1..column.leaves()).map(|leaf| column.path(leaf).1 as u8).max().unwrap_or(0).min(MAX_CELL_BITS)
}

/// The rows that a sample is picked from.
pub(crate) struct Pool {
    /// For each column, each row's leaf, and each leaf's path from the top of a `u64`.
    leaves: Vec<Vec<u16>>,
    paths: Vec<Vec<u64>>,
}

impl Pool {
    pub fn new(codes: &Codes, rows: &Rows) -> Self {
        Self::of_leaves(codes, Encoder::new(codes).leaves(rows))
    }

    pub fn of_leaves(codes: &Codes, leaves: Vec<Vec<u16>>) -> Self {
        let paths = codes.columns().map(|column| (0..column.leaves()).map(|leaf| column.path(leaf).0).collect());
        Self { leaves, paths: paths.collect() }
    }

    pub fn rows(&self) -> usize {
        self.leaves[0].len()
    }

    /// Rows that are evenly spaced along a curve through the cells, so that any dense cluster has its due number. A
    /// column's part in the curve goes with its bits, since the finest columns are those that make the clusters.
    pub fn pick(&self, shape: &SampleShape) -> Vec<u32> {
        let levels = |(column, &bits): (usize, &u8)| (0..bits).map(move |level| (column, level, bits));
        let mut order: Vec<_> = shape.bits.iter().enumerate().flat_map(levels).collect();
        order.sort_by_key(|&(_, level, bits)| level + MAX_CELL_BITS - bits);
        let mut keys: Vec<(u64, u32)> = (0..self.rows() as u32).map(|row| (0, row)).collect();
        for (column, (leaves, paths)) in self.leaves.iter().zip(&self.paths).enumerate() {
            let own = || (0..64).rev().zip(&order).filter(|(_, bit)| bit.0 == column);
            let spread = |path: &u64| own().map(|(place, bit)| path << bit.1 >> 63 << place).sum();
            let bits: Vec<u64> = paths.iter().map(spread).collect();
            keys.iter_mut().zip(leaves).for_each(|(key, &leaf)| key.0 |= bits[usize::from(leaf)]);
        }
        keys.sort_unstable();
        let (wanted, all) = (shape.rows as u64, keys.len() as u64);
        (0..wanted).map(|pick| keys[((2 * pick + 1) * all / (2 * wanted)) as usize].1).collect()
    }

    /// The model's section for the `picked` rows.
    pub fn pack(&self, picked: &[u32], SampleShape { bits, spread, .. }: &SampleShape) -> Vec<u8> {
        let record = SampleRecord {
            rows: picked.len() as u32,
            spread: (spread * f64::from(1 << LOGIT_FRACTION)).round() as u16,
        };
        let mut bytes = [bytes_of(&record), bits].concat();
        for block in picked.chunks(SAMPLE_BLOCK) {
            for ((leaves, paths), &bits) in self.leaves.iter().zip(&self.paths).zip(bits) {
                let mut cells = [0; SAMPLE_BLOCK];
                cells.iter_mut().zip(block).for_each(|(cell, &row)| *cell = paths[usize::from(leaves[row as usize])]);
                for level in 0..bits {
                    let word =
                        |cells: &[u64]| (0..).zip(cells).map(|(row, cell)| cell << level >> 63 << row).sum::<u64>();
                    bytes.extend(cells.chunks(64).flat_map(|cells| word(cells).to_le_bytes()));
                }
            }
        }
        bytes
    }

    pub fn draw(&self, shape: &SampleShape) -> Vec<u8> {
        self.pack(&self.pick(shape), shape)
    }
}
