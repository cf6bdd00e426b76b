//! Writes rows and tables.

mod grid;
mod rows;

pub use grid::{Grid, bytes, counted, grouped};
pub use rows::{RowFormat, RowWriter, Shown};
