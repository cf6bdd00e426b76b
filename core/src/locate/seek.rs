//! From a key to its page: the model's CDF, a segment, a window of pages, and a search of the fences in that window.
//!
//! The CDF is monotone, so a key between two fences has a CDF between theirs. The builder measured every fence with
//! this same integer arithmetic, so the window holds for absent keys too.
//!
//! The network takes longer over a bit than memory takes over a page, so an index also holds the CDF at every prefix
//! where a seek stops. In memory that table is used. Through a reader it would cost reads, so the model gives the same
//! number. Either way the fences have the last word: a window that they contradict is an error.

use crate::Error;
use crate::format::{self, FANOUT, Segment};
use crate::kernels::{Kernels, Plain};
use crate::storage::{BlockBuffer, IndexFile};
use crate::target::inline_on_host;

/// Pages `first..=last`, of which `likely` is the segment's own guess.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Window {
    pub first: u32,
    pub likely: u32,
    pub last: u32,
}

impl Window {
    /// The window of a CDF value, in an index that has pages.
    #[inline]
    pub fn of(file: &IndexFile<'_>, cdf: u32) -> Result<Self, Error> {
        let (number, fraction) = Segment::locate(cdf, file.record.segment_bits);
        let (segment, end) = (file.segment(number)?, file.levels.pages - 1);
        let likely = segment.predict(fraction).min(end);
        Ok(Self {
            first: likely.saturating_sub(segment.below),
            likely,
            last: likely.saturating_add(segment.above).min(end),
        })
    }

    inline_on_host!(
        /// The last page in the window whose fence is at most `fence`.
        pub fn search(
            self,
            kernels: impl Kernels,
            file: &IndexFile<'_>,
            buffer: &mut BlockBuffer<'_>,
            fence: u64,
        ) -> Result<u32, Error> {
            let [mut low, mut number, mut high] = [self.first, self.likely, self.last].map(|page| page / FANOUT as u32);
            loop {
                let node = file.node(buffer, 0, number)?;
                match kernels.fences_up_to(&node.bottom().fences, fence) {
                    0 if number > low => high = number - 1,
                    passed if passed > FANOUT && number < high => low = number + 1,
                    passed @ 1..=FANOUT => return Ok(node.child(passed - 1).min(file.levels.pages - 1)),
                    // The greatest key passes even the fences after the last page.
                    1.. if node.child(FANOUT - 1) >= file.levels.pages - 1 => return Ok(file.levels.pages - 1),
                    _ => return Err(format::malformed(format::SEGMENTS)),
                }
                number = low.midpoint(high);
            }
        }
    );
}

/// The model's CDF at a search key, as a fraction of 2<sup>32</sup>.
#[inline]
pub(crate) fn cdf(file: &IndexFile<'_>, search_key: u64) -> u32 {
    match file.cdf_table {
        Some(table) => format::tabled_cdf(table, search_key),
        None => file.model.seek_cdf(search_key, file.record.seek_bits, file.record.cdf_bits).0,
    }
}

/// The first page that may hold a search key, or a greater one.
#[inline(never)]
pub(crate) fn first_page(file: &IndexFile<'_>, buffer: &mut BlockBuffer<'_>, search_key: u64) -> Result<u32, Error> {
    Window::of(file, cdf(file, search_key))?.search(Plain, file, buffer, search_key)
}

/// The first page that may hold a search key, and the page after the last. Tied keys can fill many.
#[inline(always)]
pub(crate) fn pages(file: &IndexFile<'_>, buffer: &mut BlockBuffer<'_>, search_key: u64) -> Result<(u32, u32), Error> {
    let window = Window::of(file, cdf(file, search_key))?;
    let first = window.search(Plain, file, buffer, search_key)?;
    Ok((first, Window { likely: first, ..window }.search(Plain, file, buffer, search_key | 1)? + 1))
}
