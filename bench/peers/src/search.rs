//! What every peer offers.

use std::ffi::CStr;

/// The answer to a search that a system does not offer.
pub const UNABLE: usize = usize::MAX;
pub const TAGS: u32 = 100;

/// Something that finds rows by coordinates of type `C`. Each search gives their number.
pub trait Search<C = i32> {
    fn range(&self, _low: &[C], _high: &[C], _ids: &mut [u64]) -> usize {
        UNABLE
    }

    fn count(&self, _low: &[C], _high: &[C]) -> usize {
        UNABLE
    }

    fn point(&self, point: &[C], ids: &mut [u64]) -> usize {
        self.range(point, point, ids)
    }

    fn nearest(&self, _to: [C; 2], _k: usize, _filter: &Filter, _ids: &mut [u64]) -> usize {
        UNABLE
    }

    /// Only a dynamic system takes a row.
    fn insert(&mut self, _point: &[C], _id: u32) {}

    /// Gives whether the system had the row, and gave it up.
    fn remove(&mut self, _point: &[C], _id: u32) -> bool {
        false
    }
}

/// One way to configure a system: its name, and a bulk load that gives `None` for a width that the system lacks.
pub type Variant<C = i32> = (&'static CStr, fn(&[&[C]]) -> Option<Box<dyn Search<C>>>);

/// As in `peers.h`.
#[repr(C)]
pub struct Filter {
    pub kind: Kind,
    tag: u32,
    pub low: [f64; 2],
    pub high: [f64; 2],
}

#[repr(u32)]
#[expect(dead_code, reason = "only the caller makes one")]
pub enum Kind {
    All,
    Tag,
    Box,
}

impl Filter {
    pub fn has_tag(&self, id: u32) -> bool {
        id % TAGS == self.tag
    }
}

/// Writes the ids to the front of the buffer, and gives their number.
pub fn deliver(found: impl IntoIterator<Item = u32>, ids: &mut [u64]) -> usize {
    ids.iter_mut().zip(found).map(|(slot, id)| *slot = id.into()).fold(0, |count, ()| count + 1)
}
