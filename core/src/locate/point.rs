//! Finds a row's page from the key table, with no pass through the network or the column trees.
//!
//! A [`Probe`] takes six steps: [`key_prefix`](Probe::key_prefix), [`find_cdfs`], [`find_node`](Probe::find_node),
//! [`find_page`](Probe::find_page), [`find_candidates`](Probe::find_candidates) and [`match_rows`](Probe::match_rows). Each
//! prefetches what the next one reads, so that many probes in step overlap their cache misses.
//!
//! A probe on its own waits for memory, and so fetches and tests its whole page at once. Many are limited by the lines that memory
//! delivers, and so each fetches one column, the *pivot*, and of the others only the rows that pass it.

use core::cmp::Ordering::Equal;

use bytemuck::{Pod, Zeroable};

use super::seek::{self, Window};
use crate::format::{self, CDF_STRIDE, FANOUT, Piece, Segment, Width};
use crate::kernels::Kernels;
use crate::ordinal::{Place, own_ordinal};
use crate::storage::{BlockBuffer, IndexFile, KeyTable, Page, Pages, dictionary, rows_in};
use crate::{Error, Value};

/// A lookup on its way.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct Probe {
    /// The leading bits of the search key.
    key: u64,
    /// The rows of the page that may match.
    candidates: [u64; 2],
    cdf: u32,
    window: Window,
    /// The page's node, its [`Pages::first`] and its number.
    node: usize,
    first: usize,
    page: u32,
    /// One of the constants below.
    state: u32,
}

/// Up to this many candidates are tested one by one.
const FEW: u32 = 4;

/// The index cannot have the row.
const ABSENT: u32 = 0;
const UNDER_WAY: u32 = 1;
/// The leading bits leave more than one page.
const AMBIGUOUS: u32 = 2;

impl Probe {
    /// Whether the bits that were read leave more than one page.
    #[inline(always)]
    pub fn is_ambiguous(&self) -> bool {
        self.state == AMBIGUOUS
    }

    /// Turns the row into cells, and finds no more of its key than a seek reads. The file must
    /// have its key table.
    #[inline(always)]
    pub fn key_prefix(
        kernels: impl Kernels,
        file: &IndexFile<'_>,
        row: &[Value<'_>],
        cells: &mut [u64],
    ) -> Result<Self, Error> {
        file.model.check_row(row)?;
        let (mut may_exist, mut key, mut rest) = (file.levels.pages > 0, 0, file.key_table);
        for (column, (((tree, stored), value), cell)) in
            file.model.trees().zip(file.columns).zip(row).zip(cells).enumerate()
        {
            let table = rest.next_column(stored.pieces);
            let found = match (own_ordinal(value), value) {
                (Some((code, ordinal)), _) if code == tree.type_code() => Some((Some(ordinal), table.code(ordinal))),
                (_, Value::Null) => Some((None, 0)),
                (_, Value::Text(text)) if tree.is_text() => {
                    ranked_code(file, column, table, text)?.map(|(rank, code)| (Some(rank), code))
                }
                _ => match Place::of(tree.data_type(), value)
                    .ok_or(Error::TypeMismatch { column, expected: tree.data_type() })?
                {
                    Place::At(ordinal) => Some((Some(ordinal), table.code(ordinal))),
                    _ => None,
                },
            };
            match found.and_then(|(ordinal, code)| Some((stored.own_cell(tree.has_null(), ordinal)?, code))) {
                Some((own, code)) => (*cell, key) = (own, key | kernels.deposit(code, tree.leading_mask(63))),
                None => may_exist = false,
            }
        }
        key &= !(u64::MAX >> file.record.seek_bits);
        Ok(Self { key, candidates: [u64::MAX; 2], state: if may_exist { UNDER_WAY } else { ABSENT }, ..Self::zeroed() })
    }

    /// Finds the window of pages for the CDF, and so the node that most likely has the page.
    #[inline(always)]
    pub fn find_node(&mut self, kernels: impl Kernels, file: &IndexFile<'_>) -> Result<(), Error> {
        if self.state == UNDER_WAY {
            self.window = Window::of(file, self.cdf)?;
            file.prefetch_node(kernels, self.window.likely / FANOUT as u32);
        }
        Ok(())
    }

    /// Finds the page whose fences admit the leading bits. Where the next fence begins with them too, the probe is
    /// ambiguous.
    #[inline(always)]
    pub fn find_page(&mut self, kernels: impl Kernels, file: &IndexFile<'_>, is_alone: bool) -> Result<(), Error> {
        if self.state != UNDER_WAY {
            return Ok(());
        }
        let buffer = &mut BlockBuffer::new(&mut []);
        let page = self.window.search(kernels, file, buffer, self.key)?;
        let (node, child) = (file.node(buffer, 0, page / FANOUT as u32)?, page as usize % FANOUT);
        let found = Page::new(node.bytes, Pages::NONE, child);
        let pivot = found.stripe(file.levels.stripes_of(file.pivot.into()));
        let (start, end) = match is_alone {
            true => found.span(&file.levels),
            false => (pivot.offset(), pivot.offset() + found.rows * pivot.width().bytes()),
        };
        let start_in_file = node.bottom().offset.wrapping_add(start as u64);
        file.blocks.prefetch_lines(
            kernels,
            start_in_file,
            (start_in_file as usize % 64 + end.saturating_sub(start)).div_ceil(64),
        );
        if node.fence(child + 1) <= self.key | u64::MAX >> file.record.seek_bits {
            self.state = AMBIGUOUS;
        }
        self.first = file.fetch_pages(&mut BlockBuffer::new(&mut []), &node, 1 << child)?;
        (self.node, self.page) = (file.node_position(node.number), page);
        Ok(())
    }

    /// Of an ambiguous probe: the first page that may hold its row, and the page after the last.
    #[inline]
    pub fn pages(&self, file: &IndexFile<'_>) -> Result<(u32, u32), Error> {
        let (buffer, last_key) = (&mut BlockBuffer::new(&mut []), self.key | u64::MAX >> file.record.seek_bits);
        Ok((seek::first_page(file, buffer, self.key)?, seek::first_page(file, buffer, last_key)? + 1))
    }

    #[inline(always)]
    fn found<'a>(&self, file: &IndexFile<'a>) -> Option<Page<'a>> {
        if self.state == UNDER_WAY {
            file.page_in_place(self.node, self.first, self.page as usize % FANOUT)
        } else {
            None
        }
    }

    /// Finds the rows of the page that have the pivot's among `cells`.
    #[inline(always)]
    pub fn find_candidates(&mut self, kernels: impl Kernels, file: &IndexFile<'_>, cells: &[u64]) {
        let (Some(page), pivot) = (self.found(file), usize::from(file.pivot)) else { return };
        let rows = rows_with(kernels, file, &page, pivot, cells[pivot]);
        self.candidates = bytemuck::cast(rows);
        for row in rows_in(rows).take(FEW as usize) {
            let stripes = (0..file.columns.len()).map(|column| page.stripe(file.levels.stripes_of(column)));
            stripes.for_each(|stripe| page.prefetch_row(kernels, stripe, row));
            page.prefetch_row(kernels, page.ids(), row);
        }
    }

    /// The page that was found, and the mask of its rows that have `cells`.
    #[inline(always)]
    pub fn match_rows<'a>(
        &self,
        kernels: impl Kernels,
        file: &IndexFile<'a>,
        cells: &[u64],
    ) -> Option<(Page<'a>, u128)> {
        let (page, candidates): (_, u128) = (self.found(file)?, bytemuck::cast(self.candidates));
        let (mut rows, cells) = (candidates & !file.deletions.in_page(self.page), &cells[..file.columns.len()]);
        if candidates.count_ones() > FEW {
            for (column, &cell) in cells.iter().enumerate() {
                rows &= rows_with(kernels, file, &page, column, cell);
            }
            return Some((page, rows));
        }
        for row in rows_in(rows) {
            let mut differs = 0;
            for (column, cell) in cells.iter().enumerate() {
                differs |= cell ^ page.column(&file.levels, file.columns, column)(row);
            }
            rows ^= u128::from(differs != 0) << row;
        }
        Some((page, rows))
    }
}

/// Finds each probe's CDF. They go down the table together and with no branch, since each step may miss the cache.
#[inline(always)]
pub(crate) fn find_cdfs(kernels: impl Kernels, file: &IndexFile<'_>, probes: &mut [Probe]) {
    let table = file.cdf_table.unwrap_or_default();
    if let [probe] = probes {
        probe.cdf = format::tabled_cdf(table, probe.key);
    } else {
        probes.iter_mut().for_each(|probe| probe.cdf = 1);
        for bits in (0..u64::BITS).step_by(CDF_STRIDE as usize) {
            let mut all = 0;
            for probe in &mut *probes {
                probe.cdf = format::cdf_step(table, probe.cdf, probe.key << bits);
                all |= probe.cdf;
            }
            if all % 2 == 0 {
                break;
            }
        }
    }
    for probe in probes {
        file.blocks.prefetch(kernels, file.segment_offset(Segment::locate(probe.cdf, file.record.segment_bits).0));
    }
}

/// The rows of a page that have a cell in a column.
#[inline(always)]
fn rows_with(kernels: impl Kernels, file: &IndexFile<'_>, page: &Page<'_>, column: usize, cell: u64) -> u128 {
    let stripe = page.stripe(file.levels.stripes_of(column));
    match (page.cells(stripe), cell.wrapping_sub(page.least(&file.columns[column]))) {
        (Some(cells), offset @ ..=0xff) if stripe.width() == Width::One => {
            kernels.rows_within(cells, Width::One, page.rows, offset, 0)
        }
        (Some(cells), offset) if offset <= stripe.width().mask() => {
            kernels.rows_within(cells, stripe.width(), page.rows, offset, 0)
        }
        _ => 0,
    }
}

/// A text's rank and its code, if the column has it. A short text that has a leaf of its own needs only the table.
#[inline(always)]
fn ranked_code(
    file: &IndexFile<'_>,
    column: usize,
    table: KeyTable<'_>,
    text: &[u8],
) -> Result<Option<(u64, u64)>, Error> {
    match table.find(format::text_head(text)) {
        (piece, 0) if text.len() <= 8 && usize::from(piece.length) == text.len() => {
            Ok(Some((piece.rank, piece.code(0))))
        }
        _ => ranked_code_by_tree(file, column, table.pieces, text),
    }
}

#[inline(never)]
fn ranked_code_by_tree(
    file: &IndexFile<'_>,
    column: usize,
    pieces: &[Piece],
    text: &[u8],
) -> Result<Option<(u64, u64)>, Error> {
    let tree = file.model.tree(column);
    let (leaf, order) = tree.text_leaf(text);
    let piece = &pieces[leaf as usize - 1];
    if tree.distinct_code(leaf) == 0 {
        return Ok((order == Equal).then_some((piece.rank, piece.code(0))));
    }
    let end = pieces.get(leaf as usize).map_or(dictionary::distinct_texts(file, column), |next| next.rank);
    let (rank, exists) = dictionary::search(file, column, text, piece.rank..end, &mut [])?;
    let needs_offset = u32::from(piece.down) < tree.leading_mask(file.record.seek_bits).count_ones();
    Ok(exists.then(|| (rank, piece.code(if needs_offset { tree.text_offset(leaf, text) } else { 0 }))))
}
