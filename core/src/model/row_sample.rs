//! The sample of rows that a model may hold, in place.
//!
//! It is stored bit-sliced, so a cell takes only the bits that it has, and one word's logic compares 64 rows.

use crate::format::{self, MAX_CELL_BITS, Plane, SAMPLE_BLOCK, SampleRecord};
use crate::target::READS_ROW_SAMPLE;

#[derive(Clone, Copy, Default)]
pub(crate) struct RowSample<'a>(&'a [u8]);

impl<'a> RowSample<'a> {
    /// The sample of a table with so many `columns` and `rows`, if the bytes are one.
    pub fn new(bytes: &'a [u8], columns: usize, rows: u64) -> Option<Self> {
        let sample = Self(bytes);
        let (bits, blocks) = bytes.get(size_of::<SampleRecord>()..)?.split_at_checked(columns)?;
        let block = size_of::<Plane>() * sample.first_plane(columns);
        let is_sound = (1..=rows).contains(&sample.rows())
            && bits.iter().all(|&bits| bits <= MAX_CELL_BITS)
            && !blocks.is_empty()
            && block.checked_mul((sample.record().rows as usize).div_ceil(SAMPLE_BLOCK)) == Some(blocks.len());
        is_sound.then_some(sample)
    }

    pub fn size(self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn record(self) -> SampleRecord {
        format::record(self.0).copied().unwrap_or(bytemuck::Zeroable::zeroed())
    }

    /// 0 where the model has no sample.
    #[inline]
    pub fn rows(self) -> u64 {
        if READS_ROW_SAMPLE { self.record().rows.into() } else { 0 }
    }

    /// The planes of a block that belong to the columns before `column`.
    pub fn first_plane(self, column: usize) -> usize {
        self.0.iter().skip(size_of::<SampleRecord>()).take(column).map(|&bits| usize::from(bits)).sum()
    }

    /// The planes of all blocks, in a table with so many `columns`.
    #[inline]
    pub fn planes(self, columns: usize) -> &'a [Plane] {
        bytemuck::try_cast_slice(self.0.get(size_of::<SampleRecord>() + columns..).unwrap_or_default())
            .unwrap_or_default()
    }
}
