//! A WHERE clause, from SQL text to conditions on columns.

mod condition;
mod literal;
mod syntax;
mod translate;

use cardindex_builder::Field;
pub use condition::{Condition, Test};
pub use literal::Literal;
pub use syntax::{MAX_CLAUSE_BYTES, MAX_LIST, MAX_NESTING, MAX_TERMS};

use self::translate::Schema;
use crate::error::{Error, Result};

/// Conditions that must all hold. Every literal has its column's own type.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clause {
    /// The conditions, as they were written.
    pub conditions: Vec<Condition>,
    /// The number of values that they take.
    pub parameters: usize,
    /// A bit for each column whose condition makes sense only because the column holds no value.
    pub assumes_vacant: u32,
}

impl Clause {
    /// Parses `text` for a table with these columns. An empty clause matches every row.
    pub fn parse(text: &str, fields: &[Field]) -> Result<Self> {
        Self::parse_with(text, fields, 0)
    }

    /// As [`parse`](Self::parse), where `vacant` has a bit for each column that holds no value. Such a column takes any
    /// literal, since its type may be a mere default, and no comparison with it can hold.
    pub fn parse_with(text: &str, fields: &[Field], vacant: u32) -> Result<Self> {
        let parse = || {
            let ((expression, parameters), schema) = (syntax::parse(text)?, Schema::new(fields, vacant));
            let conditions = expression.map(|expression| translate::conditions(&expression, &schema)).transpose()?;
            Ok(Self { conditions: conditions.unwrap_or_default(), parameters, assumes_vacant: schema.assumed.get() })
        };
        parse()
            .map_err(|error: anyhow::Error| error.downcast().unwrap_or_else(|other| Error::Clause(other.to_string())))
    }
}

impl From<Vec<Condition>> for Clause {
    fn from(conditions: Vec<Condition>) -> Self {
        Self { conditions, ..Self::default() }
    }
}
