//! The rows that are nearest to a point, among those that match a query.
//!
//! A [`target`] names the point. Each [`axis`] turns a column's cells into coordinates, and the [`ruler`] measures boxes and
//! rows, sixteen [`lanes`] at a time, on a plane or a [`sphere`]. The [`walk`] visits the nearest node or page of its [`frontier`]
//! until none can have a row for the [`best`] so far. A table has [`unsorted`] rows too.

mod axis;
mod best;
mod frontier;
mod lanes;
mod ruler;
mod sphere;
mod target;
mod unsorted;
mod walk;

pub use best::{Best, Neighbour};
pub use target::{Metric, Target};
pub use unsorted::{Run, RunSearch};
pub(crate) use walk::{cells, cells_words, offer, words};
