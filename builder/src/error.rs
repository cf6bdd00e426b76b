//! Everything that can go wrong in a build.

use std::io;
use std::path::PathBuf;

/// The cause of a failed build.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The columns cannot make a table.
    #[error("{0}")]
    Schema(String),
    /// A batch does not suit the table.
    #[error("{0}")]
    Batch(String),
    /// An option is out of range, or does not go with another.
    #[error("{0}")]
    Options(String),
    /// The model's byte budget does not hold even the schema.
    #[error("a model of these columns needs at least {least} bytes, and the budget is {budget}")]
    ModelBudget {
        /// The budget that was asked for.
        budget: u64,
        /// The least that works.
        least: u64,
    },
    /// The distinct texts of an index's columns, which are held in memory, do not fit their share of the limit.
    #[error("the distinct texts of column {column:?} need more than a quarter of the memory limit of {limit} bytes")]
    Memory {
        /// The column at which they overflowed.
        column: String,
        /// The limit.
        limit: u64,
    },
    /// The trainer failed.
    #[error("training failed: {0}")]
    Trainer(Box<dyn std::error::Error + Send + Sync>),
    /// The progress callback asked to stop.
    #[error("the build was cancelled")]
    Cancelled,
    /// A file could not be written or read back.
    #[error("cannot write {}: {cause}", path.display())]
    File {
        /// The output, or the folder of the temporary file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The caller's writer failed, or a thread could not be started.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The model that was given cannot serve for these rows.
    #[error("the given model cannot serve: {0}")]
    Model(String),
    /// The system refused the memory for a stage of the build.
    #[error("the system refused {needed} more bytes of memory; a lower memory limit makes the build ask for less")]
    OutOfMemory {
        /// What the stage asked for.
        needed: u64,
    },
}
