//! A clause on one table, parsed.

use cardindex_builder::Field;
use cardindex_core::Annotation;

use super::predicate::Predicate;
use super::schema::Schema;
use super::{syntax, translate};
use crate::error::{Error, Result};

/// A parsed clause. Every literal has its column's own type.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    /// What a row must make TRUE.
    pub predicate: Predicate,
    /// The number of values that it takes.
    pub parameters: usize,
    /// A bit for each column whose condition makes sense only because the column holds no value.
    pub assumes_vacant: u32,
}

impl Clause {
    /// Parses `text` for a table with these columns. An empty clause matches every row.
    pub fn parse(text: &str, fields: &[Field]) -> Result<Self> {
        Self::parse_with(text, fields, &[], 0)
    }

    /// As [`parse`](Self::parse), where `vacant` has a bit for each column that holds no value. Such a column takes any
    /// literal, since its type may be a mere default, and no comparison with it can hold.
    pub fn parse_with(text: &str, fields: &[Field], annotations: &[Option<Annotation>], vacant: u32) -> Result<Self> {
        let parse = || {
            let ((expression, parameters), schema) = (syntax::parse(text)?, Schema::new(fields, annotations, vacant));
            let predicate = expression.map(|expression| translate::predicate(&expression, &schema)).transpose()?;
            Ok(Self { predicate: predicate.unwrap_or(true.into()), parameters, assumes_vacant: schema.assumed.get() })
        };
        parse().map_err(Error::of_clause)
    }
}

impl From<Predicate> for Clause {
    fn from(predicate: Predicate) -> Self {
        Self { predicate, parameters: 0, assumes_vacant: 0 }
    }
}
