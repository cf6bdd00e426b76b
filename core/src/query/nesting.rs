//! Adds groups and patterns to a query.
//!
//! A group that ends is dissolved into the one around it wherever that means the same. So `x < 5 OR x > 45` and
//! `NOT (x < 5 OR y = 1)` leave no tree, and are as fast as any conjunction.

use bytemuck::Zeroable;

use super::conjunction::{OpenGroup, Query, Range, TEXT, TreeCode};
use super::edges::Edge;
use super::group::{HEADER, Header};
use super::pattern::{self, Case};
use crate::Error;
use crate::error::MAX_DEPTH;

/// How a group joins its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connective {
    /// Every member is TRUE.
    And,
    /// Some member is TRUE.
    Or,
    /// Some member is FALSE: `NOT (a AND b)`. As in SQL, a comparison of NULL is neither TRUE nor FALSE.
    Not,
}

impl Query<'_> {
    fn slots(&mut self) -> &mut [Edge] {
        bytemuck::cast_slice_mut(&mut self.words[..self.edges * size_of::<Edge>() / 8])
    }

    /// The room of a header. While its group is open, it holds the group around that one.
    fn header_bytes(&mut self, at: usize) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.slots()[at..][..HEADER])
    }

    fn push_header(&mut self) -> Result<(), Error> {
        self.edges += HEADER;
        Ok(())
    }

    pub(crate) fn begin_group(&mut self, connective: Connective, code: &'static TreeCode) -> Result<(), Error> {
        let outer = self.open;
        if usize::from(outer.depth) == MAX_DEPTH {
            return Err(Error::TooDeep);
        }
        self.append(Self::push_header)?;
        self.header_bytes(self.edges - HEADER)[..size_of::<OpenGroup>()].copy_from_slice(bytemuck::bytes_of(&outer));
        let (start, is_negated) = (self.edges as u32, outer.is_negated ^ u8::from(connective == Connective::Not));
        let is_union = is_negated ^ u8::from(connective == Connective::Or);
        self.open =
            OpenGroup { nested: start, own: start, limited: 0, nulls: 0, depth: outer.depth + 1, is_union, is_negated };
        self.code = Some(code);
        Ok(())
    }

    /// Ends the group that was begun last.
    pub fn end(&mut self) -> Result<(), Error> {
        let OpenGroup { nested, own, limited, nulls, is_union, .. } = self.open;
        let at = (nested as usize).checked_sub(HEADER).ok_or(Error::UnbalancedGroups)?;
        self.open = bytemuck::pod_read_unaligned(&self.header_bytes(at)[..size_of::<OpenGroup>()]);
        let (nested, own) = (own - nested, self.edges as u64 - u64::from(own));
        let mut header = Header { kind: is_union, nested, own, limited, nulls, ..Header::zeroed() };
        // A group whose only member is nested is that member.
        if limited == 0 && nested > 0 && Header::at(&self.slots()[at + HEADER..]).length() == nested as usize {
            self.remove_header(at);
            header = Header::at(&self.slots()[at..]);
        }
        let is_one_condition = header.kind != Header::PATTERN && header.nested == 0 && header.limited.is_power_of_two();
        if is_one_condition || header.kind == self.open.is_union {
            self.dissolve(at, header)
        } else {
            self.nest(at, header)
        }
        Ok(())
    }

    fn remove_header(&mut self, at: usize) {
        self.slots().copy_within(at + HEADER.., at);
        self.edges -= HEADER;
    }

    /// Moves all from `at` on ahead of the open group's conditions.
    fn move_ahead(&mut self, at: usize) {
        let (own, length) = (self.open.own as usize, self.edges - at);
        self.slots()[own..].rotate_right(length);
        self.open.own += length as u32;
    }

    /// Makes the last member, which begins at `at`, one of the open group's nested ones.
    fn nest(&mut self, at: usize, header: Header) {
        self.header_bytes(at).copy_from_slice(bytemuck::bytes_of(&header));
        self.move_ahead(at);
    }

    /// Gives the members of the last group, which begins at `at`, to the open group.
    fn dissolve(&mut self, at: usize, header: Header) {
        self.remove_header(at);
        self.move_ahead(at);
        // Its conditions now lie just ahead of the open group's. They go to the end and are merged, the last first.
        let first = self.open.own as usize - header.own as usize;
        for column in (0..u32::BITS).rev().filter(|column| header.limited >> column & 1 == 1) {
            let end = self.open.own as usize;
            let start = first + self.slots()[first..end].partition_point(|edge| edge.column < column);
            for (number, edge) in self.slots()[start..end].iter_mut().enumerate() {
                edge.change = if number % 2 == 0 { 1 } else { -1 };
            }
            self.slots()[start..].rotate_left(end - start);
            self.open.own = start as u32;
            self.merge(self.edges - (end - start), column as usize, header.nulls >> column & 1 == 1);
        }
    }

    pub(crate) fn add_pattern(
        &mut self,
        column: usize,
        pattern: &[u8],
        case: Case,
        code: &'static TreeCode,
    ) -> Result<(), Error> {
        if *self.types.get(column).ok_or(Error::NoSuchColumn(column))? != TEXT {
            return Err(Error::TypeMismatch { column, expected: self.data_type(column) });
        }
        let (at, mut text) = (self.edges, 0);
        self.append(|query| {
            query.push_header()?;
            text = query.push_text(pattern, &[]);
            query.push_range(column, &Range::Prefix(pattern::prefix(pattern, case)), false)
        })?;
        let (own, is_negated) = ((self.edges - at - HEADER) as u64, self.open.is_negated.into());
        let header = Header { kind: Header::PATTERN, case: case as u8, is_negated, own, text, ..Header::zeroed() };
        self.nest(at, Header { limited: 1 << column, ..header });
        self.code = Some(code);
        Ok(())
    }
}
