//! The layout of every stored structure, declared once for the readers here and the builder's writers.
//!
//! `docs/format.md` describes the same bytes. Records are packed, so a file may lie at any address. This module is no
//! stable interface; the bytes are.

mod container;
mod index;
mod joins;
mod model;
mod packed;
mod table;

pub use container::*;
pub use index::*;
pub use joins::*;
pub use model::*;
pub use packed::*;
pub use table::*;

pub use crate::kernels::{FANOUT, PAGE_ROWS, SLACK, Width, load};
