//! The deleted rows of an index, which its file does not know of.
//!
//! They lie in the caller's words: two for each page, with a bit for each of its rows, and then a count for each directory
//! node, level by level. So a count still skips whatever lies inside its query.

use super::directory::{Levels, Node};
use crate::format::FANOUT;
use crate::kernels::ones;
use crate::target::READS_DELETIONS;

/// It takes no room where deletions are not read.
#[derive(Clone, Copy)]
pub(crate) struct Deletions<'a>([&'a [u64]; READS_DELETIONS as usize]);

impl<'a> Deletions<'a> {
    pub const NONE: Self = Self([&[]; _]);

    pub fn words(levels: &Levels) -> usize {
        Self::count_at(levels, levels.count(), 0)
    }

    /// There are as many `words` as [`words`](Self::words) asks for.
    pub fn new(words: &'a [u64]) -> Self {
        // The last count is the root's.
        if words.last().is_some_and(|&rows| rows > 0) { Self([words; _]) } else { Self::NONE }
    }

    #[inline(always)]
    fn count_at(levels: &Levels, level: usize, node: u32) -> usize {
        2 * levels.pages as usize + levels.nodes_below(level) + node as usize
    }

    /// Adds some rows of a page, and gives those that were not deleted before.
    pub fn add(levels: &Levels, words: &mut [u64], page: u32, rows: u128) -> u128 {
        let (at, new) = (2 * page as usize, rows & !Deletions([&*words; _]).in_page(page));
        (words[at], words[at + 1]) = (words[at] | new as u64, words[at + 1] | (new >> 64) as u64);
        let mut node = page;
        for level in 0..levels.count() {
            node /= FANOUT as u32;
            words[Self::count_at(levels, level, node)] += u64::from(new.count_ones());
        }
        new
    }

    #[inline(always)]
    fn all(self) -> &'a [u64] {
        self.0.first().copied().unwrap_or_default()
    }

    /// The deleted rows in all.
    #[inline(always)]
    pub fn rows(self) -> u64 {
        self.all().last().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.all().is_empty()
    }

    #[inline(always)]
    pub fn in_page(self, page: u32) -> u128 {
        self.all().as_chunks().0.get(page as usize).map_or(0, |&[low, high]| u128::from(high) << 64 | u128::from(low))
    }

    /// The deleted rows under some children of a node.
    #[inline(always)]
    pub fn under(self, levels: &Levels, node: &Node<'_>, children: u16) -> u64 {
        if self.is_empty() {
            return 0;
        }
        let under = |child: usize| match node.level.checked_sub(1) {
            None => self.in_page(node.child(child)).count_ones().into(),
            Some(below) => self.all()[Self::count_at(levels, below, node.child(child))],
        };
        ones((children & node.present).into()).map(under).sum()
    }
}
