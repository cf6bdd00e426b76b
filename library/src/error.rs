//! Everything that can go wrong.

use std::io;
use std::path::PathBuf;

use cardindex_core::DataType;

use crate::spelling::excerpt;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The cause of a failure. Its message is complete, so none has a further `source`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not open or read a file.
    #[error("{action}: {cause}")]
    #[non_exhaustive]
    Io {
        /// What was tried, and on which file.
        action: String,
        /// What the system said.
        cause: io::Error,
    },
    /// A file is damaged, too new or of another kind, or its [`ReadAt`](cardindex_core::ReadAt) failed.
    #[error("{}{cause}", path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default())]
    #[non_exhaustive]
    File {
        /// The file, if it was opened by path.
        path: Option<PathBuf>,
        /// What is wrong with it.
        cause: cardindex_core::Error,
    },
    /// A WHERE clause is not valid SQL, is not supported, or has a literal that does not suit its column.
    #[error("{0}")]
    Clause(String),
    /// A clause did not get one value for each of its parameters.
    #[error("the clause takes {expected} parameter{}, and got {found}", if *expected == 1 { "" } else { "s" })]
    #[non_exhaustive]
    Parameters {
        /// The number of parameters.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// The table has no column of that name or number.
    #[error("there is no column {}{}", excerpt(column), suggestion(nearest.as_deref()))]
    #[non_exhaustive]
    NoSuchColumn {
        /// The name or the number that was given.
        column: String,
        /// The name that is most like it.
        nearest: Option<String>,
    },
    /// A name is no column's, and differs from several only in letter case.
    #[error("column `{column}` could be `{}` or `{}`: use its exact letter case", candidates[0], candidates[1])]
    #[non_exhaustive]
    AmbiguousColumn {
        /// The name that was given.
        column: String,
        /// Two of the names that it could stand for.
        candidates: [String; 2],
    },
    /// A value cannot be compared with its column.
    #[error("the value cannot be compared with column `{column}`, which is {expected}")]
    #[non_exhaustive]
    TypeMismatch {
        /// The column's name.
        column: String,
        /// The column's type.
        expected: DataType,
    },
    /// A row does not have one value for each column.
    #[error("a row has {found} values for {expected} columns")]
    #[non_exhaustive]
    RowLength {
        /// The number of columns.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// The query was made for a table whose columns differ in name, order or type.
    #[error("the query was made for a table with other columns")]
    OtherSchema,
    /// A query's conditions need more than 4 GiB.
    #[error("the query's conditions are over the limit of 4 GiB")]
    QueryTooLarge,
    /// The system refused the working memory for an estimate's budget.
    #[error("the call needs {bytes} bytes of working memory, which the system refused")]
    #[non_exhaustive]
    OutOfMemory {
        /// What was asked for.
        bytes: usize,
    },
    /// A text cannot be an Arrow string.
    #[error("column `{column}` has text that is not UTF-8: ask for text as binary")]
    #[non_exhaustive]
    NotUtf8 {
        /// The column's name.
        column: String,
    },
    /// CSV, Parquet or Arrow input cannot be read as a table. The message says where, and what would mend it.
    #[error("{0}")]
    Input(String),
    /// The device that was asked for cannot train.
    #[error("{0}")]
    Device(String),
    /// The join model has no table of that name.
    #[error("there is no table {}{}", excerpt(table), suggestion(nearest.as_deref()))]
    #[non_exhaustive]
    NoSuchTable {
        /// The name or the number that was given.
        table: String,
        /// The name that is most like it.
        nearest: Option<String>,
    },
    /// A join equates two columns that no declared key joins.
    #[error("no declared key joins {} with {}", excerpt(&columns[0]), excerpt(&columns[1]))]
    #[non_exhaustive]
    UndeclaredJoin {
        /// The columns, as `table.column`.
        columns: [String; 2],
    },
    /// A [`Target`](crate::Target) cannot be measured from, or a [`Neighbour`](crate::Neighbour) is from another search.
    #[error("{0}")]
    Nearest(String),
    /// Another writer has the table open.
    #[error("another writer has {} open", path.display())]
    #[non_exhaustive]
    Locked {
        /// The table.
        path: PathBuf,
    },
    /// A build failed, a change to a table was refused, or a table's file could not be written.
    #[error(transparent)]
    Build(#[from] cardindex_builder::Error),
}

fn suggestion(nearest: Option<&str>) -> String {
    nearest.map(|name| format!("; the nearest is {}", excerpt(name))).unwrap_or_default()
}

#[cfg(any(feature = "arrow", feature = "csv", feature = "parquet"))]
impl Error {
    /// A reader's failure, with the places that it gathered on its way up.
    pub(crate) fn of_input(error: anyhow::Error) -> Self {
        let mut places: Vec<_> = error.chain().map(ToString::to_string).collect();
        let message = places.join(": ");
        places.pop();
        match error.downcast::<io::Error>() {
            Ok(cause) if cause.raw_os_error().is_some() => Self::Io { action: places.join(": "), cause },
            _ => Self::Input(message),
        }
    }
}

#[cfg(feature = "sql")]
impl Error {
    /// A parser's failure.
    pub(crate) fn of_clause(error: anyhow::Error) -> Self {
        error.downcast().unwrap_or_else(|other| Self::Clause(other.to_string()))
    }
}
