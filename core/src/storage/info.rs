//! What an index says about itself.

use super::file::IndexFile;
use crate::format;

/// The shape and size of an index, beyond its model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The size of the whole file.
    pub file_bytes: u64,
    /// The size of the text dictionaries.
    pub dictionary_bytes: u64,
    /// The size of the pages.
    pub page_bytes: u64,
    /// The size of the directory.
    pub directory_bytes: u64,
    /// The size of the segments, and of the tables that lead a lookup to them.
    pub segment_bytes: u64,
    /// The number of pages.
    pub pages: u64,
    /// The levels of the directory.
    pub levels: u32,
    /// The number of segments.
    pub segments: u64,
    /// The pages that are left to search after the model, for the median page's keys.
    pub median_window: u32,
    /// The same, at worst.
    pub worst_window: u32,
    /// A bit for each column of floats that are held as decimals or float32s, with column 0's the lowest.
    pub narrow_floats: u32,
}

impl IndexInfo {
    pub(crate) fn of(file: &IndexFile<'_>) -> Self {
        let length = |tag| file.blocks.container.find(tag).map_or(0, |section| section.length);
        Self {
            file_bytes: file.blocks.container.header.length,
            dictionary_bytes: length(format::DICTIONARIES),
            page_bytes: length(format::PAGES),
            directory_bytes: length(format::DIRECTORY),
            segment_bytes: length(format::KEY_TABLE) + length(format::CDF_TABLE) + length(format::SEGMENTS),
            pages: file.record.pages.into(),
            levels: file.levels.count() as u32,
            segments: 1 << file.record.segment_bits,
            median_window: file.record.median_window,
            worst_window: file.record.worst_window,
            narrow_floats: file
                .columns
                .iter()
                .rfold(0, |bits, column| 2 * bits + u32::from(column.float_form().is_some())),
        }
    }
}
