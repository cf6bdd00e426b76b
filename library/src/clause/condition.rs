//! A condition on one column, as a clause wrote it.

use std::ops::Bound::Unbounded;

use cardindex_core::{Range, Value};

use super::literal::Literal;
use crate::error::{Error, Result};
use crate::spelling::excerpt;

/// A condition on one column.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    /// The column's place in the table.
    pub column: usize,
    /// A row matches where any of these holds.
    pub tests: Vec<Test>,
    /// Whether it matches instead where the column is not NULL and none of them holds.
    pub negated: bool,
}

/// A set of one column's values. A flag says whether the literal itself is inside.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// `IS NULL`
    Null,
    /// `=`
    Equal(Literal),
    /// `<` and `<=`
    Less(Literal, bool),
    /// `>` and `>=`
    Greater(Literal, bool),
    /// `BETWEEN`
    Between(Literal, Literal),
    /// `LIKE 'prefix%'`
    Prefix(String),
    /// `LIKE ?`, which is a condition's only test. [`like_value`](Self::like_value) gives the test for a pattern.
    Like {
        /// The parameter's number, from 0.
        parameter: usize,
        /// The character that makes the next one plain.
        escape: Option<char>,
    },
}

impl Test {
    /// The same set, as the core takes it, with these values for its parameters.
    #[inline]
    pub fn range<'a>(&'a self, parameters: &[Value<'a>]) -> Range<'a> {
        let low = |literal: &'a Literal, inclusive| literal.low(inclusive, parameters);
        let high = |literal: &'a Literal, inclusive| literal.high(inclusive, parameters);
        match self {
            Self::Null => Range::Null,
            Self::Equal(literal) => Range::Between(low(literal, true), high(literal, true)),
            Self::Less(limit, inclusive) => Range::Between(Unbounded, high(limit, *inclusive)),
            Self::Greater(limit, inclusive) => Range::Between(low(limit, *inclusive), Unbounded),
            Self::Between(first, last) => Range::Between(low(first, true), high(last, true)),
            Self::Prefix(prefix) => Range::Prefix(prefix.as_bytes()),
            Self::Like { .. } => unreachable!("a pattern is bound before its range is asked for"),
        }
    }

    /// The test for a pattern of `LIKE`.
    pub fn like(pattern: &str, escape: Option<char>) -> Result<Self> {
        let (mut prefix, mut rest) = (String::new(), pattern.chars());
        while let Some(character) = rest.next() {
            match character {
                _ if Some(character) == escape => {
                    prefix.push(rest.next().ok_or_else(|| Error::Clause("a LIKE pattern ends in an escape".into()))?);
                }
                '%' if rest.all(|later| later == '%') => return Ok(Self::Prefix(prefix)),
                '%' | '_' => {
                    return Err(Error::Clause(format!(
                        "LIKE {} is not supported: only a prefix is, as in 'abc%'; a backslash makes % or _ plain",
                        excerpt(pattern)
                    )));
                }
                _ => prefix.push(character),
            }
        }
        Ok(Self::Equal(Literal::Text(prefix)))
    }

    /// The same for the value of a parameter.
    pub fn like_value(pattern: Value<'_>, escape: Option<char>) -> Result<Self> {
        match pattern {
            Value::Null => Some(Ok(Self::Equal(Literal::On(Value::Null)))),
            Value::Text(bytes) => str::from_utf8(bytes).ok().map(|pattern| Self::like(pattern, escape)),
            _ => None,
        }
        .unwrap_or_else(|| Err(Error::Clause("the parameter of LIKE must be text in UTF-8".into())))
    }
}
