//! Reads a query's groups.
//!
//! A group is stored as a [`Header`], then its nested groups and patterns, and last the edges of its conditions, which
//! so lie at the end of the query while it is open.

use bytemuck::{Pod, Zeroable};

use super::edges::{Condition, Edge, Point, point};
use super::pattern::{Case, Pattern};
use crate::kernels::ones;
use crate::{DataType, format};

pub(super) const TEXT: [u8; 2] = format::type_code(DataType::Text);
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
pub(crate) struct Group<'q> {
    pub is_union: bool,
    pub(super) limited: u32,
    pub(super) nulls: u32,
    pub(super) nested: &'q [Edge],
    pub(super) own: &'q [Edge],
    pub(super) text: &'q [u8],
    pub(super) types: &'q [[u8; 2]],
}

#[derive(Clone, Copy)]
pub(crate) enum Member<'q> {
    Condition(Condition<'q>),
    Pattern(Pattern<'q>),
    Group(Group<'q>),
}

impl<'q> Group<'q> {
    /// Its conditions, in the order of their columns.
    #[inline(always)]
    pub fn conditions(self) -> impl Iterator<Item = Condition<'q>> {
        let Self { limited, nulls, own: mut rest, text, types, .. } = self;
        ones(limited.into()).map(move |column| {
            let edges;
            (edges, rest) = rest.split_at(rest.partition_point(|edge| edge.column as usize == column));
            Condition { column, null: nulls >> column & 1 == 1, is_text: types[column] == TEXT, edges, text }
        })
    }

    /// Its conditions, and then its patterns and groups.
    pub fn members(self) -> impl Iterator<Item = Member<'q>> {
        let mut rest = self.nested;
        let nested = core::iter::from_fn(move || {
            let header = Header::at(rest.split_off(..HEADER)?);
            let (nested, own) = (rest.split_off(..header.nested as usize)?, rest.split_off(..header.own as usize)?);
            let Header { limited, nulls, .. } = header;
            let group = Self { is_union: header.kind == Header::OR, limited, nulls, nested, own, ..self };
            Some(match point(true, self.text, header.text) {
                Point::Text(text) if header.kind == Header::PATTERN => {
                    let (case, is_negated) = (Case::ALL[usize::from(header.case)], header.is_negated == 1);
                    Member::Pattern(Pattern { candidates: group.conditions().next()?, is_negated, case, text })
                }
                _ => Member::Group(group),
            })
        });
        self.conditions().map(Member::Condition).chain(nested)
    }

    /// The same group without its conditions.
    pub fn tree(self) -> Self {
        Self { limited: 0, own: &[], ..self }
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
