//! What a host may choose about a table.

use std::sync::Arc;
use std::time::Duration;

use cardindex_builder::Options;

use super::store::Store;

/// What a commit that has returned survives. Either way a batch is whole or absent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// A loss of power.
    #[default]
    Full,
    /// The death of the process. A loss of power may take the last batches, back to the last [`sync`](crate::Table::sync).
    Relaxed,
}

/// When parts of like size are merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merges {
    /// Within the commit that fills the log, which then takes longer. No thread outlives a call.
    #[default]
    Inline,
    /// On a thread of the table's own. A commit joins in only if that falls far behind.
    Background,
    /// When the host calls [`merge`](crate::Table::merge). Until then, reads slow down as parts are added.
    Manual,
}

/// The options of a table. Start from `default()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct TableOptions {
    /// What a commit survives.
    pub durability: Durability,
    /// When parts are merged.
    pub merges: Merges,
    /// How long opening waits for another writer to close the table. Default 10 seconds.
    pub wait: Duration,
    /// The log is flushed into a part once it has this many rows. Each reader holds them in memory. Default 65,536.
    pub log_rows: usize,
    /// How parts are built. A new table keeps `model_bytes`, `preset`, `row_sample` and `seed` for good.
    pub build: Options,
    /// For a new table: the column that holds the ids in any file that is inserted.
    pub id_column: Option<String>,
    /// Where the table is kept. With one, the table's path only names it in messages. Default: the folder at that path.
    pub store: Option<Arc<dyn Store>>,
}

impl Default for TableOptions {
    fn default() -> Self {
        Self {
            durability: Durability::default(),
            merges: Merges::default(),
            wait: Duration::from_secs(10),
            log_rows: 1 << 16,
            build: Options::default(),
            id_column: None,
            store: None,
        }
    }
}

impl std::fmt::Debug for TableOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { durability, merges, wait, log_rows, build, id_column, .. } = self;
        let mut own = f.debug_struct("TableOptions");
        own.field("durability", durability).field("merges", merges).field("wait", wait).field("log_rows", log_rows);
        own.field("build", build).field("id_column", id_column).finish_non_exhaustive()
    }
}
