//! A set of one column's values, kept as its *edges*: the sorted points at which the set begins and ends, in turn.
//!
//! Each edge is the first value on its side, so ranges are half-open, and an odd count means that the last has no end.

use bytemuck::{Pod, Zeroable};

use crate::heap;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    /// An ordinal, or the offset of text above its length. The least ordinal and the empty text are both 0.
    pub at: u64,
    pub column: u32,
    /// 0 for a settled edge. New ones have +1 or -1, and their set is where those so far sum to more than 0.
    pub change: i32,
}

/// A point on a column's axis, or a row's value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub enum Point<'a> {
    Ordinal(u64),
    Text(&'a [u8]),
}

pub(super) fn point(is_text: bool, text: &[u8], at: u64) -> Point<'_> {
    if is_text { Point::Text(&text[(at >> 32) as usize..][..at as u32 as usize]) } else { Point::Ordinal(at) }
}

/// Joins a column's settled set with its new one, by sorting all the edges by `place`. Gives the number that are left.
/// `is_whole` says that the settled set has every value, though it has no edge.
#[inline(always)]
pub(super) fn settle<'t>(
    edges: &mut [Edge],
    place: impl Fn(&Edge) -> (u32, Point<'t>),
    column: u32,
    is_whole: bool,
    is_union: bool,
) -> usize {
    heap::sort(edges, &|a, b| place(a) < place(b));
    let (mut kept, mut was_in, mut cover, mut is_in) = (0, is_whole, 0, false);
    for at in 0..edges.len() {
        let edge = edges[at];
        if edge.column == column {
            was_in ^= edge.change == 0;
            cover += edge.change;
            let is_tied = edges.get(at + 1).is_some_and(|next| place(next).cmp(&place(&edge)).is_eq());
            if is_tied || is_in == if is_union { was_in || cover > 0 } else { was_in && cover > 0 } {
                continue;
            }
            is_in = !is_in;
        }
        edges[kept] = Edge { change: 0, ..edge };
        kept += 1;
    }
    kept
}

/// The same without sorting, where the edges after the first `settled` are a settled set of their own. Its ranges are
/// filled in for a union, and else its gaps are cut out. Each takes two searches and one move, and adds no more edges
/// than it uses up.
pub(super) fn splice<'t>(
    edges: &mut [Edge],
    place: impl Fn(&Edge) -> (u32, Point<'t>),
    column: u32,
    mut settled: usize,
    is_union: bool,
) -> usize {
    let (mut next, mut from_start) = (settled, !is_union);
    while from_start || next < edges.len() {
        let mut take = || edges.get(next).copied().inspect(|_| next += 1);
        let (low, high) = (if core::mem::take(&mut from_start) { None } else { take() }, take());
        let [start, end] = [column, column + 1].map(|at| edges[..settled].partition_point(|edge| edge.column < at));
        let own = &edges[start..end];
        let below = low.map_or(0, |low| own.partition_point(|edge| place(edge) < place(&low)));
        let above = high.map_or(own.len(), |high| own.partition_point(|edge| place(edge) <= place(&high)));
        // A point is in the set after an odd number of edges. A cut makes an edge there, and a fill everywhere else.
        let makes_edge = |edges_before: usize| (edges_before % 2 == 1) != is_union;
        let added = [low.filter(|_| makes_edge(below)), high.filter(|_| makes_edge(above))];
        let count = added.iter().flatten().count();
        edges.copy_within(start + above..settled, start + below + count);
        edges[start + below..].iter_mut().zip(added.into_iter().flatten()).for_each(|(slot, edge)| *slot = edge);
        settled = settled + below + count - above;
    }
    settled
}

/// The values of one column that a query lets through.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Condition<'q> {
    pub column: usize,
    pub null: bool,
    pub is_text: bool,
    pub(super) edges: &'q [Edge],
    pub(super) text: &'q [u8],
}

impl<'q> Condition<'q> {
    /// The number of ranges, apart from NULL.
    pub(crate) fn len(&self) -> usize {
        self.edges.len().div_ceil(2)
    }

    /// A range's first point, and the first point above it if there is one.
    pub fn range(&self, number: usize) -> (Point<'q>, Option<Point<'q>>) {
        let point = |edge: &Edge| point(self.is_text, self.text, edge.at);
        (point(&self.edges[2 * number]), self.edges.get(2 * number + 1).map(point))
    }

    /// Whether a value that is not NULL is in one of the ranges.
    #[inline]
    pub fn contains(&self, value: Point<'_>) -> bool {
        self.edges.partition_point(|edge| point(self.is_text, self.text, edge.at) <= value) % 2 == 1
    }

    /// The ranges, which ascend and do not touch.
    pub fn ranges(self) -> impl Iterator<Item = (Point<'q>, Option<Point<'q>>)> {
        (0..self.len()).map(move |number| self.range(number))
    }
}
