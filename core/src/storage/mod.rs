//! An index file, opened: where its bytes come from, when they are checked, and typed views of them.
//!
//! From the bottom up: a [`source`] lends bytes, and [`blocks`] checks them. [`directory`], [`page`] and [`key_table`]
//! say what those bytes mean, [`cells`] how values are held, and [`deletions`] which rows no longer count. [`mod@file`] ties them together as the [`IndexFile`] that every operator takes, and
//! [`dictionary`] turns its texts into numbers and back. Nothing here knows what a query is.

mod blocks;
mod cells;
mod deletions;
pub(crate) mod dictionary;
mod directory;
mod file;
mod info;
mod key_table;
mod page;
mod source;

pub(crate) use blocks::{BlockBuffer, Checks};
pub(crate) use deletions::Deletions;
pub(crate) use directory::{Levels, MAX_LEVELS, Node};
pub(crate) use file::IndexFile;
pub use info::IndexInfo;
pub(crate) use key_table::KeyTable;
pub use page::{Cell, RowId};
pub(crate) use page::{Page, Pages, rows_in};
pub(crate) use source::Source;
pub use source::{ReadAt, ReadFailed};
