//! A query in an index's own terms: for each column, ranges of cells, with NULL and text already turned into numbers.

use bytemuck::{Pod, Zeroable};

use crate::format::{FANOUT, Width};
use crate::kernels::{Children, Kernels, ones};
use crate::query::{Condition, Point};
use crate::storage::{IndexFile, Levels, Node, dictionary};
use crate::target::{BATCH_NODES, inline_on_host};
use crate::{Error, Query};

/// Cells `low..=high`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct CellRange {
    pub low: u64,
    pub high: u64,
}

/// The condition on one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Term {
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
    /// The same for each node of the batch. The length leaves no padding.
    pub cuts: [u16; BATCH_NODES.next_multiple_of(4)],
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
}

/// A conjunction of terms.
pub(super) struct Filter<'s> {
    pub terms: &'s mut [Term],
    pub ranges: &'s [CellRange],
    /// Some term has no cells, so no row matches.
    pub matches_nothing: bool,
}

impl<'s> Filter<'s> {
    /// Translates a query that has been checked against the model, with room for a term a condition and for all its
    /// ranges, and `buffer` to read dictionaries into.
    pub fn new(
        file: &IndexFile<'_>,
        query: &Query<'_>,
        terms: &'s mut [Term],
        ranges: &'s mut [CellRange],
        buffer: &mut [u8],
    ) -> Result<Self, Error> {
        let (mut count, mut used) = (0, 0);
        for condition in query.conditions() {
            let own = translate(file, condition, &mut ranges[used..], buffer)?;
            let (Some(&CellRange { low, .. }), Some(&CellRange { high, .. })) = (own.first(), own.last()) else {
                return Ok(Self { terms: &mut [], ranges: &[], matches_nothing: true });
            };
            terms[count] = Term::new(file, condition.column, low, high);
            if own.len() > 1 {
                (terms[count].first, terms[count].end) = (used as u32, (used + own.len()) as u32);
                used += own.len();
            } else if (low, high) == (0, file.columns[condition.column].top) {
                continue;
            }
            count += 1;
        }
        Ok(Self { terms: &mut terms[..count], ranges, matches_nothing: false })
    }

    inline_on_host!(
        /// Sorts some children of a node into those outside the query, those inside it, and those on its boundary.
        pub fn classify(&mut self, kernels: impl Kernels, node: &Node<'_>, among: u16) -> Children {
            let mut all = Children { touched: among, inside: among };
            for term in &mut *self.terms {
                let mut own = kernels.children(node.bounds(term.bounds), term.width(), term.hull.low, term.hull.high);
                if term.end > 0 {
                    own = classify_by_ranges(term.ranges(self.ranges), term, node, own.touched & all.touched);
                }
                term.last_cut = !own.inside;
                all = Children { touched: all.touched & own.touched, inside: all.inside & own.inside };
            }
            Children { inside: all.inside & all.touched, ..all }
        }
    );

    /// Prefetches what [`classify`](Self::classify) will read of a node on `level`, and its counts.
    #[inline(always)]
    pub fn prefetch_node(&self, kernels: impl Kernels, file: &IndexFile<'_>, level: usize, number: u32) {
        let (node, header) = (file.levels.offset(level, number), Levels::header_length(level) as u64);
        for term in &*self.terms {
            let bounds = node + header + u64::from(term.bounds);
            file.blocks.prefetch(kernels, bounds);
            if term.width() > Width::Two {
                file.blocks.prefetch_lines(kernels, bounds + 64, term.width().bytes() / 2 - 1);
            }
        }
        if level == 0 { file.blocks.prefetch(kernels, node) } else { file.blocks.prefetch_lines(kernels, node + 64, 2) }
    }

    inline_on_host!(
        /// About how many times the query halves the box of each child that it touches.
        pub fn halvings(&self, kernels: impl Kernels, node: &Node<'_>) -> [u32; FANOUT] {
            let mut sums = [0; FANOUT];
            for term in &*self.terms {
                kernels.add_halvings(node.bounds(term.bounds), term.width(), term.hull.low, term.hull.high, &mut sums);
            }
            sums
        }
    );
}

/// Writes a condition's ranges of cells to the front of `out`. They ascend and do not touch.
fn translate<'o>(
    file: &IndexFile<'_>,
    condition: Condition<'_>,
    out: &'o mut [CellRange],
    buffer: &mut [u8],
) -> Result<&'o [CellRange], Error> {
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
    Ok(&out[..count])
}

/// The ranges that reach into `min..=max`.
fn overlapping(ranges: &[CellRange], min: u64, max: u64) -> &[CellRange] {
    let ranges = &ranges[ranges.partition_point(|range| range.high < min)..];
    &ranges[..ranges.partition_point(|range| range.low <= max)]
}

#[inline(never)]
fn classify_by_ranges(ranges: &[CellRange], term: &Term, node: &Node<'_>, among: u16) -> Children {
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
