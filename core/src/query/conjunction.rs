//! The public [`Query`], and how a condition joins its open group.

use core::any::Any;
use core::ops::Bound;
use core::panic::RefUnwindSafe;

use bytemuck::{Pod, Zeroable};

use super::edges::{self, Condition, Edge, Point, point};
use crate::ordinal::Place;
use crate::target::{HAS_LONG_QUERIES, inline_on_host};
use crate::{DataType, Error, MAX_COLUMNS, Value, format};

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

/// A WHERE clause, kept with a copy of its text in a buffer from the caller.
///
/// Conditions are joined by AND, except between a [`begin`](Self::begin) and its [`end`](Self::end). A new query matches
/// every row. It serves any model or index with the same column types, any number of times.
#[derive(Debug)]
pub struct Query<'b> {
    /// Edges grow from the front, and text from the back.
    pub(super) words: &'b mut [u64],
    pub(super) edges: usize,
    pub(super) text_start: usize,
    /// The columns' types as a model stores them, which is the quickest form to compare.
    pub(super) types: heapless::Vec<[u8; 2], MAX_COLUMNS>,
    pub(super) open: OpenGroup,
    pub(super) code: Option<&'static TreeCode>,
}

/// The group that takes the next condition.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct OpenGroup {
    /// Where its nested members begin, which is 0 only for the query itself, and where its conditions' edges do.
    pub nested: u32,
    pub own: u32,
    /// A bit for each column that has a condition, and for each that lets NULL through.
    pub limited: u32,
    pub nulls: u32,
    pub depth: u16,
    pub is_union: u8,
    /// 1 under an odd number of NOTs.
    pub is_negated: u8,
}

/// The code that evaluates a tree: a table of functions for each module that does.
///
/// Only the methods that make a tree name it, so a program that calls none of them links none of that code.
pub(crate) struct TreeCode(pub [&'static (dyn Any + Sync + RefUnwindSafe); 3]);

/// One of those tables. Its module stands above this one, which so knows it only by its place.
pub(crate) trait TreeTable: Any {
    const PLACE: usize;
}

impl core::fmt::Debug for TreeCode {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("TreeCode")
    }
}

pub(super) const TEXT: [u8; 2] = format::type_code(DataType::Text);
const EDGE_WORDS: usize = size_of::<Edge>() / 8;
/// Sorting a query's edges takes about as long as moving them this many times.
const MOST_SPLICED_EDGES: usize = 512;

impl<'b> Query<'b> {
    /// The buffer length for a query of `ranges` ranges in all, whose bounds hold `text` bytes in all.
    /// An equality or a prefix has two bounds.
    ///
    /// A group counts as one range, and each condition within it as one more than it has. A pattern counts as two, with
    /// three times its text.
    pub const fn words(ranges: usize, text: usize) -> usize {
        let edges = ranges.saturating_mul(2).saturating_add(MAX_COLUMNS);
        edges.saturating_mul(EDGE_WORDS).saturating_add(text.saturating_add(edges).div_ceil(8))
    }

    /// A query on columns of these types, with no condition yet.
    pub(crate) fn on_types(types: impl Iterator<Item = [u8; 2]>, words: &'b mut [u64]) -> Self {
        // Offsets of text are 32 bits wide.
        let usable = words.len().min(u32::MAX as usize / 8);
        let (words, _) = words.split_at_mut(usable);
        Self { words, edges: 0, text_start: usable * 8, types: types.collect(), open: OpenGroup::zeroed(), code: None }
    }

    /// Removes every condition and group.
    pub fn clear(&mut self) {
        (self.edges, self.text_start, self.open) = (0, self.words.len() * 8, OpenGroup::zeroed());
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
        // Each of the two is FALSE just where the other is TRUE.
        let (first, negated, mut null) = (self.edges, negated != (self.open.is_negated != 0), false);
        self.append(|query| {
            query.types.get(column).ok_or(Error::NoSuchColumn(column))?;
            query.push_edge(column, negated.then_some(0), 1);
            for range in ranges {
                null |= range == Range::Null && !negated;
                query.push_range(column, &range, negated)?;
            }
            Ok(())
        })?;
        self.merge(first, column, null);
        Ok(())
    }

    /// Runs `push`, and undoes it if it fails or overfills the buffer.
    #[inline(always)]
    pub(super) fn append(&mut self, push: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        let before = (self.edges, self.text_start);
        let outcome = push(self).and_then(|()| match (self.edges * size_of::<Edge>()).checked_sub(self.text_start) {
            Some(excess @ 1..) => Err(Error::BufferTooSmall { needed: self.words.len() + excess.div_ceil(8) }),
            _ => Ok(()),
        });
        outcome.inspect_err(|_| (self.edges, self.text_start) = before)
    }

    /// Joins the new edges from `first` on with the open group's condition on their column.
    pub(super) fn merge(&mut self, first: usize, column: usize, null: bool) {
        let (start, bit, is_union) = (self.open.own as usize, 1 << column, self.open.is_union != 0);
        let is_first = self.open.limited & bit == 0;
        if is_first || null == is_union {
            self.open.nulls = self.open.nulls & !bit | if null { bit } else { 0 };
        }
        self.open.limited |= bit;

        let (edges, text) = self.words.split_at_mut(self.edges * EDGE_WORDS);
        let (skipped, types, text) = ((edges.len() as u64 * 8) << 32, &self.types, bytemuck::cast_slice(text));
        let place = move |edge: &Edge| match types[edge.column as usize] {
            TEXT => (edge.column, point(true, text, edge.at.saturating_sub(skipped))),
            _ => (edge.column, Point::Ordinal(edge.at)),
        };
        let (edges, settled, column) = (&mut bytemuck::cast_slice_mut(edges)[start..], first - start, column as u32);
        let kept = if HAS_LONG_QUERIES && !is_first && edges.len() - settled <= MOST_SPLICED_EDGES {
            let new = edges::settle(&mut edges[settled..], place, column, true, false);
            edges::splice(&mut edges[..settled + new], place, column, settled, is_union)
        } else {
            edges::settle(edges, place, column, is_first && !is_union, is_union)
        };
        self.edges = start + kept;
    }

    pub(super) fn data_type(&self, column: usize) -> DataType {
        format::coded_type(self.types[column]).unwrap_or(DataType::Int)
    }

    pub(super) fn push_range(&mut self, column: usize, range: &Range<'_>, negated: bool) -> Result<(), Error> {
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
            let change = if negated { -1 } else { 1 };
            self.push_edge(column, low, change);
            self.push_edge(column, high, -change);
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

    pub(super) fn push_text(&mut self, head: &[u8], tail: &[u8]) -> u64 {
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

    /// The columns' types, as a model stores them.
    #[inline]
    pub(crate) fn types(&self) -> &[[u8; 2]] {
        &self.types
    }

    /// Whether a group has yet to end.
    #[doc(hidden)]
    #[inline]
    pub fn has_open_group(&self) -> bool {
        self.open.nested != 0
    }

    /// Whether the next condition stands under an odd number of NOTs.
    #[doc(hidden)]
    pub fn is_negated(&self) -> bool {
        self.open.is_negated != 0
    }

    /// The number of conditions in the conjunction.
    pub(crate) fn condition_count(&self) -> usize {
        self.open.limited.count_ones() as usize
    }

    /// At least the number of their ranges, with NULL as a range.
    pub(crate) fn range_count(&self) -> usize {
        (self.edges - self.open.own as usize) / 2 + 2 * self.condition_count()
    }

    inline_on_host!(
        /// The conjunction, in the order of its columns.
        pub(crate) fn conditions(&self) -> Conditions<'_> {
            let OpenGroup { own, limited, nulls, .. } = self.open;
            let edges = bytemuck::cast_slice(&self.words[own as usize * EDGE_WORDS..self.edges * EDGE_WORDS]);
            Conditions { query: self, limited, nulls, edges }
        }
    );

    #[inline(always)]
    pub(crate) fn has_tree(&self) -> bool {
        self.open.own != 0
    }

    inline_on_host!(
        /// A module's table of functions for a tree, if the query has one.
        pub(crate) fn tree_code<T: TreeTable>(&self) -> Option<&'static T> {
            (self.code.filter(|_| self.has_tree())?.0[T::PLACE] as &dyn Any).downcast_ref()
        }
    );
}

/// The conditions of one group, in the order of their columns.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'q> {
    pub(super) query: &'q Query<'q>,
    pub(super) limited: u32,
    pub(super) nulls: u32,
    pub(super) edges: &'q [Edge],
}

impl<'q> Iterator for Conditions<'q> {
    type Item = Condition<'q>;

    inline_on_host!(
        fn next(&mut self) -> Option<Condition<'q>> {
            let (column, edges) = (self.limited.trailing_zeros() as usize, self.edges);
            let (is_text, text) = (*self.query.types.get(column)? == TEXT, bytemuck::cast_slice(self.query.words));
            let (edges, rest) = edges.split_at(edges.partition_point(|edge| edge.column as usize == column));
            (self.limited, self.edges) = (self.limited & (self.limited - 1), rest);
            Some(Condition { column, null: self.nulls >> column & 1 == 1, is_text, edges, text })
        }
    );
}
