//! Join models: training one, opening it, describing a join, and estimating its sub-plans.

mod builder;
mod file;
mod join;
mod query;
#[cfg(feature = "sql")]
mod sql;

pub use builder::JoinsBuilder;
pub use file::{JoinTable, Joins};
pub use join::Join;
pub use query::JoinQuery;
