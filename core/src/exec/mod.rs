//! The operators: one file for each kind of question that an index answers.
//!
//! [`scan`] restates a query in the index's own numbers, and applies it to nodes and pages. On that stand
//! [`range`], [`count`], [`lookup`], [`nearest`] and [`sample`]. [`estimate`] chooses a method, [`cursor`] delivers rows, and
//! [`verify`] checks a whole file. A table that changes also needs rows by their [`positions`], and a filter of [`unsorted`] rows.
//!
//! An operator is a function of an [`IndexFile`](crate::storage::IndexFile) and the caller's scratch. To add one, give
//! it a file here with its scratch [layout](crate::scratch), and a method of [`Index`](crate::Index) that calls it.
//! `count.rs` is a short example.

pub(crate) mod count;
mod cursor;
pub(crate) mod estimate;
pub(crate) mod lookup;
pub(crate) mod nearest;
pub(crate) mod positions;
pub(crate) mod range;
mod sample;
pub(crate) mod scan;
pub(crate) mod unsorted;
pub(crate) mod verify;

pub use cursor::Cursor;
pub use scan::Plan;
