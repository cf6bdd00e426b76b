//! The best-first walk of the directory, and the way back from a row that it found to that row's cells.

use core::mem::offset_of;

use bytemuck::from_bytes_mut;

use super::axis::Axis;
use super::best::{Best, Neighbour};
use super::frontier::{Frontier, Visit};
use super::lanes::Lanes;
use super::ruler::{Axes, Boxes, Rows, Ruler, Sheet, add_axes};
use super::target::Target;
use crate::exec::scan::{Goal, Prefetcher, Scan, ScanScratch, Walk, prefetch_bounds};
use crate::format::{BottomNode, FANOUT, PAGE_ROWS};
use crate::kernels::{Children, Kernels, all_rows, dispatch, ones};
use crate::scratch::{self, Arena};
use crate::storage::{BlockBuffer, Cell, IndexFile, Node, Page, Pages};
use crate::{Error, Query};

/// The sheet comes from the first aligned place in its words, and the frontier follows it.
fn layout<'s>(arena: &mut Arena<'s>, file: &IndexFile<'_>, query: &Query<'_>) -> (&'s mut [u64], ScanScratch<'s>) {
    let words = scratch::words::<u8>(align_of::<Sheet>() + size_of::<Sheet>() + size_of::<Frontier>());
    (arena.take(words), ScanScratch::for_query(arena, file, query))
}

pub(crate) fn words(file: &IndexFile<'_>, query: &Query<'_>) -> usize {
    scratch::measure(|arena| layout(arena, file, query))
}

/// Offers to `best` the rows that match and that it may keep, as rows of a table's `part`.
pub(crate) fn offer(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    target: &Target,
    (part, best): (usize, &mut Best<'_>),
    scratch: &mut [u64],
) -> Result<(), Error> {
    let (room, scan) = scratch::carve(scratch, |arena| layout(arena, file, query))?;
    file.model.check_query(query)?;
    let mut axes = Axes::new();
    add_axes(&mut axes, target, |column| (column < file.columns.len()).then(|| file.model.tree(column).data_type()))?;
    let scan = Scan::new(file, query, scan)?;
    if file.levels.count() == 0 || scan.filter.matches_nothing {
        return Ok(());
    }
    for axis in &mut axes {
        let stored = &file.columns[axis.column];
        axis.fit(stored, file.model.tree(axis.column).has_null());
        // A box that the filter cuts is no nearer than the part of it that passes.
        if let Some(term) = scan.filter.terms.iter().find(|term| usize::from(term.column) == axis.column) {
            axis.low = axis.low.max(axis.of_cell(stored, term.hull.low));
            axis.high = axis.high.min(axis.of_cell(stored, term.hull.high));
        }
    }
    let skipped = room.as_ptr().addr().wrapping_neg() % align_of::<Sheet>();
    let (sheet, frontier) = bytemuck::cast_slice_mut(room)[skipped..].split_at_mut(size_of::<Sheet>());
    let (sheet, frontier) = (from_bytes_mut(sheet), from_bytes_mut(&mut frontier[..size_of::<Frontier>()]));
    let ruler = Ruler::new(target, &axes);
    let mut search = Search { file, scan, ruler, sheet, frontier, part };
    dispatch!(|kernels| search.run(kernels, best))
}

struct Search<'s> {
    file: &'s IndexFile<'s>,
    scan: Scan<'s>,
    ruler: Ruler<'s>,
    sheet: &'s mut Sheet,
    frontier: &'s mut Frontier,
    part: usize,
}

impl Search<'_> {
    #[inline(always)]
    fn run(&mut self, kernels: impl Kernels, best: &mut Best<'_>) -> Result<(), Error> {
        self.frontier.clear();
        let (mut next, mut limit) =
            (Some(Visit { height: self.file.levels.count(), number: 0, is_inside: false }), self.ruler.limit(best));
        while let Some(visit) = next {
            if visit.height > 0 {
                self.open_node(kernels, visit, limit, best.reach() < f64::MAX)?;
            } else {
                self.read_page(kernels, visit, best)?;
                limit = self.ruler.limit(best);
            }
            next = self.frontier.pop(kernels, limit);
        }
        Ok(())
    }

    /// Adds to the frontier those children of a node that the filter touches and that are within the limit.
    #[inline(always)]
    fn open_node(&mut self, kernels: impl Kernels, visit: Visit, limit: f64, has_reach: bool) -> Result<(), Error> {
        let Self { file, scan: Scan { filter, node_buffer, .. }, ruler, sheet, frontier, .. } = self;
        let node = file.node(node_buffer, visit.height - 1, visit.number)?;
        if node.level == 0 {
            // What says where its pages are, and their ids.
            let least_ids = offset_of!(BottomNode, least_ids);
            for offset in [0, least_ids, least_ids + 64, file.levels.stripes_of(0)] {
                kernels.prefetch(node.bytes, offset);
            }
        }
        let scores = ruler.score_boxes(&NodeBoxes { file, node }, sheet);
        let near = node.present & kernels.doubles_up_to(scores, limit);
        let Children { touched, inside } = match near {
            1.. if !visit.is_inside => filter.classify(kernels, &node, near),
            _ => Children { touched: near, inside: near },
        };
        if touched != 0 {
            frontier.push(kernels, &node, scores, [touched, inside], limit);
            // A box that holds the target is sure to be visited, and one within a known reach is likely to be.
            let likely = if has_reach { touched } else { touched & kernels.doubles_up_to(scores, 0.0) };
            for child in ones(if node.level > 0 { likely.into() } else { 0 }) {
                let below = (node.level - 1, file.levels.offset(node.level - 1, node.child(child)));
                for stored in ruler.axes.iter().map(|axis| &file.columns[axis.column]) {
                    prefetch_bounds(kernels, file, below, stored.bounds, stored.width());
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_page(&mut self, kernels: impl Kernels, visit: Visit, best: &mut Best<'_>) -> Result<(), Error> {
        let Self { file, scan, ruler, sheet, part, .. } = self;
        // Pages are not fetched ahead of their turn, which costs more in wasted misses than it saves.
        let mut page = fetch(file, [&mut scan.node_buffer, &mut scan.page_buffer], visit.number)?;
        for axis in ruler.axes {
            page.prefetch(kernels, page.stripe(file.levels.stripes_of(axis.column)));
        }
        page.prefetch(kernels, page.ids());
        let mut among = all_rows(page.rows) & !file.deletions.in_page(visit.number);
        if !visit.is_inside {
            let mut walk = Prefetcher::new(Walk::Pages { first: visit.number, end: visit.number + 1 });
            scan.next_batch(&mut walk, Goal::Masks)?;
            among &= scan.found().next().map_or(0, |(_, rows)| rows);
            page = fetch(file, [&mut scan.node_buffer, &mut scan.page_buffer], visit.number)?;
        }
        if among != 0 {
            let rows = PageRows { file, page, part: *part, first: u64::from(visit.number) * PAGE_ROWS as u64 };
            ruler.offer_rows(kernels, &rows, among, sheet, best);
        }
        Ok(())
    }
}

/// A page, which must exist, with buffers for its node and for itself.
#[inline(always)]
fn fetch<'b>(
    file: &'b IndexFile<'_>,
    [node_buffer, page_buffer]: [&'b mut BlockBuffer<'_>; 2],
    number: u32,
) -> Result<Page<'b>, Error> {
    let (node, child) = (file.node(node_buffer, 0, number / FANOUT as u32)?, number as usize % FANOUT);
    let first = file.fetch_pages(page_buffer, &node, 1 << child)?;
    Ok(Page::new(node.bytes, Pages { bytes: file.blocks.lent(page_buffer), first }, child))
}

struct NodeBoxes<'b> {
    file: &'b IndexFile<'b>,
    node: Node<'b>,
}

impl Boxes for NodeBoxes<'_> {
    #[inline(always)]
    fn extents(&self, axis: &Axis, out: &mut [Lanes; 2]) {
        let stored = &self.file.columns[axis.column];
        axis.of_cells(stored, self.node.bounds(stored.bounds), stored.width(), 0, out);
    }
}

struct PageRows<'b> {
    file: &'b IndexFile<'b>,
    page: Page<'b>,
    part: usize,
    /// The number of its first row.
    first: u64,
}

impl Rows for PageRows<'_> {
    #[inline(always)]
    fn coordinates(&self, axis: &Axis, out: &mut [Lanes]) {
        let Self { file, page, .. } = self;
        let (stored, stripe) = (&file.columns[axis.column], page.stripe(file.levels.stripes_of(axis.column)));
        match page.cells(stripe) {
            Some(cells) => axis.of_cells(stored, cells, stripe.width(), page.least(stored), out),
            None => out.fill([f64::NAN; FANOUT]),
        }
    }

    #[inline(always)]
    fn neighbour(&self, row: usize, distance: f64) -> Neighbour {
        Neighbour::new(self.page.row_id(row), distance, self.part, self.first + row as u64)
    }
}

fn cells_layout<'s>(arena: &mut Arena<'s>, file: &IndexFile<'_>) -> [&'s mut [u8]; 2] {
    [arena.take(file.node_buffer_bytes()), arena.take(file.page_buffer_bytes())]
}

pub(crate) fn cells_words(file: &IndexFile<'_>) -> usize {
    scratch::measure(|arena| cells_layout(arena, file))
}

/// Writes the cells of a row that a search of this file has found.
pub(crate) fn cells(
    file: &IndexFile<'_>,
    neighbour: &Neighbour,
    cells: &mut [Cell],
    scratch: &mut [u64],
) -> Result<(), Error> {
    let [mut nodes, mut pages] = scratch::carve(scratch, |arena| cells_layout(arena, file))?.map(BlockBuffer::new);
    scratch::require(cells.len(), file.columns.len())?;
    let (number, row) = (neighbour.place().1 / PAGE_ROWS as u64, neighbour.place().1 as usize % PAGE_ROWS);
    if number >= file.levels.pages.into() {
        return Err(Error::OtherNeighbour);
    }
    let page = fetch(file, [&mut nodes, &mut pages], number as u32)?;
    if row >= page.rows || page.row_id(row) != neighbour.id.0 {
        return Err(Error::OtherNeighbour);
    }
    page.take_rows(&file.levels, file.columns, &mut (1 << row), &mut [0], cells);
    Ok(())
}
