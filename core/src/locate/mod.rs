//! From a key or a row to its pages. This is the one place where the model steers a search.
//!
//! [`seek`] takes a key through the model's CDF to a page, with any source. [`point`] takes a row's values there by a
//! shorter way, where the file has its key table at hand. In both, the directory's fences have the last word, so a poor
//! model costs time and never a wrong page.

pub(crate) mod point;
pub(crate) mod seek;
