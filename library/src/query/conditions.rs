//! A query's conditions as they were given. The core's query cannot move to a longer buffer, so it is made again from
//! these. They lie in three flat vectors, which a cleared query fills again without allocating.

use std::ops::Bound;

use cardindex_core::{Case, Connective, MAX_COLUMNS, Range, Value};

use crate::values;

#[derive(Clone, Debug, Default)]
pub struct Conditions {
    entries: Vec<Entry>,
    ranges: Vec<KeptRange>,
    text: Vec<u8>,
}

/// A call that adds to the core's query. Those that name a column come with ranges.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Restrict(usize),
    Exclude(usize),
    /// Its pattern is kept as one prefix.
    Like(usize, Case),
    Begin(Connective),
    End,
}

#[derive(Clone, Debug)]
struct Entry {
    step: Step,
    ranges: Span,
    text_start: usize,
}

type Span = std::ops::Range<usize>;

#[derive(Clone, Debug)]
enum KeptRange {
    Null,
    Between(Bound<KeptValue>, Bound<KeptValue>),
    Prefix(Span),
}

#[derive(Clone, Debug)]
enum KeptValue {
    Scalar(Value<'static>),
    Text(Span),
}

impl Conditions {
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Keeps the first `length` conditions.
    #[inline]
    pub fn truncate(&mut self, length: usize) {
        if let Some(first_gone) = self.entries.get(length) {
            self.ranges.truncate(first_gone.ranges.start);
            self.text.truncate(first_gone.text_start);
            self.entries.truncate(length);
        }
    }

    #[inline]
    pub fn push<'v>(&mut self, step: Step, ranges: impl IntoIterator<Item = Range<'v>>) {
        let (start, text_start) = (self.ranges.len(), self.text.len());
        for range in ranges {
            let kept = match range {
                Range::Null => KeptRange::Null,
                Range::Between(low, high) => {
                    KeptRange::Between(low.map(|low| self.keep(low)), high.map(|high| self.keep(high)))
                }
                Range::Prefix(prefix) => KeptRange::Prefix(self.keep_text(prefix)),
            };
            self.ranges.push(kept);
        }
        self.entries.push(Entry { step, ranges: start..self.ranges.len(), text_start });
    }

    #[inline]
    fn keep(&mut self, value: Value<'_>) -> KeptValue {
        values::scalar(value).map_or_else(|text| KeptValue::Text(self.keep_text(text)), KeptValue::Scalar)
    }

    fn keep_text(&mut self, text: &[u8]) -> Span {
        self.text.extend_from_slice(text);
        self.text.len() - text.len()..self.text.len()
    }

    /// A step, and its ranges.
    #[inline]
    pub fn get(&self, number: usize) -> (Step, impl Iterator<Item = Range<'_>>) {
        let value = |kept: &KeptValue| match kept {
            KeptValue::Scalar(value) => *value,
            KeptValue::Text(span) => Value::Text(&self.text[span.clone()]),
        };
        let Entry { step, ranges, .. } = &self.entries[number];
        let ranges = self.ranges[ranges.clone()].iter().map(move |range| match range {
            KeptRange::Null => Range::Null,
            KeptRange::Between(low, high) => Range::Between(low.as_ref().map(value), high.as_ref().map(value)),
            KeptRange::Prefix(span) => Range::Prefix(&self.text[span.clone()]),
        });
        (*step, ranges)
    }

    /// The values that a row must have, where there is one equality or `IS NULL` on each of `width` columns.
    pub fn point(&self, width: usize) -> Option<[Value<'_>; MAX_COLUMNS]> {
        if self.entries.len() != width || self.ranges.len() != width {
            return None;
        }
        let (mut row, mut seen) = ([Value::Null; MAX_COLUMNS], 0u32);
        for (step, mut ranges) in (0..width).map(|number| self.get(number)) {
            let Step::Restrict(column) = step else { return None };
            row[column] = match ranges.next()? {
                Range::Null => Value::Null,
                Range::Between(Bound::Included(low), Bound::Included(high)) if low == high && low != Value::Null => low,
                _ => return None,
            };
            seen |= 1 << column;
        }
        (seen.count_ones() as usize == width).then_some(row)
    }
}
