//! The options of a table.

use core::ffi::c_char;
use std::sync::Arc;
use std::time::Duration;

use bytemuck::CheckedBitPattern;
use cardindex::{BuildOptions, Durability, Merges, TableOptions};

use super::store::{HostStore, cardindex_store};
use crate::estimate::CARDINDEX_ZERO;
use crate::pointer::{self, Growable};
use crate::status::{Failure, variant};
use crate::training::cardindex_build_options;

/// What a commit that has returned survives. Either way a batch is whole or absent.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_durability {
    /// A loss of power.
    CARDINDEX_DURABILITY_FULL = 0,
    /// The death of the process. A loss of power may take the last batches, back to the last `cardindex_table_sync`.
    CARDINDEX_DURABILITY_RELAXED = 1,
}

/// When parts of like size are merged.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_merges {
    /// Within the commit that fills the log, which then takes longer. No thread outlives a call.
    CARDINDEX_MERGES_INLINE = 0,
    /// On a thread of the table's own. A commit joins in only if that falls far behind. It does not go with a `store`.
    CARDINDEX_MERGES_BACKGROUND = 1,
    /// When the host calls `cardindex_table_merge`. Until then, reads slow down as parts are added.
    CARDINDEX_MERGES_MANUAL = 2,
}

/// The options of a table. All that they point to is copied.
#[repr(C)]
pub struct cardindex_table_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_durability`.
    pub durability: u32,
    /// A `cardindex_merges`.
    pub merges: u32,
    /// How long opening waits for another writer to close the table, or `CARDINDEX_ZERO`. Default 10,000.
    pub wait_milliseconds: u32,
    /// The log is flushed into a part once it has this many rows. Each reader holds them in memory. Default 65,536.
    pub log_rows: usize,
    /// How parts are built, with no progress. A new table keeps `model_bytes`, `preset` and `seed` for good.
    pub build: *const cardindex_build_options,
    /// For a new table: the column that holds the ids in any file that the command inserts, in UTF-8 with a closing NUL.
    pub id_column: *const c_char,
    /// Where the table is kept, whose `context` must last as long as the table. With one, the table's path only names it in
    /// messages. Default: the folder at that path.
    pub store: *const cardindex_store,
}

// SAFETY: it begins with its size, and is integers and nullable pointers with no gaps.
unsafe impl Growable for cardindex_table_options {}

pub(super) unsafe fn options_of(options: *const cardindex_table_options) -> Result<TableOptions, Failure> {
    // SAFETY: passed on from the caller.
    let (given, mut options) = (unsafe { pointer::options(options) }?, TableOptions::default());
    options.durability = match variant(given.durability, "durability")? {
        cardindex_durability::CARDINDEX_DURABILITY_FULL => Durability::Full,
        cardindex_durability::CARDINDEX_DURABILITY_RELAXED => Durability::Relaxed,
    };
    options.merges = match variant(given.merges, "merges")? {
        cardindex_merges::CARDINDEX_MERGES_INLINE => Merges::Inline,
        cardindex_merges::CARDINDEX_MERGES_BACKGROUND if given.store.is_null() => Merges::Background,
        cardindex_merges::CARDINDEX_MERGES_BACKGROUND => {
            return Err(Failure::Invalid("merges", "cannot be in the background with a `store`"));
        }
        cardindex_merges::CARDINDEX_MERGES_MANUAL => Merges::Manual,
    };
    options.wait = match given.wait_milliseconds {
        0 => options.wait,
        CARDINDEX_ZERO => Duration::ZERO,
        milliseconds => Duration::from_millis(milliseconds.into()),
    };
    options.log_rows = if given.log_rows == 0 { options.log_rows } else { given.log_rows };
    // SAFETY: passed on from the caller.
    unsafe {
        options.build = pointer::options(given.build)?.get(BuildOptions::default())?;
        if !given.id_column.is_null() {
            let length = core::ffi::CStr::from_ptr(given.id_column).count_bytes();
            options.id_column = Some(pointer::text(given.id_column, length, "id_column")?.into());
        }
        if !given.store.is_null() {
            options.store = Some(Arc::new(HostStore::new(given.store)?));
        }
    }
    Ok(options)
}
