//! What an index says about itself.

use super::Index;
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
}

impl Index<'_> {
    /// The index's shape and size.
    pub fn info(&self) -> IndexInfo {
        let length = |tag| self.file.find(tag).map_or(0, |section| section.length);
        IndexInfo {
            file_bytes: self.file.header.length,
            dictionary_bytes: length(format::DICTIONARIES),
            page_bytes: length(format::PAGES),
            directory_bytes: length(format::DIRECTORY),
            segment_bytes: length(format::KEY_TABLE) + length(format::CDF_TABLE) + length(format::SEGMENTS),
            pages: self.record.pages.into(),
            levels: self.levels.count() as u32,
            segments: 1 << self.record.segment_bits,
            median_window: self.record.median_window,
            worst_window: self.record.worst_window,
        }
    }
}
