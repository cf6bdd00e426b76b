//! Counts the rows of a model's sample that match a query, and weighs that count against the model's own estimate.
//!
//! A cell is a node of its column's tree. Where a condition cuts through it, its rows match in part, by the share that the
//! marginal gives. [`runs`] finds those shares, a [`counter`] applies them to the rows, and [`posterior`] makes the
//! estimate. A conjunction and a [`tree`] differ only in how they are compiled.

pub(super) mod counter;
pub(super) mod posterior;
mod runs;
pub(super) mod tree;
