//! A condition in an index's own terms: ranges of one column's cells, with NULL and text already turned into numbers.

use bytemuck::{Pod, Zeroable};

use crate::Error;
use crate::format::Width;
use crate::kernels::{Children, Kernels, dispatch_wide, ones};
use crate::query::{Condition, Point};
use crate::storage::{IndexFile, Levels, Node, dictionary};
use crate::target::{BATCH_NODES, HAS_CACHES};

/// A mask of children for each node of a batch. The length leaves no padding in a [`Term`].
pub(super) type BatchMask = [u16; BATCH_NODES.next_multiple_of(4)];

/// Cells `low..=high`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CellRange {
    pub low: u64,
    pub high: u64,
}

/// The condition on one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Term {
    /// From its least cell to its greatest.
    pub hull: CellRange,
    /// Where the term has more than one range, they are `first..end` of the filter's.
    first: u32,
    end: u32,
    /// Where the column's bounds are in a node.
    pub bounds: u16,
    pub column: u16,
    width: u16,
    /// The children of the node last classified that are not wholly inside this term.
    pub last_cut: u16,
    /// The same for each node of the batch.
    pub cuts: BatchMask,
}

impl Term {
    /// The term for cells `low..=high`, which fit the column's width.
    pub fn new(file: &IndexFile<'_>, column: usize, low: u64, high: u64) -> Self {
        let stored = &file.columns[column];
        let (bounds, width) = (stored.bounds, stored.width() as u16);
        Self { hull: CellRange { low, high }, bounds, column: column as u16, width, ..Self::zeroed() }
    }

    #[inline(always)]
    pub fn width(&self) -> Width {
        Width::from_code(self.width.into())
    }

    /// The term's own among a filter's ranges, where it has several, and else none.
    #[inline(always)]
    pub fn ranges<'r>(&self, all: &'r [CellRange]) -> &'r [CellRange] {
        &all[self.first as usize..self.end as usize]
    }

    /// The term for `all[first..end]`, or `None` where that is empty.
    #[inline(always)]
    pub(super) fn over(
        file: &IndexFile<'_>,
        column: usize,
        all: &[CellRange],
        first: usize,
        end: usize,
    ) -> Option<Self> {
        let own = &all[first..end];
        let term = Self::new(file, column, own.first()?.low, own.last()?.high);
        Some(if own.len() > 1 { Self { first: first as u32, end: end as u32, ..term } } else { term })
    }

    #[inline(always)]
    pub(super) fn has_gaps(&self) -> bool {
        self.end > 0
    }

    /// Which of a node's children the term touches, and which lie inside it. Only those `among` some need be right.
    #[inline(always)]
    pub(super) fn classify(&self, kernels: impl Kernels, all: &[CellRange], node: &Node<'_>, among: u16) -> Children {
        let hull = kernels.children(node.bounds(self.bounds), self.width(), self.hull.low, self.hull.high);
        if self.has_gaps() { classify_by_ranges(self.ranges(all), self, node, hull.touched & among) } else { hull }
    }
}

/// Prefetches the bounds of one column in the node at `offset` on `level`.
#[inline(always)]
pub(crate) fn prefetch_bounds(
    kernels: impl Kernels,
    file: &IndexFile<'_>,
    (level, offset): (usize, u64),
    bounds: u16,
    width: Width,
) {
    let bounds = offset + Levels::header_length(level) as u64 + u64::from(bounds);
    file.blocks.prefetch(kernels, bounds);
    if width > Width::Two {
        file.blocks.prefetch_lines(kernels, bounds + 64, width.bytes() / 2 - 1);
    }
}

/// Writes a condition's ranges of cells to the front of `out`, and gives their number. They ascend and do not touch.
pub(super) fn translate(
    file: &IndexFile<'_>,
    condition: Condition<'_>,
    out: &mut [CellRange],
    buffer: &mut [u8],
) -> Result<usize, Error> {
    let (stored, has_null) = (&file.columns[condition.column], file.model.tree(condition.column).has_null());
    let mut cell = |point| {
        let ordinal = match point {
            Point::Ordinal(ordinal) => ordinal,
            Point::Text(text) => dictionary::rank(file, condition.column, text, buffer)?.0,
        };
        Ok(stored.cell(has_null, ordinal).filter(|&cell| cell <= stored.top))
    };
    out[0] = CellRange { low: 0, high: 0 };
    let mut count = usize::from(condition.null && has_null);
    for (start, end) in condition.ranges() {
        let Some(low) = cell(start)? else { break };
        let high = match end.map(&mut cell).transpose()?.flatten() {
            Some(end) if end <= low => continue,
            Some(end) => end - 1,
            None => stored.top,
        };
        match out[..count].last_mut() {
            Some(last) if last.high >= low.saturating_sub(1) => last.high = last.high.max(high),
            _ => (out[count], count) = (CellRange { low, high }, count + 1),
        }
    }
    Ok(count)
}

/// The ranges that reach into `min..=max`.
pub(super) fn overlapping(ranges: &[CellRange], min: u64, max: u64) -> &[CellRange] {
    let ranges = &ranges[ranges.partition_point(|range| range.high < min)..];
    &ranges[..ranges.partition_point(|range| range.low <= max)]
}

#[inline(never)]
fn classify_by_ranges(mut ranges: &[CellRange], term: &Term, node: &Node<'_>, among: u16) -> Children {
    /// With more ranges than this, one search for each child beats one vector pass for each range.
    const FEW: usize = 8;
    if HAS_CACHES && among != 0 {
        if ranges.len() > FEW {
            let extents = ones(among.into()).map(|child| node.extent(term.bounds, term.width(), child));
            let (min, max) = extents.fold((u64::MAX, 0), |all, own| (all.0.min(own.0), all.1.max(own.1)));
            ranges = overlapping(ranges, min, max);
        }
        if ranges.len() <= FEW {
            let mut all = Children::default();
            dispatch_wide!(|kernels| for range in ranges {
                all = all.or(kernels.children(node.bounds(term.bounds), term.width(), range.low, range.high));
            });
            return Children { touched: all.touched & among, inside: all.inside & all.touched & among };
        }
    }
    ones(among.into()).fold(Children::default(), |children, child| {
        let (min, max) = node.extent(term.bounds, term.width(), child);
        let first = overlapping(ranges, min, max).first();
        let inside = first.is_some_and(|range| range.low <= min && max <= range.high);
        let mark = |mask: u16, holds: bool| mask | u16::from(holds) << child;
        Children { touched: mark(children.touched, first.is_some()), inside: mark(children.inside, inside) }
    })
}

/// The mask of the `rows` cells that lie in one of `ranges`. They are stored less `min`.
#[inline(always)]
pub(super) fn rows_in_ranges(
    kernels: impl Kernels,
    ranges: &[CellRange],
    cells: &[u8],
    width: Width,
    rows: usize,
    [min, max]: [u64; 2],
) -> u128 {
    /// With more ranges than this, one search for each row beats one vector pass for each range.
    const FEW: usize = 24;
    let (ranges, mut found) = (overlapping(ranges, min, max), 0);
    if ranges.len() > FEW {
        let holds = |cell| !overlapping(ranges, cell, cell).is_empty();
        return (0..rows)
            .rev()
            .fold(0, |mask, row| mask << 1 | u128::from(holds(min.wrapping_add(width.get(cells, row)))));
    }
    for range in ranges {
        let (low, high) = (range.low.saturating_sub(min), range.high.wrapping_sub(min).min(width.mask()));
        found |= kernels.rows_within(cells, width, rows, low, high.wrapping_sub(low));
    }
    found
}
