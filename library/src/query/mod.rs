//! WHERE clauses for one table's columns: typed, prepared, or as text.

mod argument;
#[cfg(feature = "sql")]
mod binding;
mod compiled;
mod conditions;
#[cfg(feature = "sql")]
mod prepared;
mod typed;

pub use argument::AsQuery;
#[cfg(feature = "sql")]
pub use prepared::Prepared;
pub use typed::Query;
