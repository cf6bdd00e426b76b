//! The directory: a complete 16-way tree over the pages, with each child's rows and each column's true bounds.
//!
//! It has no pointers. Child `i` of node `n` is number `16 * n + i` on the level below, and level 0 is over the pages.

use core::mem::offset_of;

use super::blocks::Block;
use crate::Part;
use crate::format::{self, BottomNode, FANOUT, Section, StoredColumn, Stripes, UpperNode, Width, load};
use crate::kernels::{Kernels, ones};
use crate::target::{HAS_CACHES, inline_on_host};

/// 16 to this power is more pages than a `u32` counts.
pub(crate) const MAX_LEVELS: usize = 8;

/// Where the nodes are.
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    pub pages: u32,
    /// The nodes below each level, and at the end in all.
    starts: [u32; MAX_LEVELS + 1],
    count: u8,
    /// Where a bottom node's stripes begin.
    stripes: u16,
    /// The length of a bottom node, and of any other.
    lengths: [u16; 2],
    offset: u64,
}

impl Levels {
    /// `None` where the columns' bounds are not end to end, or the section is not the size that the pages need.
    pub fn new(pages: u32, columns: &[StoredColumn], section: &Section) -> Option<Self> {
        let follow = |end, column: &StoredColumn| {
            (end == column.bounds && column.width() as u8 == column.width_for_top())
                .then(|| end + column.bounds_length() as u16)
        };
        let bounds_length = columns.iter().try_fold(0, follow)?;
        let [stripes, upper] = [0, 1].map(|level| Self::header_length(level) as u16 + bounds_length);
        let lengths = [stripes + format::stripes_length(columns.len()) as u16, upper];
        let mut levels =
            Self { pages, starts: [0; MAX_LEVELS + 1], count: 0, stripes, lengths, offset: section.offset };
        for (level, nodes) in format::level_sizes(pages).enumerate() {
            levels.starts[level + 1] = levels.starts[level] + nodes;
            levels.count += 1;
        }
        (levels.offset(levels.count(), 0) - section.offset == section.length).then_some(levels)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count.into()
    }

    /// The blocks that are numbered ahead of the nodes: [`FANOUT`] pages for each bottom node.
    #[inline(always)]
    fn page_blocks(&self) -> u64 {
        u64::from(self.starts[1]) * FANOUT as u64
    }

    /// The nodes on the levels below this one.
    #[inline(always)]
    pub fn nodes_below(&self, level: usize) -> usize {
        self.starts[level] as usize
    }

    pub fn blocks(&self) -> u64 {
        self.page_blocks() + u64::from(self.starts[self.count()])
    }

    /// The number of children of all nodes on `level`.
    #[inline(always)]
    fn children(&self, level: usize) -> u32 {
        if level == 0 { self.pages } else { self.starts[level] - self.starts[level - 1] }
    }

    /// Where a node's bounds begin.
    #[inline(always)]
    pub fn header_length(level: usize) -> usize {
        if level == 0 { size_of::<BottomNode>() } else { size_of::<UpperNode>() }
    }

    #[inline(always)]
    pub fn node_length(&self, level: usize) -> usize {
        self.lengths[usize::from(level > 0)].into()
    }

    #[inline]
    pub fn offset(&self, level: usize, number: u32) -> u64 {
        let (bottom, upper) = match level {
            0 => (number, 0),
            _ => (self.starts[1], self.starts[level] - self.starts[1] + number),
        };
        self.offset + u64::from(bottom) * u64::from(self.lengths[0]) + u64::from(upper) * u64::from(self.lengths[1])
    }

    /// A node as a block.
    #[inline(always)]
    pub(super) fn block(&self, level: usize, number: u32) -> Block {
        let (offset, length) = (self.offset(level, number), self.node_length(level));
        Block { offset, length, number: self.page_blocks() + u64::from(self.starts[level] + number), part: Part::Node }
    }

    /// A bit for each child that a node has.
    #[inline(always)]
    pub(super) fn present(&self, level: usize, number: u32) -> u16 {
        let children = (self.children(level) - number * FANOUT as u32).min(FANOUT as u32);
        ((1u32 << children) - 1) as u16
    }

    /// Where a column's [`Stripes`] are in a bottom node.
    #[inline(always)]
    pub fn stripes_of(&self, column: usize) -> usize {
        usize::from(self.stripes) + column * size_of::<Stripes>()
    }
}

/// A node in memory.
#[derive(Clone, Copy)]
pub(crate) struct Node<'b> {
    pub bytes: &'b [u8],
    pub level: usize,
    pub number: u32,
    /// A bit for each child that exists.
    pub present: u16,
}

impl<'b> Node<'b> {
    /// The number of a child on the level below.
    #[inline(always)]
    pub fn child(&self, child: usize) -> u32 {
        self.number * FANOUT as u32 + child as u32
    }

    /// A node of level 0, as such.
    #[inline]
    pub fn bottom(&self) -> &'b BottomNode {
        bytemuck::from_bytes(&self.bytes[..size_of::<BottomNode>()])
    }

    /// The minimums and maximums that begin at `offset` among the bounds.
    #[inline]
    pub fn bounds(&self, offset: u16) -> &'b [u8] {
        &self.bytes[Levels::header_length(self.level) + usize::from(offset)..]
    }

    /// The least and greatest cell of a child, in the column whose bounds these are.
    #[inline]
    pub fn extent(&self, bounds: u16, width: Width, child: usize) -> (u64, u64) {
        let bounds = self.bounds(bounds);
        (width.get(bounds, child), width.get(bounds, FANOUT + child))
    }

    /// The search key that parts a page from the one before it.
    #[inline(always)]
    pub fn fence(&self, child: usize) -> u64 {
        u64::from_le_bytes(self.bottom().fences[child])
    }

    /// The rows under each child. The cap keeps sums of a malformed file's counts from overflowing.
    #[inline(always)]
    pub fn rows(&self) -> impl Fn(usize) -> u64 + use<'b> {
        let (offset, shift, mask) = match self.level {
            0 => (offset_of!(BottomNode, rows), 0, u8::MAX.into()),
            _ => (offset_of!(UpperNode, rows), 3, 2 * crate::MAX_ROWS - 1),
        };
        let counts = &self.bytes[offset..][..8 * FANOUT];
        #[inline(always)]
        move |child| load(counts, (child % FANOUT) << shift) & mask
    }

    inline_on_host!(
        /// The rows under some children.
        pub fn rows_of(&self, kernels: impl Kernels, children: u16) -> u64 {
            match self.level {
                0 if HAS_CACHES => kernels.picked_sum(self.bottom().rows, children).into(),
                _ => ones(children.into()).map(self.rows()).sum(),
            }
        }
    );
}
