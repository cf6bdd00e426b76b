//! A WHERE clause, flat in the caller's words.
//!
//! An *atom* tests one column: a *condition*, which is a union of ranges kept as [`edges`], or a [`pattern`] of text. A
//! [`group`] joins atoms and other groups by AND or by OR, and has one condition for each column at most. A query is an
//! AND group. Its own conditions are its *conjunction*, and whatever else it has is its *tree*.
//!
//! [`conjunction`] adds conditions, and [`nesting`] adds the rest. No NOT is stored: it is pushed into the atoms as they
//! come, by SQL's three-valued logic, so a stored atom is the set of values for which the clause's part is TRUE.

mod conjunction;
mod edges;
mod group;
mod nesting;
mod pattern;

pub use conjunction::{Query, Range};
pub(crate) use conjunction::{TreeCode, TreeTable};
pub use edges::{Condition, Point};
pub use group::{Group, Member};
pub use nesting::Connective;
pub use pattern::{Case, Pattern};
