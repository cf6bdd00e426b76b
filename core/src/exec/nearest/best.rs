//! The nearest rows so far, in the caller's buffer.

use bytemuck::{Pod, Zeroable};

use crate::heap;
use crate::storage::RowId;

/// Up to this many rows are kept in order. More are kept as a heap.
const MOST_SORTED: usize = 48;
/// A row's number has this many bits: those of its page, and seven for its place there.
const ROW_BITS: u32 = 40;

/// A row that a search has found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Neighbour {
    /// The row's id.
    pub id: RowId,
    /// Its distance from the target, which is finite.
    pub distance: f64,
    /// Its part of a table, and its number there.
    place: u64,
}

impl Neighbour {
    /// Which part of a table has the row, and its number there. An index is part 0.
    #[doc(hidden)]
    pub fn place(&self) -> (usize, u64) {
        ((self.place >> ROW_BITS) as usize, self.place & ((1 << ROW_BITS) - 1))
    }

    /// The row with that [`place`](Self::place).
    #[doc(hidden)]
    #[inline(always)]
    pub fn new(id: u64, distance: f64, part: usize, row: u64) -> Self {
        Self { id: RowId(id), distance, place: (part as u64) << ROW_BITS | row }
    }

    /// The order of an answer. A distance is never negative, so its bits order it.
    #[inline(always)]
    fn rank(&self) -> (u64, RowId, u64) {
        (self.distance.to_bits(), self.id, self.place)
    }

    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        self.rank() < other.rank()
    }
}

/// The first rows, in the order of an answer, of all that have been offered. The parts of a table share one.
#[derive(Debug)]
pub struct Best<'n> {
    slots: &'n mut [Neighbour],
    len: usize,
    reach: f64,
}

impl<'n> Best<'n> {
    /// It keeps as many rows as there are `slots`, and none beyond `radius`.
    #[inline]
    pub fn new(slots: &'n mut [Neighbour], radius: f64) -> Self {
        Self { reach: if slots.is_empty() { -1.0 } else { radius.min(f64::MAX) }, slots, len: 0 }
    }

    /// No row that is further than this can be kept. It is negative where none can.
    #[inline(always)]
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// Takes a row that is within [`reach`](Self::reach).
    #[inline(always)]
    pub fn offer(&mut self, row: Neighbour) {
        let (slots, mut at) = (&mut *self.slots, self.len);
        if slots.len() > MOST_SORTED {
            return self.offer_to_heap(row.id, row.distance, row.place);
        }
        self.len = slots.len().min(at + 1);
        if at == slots.len() {
            if !row.is_before(&slots[at - 1]) {
                return;
            }
            at -= 1;
        }
        while at > 0 && row.is_before(&slots[at - 1]) {
            (slots[at], at) = (slots[at - 1], at - 1);
        }
        slots[at] = row;
        if self.len == slots.len() {
            self.reach = slots[self.len - 1].distance;
        }
    }

    /// The rows are in no order until every slot has one, which in a search by radius may be never.
    #[inline(never)]
    fn offer_to_heap(&mut self, id: RowId, distance: f64, place: u64) {
        let row = Neighbour { id, distance, place };
        if let Some(free) = self.slots.get_mut(self.len) {
            (*free, self.len) = (row, self.len + 1);
            if self.len < self.slots.len() {
                return;
            }
            (0..self.len / 2).rev().for_each(|at| heap::sink(self.slots, at, &Neighbour::is_before));
        } else if row.is_before(&self.slots[0]) {
            self.slots[0] = row;
            heap::sink(self.slots, 0, &Neighbour::is_before);
        }
        self.reach = self.slots[0].distance;
    }

    /// Leaves the rows at the front of the slots, nearest first, and gives their number.
    #[inline]
    pub fn finish(self) -> usize {
        if self.slots.len() > MOST_SORTED {
            self.slots[..self.len].sort_unstable_by_key(Neighbour::rank);
        }
        self.len
    }
}
