//! A learned multidimensional index and cardinality estimator, with no `std` and no allocation.
//!
//! A [`Model`] is a blob of under 100 KB. It estimates how many rows a [`Query`] matches, and maps rows and queries to
//! Z-order [`Key`]s. An [`Index`] adds the rows themselves, for exact lookups, ranges and counts. [`Joins`] models
//! several tables, to estimate a [`Join`] of them. All three borrow their
//! bytes and never change, so threads may share them. Working memory is a `&mut [u64]` from the caller, whose size a
//! `…_words` method gives. `cardindex-builder` writes the files.
//!
//! ```
//! use cardindex_core::{Error, EstimateOptions, Index, Plan, Query, Range};
//!
//! fn short_hops(file: &[u8]) -> Result<(u64, f64), Error> {
//!     let index = Index::open(file)?;
//!     let mut words = [0; Query::words(2, 6)];
//!     let mut query = Query::new(index.model(), &mut words);
//!     query.restrict(0, [Range::equal("JFK".into())])?;
//!     query.restrict(1, [Range::between(100.into(), 500.into())])?;
//!
//!     let mut scratch = [0; 4096];
//!     let count = index.count(&query, Plan::Auto, &mut scratch)?;
//!     let estimate = index.estimate(&query, &EstimateOptions::default(), &mut scratch)?;
//!     Ok((count, estimate.rows()))
//! }
//! ```
#![no_std]

#[cfg(target_endian = "big")]
compile_error!("CardIndex uses its little-endian files in place, so it needs a little-endian target");

#[cfg(test)]
extern crate std;

mod error;
mod estimate;
mod exec;
mod float_form;
#[doc(hidden)]
pub mod format;
mod heap;
mod index;
mod joins;
mod kernels;
mod key;
mod locate;
mod model;
mod ordinal;
mod query;
mod scratch;
mod storage;
mod target;
mod tree;
mod value;

pub use error::{Error, MAX_DEPTH, MAX_EQUATED, MAX_RELATIONS, Part};
pub use estimate::{Estimate, EstimateOptions, Method};
pub use exec::nearest::{Metric, Neighbour, Target};
pub use exec::{Cursor, Plan};
pub use format::Weights;
pub use index::Index;
pub use joins::{Equality, Join, JoinEstimate, JoinKey, JoinTable, Joins, Relation};
pub use key::{Key, KeyBox, KeyRange};
pub use model::{Cdf, ColumnInfo, Model, ModelInfo};
pub use query::{Case, Connective, Query, Range};
pub use storage::{Cell, IndexInfo, ReadAt, ReadFailed, RowId};
pub use value::{Annotation, DataType, MAX_SCALE, TimeUnit, Value};

/// What `cardindex-builder` and `cardindex` need beyond [`format`]. It is no stable interface: the crates move in step.
#[doc(hidden)]
pub mod internals {
    pub use crate::exec::estimate::PAGE_BUDGET;
    pub use crate::exec::nearest::{Best, Run, RunSearch};
    pub use crate::exec::positions::PageRows;
    pub use crate::exec::unsorted::{RUN_ROWS, RunColumn, RunMask, filter_run};
    pub use crate::float_form::FloatForm;
    pub use crate::model::column::{Column, Node, Spot};
    pub use crate::model::probability::table_code;
    pub use crate::ordinal::{exact_ordinal, float_ordinal, signed_ordinal, value_of};
    pub use crate::query::{Condition, Group, Member, Pattern, Point};
}

/// The most columns that a table may have.
pub const MAX_COLUMNS: usize = 32;
/// The most rows that a table may have.
pub const MAX_ROWS: u64 = 1 << 40;
/// The most bytes in one stored text value.
pub const MAX_TEXT: usize = 65_535;
/// The newest format version that this library reads, and the one that its builder writes.
pub const FORMAT_VERSION: u32 = 1;
