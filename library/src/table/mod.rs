//! A table that takes inserts and deletes: a log-structured merge tree of indexes.
//!
//! A [`version`] is what the table holds at one time: some [`part`]s, each an index with an [`id_map`] and its deletions, and a
//! [`memtable`] of the newest rows, in [`run`]s, which readers search through a [`log_index`].
//! In a [`store`], whose [`files`] never change once they are whole, the [`manifest`] names
//! the parts, and the [`log`] has the [`changes`] since. [`recover`] reads those back.
//!
//! The [`writer`] commits a [`batch`] by appending to the log. Once that is long it flushes the memtable into a part, and may
//! [`merge`] parts of like size through a [`copy`] of their rows, which [`compaction`] does beside it. A [`handle`] has the writer, and a [`snapshot`] reads one
//! version through a [`cursor`], or finds its [`nearest`] rows.

mod batch;
mod changes;
mod compaction;
mod copy;
mod cursor;
mod files;
mod folder;
mod handle;
mod id_map;
mod log;
mod log_index;
mod manifest;
mod memtable;
mod merge;
mod nearest;
mod options;
mod part;
mod recover;
mod run;
mod schema;
mod snapshot;
mod store;
mod version;
mod writer;

pub use batch::WriteBatch;
pub use cursor::{TableCursor, TableIds, TableRow, TableRows};
pub use handle::Table;
pub use options::{Durability, Merges, TableOptions};
pub use snapshot::{Snapshot, TableInfo};
pub use store::{Store, StoredBytes};
