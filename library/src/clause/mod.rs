//! A WHERE clause, from SQL text to a tree of conditions on columns.
//!
//! [`syntax`] runs the parser on the [`keywords`] that a clause can use. [`translate`] makes a [`predicate`] of its
//! expression, whose atoms are [`condition`]s and [`pattern`]s. Each side of a comparison is an [`operand`]: a column of
//! the [`schema`], or a [`constant`], which becomes a [`literal`] of that column's own type.
//!
//! A [`statement`] over several tables is taken apart by [`select`], and its names are found in a [`scope`]. The [`keys`]
//! that join tables are declared in a small language of their own.

mod arithmetic;
mod cast;
mod column;
mod condition;
mod constant;
mod interval;
mod keys;
mod keywords;
mod literal;
mod operand;
mod parsed;
mod pattern;
mod predicate;
mod schema;
mod scope;
mod select;
mod statement;
mod syntax;
mod translate;

pub use condition::{Condition, Test};
pub use keys::parse_keys;
pub use literal::Literal;
pub use parsed::Clause;
pub use pattern::{BoundPattern, Pattern};
pub use predicate::Predicate;
pub use scope::TableSchema;
pub use statement::{Catalog, Statement};
pub use syntax::{MAX_CLAUSE_BYTES, MAX_LIST, MAX_NESTING, MAX_TERMS, is_blank};
