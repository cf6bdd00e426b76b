//! The short way of a lookup, for an index in memory: the leading bits of the key from the key table, one page, one test.
//!
//! It goes in steps, each of which ends by hinting at what the next one reads, so that a batch can overlap them.

use bytemuck::{Pod, Zeroable};

use super::Index;
use super::page::{Page, Pages};
use super::seek::Window;
use super::source::Slot;
use crate::format::{FANOUT, Segment, Width};
use crate::kernels::Kernels;
use crate::ordinal::{Place, own_ordinal};
use crate::{Error, Value};

/// A lookup on its way.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Probe {
    /// The leading bits of the search key.
    key: u64,
    cdf: u32,
    window: Window,
    /// The page's node, its [`Pages::first`] and its place in the node.
    node: usize,
    first: usize,
    child: u32,
    /// One of the constants below.
    state: u32,
}

const ABSENT: u32 = 0;
const UNDER_WAY: u32 = 1;
const GIVEN_UP: u32 = 2;

impl Probe {
    /// Whether the bits that were read leave more than one page.
    #[inline(always)]
    pub fn has_given_up(&self) -> bool {
        self.state == GIVEN_UP
    }
}

impl<'a> Index<'a> {
    /// Turns the row into cells, and finds its CDF from no more of its key than a seek reads.
    #[inline(always)]
    pub(super) fn aim(&self, kernels: impl Kernels, row: &[Value<'_>], cells: &mut [u64]) -> Result<Probe, Error> {
        self.model.check_row(row)?;
        let (mut may_exist, mut key, mut rest) = (self.levels.pages > 0, 0, self.key_table);
        for (column, (((tree, stored), value), cell)) in
            self.model.trees().zip(self.columns).zip(row).zip(cells).enumerate()
        {
            let table = rest.next_column(stored.pieces);
            let found = match (own_ordinal(value), value) {
                (Some((code, ordinal)), _) if code == tree.type_code() => Some((Some(ordinal), table.code(ordinal))),
                (_, Value::Null) => Some((None, 0)),
                (_, Value::Text(text)) if tree.is_text() => {
                    self.ranked_code(column, table, text)?.map(|(rank, code)| (Some(rank), code))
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
        key &= !(u64::MAX >> self.record.seek_bits);
        let cdf = self.cdf(key);
        self.prefetch(kernels, self.segment_offset(Segment::locate(cdf, self.record.segment_bits).0));
        Ok(Probe { key, cdf, state: if may_exist { UNDER_WAY } else { ABSENT }, ..Probe::zeroed() })
    }

    #[inline(always)]
    pub(super) fn narrow(&self, kernels: impl Kernels, probe: &mut Probe) -> Result<(), Error> {
        if probe.state == UNDER_WAY {
            probe.window = self.window(probe.cdf)?;
            self.prefetch_node(kernels, probe.window.likely / FANOUT as u32);
        }
        Ok(())
    }

    /// Finds the page whose fences admit the leading bits. Where the next fence begins with them too, it gives up.
    #[inline(always)]
    pub(super) fn land(&self, kernels: impl Kernels, probe: &mut Probe) -> Result<(), Error> {
        if probe.state != UNDER_WAY {
            return Ok(());
        }
        let slot = &mut Slot::new(&mut []);
        let page = self.search(kernels, slot, probe.window, probe.key)?;
        let (node, child) = (self.node(slot, 0, page / FANOUT as u32)?, page as usize % FANOUT);
        let (start, end) = Page::new(node.bytes, Pages::NONE, child).span(self);
        self.prefetch_lines(
            kernels,
            node.bottom().offset.wrapping_add(start as u64),
            end.saturating_sub(start) / 64 + 2,
        );
        if node.fence(child + 1) <= probe.key | u64::MAX >> self.record.seek_bits {
            probe.state = GIVEN_UP;
        }
        probe.first = self.admit(&mut Slot::new(&mut []), &node, 1 << child)?;
        (probe.node, probe.child) = (self.position(self.levels.offset(0, node.number)), child as u32);
        Ok(())
    }

    /// The page that a probe has landed on, and its rows that have `cells`.
    #[inline(always)]
    pub(super) fn settle(&self, kernels: impl Kernels, probe: &Probe, cells: &[u64]) -> Option<(Page<'a>, u128)> {
        let bytes = self.memory().filter(|_| probe.state == UNDER_WAY)?;
        let page = Page::new(&bytes[probe.node..], Pages { bytes, first: probe.first }, probe.child as usize);
        let mut rows = u128::MAX;
        for (column, (stored, cell)) in self.columns.iter().zip(cells).enumerate() {
            let (offset, stripe) = (cell.wrapping_sub(page.least(stored)), page.stripe(self.stripes_of(column)));
            let cells = page.cells(stripe)?;
            rows &= match stripe.width() {
                Width::One if offset <= 0xff => kernels.rows_within(cells, Width::One, page.rows, offset, 0),
                width if offset <= width.mask() => kernels.rows_within(cells, width, page.rows, offset, 0),
                _ => return None,
            };
        }
        Some((page, rows))
    }
}
