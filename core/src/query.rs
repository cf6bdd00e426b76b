//! A WHERE clause: for each column, a union of ranges.
//!
//! A column's set of values is kept as its *edges*: the sorted points at which the set begins and ends, in turn. Each
//! edge is the first value on its side, so ranges are half-open, and an odd count means that the last one has no end.

use core::cmp::Ordering;
use core::ops::Bound;

use bytemuck::{Pod, Zeroable};

use crate::ordinal::Place;
use crate::target::HAS_LONG_QUERIES;
use crate::{DataType, Error, MAX_COLUMNS, Value, format, heap};

/// A set of one column's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range<'a> {
    /// NULL alone.
    Null,
    /// The values between two bounds, never NULL. As in SQL, a comparison with a NULL bound holds for no row.
    Between(Bound<Value<'a>>, Bound<Value<'a>>),
    /// Text that starts with these bytes.
    Prefix(&'a [u8]),
}

impl<'a> Range<'a> {
    /// `= value`
    pub const fn equal(value: Value<'a>) -> Self {
        Self::between(value, value)
    }

    /// `BETWEEN low AND high`
    pub const fn between(low: Value<'a>, high: Value<'a>) -> Self {
        Self::Between(Bound::Included(low), Bound::Included(high))
    }
}

/// A conjunction of conditions, kept with a copy of its text in a buffer from the caller.
///
/// A new query matches every row. It serves any model or index with the same column types, any number of times.
#[derive(Debug)]
pub struct Query<'b> {
    /// Edges grow from the front, and text from the back.
    words: &'b mut [u64],
    edges: usize,
    text_start: usize,
    /// The columns' types as a model stores them, which is the quickest form to compare.
    types: heapless::Vec<[u8; 2], MAX_COLUMNS>,
    /// A bit for each column that has a condition, and for each that lets NULL through.
    limited: u32,
    nulls: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Edge {
    /// An ordinal, or the offset of text above its length.
    at: u64,
    column: u32,
    /// +1 or -1 where a new range begins or ends; 0 for a settled edge.
    change: i32,
}

const TEXT: [u8; 2] = format::type_code(DataType::Text);
const EDGE_WORDS: usize = size_of::<Edge>() / 8;
/// Sorting a query's edges takes about as long as moving them this many times.
const MOST_SPLICED_EDGES: usize = 512;

/// A point on a column's axis, or a row's value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point<'a> {
    Ordinal(u64),
    Text(&'a [u8]),
}

impl<'b> Query<'b> {
    /// The buffer length for a query of `ranges` ranges in all, whose bounds hold `text` bytes in all.
    /// An equality or a prefix has two bounds.
    pub const fn words(ranges: usize, text: usize) -> usize {
        let edges = ranges.saturating_mul(2).saturating_add(MAX_COLUMNS);
        edges.saturating_mul(EDGE_WORDS).saturating_add(text.saturating_add(edges).div_ceil(8))
    }

    /// A query on columns of these types, with no condition yet.
    pub(crate) fn on_types(types: impl Iterator<Item = [u8; 2]>, words: &'b mut [u64]) -> Self {
        // Offsets of text are 32 bits wide.
        let usable = words.len().min(u32::MAX as usize / 8);
        let (words, _) = words.split_at_mut(usable);
        Self { words, edges: 0, text_start: usable * 8, types: types.collect(), limited: 0, nulls: u32::MAX }
    }

    /// Removes every condition.
    pub fn clear(&mut self) {
        (self.edges, self.text_start, self.limited, self.nulls) = (0, self.words.len() * 8, 0, u32::MAX);
    }

    /// Keeps the rows whose `column` lies in one of `ranges`: SQL's comparisons, `IN` and `IS NULL`.
    ///
    /// After an error the query is as it was.
    pub fn restrict<'v>(&mut self, column: usize, ranges: impl IntoIterator<Item = Range<'v>>) -> Result<(), Error> {
        self.and(column, &mut ranges.into_iter(), false)
    }

    /// Keeps the rows whose `column` is not NULL and lies in none of `ranges`: SQL's `<>`, `NOT IN` and `IS NOT NULL`.
    ///
    /// After an error the query is as it was.
    pub fn exclude<'v>(&mut self, column: usize, ranges: impl IntoIterator<Item = Range<'v>>) -> Result<(), Error> {
        self.and(column, &mut ranges.into_iter(), true)
    }

    fn and(&mut self, column: usize, ranges: &mut dyn Iterator<Item = Range<'_>>, negated: bool) -> Result<(), Error> {
        let before = (self.edges, self.text_start);
        let mut append = || {
            self.types.get(column).ok_or(Error::NoSuchColumn(column))?;
            if self.limited >> column & 1 == 0 {
                // The least ordinal and the empty text are both 0.
                self.push_edge(column, Some(0), 0);
            }
            let mut null = false;
            for range in &mut *ranges {
                null |= range == Range::Null && !negated;
                self.push_range(column, &range, negated)?;
            }
            match (self.edges * size_of::<Edge>()).checked_sub(self.text_start) {
                Some(excess @ 1..) => Err(Error::BufferTooSmall { needed: self.words.len() + excess.div_ceil(8) }),
                _ => Ok(null),
            }
        };
        let null = append().inspect_err(|_| (self.edges, self.text_start) = before)?;
        if HAS_LONG_QUERIES && self.limited >> column & 1 == 1 && self.edges - before.0 <= MOST_SPLICED_EDGES {
            self.settle(before.0, column, negated);
            self.splice(before.0, column, negated);
        } else {
            self.settle(0, column, negated);
        }
        self.limited |= 1 << column;
        self.nulls &= !(u32::from(!null) << column);
        Ok(())
    }

    fn data_type(&self, column: usize) -> DataType {
        format::coded_type(self.types[column]).unwrap_or(DataType::Int)
    }

    fn push_range(&mut self, column: usize, range: &Range<'_>, negated: bool) -> Result<(), Error> {
        use Bound::{Excluded, Included, Unbounded};
        let mismatch = Error::TypeMismatch { column, expected: self.data_type(column) };
        let (low, high) = match *range {
            Range::Null => return Ok(()),
            Range::Between(low, high) => {
                // A comparison with NULL is neither true nor false. It keeps no row, and negated it saves none.
                let is_null = |bound| matches!(bound, Included(Value::Null) | Excluded(Value::Null));
                if !negated && (is_null(low) || is_null(high)) {
                    return Ok(());
                }
                let [low, high] = [low, high].map(|bound| if is_null(bound) { Unbounded } else { bound });
                let mut edge = |value, above| self.edge_at(column, value, above).ok_or(mismatch);
                let low = match low {
                    Included(value) | Excluded(value) => edge(value, matches!(low, Excluded(_)))?,
                    Unbounded => Some(0),
                };
                let high = match high {
                    Included(value) | Excluded(value) => edge(value, matches!(high, Included(_)))?,
                    Unbounded => None,
                };
                (low, high)
            }
            Range::Prefix(prefix) if self.types[column] == TEXT => {
                let last = prefix.iter().rposition(|&byte| byte < u8::MAX);
                (Some(self.push_text(prefix, &[])), last.map(|at| self.push_text(&prefix[..at], &[prefix[at] + 1])))
            }
            Range::Prefix(_) => return Err(mismatch),
        };
        let (is_text, bytes) = (self.types[column] == TEXT, bytemuck::cast_slice(self.words));
        if low.is_some_and(|low| high.is_none_or(|high| point(is_text, bytes, low) < point(is_text, bytes, high))) {
            self.push_edge(column, low, 1);
            self.push_edge(column, high, -1);
        }
        Ok(())
    }

    /// The edge at `value` or just above it, itself `None` beyond every value.
    fn edge_at(&mut self, column: usize, value: Value<'_>, above: bool) -> Option<Option<u64>> {
        match (self.data_type(column), value) {
            (DataType::Text, Value::Text(text)) => Some(Some(self.push_text(text, &[0][..above.into()]))),
            (data_type, _) => {
                Place::of(data_type, &value).map(if above { Place::first_above } else { Place::first_from })
            }
        }
    }

    /// Where the buffer is full, this and `push_text` only count, so that the error can give the size needed.
    fn push_edge(&mut self, column: usize, at: Option<u64>, change: i32) {
        let Some(at) = at else { return };
        let edge = Edge { at, column: column as u32, change };
        if let Some(slot) = self.words[..self.text_start / 8].chunks_exact_mut(EDGE_WORDS).nth(self.edges) {
            slot.copy_from_slice(bytemuck::cast_slice(&[edge]));
        }
        self.edges += 1;
    }

    fn push_text(&mut self, head: &[u8], tail: &[u8]) -> u64 {
        let length = head.len() + tail.len();
        if self.text_start.saturating_sub(self.edges * size_of::<Edge>()) < length {
            self.edges += length.div_ceil(size_of::<Edge>()) + 2;
            return 0;
        }
        self.text_start -= length;
        let text = &mut bytemuck::cast_slice_mut(self.words)[self.text_start..][..length];
        text[..head.len()].copy_from_slice(head);
        text[head.len()..].copy_from_slice(tail);
        (self.text_start as u64) << 32 | length as u64
    }

    /// The edges, and a function that gives their order.
    #[inline(always)]
    fn edges_mut<'s>(&'s mut self) -> (&'s mut [Edge], impl Fn(&Edge) -> (u32, Point<'s>)) {
        let (edges, text) = self.words.split_at_mut(self.edges * EDGE_WORDS);
        let (skipped, types, text) = ((edges.len() as u64 * 8) << 32, &self.types, bytemuck::cast_slice(text));
        let place = move |edge: &Edge| match types[edge.column as usize] {
            TEXT => (edge.column, point(true, text, edge.at.saturating_sub(skipped))),
            _ => (edge.column, Point::Ordinal(edge.at)),
        };
        (bytemuck::cast_slice_mut(edges), place)
    }

    /// Intersects the column's settled set with its new ranges, or with their complement, in one sweep of the edges
    /// from `first` on. Where that leaves out the settled set, they become the points at which the new ranges' union
    /// begins and ends.
    fn settle(&mut self, first: usize, column: usize, negated: bool) {
        let (edges, place) = self.edges_mut();
        let edges = &mut edges[first..];
        heap::sort(edges, &|a, b| place(a) < place(b));

        let (mut kept, mut was_in, mut cover, mut is_in) = (0, first > 0, 0, first > 0 && negated);
        for at in 0..edges.len() {
            let edge = edges[at];
            if edge.column as usize == column {
                was_in ^= edge.change == 0;
                cover += edge.change;
                let tied = edges.get(at + 1).is_some_and(|next| place(next).cmp(&place(&edge)) == Ordering::Equal);
                if tied || is_in == (was_in && (cover > 0) != negated) {
                    continue;
                }
                is_in = !is_in;
            }
            edges[kept] = Edge { change: 0, ..edge };
            kept += 1;
        }
        drop(place);
        self.edges = first + kept;
    }

    /// Cuts out of the first `settled` edges what the union after them forbids: its ranges if `negated`, and else the
    /// gaps around them. A cut takes two searches and one move, and adds no more edges than it uses up.
    fn splice(&mut self, mut settled: usize, column: usize, negated: bool) {
        let (edges, place) = self.edges_mut();
        let (mut next, mut from_start) = (settled, !negated);
        while from_start || next < edges.len() {
            let mut take = || edges.get(next).copied().inspect(|_| next += 1);
            let (low, high) = (if core::mem::take(&mut from_start) { None } else { take() }, take());
            let [start, end] =
                [column, column + 1].map(|at| edges[..settled].partition_point(|edge| (edge.column as usize) < at));
            let own = &edges[start..end];
            let below = low.map_or(0, |low| own.partition_point(|edge| place(edge) < place(&low)));
            let above = high.map_or(own.len(), |high| own.partition_point(|edge| place(edge) <= place(&high)));
            // After an odd number of edges the set is open, so there the cut ends a range or begins one.
            let added = [low.filter(|_| below % 2 == 1), high.filter(|_| above % 2 == 1)];
            let count = added.iter().flatten().count();
            edges.copy_within(start + above..settled, start + below + count);
            edges[start + below..].iter_mut().zip(added.into_iter().flatten()).for_each(|(slot, edge)| *slot = edge);
            settled = settled + below + count - above;
        }
        drop(place);
        self.edges = settled;
    }

    /// The columns' types, as a model stores them.
    #[inline]
    pub(crate) fn types(&self) -> &[[u8; 2]] {
        &self.types
    }

    /// The number of columns that have a condition.
    pub(crate) fn condition_count(&self) -> usize {
        self.limited.count_ones() as usize
    }

    /// At least the number of ranges in all conditions, with NULL as a range.
    pub(crate) fn range_count(&self) -> usize {
        self.edges / 2 + 2 * self.condition_count()
    }

    /// The conditions, in the order of their columns.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition<'_>> {
        let mut edges: &[Edge] = bytemuck::cast_slice(&self.words[..self.edges * EDGE_WORDS]);
        crate::kernels::ones(self.limited.into()).map(move |column| {
            let own;
            (own, edges) = edges.split_at(edges.partition_point(|edge| edge.column as usize == column));
            let (null, is_text) = (self.nulls >> column & 1 == 1, self.types[column] == TEXT);
            Condition { column, null, is_text, edges: own, text: bytemuck::cast_slice(self.words) }
        })
    }
}

fn point(is_text: bool, text: &[u8], at: u64) -> Point<'_> {
    if is_text { Point::Text(&text[(at >> 32) as usize..][..at as u32 as usize]) } else { Point::Ordinal(at) }
}

/// The values of one column that a query lets through.
#[derive(Clone, Copy)]
pub(crate) struct Condition<'q> {
    pub column: usize,
    pub null: bool,
    is_text: bool,
    edges: &'q [Edge],
    text: &'q [u8],
}

impl<'q> Condition<'q> {
    /// The number of ranges, apart from NULL.
    pub fn len(&self) -> usize {
        self.edges.len().div_ceil(2)
    }

    /// A range's first point, and the first point above it if there is one.
    pub fn range(&self, number: usize) -> (Point<'q>, Option<Point<'q>>) {
        let point = |edge: &Edge| point(self.is_text, self.text, edge.at);
        (point(&self.edges[2 * number]), self.edges.get(2 * number + 1).map(point))
    }

    /// The ranges, which ascend and do not touch.
    pub fn ranges(self) -> impl Iterator<Item = (Point<'q>, Option<Point<'q>>)> {
        (0..self.len()).map(move |number| self.range(number))
    }
}
