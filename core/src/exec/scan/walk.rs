//! The plans: ways to find, in key order, the bottom nodes that may hold matching rows.

use bytemuck::{Pod, Zeroable};

use super::filter::Filter;
use crate::format::{self, FANOUT};
use crate::kernels::{Kernels, ones};
use crate::locate::seek;
use crate::storage::{BlockBuffer, IndexFile, MAX_LEVELS};
use crate::target::{HAS_CACHES, inline_on_host};
use crate::{Error, Key, KeyBox, Query};

/// How to find the pages of a range. Every plan gives the same rows in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plan {
    /// The fastest way: the directory, or for a count on one column that column's own counts where they settle it.
    #[default]
    Auto,
    /// Walks down the directory.
    Directory,
    /// The paper's: seeks through the model, scans, and skips ahead with BIGMIN.
    ZScan,
}

/// A plan under way.
pub(crate) enum Walk<'m> {
    Directory(Descent),
    /// Goes on at the first key of the box from page `from` on.
    ZScan {
        keys: KeyBox<'m>,
        key: Key,
        from: u32,
    },
    /// Pages `first..end`.
    Pages {
        first: u32,
        end: u32,
    },
    /// The pages of a sample.
    Picks(&'m [Pick]),
}

/// A node or a page in a sample.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Pick {
    /// The rows that each of its rows stands for, with [`ROW_FRACTION`](crate::estimate::ROW_FRACTION) bits after the
    /// point.
    pub weight: u64,
    pub number: u32,
    /// Of a node, its children on the boundary.
    pub boundary: u16,
}

/// A depth-first walk. For each level: the node that is open, and its children that are still to come.
pub(crate) struct Descent {
    open: [(u32, u16); MAX_LEVELS + 1],
    level: u8,
    /// The level at which it began.
    top: u8,
}

/// The bottom node of a page, and its children from that page on.
#[inline(always)]
fn from_page(page: u32) -> (u32, u16) {
    (page / FANOUT as u32, u16::MAX << (page % FANOUT as u32))
}

#[inline(always)]
fn first_page_after(node: u32) -> u32 {
    (node + 1).saturating_mul(FANOUT as u32)
}

impl<'m> Walk<'m> {
    const NOWHERE: Self = Self::Pages { first: 0, end: 0 };

    pub(super) fn new(file: &IndexFile<'m>, filter: &Filter<'_>, query: &Query<'_>, plan: Plan) -> Result<Self, Error> {
        Ok(match (plan, file.levels.count()) {
            (_, level) if level == 0 || filter.matches_nothing => Self::NOWHERE,
            (Plan::ZScan, _) => {
                file.model.key_box(query)?.map_or(Self::NOWHERE, |keys| Self::ZScan { keys, key: Key(0), from: 0 })
            }
            // The root is the only child of a node above it that does not exist.
            (_, level) => {
                Self::Directory(Descent { open: [(0, 1); MAX_LEVELS + 1], level: level as u8, top: level as u8 })
            }
        })
    }

    /// A walk that takes in pages `first..end`. Where they are many, it goes down from the lowest node that has them all.
    pub(in crate::exec) fn over(first: u32, end: u32) -> Self {
        if !HAS_CACHES || end.saturating_sub(first) <= 2 * FANOUT as u32 {
            return Self::Pages { first, end };
        }
        let level = (first ^ (end - 1)).ilog(FANOUT as u32) as usize + 1;
        let (parent, children) = from_page((u64::from(first) >> (level * FANOUT.ilog2() as usize)) as u32);
        Self::Directory(Descent {
            open: [(parent, children & children.wrapping_neg()); MAX_LEVELS + 1],
            level: level as u8,
            top: level as u8,
        })
    }

    inline_on_host!(
        /// The next bottom node, and the mask of its children to look at. With `counted`, a subtree that is wholly
        /// inside the query is added to that and not visited.
        pub(super) fn next(
            &mut self,
            kernels: impl Kernels,
            file: &IndexFile<'_>,
            filter: &mut Filter<'_>,
            buffer: &mut BlockBuffer<'_>,
            counted: Option<&mut u64>,
        ) -> Result<Option<(u32, u16)>, Error> {
            match self {
                Self::Directory(descent) => descent.next(kernels, file, filter, buffer, counted),
                Self::ZScan { keys, key, from } => skip_ahead(file, buffer, keys, key, from),
                Self::Pages { first, end } if *first < *end => {
                    let (node, children) = from_page(*first);
                    *first = first_page_after(node);
                    Ok(Some((node, children & u16::MAX >> first.saturating_sub(*end))))
                }
                Self::Pages { .. } | Self::Picks([]) => Ok(None),
                Self::Picks(picks) => {
                    let (node, mut children) = (picks[0].number / FANOUT as u32, 0);
                    while let Some((pick, rest)) =
                        picks.split_first().filter(|(pick, _)| pick.number / FANOUT as u32 == node)
                    {
                        (children, *picks) = (children | 1 << (pick.number % FANOUT as u32), rest);
                    }
                    Ok(Some((node, children)))
                }
            }
        }
    );
}

impl Descent {
    inline_on_host!(
        fn next(
            &mut self,
            kernels: impl Kernels,
            file: &IndexFile<'_>,
            filter: &mut Filter<'_>,
            buffer: &mut BlockBuffer<'_>,
            mut counted: Option<&mut u64>,
        ) -> Result<Option<(u32, u16)>, Error> {
            while self.level <= self.top {
                let (parent, pending) = &mut self.open[usize::from(self.level)];
                if *pending == 0 {
                    self.level += 1;
                    continue;
                }
                let number = *parent * FANOUT as u32 + pending.trailing_zeros();
                *pending &= *pending - 1;
                if self.level == 1 {
                    return Ok(Some((number, u16::MAX)));
                }
                self.level -= 1;
                let level = usize::from(self.level);
                let node = file.node(buffer, level, number)?;
                let mut children = filter.classify(kernels, &node, node.present);
                if let Some(rows) = &mut counted {
                    **rows = rows.saturating_add(file.live_rows(kernels, &node, children.inside));
                    children.touched = children.boundary();
                }
                // Bottom nodes are prefetched as they join the queue.
                for child in ones(if level > 1 { children.touched.into() } else { 0 }) {
                    filter.prefetch_node(kernels, file, level - 1, node.child(child));
                }
                self.open[level] = (number, children.touched);
            }
            Ok(None)
        }
    );
}

/// Seeks to the box's first key from `key` on, and leaves `key` and `from` at the start of the node after that.
#[inline(never)]
fn skip_ahead(
    file: &IndexFile<'_>,
    buffer: &mut BlockBuffer<'_>,
    keys: &KeyBox<'_>,
    key: &mut Key,
    from: &mut u32,
) -> Result<Option<(u32, u16)>, Error> {
    let Some(next) = keys.next(*key).filter(|_| *from < file.levels.pages) else { return Ok(None) };
    let (wanted, fence) = (format::search_key(next.0), format::search_key(key.0));
    // Where the box goes on right at the fence there is nothing to skip, and among tied keys a seek would go back.
    let page = if wanted == fence { *from } else { seek::first_page(file, buffer, wanted)?.max(*from) };
    let (number, children) = from_page(page);
    let node = file.node(buffer, 0, number)?;
    (*key, *from) = (Key(u128::from(node.fence(FANOUT) & !1) << 64), first_page_after(number));
    Ok(Some((number, children)))
}
