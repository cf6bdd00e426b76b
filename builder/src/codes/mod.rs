//! Fits each column's tree: true counts in fine leaves, merged until they fit a byte budget, split near their medians.

mod encoder;
mod finder;
mod fit;
mod histogram;
mod leaf;
mod merge;
mod order;
mod tree;

pub(crate) use encoder::{Encoder, spread};
pub(crate) use finder::Finder;
pub(crate) use fit::Codes;
pub(crate) use histogram::{Histogram, count};
pub(crate) use leaf::Leaf;
pub(crate) use order::{CodeLength, section};
pub use order::{KeyLayout, LayoutInfo};
