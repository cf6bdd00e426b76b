//! The split table: a trie of the heaviest key prefixes, each with the probability of its next bit.

use super::probability;
use crate::format::{FORCED, SplitGroup};

/// A node's number, or one past them all.
pub(super) type SplitId = u32;
pub(super) const ROOT: SplitId = 0;
pub(super) const OUTSIDE: SplitId = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Splits<'a>(&'a [SplitGroup]);

pub(super) struct Split {
    /// The probability of a 1, or `None` where the bit is forced to 0.
    pub one: Option<u64>,
    pub children: [SplitId; 2],
}

impl<'a> Splits<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        bytemuck::try_cast_slice(bytes).ok().map(Self)
    }

    pub fn size(self) -> usize {
        size_of_val(self.0)
    }

    pub fn nodes(self) -> u64 {
        self.0.last().map_or(0, |last| u64::from(last.first_child) + u64::from(last.children.count_ones()))
    }

    #[inline]
    pub fn get(self, id: SplitId) -> Option<Split> {
        let (group, slot) = (self.0.get(id as usize / 32)?, id % 32);
        let first = group.first_child.wrapping_add((group.children & ((1 << (2 * slot)) - 1)).count_ones());
        let (code, present) = (group.codes[slot as usize], (group.children >> (2 * slot)) as u32);
        // A missing child's number is filled with ones, which is `OUTSIDE`.
        let child = |id: u32, present: u32| id | (present & 1).wrapping_sub(1);
        let children = [child(first, present), child(first.wrapping_add(present & 1), present >> 1)];
        Some(Split { one: (code != FORCED).then_some(probability::from_code(code)), children })
    }
}
