//! Filters on the very columns that are joined.
//!
//! Classes take a filter to be independent of the value within each class. On a key it is not: two relations that are
//! limited to the same values lose them once and not twice, and a single value has its own rows and not its class's.

use super::file::KeyView;
use super::filter::{Relation, quotient};
use crate::model::column::Column;
use crate::query::{Condition, Point};

/// A longer list of values is treated as a range is.
const MOST_VALUES: usize = 256;

type Span<'q> = (Point<'q>, Option<Point<'q>>);

/// A key of one column, and the condition that its relation's filter has on it.
#[derive(Clone, Copy)]
pub(super) struct KeyColumn<'q> {
    tree: Column<'q>,
    cell_bits: usize,
    pub condition: Option<Condition<'q>>,
}

impl<'q> KeyColumn<'q> {
    pub fn new(Relation { table, filter }: Relation<'q>, key: KeyView<'q>) -> Option<Self> {
        let &[column] = key.columns() else { return None };
        let column = usize::from(column);
        Some(Self {
            tree: table.model().tree(column),
            cell_bits: table.cells.first_plane(column + 1) - table.cells.first_plane(column),
            condition: filter.and_then(|query| query.conditions().find(|condition| condition.column == column)),
        })
    }

    /// Whether the values of one can be looked up in the other.
    pub fn is_like(&self, other: &Self) -> bool {
        self.tree.type_code() == other.tree.type_code()
    }

    /// Whether its condition is a list of values that the sample cannot tell from their neighbours.
    pub fn is_pinned(&self) -> bool {
        let is_value = |span: Span<'_>| match span {
            (Point::Ordinal(start), Some(Point::Ordinal(end))) => end - start == 1,
            (Point::Text(start), Some(Point::Text(end))) => end.strip_suffix(&[0]) == Some(start),
            _ => false,
        };
        let is_hidden = |(start, _): Span<'_>| {
            let leaf = self.tree.spot(start).leaf;
            self.tree.distinct_code(leaf) != 0 || self.tree.path(leaf).1 as usize > self.cell_bits
        };
        self.condition
            .is_some_and(|own| own.len() <= MOST_VALUES && own.ranges().all(is_value) && own.ranges().any(is_hidden))
    }

    pub fn spans(&self) -> impl Iterator<Item = Span<'q>> + use<'q> {
        let least = if self.tree.is_text() { Point::Text(&[]) } else { Point::Ordinal(0) };
        let everything = self.condition.is_none().then_some((least, None));
        self.condition.into_iter().flat_map(|condition| condition.ranges()).chain(everything)
    }

    fn rows(&self, spans: impl Iterator<Item = Span<'q>>) -> f64 {
        spans.map(|(start, end)| self.tree.rows_in(start, end) as f64).sum()
    }

    /// The part of its table's rows with a key that its condition keeps.
    pub fn selectivity(&self) -> f64 {
        quotient(self.rows(self.spans()), self.rows(Self { condition: None, ..*self }.spans()))
    }

    /// Of the rows that its condition keeps, the part that lies in some ascending `spans`.
    pub fn share_in(&self, spans: impl Iterator<Item = Span<'q>>) -> f64 {
        quotient(self.rows(intersection(self.spans(), spans)), self.rows(self.spans())).min(1.0)
    }
}

fn intersection<'q>(
    a: impl Iterator<Item = Span<'q>>,
    b: impl Iterator<Item = Span<'q>>,
) -> impl Iterator<Item = Span<'q>> {
    let (mut a, mut b) = (a.peekable(), b.peekable());
    core::iter::from_fn(move || {
        loop {
            let (&left, &right) = (a.peek()?, b.peek()?);
            let is_left_shorter = left.1.is_some_and(|left| right.1.is_none_or(|right| left <= right));
            let (start, (_, end)) = (left.0.max(right.0), if is_left_shorter { a.next() } else { b.next() }?);
            if end.is_none_or(|end| start < end) {
                return Some((start, end));
            }
        }
    })
}
