//! From a key to its page: the model's CDF, a segment, a window of pages, and a search of the fences in that window.
//!
//! The CDF is monotone, so a key between two fences has a CDF between theirs. The builder measured every fence with
//! this same integer arithmetic, so the window holds for absent keys too.
//!
//! The network takes longer over a bit than memory takes over a page, so an index also holds the CDF at every prefix
//! where a seek stops. In memory that table is used. Through a reader it would cost reads, so the model gives the same
//! number. Either way the fences have the last word: a window that they contradict is an error.

use super::Index;
use super::source::Slot;
use crate::format::{self, FANOUT, Segment};
use crate::kernels::{Kernels, Plain, dispatch};
use crate::{Error, Key, Part};

/// Pages `first..=last`, of which `likely` is the segment's own guess.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Window {
    pub first: u32,
    pub likely: u32,
    pub last: u32,
}

impl<'a> Index<'a> {
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn cdf(&self, search_key: u64) -> u32 {
        match self.cdf_table {
            Some(table) => format::tabled_cdf(table, search_key),
            None => self.model.seek_cdf(search_key, self.record.seek_bits, self.record.cdf_bits).0,
        }
    }

    #[inline(always)]
    pub(super) fn segment_offset(&self, number: u32) -> u64 {
        self.segments + u64::from(number) * size_of::<Segment>() as u64
    }

    #[inline(always)]
    fn segment(&self, number: u32) -> Result<Segment, Error> {
        let (offset, mut buffer) = (self.segment_offset(number), [0; size_of::<Segment>()]);
        Ok(*bytemuck::from_bytes(self.read(offset, buffer.len(), &mut buffer, |_| Part::Section(format::SEGMENTS))?))
    }

    /// The window of a CDF value, in an index that has pages.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn window(&self, cdf: u32) -> Result<Window, Error> {
        let (number, fraction) = Segment::locate(cdf, self.record.segment_bits);
        let (segment, end) = (self.segment(number)?, self.levels.pages - 1);
        let likely = segment.predict(fraction).min(end);
        Ok(Window {
            first: likely.saturating_sub(segment.below),
            likely,
            last: likely.saturating_add(segment.above).min(end),
        })
    }

    /// The last page in the window whose fence is at most `fence`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(super) fn search(
        &self,
        kernels: impl Kernels,
        slot: &mut Slot<'_>,
        window: Window,
        fence: u64,
    ) -> Result<u32, Error> {
        let [mut low, mut number, mut high] =
            [window.first, window.likely, window.last].map(|page| page / FANOUT as u32);
        loop {
            let node = self.node(slot, 0, number)?;
            match kernels.fences_up_to(&node.bottom().fences, fence) {
                0 if number > low => high = number - 1,
                passed if passed > FANOUT && number < high => low = number + 1,
                passed @ 1..=FANOUT => return Ok(node.child(passed - 1).min(self.levels.pages - 1)),
                // The greatest key passes even the fences after the last page.
                1.. if node.child(FANOUT - 1) >= self.levels.pages - 1 => return Ok(self.levels.pages - 1),
                _ => return Err(format::malformed(format::SEGMENTS)),
            }
            number = low.midpoint(high);
        }
    }

    /// The first page that may hold a search key, or a greater one.
    #[inline(never)]
    pub(super) fn seek(&self, slot: &mut Slot<'_>, search_key: u64) -> Result<u32, Error> {
        self.search(Plain, slot, self.window(self.cdf(search_key))?, search_key)
    }

    /// The page of a key, found through the model or by bisecting all fences, so that the two can be compared.
    #[doc(hidden)]
    pub fn page_of(&self, key: Key, with_model: bool, scratch: &mut [u64]) -> Result<u32, Error> {
        let [mut slot, _] = self.slots(&mut crate::scratch::Scratch::new(scratch, self.lookup_words())?);
        let (Some(last), key) = (self.levels.pages.checked_sub(1), format::search_key(key.0)) else {
            return Ok(0);
        };
        dispatch!(|kernels| {
            let all = Window { first: 0, likely: last / 2, last };
            self.search(kernels, &mut slot, if with_model { self.window(self.cdf(key))? } else { all }, key)
        })
    }
}
