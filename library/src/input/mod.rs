//! Reads a table from CSV, Parquet or Arrow, a batch at a time, in memory that does not grow with its length.
//!
//! A reader's error gathers its file, line and column on its way up, and becomes an [`Error`](crate::Error) as it
//! leaves this folder.

#[cfg(feature = "arrow")]
mod arrow;
mod batch;
mod column;
#[cfg(feature = "csv")]
mod csv;
#[cfg(any(feature = "csv", feature = "parquet"))]
mod files;
#[cfg(any(feature = "csv", feature = "parquet"))]
mod lakehouse;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod selection;
#[cfg(any(feature = "csv", feature = "parquet"))]
mod source;
#[cfg(any(feature = "arrow", feature = "parquet"))]
mod stored;

pub use options::InputOptions;
#[cfg(any(feature = "csv", feature = "parquet"))]
pub use {batch::RowBatch, files::Input, source::Source};

#[cfg(feature = "arrow")]
pub use self::arrow::ArrowInput;
#[cfg(feature = "csv")]
pub use self::{
    csv::split_list,
    options::{CsvOptions, Encoding},
};
