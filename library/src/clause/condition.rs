//! A condition on one column, as a clause wrote it.

use std::ops::Bound::Unbounded;

use cardindex_core::{Range, Value};

use super::literal::Literal;

/// The OR of some tests of one column.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    /// The column's place in the table.
    pub column: usize,
    /// With none, it is FALSE for every value and UNKNOWN for NULL.
    pub tests: Vec<Test>,
    /// Whether it stands under a NOT.
    pub negated: bool,
    /// What it gives where its tests give UNKNOWN, if not that.
    pub unknown: Option<bool>,
}

impl Condition {
    /// The condition that any of the tests holds.
    pub fn new(column: usize, tests: Vec<Test>) -> Self {
        Self { column, tests, negated: false, unknown: None }
    }
}

/// A set of one column's values. A flag says whether the literal itself is inside.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// `IS NULL`
    Null,
    /// `=`
    Equal(Literal),
    /// `=`, or `IS NULL` where the literal is NULL.
    Same(Literal),
    /// `<` and `<=`
    Less(Literal, bool),
    /// `>` and `>=`
    Greater(Literal, bool),
    /// `BETWEEN`
    Between(Literal, Literal),
    /// `LIKE 'prefix%'`
    Prefix(String),
}

impl Test {
    /// The same set, as the core takes it, with these values for its parameters.
    #[inline]
    pub fn range<'a>(&'a self, parameters: &[Value<'a>]) -> Range<'a> {
        let low = |literal: &'a Literal, inclusive| literal.low(inclusive, parameters);
        let high = |literal: &'a Literal, inclusive| literal.high(inclusive, parameters);
        match self {
            Self::Null => Range::Null,
            Self::Same(literal) if literal.is_null(parameters) => Range::Null,
            Self::Equal(literal) | Self::Same(literal) => Range::Between(low(literal, true), high(literal, true)),
            Self::Less(limit, inclusive) => Range::Between(Unbounded, high(limit, *inclusive)),
            Self::Greater(limit, inclusive) => Range::Between(low(limit, *inclusive), Unbounded),
            Self::Between(first, last) => Range::Between(low(first, true), high(last, true)),
            Self::Prefix(prefix) => Range::Prefix(prefix.as_bytes()),
        }
    }
}
