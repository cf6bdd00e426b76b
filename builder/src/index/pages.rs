//! Cuts sorted rows into pages, and encodes them.

use std::ops::Range;

use cardindex_core::format::{PAGE_BYTES, PAGE_ROWS, SEAL, Stripe, Width};

use super::sort::Sorted;
use crate::container::{self, append_narrow, extent};

/// A page, as the directory will describe it. Its offset counts from the start of its [`Pages`].
pub(super) struct Page {
    pub offset: u64,
    pub length: usize,
    pub rows: u8,
    pub least_id: u64,
    /// Each column's and then the ids', from the start of the page.
    pub stripes: Vec<Stripe>,
    /// The search keys of its first and last row.
    pub keys: [u64; 2],
    /// Each column's least and greatest cell.
    pub extents: Vec<[u64; 2]>,
}

#[derive(Default)]
pub(super) struct Pages {
    pub bytes: Vec<u8>,
    pub pages: Vec<Page>,
}

pub(super) fn cut(rows: &Sorted<'_>) -> Pages {
    let (mut pages, mut start) = (Pages::default(), 0);
    while start < rows.len() {
        let end = end_of_page(rows, start);
        pages.encode(rows, start..end);
        start = end;
    }
    pages
}

/// Among the cuts that leave the page at least 3/8 full, the one whose neighbours share the shortest prefix. Such a
/// page is a few whole cells of the curve, so its bounds are tight.
fn end_of_page(rows: &Sorted<'_>, start: usize) -> usize {
    let mut most = PAGE_ROWS.min(rows.len() - start);
    let room = PAGE_BYTES - SEAL - rows.record.fields.len() * (Stripe::ALIGNMENT - 1);
    let fitting = |row_bytes: usize| room / row_bytes;
    if fitting(rows.record.fields.iter().map(|(_, width)| width.bytes()).sum()) < most {
        let width = |&field: &(usize, Width)| {
            let words = &mut [0; PAGE_ROWS][..most];
            rows.gather(field, start, words);
            let [min, max] = extent(words.iter().copied());
            Width::holding(max - min).bytes()
        };
        most = most.min(fitting(rows.record.fields.iter().map(width).sum()));
    }
    let (mut low, mut high) = (start + (3 * most).div_ceil(8) - 1, start + most);
    if high == rows.len() {
        return high;
    }
    let Some(bit) = (rows.search_key(low) ^ rows.search_key(high)).checked_ilog2() else { return high };
    while high - low > 1 {
        let middle = low.midpoint(high);
        (low, high) = if rows.search_key(middle) >> bit & 1 == 0 { (middle, high) } else { (low, middle) };
    }
    high
}

impl Pages {
    fn encode(&mut self, rows: &Sorted<'_>, range: Range<usize>) {
        let (offset, words) = (self.bytes.len(), &mut [0; PAGE_ROWS][..range.len()]);
        self.bytes.extend([0; SEAL]);
        let mut stripes = Vec::with_capacity(rows.record.fields.len());
        let mut append = |field: (usize, Width)| {
            rows.gather(field, range.start, words);
            let [min, max] = extent(words.iter().copied());
            let width = Width::holding(max - min);
            stripes.push(Stripe::new(self.bytes.len() - offset, width));
            append_narrow(&mut self.bytes, words, min, width);
            self.bytes.resize(self.bytes.len().next_multiple_of(Stripe::ALIGNMENT), 0);
            [min, max]
        };
        let extents: Vec<_> = rows.record.fields[1..].iter().copied().map(&mut append).collect();
        let [least_id, _] = append(rows.record.fields[0]);
        container::seal(&mut self.bytes[offset..]);
        self.pages.push(Page {
            offset: offset as u64,
            length: self.bytes.len() - offset,
            rows: range.len() as u8,
            least_id,
            stripes,
            keys: [range.start, range.end - 1].map(|row| rows.search_key(row)),
            extents,
        });
    }
}
