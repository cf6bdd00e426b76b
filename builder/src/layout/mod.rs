//! Orders the key's bits for a workload, by counting what its queries would read in a scale model of the index.
//!
//! A [`workload`] is restated in the cells of each column's [`axis`]. For each layout that the [`search`] tries, the [`judge`] has
//! [`pages`] sort a sample of the rows and cut it up. A layout changes the order of the rows, and so never an answer.

mod axis;
mod judge;
mod pages;
mod predicate;
mod search;
mod workload;

pub(crate) use search::{KeyChoices, search};
