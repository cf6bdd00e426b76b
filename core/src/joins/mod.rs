//! Estimates of joins, from a `.cardjoins` file.
//!
//! The *keys* that can be joined with each other form a *domain*, whose values are sorted into *classes* of values that
//! are alike. The [`file`] has, for each table, a model, true counts for each class, and a weighted sample of rows with
//! their classes. A query's [`filter`] on a table gives each sampled row a *mass*. Its equalities make a [`graph`] of
//! keys, along which [`messages`] carry rows by class. [`key_conditions`] deals with filters on the keys themselves, and
//! the [`bound`] needs only the true counts.

mod bound;
mod file;
mod filter;
mod graph;
mod join;
mod key_conditions;
mod messages;

pub use file::{JoinKey, JoinTable, Joins};
pub use filter::Relation;
pub use graph::Equality;
pub use join::{Join, JoinEstimate};
