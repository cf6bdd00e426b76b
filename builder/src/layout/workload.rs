//! The queries that a user expects, kept until the rows are in.

use cardindex_core::internals::{Group, Member, Point};
use cardindex_core::{Case, Query};

use super::predicate::Predicate;
use crate::random::mix;

/// A point on a column's axis that owns its text.
pub(super) enum Edge {
    Ordinal(u64),
    Text(Vec<u8>),
}

impl Edge {
    fn of(point: Point<'_>) -> Self {
        match point {
            Point::Ordinal(ordinal) => Self::Ordinal(ordinal),
            Point::Text(text) => Self::Text(text.to_vec()),
        }
    }

    pub fn point(&self) -> Point<'_> {
        match self {
            Self::Ordinal(ordinal) => Point::Ordinal(*ordinal),
            Self::Text(text) => Point::Text(text),
        }
    }
}

pub(super) enum Test {
    /// Each range has its first point, and the first point above it if there is one.
    Ranges {
        null: bool,
        ranges: Vec<(Edge, Option<Edge>)>,
    },
    Pattern {
        text: Vec<u8>,
        case: Case,
        is_negated: bool,
    },
}

/// A uniform sample of the queries so far.
#[derive(Default)]
pub(crate) struct Workload {
    pub(super) queries: Vec<Predicate<Test>>,
    seen: u64,
}

impl Workload {
    /// More queries than this would hardly change a layout, which has one weight for each column.
    const MOST_QUERIES: usize = 512;

    /// Gives the query's place in the sample, if it has one. It may take that of an earlier query.
    pub fn add(&mut self, query: &Query<'_>) -> Option<usize> {
        self.seen += 1;
        let convert = || convert(Member::Group(Group::of(query)));
        if self.queries.len() < Self::MOST_QUERIES {
            self.queries.push(convert());
            return Some(self.queries.len() - 1);
        }
        let place = usize::try_from(mix(self.seen) % self.seen).ok()?;
        *self.queries.get_mut(place)? = convert();
        Some(place)
    }

    pub fn is_empty(&self) -> bool {
        self.queries.is_empty()
    }

    /// A bit for each column that some query tests.
    pub(super) fn columns(&self) -> u32 {
        self.queries.iter().fold(0, |all, query| all | query.columns())
    }
}

fn convert(member: Member<'_>) -> Predicate<Test> {
    match member {
        Member::Group(group) if group.is_union => Predicate::Any(group.members().map(convert).collect()),
        Member::Group(group) => Predicate::All(group.members().map(convert).collect()),
        Member::Condition(condition) => {
            let ranges = condition.ranges().map(|(start, end)| (Edge::of(start), end.map(Edge::of))).collect();
            Predicate::Atom(condition.column, Test::Ranges { null: condition.null, ranges })
        }
        Member::Pattern(pattern) => {
            let test =
                Test::Pattern { text: pattern.text.to_vec(), case: pattern.case, is_negated: pattern.is_negated };
            Predicate::Atom(pattern.candidates.column, test)
        }
    }
}
