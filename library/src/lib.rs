//! A learned multidimensional index and cardinality estimator.
//!
//! ```no_run
//! # #[cfg(feature = "sql")] {
//! let index = cardindex::Index::open("trips.cardindex")?;
//! let n = index.count("zone = 'airport' AND km BETWEEN 20 AND 25")?;
//! # }
//! # Ok::<(), cardindex::Error>(())
//! ```
//!
//! An [`Index`] holds a table's rows, and answers exactly. Its [`Model`] holds none, and estimates how many match. Both
//! own their bytes, never change, and are cheap to clone and to share between threads. They take a WHERE clause as text
//! or as a [`Query`]. A [`Builder`] writes the files. [`Joins`] models several tables, and estimates their joins. A
//! [`Table`] takes inserts and deletes, and a [`Snapshot`] of it answers as an index does.
//!
//! | Feature | Adds |
//! |---|---|
//! | `sql` (default) | WHERE clauses as text, and `Prepared` |
//! | `csv`, `parquet` | `Input`, which reads such files for a builder |
//! | `arrow` | rows as record batches, and building from them |
//! | `cuda` | training on an NVIDIA GPU |
//!
//! Beneath this crate is `cardindex-core`, which needs neither `std` nor an allocator.

#[cfg(feature = "arrow")]
mod batches;
mod builder;
#[cfg(feature = "sql")]
mod clause;
mod cursor;
mod device;
mod error;
mod index;
#[cfg(any(feature = "arrow", feature = "csv", feature = "parquet"))]
mod input;
mod joins;
mod model;
mod names;
mod nearest;
mod opened;
mod query;
mod rows;
mod scratch;
mod spelling;
mod table;
mod values;

pub use builder::Builder;
pub use cardindex_builder::{
    ColumnBatch, Error as BuildError, Field, LayoutInfo, NetworkShape, Options as BuildOptions, Preset, Progress,
    Stage, Values,
};
pub use cardindex_core::{
    self as raw, Annotation, Case, ColumnInfo, Connective, DataType, Estimate, EstimateOptions, IndexInfo,
    JoinEstimate, JoinKey, Method, Metric, ModelInfo, Neighbour, Plan, Range, ReadAt, ReadFailed, RowId, Target,
    TimeUnit, Value, Weights,
};
pub use device::Device;
pub use error::{Error, Result};
pub use index::Index;
#[cfg(any(feature = "arrow", feature = "csv", feature = "parquet"))]
pub use input::InputOptions;
#[cfg(any(feature = "csv", feature = "parquet"))]
pub use input::{Input, RowBatch};
pub use joins::{Join, JoinQuery, JoinTable, Joins, JoinsBuilder};
pub use model::Model;
pub use names::ColumnRef;
pub use opened::Checks;
#[cfg(feature = "sql")]
pub use query::Prepared;
pub use query::{AsQuery, Query};
pub use rows::{Ids, Row, Rows};
pub use table::{
    Durability, Merges, Snapshot, Store, StoredBytes, Table, TableIds, TableInfo, TableOptions, TableRow, TableRows,
    WriteBatch,
};
#[cfg(feature = "arrow")]
pub use {arrow_array, arrow_schema, batches::Batches};
#[cfg(feature = "csv")]
pub use {
    input::{CsvOptions, Encoding},
    spelling::{DateFormat, DateOrder, DecimalMark},
};

/// What the project's own command, C ABI, benchmark and fuzz targets need. It is no stable interface.
#[doc(hidden)]
pub mod internals {
    pub use cardindex_builder::Trainer;

    #[cfg(feature = "sql")]
    pub use crate::clause::*;
    pub use crate::cursor::Cursor;
    #[cfg(any(feature = "csv", feature = "parquet"))]
    pub use crate::input::Source;
    #[cfg(feature = "csv")]
    pub use crate::input::split_list;
    pub use crate::names::{ROW_ID, beside, find as find_name, find_table};
    pub use crate::nearest::NeighbourCursor;
    pub use crate::scratch::Scratch;
    pub use crate::spelling::*;
    pub use crate::table::TableCursor;
}
