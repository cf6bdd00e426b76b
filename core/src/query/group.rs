//! Reads a query's groups.
//!
//! A group is stored as a [`Header`], then its nested groups and patterns, and last the edges of its conditions, which
//! so lie at the end of the query while it is open.

use bytemuck::{Pod, Zeroable};

use super::conjunction::{Conditions, Query};
use super::edges::{Condition, Edge, Point, point};
use super::pattern::{Case, Pattern};

/// The edges whose room a header takes.
pub(super) const HEADER: usize = size_of::<Header>() / size_of::<Edge>();

/// Stands ahead of a group that has ended, or of the edges of a pattern's candidates.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// 0 for an AND, or one of the constants below.
    pub kind: u8,
    /// Of a pattern: its place in [`Case::ALL`], and 1 if it is negated.
    pub case: u8,
    pub is_negated: u16,
    /// The edges' worth of nested members that follow, and the edges after those.
    pub nested: u32,
    pub own: u64,
    /// A bit for each column that has a condition, and for each that lets NULL through.
    pub limited: u32,
    pub nulls: u32,
    /// A pattern's text, as [`Edge::at`] has it.
    pub text: u64,
}

impl Header {
    pub const OR: u8 = 1;
    pub const PATTERN: u8 = 2;

    pub fn at(edges: &[Edge]) -> Self {
        *bytemuck::from_bytes(bytemuck::cast_slice(&edges[..HEADER]))
    }

    /// The room that the member takes in all.
    pub fn length(&self) -> usize {
        HEADER + self.nested as usize + self.own as usize
    }
}

/// Members that are joined by AND or by OR. With none, an AND holds for every row and an OR for none.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Group<'q> {
    pub is_union: bool,
    conditions: Conditions<'q>,
    nested: &'q [Edge],
}

#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Member<'q> {
    Condition(Condition<'q>),
    Pattern(Pattern<'q>),
    Group(Group<'q>),
}

impl<'q> Group<'q> {
    /// A whole query. While one of its groups is open, it is that group instead.
    pub fn of(query: &'q Query<'q>) -> Self {
        let edges: &[Edge] = bytemuck::cast_slice(&query.words[..query.edges * size_of::<Edge>() / 8]);
        Self {
            is_union: false,
            conditions: query.conditions(),
            nested: &edges[query.open.nested as usize..query.open.own as usize],
        }
    }

    /// A query without its conjunction.
    pub fn tree_of(query: &'q Query<'q>) -> Self {
        let whole = Self::of(query);
        Self { conditions: Conditions { limited: 0, ..whole.conditions }, ..whole }
    }

    /// Its conditions, and then its patterns and groups.
    pub fn members(self) -> impl Iterator<Item = Member<'q>> {
        let (mut rest, query) = (self.nested, self.conditions.query);
        let nested = core::iter::from_fn(move || {
            let header = Header::at(rest.split_off(..HEADER)?);
            let (nested, edges) = (rest.split_off(..header.nested as usize)?, rest.split_off(..header.own as usize)?);
            let mut conditions = Conditions { query, limited: header.limited, nulls: header.nulls, edges };
            Some(match point(true, bytemuck::cast_slice(query.words), header.text) {
                Point::Text(text) if header.kind == Header::PATTERN => {
                    let (case, is_negated) = (Case::ALL[usize::from(header.case)], header.is_negated == 1);
                    Member::Pattern(Pattern { candidates: conditions.next()?, is_negated, case, text })
                }
                _ => Member::Group(Self { is_union: header.kind == Header::OR, conditions, nested }),
            })
        });
        self.conditions.map(Member::Condition).chain(nested)
    }

    /// Calls `each` with every member at any depth, and with the number of OR groups around it.
    pub fn visit(self, unions: usize, each: &mut dyn FnMut(Member<'q>, usize)) {
        let unions = unions + usize::from(self.is_union);
        for member in self.members() {
            each(member, unions);
            if let Member::Group(group) = member {
                group.visit(unions, each);
            }
        }
    }
}
