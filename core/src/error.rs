//! Everything that can go wrong in the core.

use core::fmt;

use crate::DataType;

/// The most groups that may be open at once. Evaluating a query recurses this deep at most.
pub const MAX_DEPTH: usize = 160;

/// The most relations in a join.
pub const MAX_RELATIONS: usize = 16;
/// The most columns that a join's equalities may name, and the most keys that those may make up.
pub const MAX_EQUATED: usize = 64;

/// The cause of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
// A tag of a whole word keeps the fields aligned, so that a 32-bit CPU moves a `Result` in far less code.
#[repr(u32)]
pub enum Error {
    /// The bytes start with no magic number of ours.
    NotCardIndex,
    /// An index was needed, and this is a model.
    NotAnIndex,
    /// A model was needed, and this is an index. [`Index::model`](crate::Index::model) gives its model.
    NotAModel,
    /// The file has a format version that this library does not read.
    Version {
        /// The newest version that the library reads.
        supported: u32,
        /// The file's version.
        found: u32,
    },
    /// The file cannot be read without a section that this library does not know.
    UnknownSection([u8; 4]),
    /// The bytes end early.
    Truncated {
        /// The length that is needed.
        needed: u64,
        /// The length that is there.
        found: u64,
    },
    /// A part of the file does not match its checksum.
    Checksum(Part),
    /// A part of the file breaks the format's rules.
    Malformed(Part),
    /// The [`ReadAt`](crate::ReadAt) source failed.
    Read {
        /// Where the read began.
        offset: u64,
    },
    /// A buffer from the caller is too short.
    BufferTooSmall {
        /// A length that is enough, in the buffer's own elements.
        needed: usize,
    },
    /// The table has no column of that number.
    NoSuchColumn(usize),
    /// A value cannot be compared with its column.
    TypeMismatch {
        /// The column's number.
        column: usize,
        /// The column's type.
        expected: DataType,
    },
    /// A row does not have one value for each column.
    RowLength {
        /// The number of columns.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// The query was made for a table with other column types.
    OtherSchema,
    /// A query was used while one of its groups was open, or a group was ended where none was.
    UnbalancedGroups,
    /// A query's groups would nest deeper than [`MAX_DEPTH`].
    TooDeep,
    /// An index or a model was needed, and this is a join model.
    IsJoinModel,
    /// A join model was needed, and this is an index or the model of one table.
    NotAJoinModel,
    /// The join model has no table of that number.
    NoSuchTable(usize),
    /// The join has no relation of that number.
    NoSuchRelation(usize),
    /// A join has more than [`MAX_RELATIONS`] relations, or equates more than [`MAX_EQUATED`] columns or keys.
    JoinTooLarge,
    /// Two columns are equated that no declared key joins. Each is a relation's number and a column's.
    UndeclaredJoin([(u8, u8); 2]),
    /// A [`Target`](crate::Target) cannot be measured from, for this reason.
    BadTarget(&'static str),
    /// The [`Neighbour`](crate::Neighbour) was found in another index or snapshot.
    OtherNeighbour,
}

/// A part of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Part {
    /// The header and the table of sections.
    Header,
    /// The section with this tag.
    Section([u8; 4]),
    /// The directory node at this offset.
    Node(u64),
    /// The page at this offset.
    Page(u64),
    /// The dictionary entry at this offset.
    Text(u64),
    /// The record at this offset of a table's log.
    Record(u64),
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header => f.write_str("the header"),
            Self::Section(tag) => write!(f, "section {}", tag.escape_ascii()),
            Self::Node(offset) => write!(f, "the directory node at byte {offset}"),
            Self::Page(offset) => write!(f, "the page at byte {offset}"),
            Self::Text(offset) => write!(f, "the dictionary entry at byte {offset}"),
            Self::Record(offset) => write!(f, "the record at byte {offset}"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotCardIndex => f.write_str("not a CardIndex file"),
            Self::NotAnIndex => f.write_str("this needs an index, and a model holds no rows"),
            Self::NotAModel => f.write_str("this is an index, not a model"),
            Self::Version { supported, found } if found > supported => {
                write!(f, "format version {found} is newer than this library, which reads up to version {supported}")
            }
            Self::Version { found, .. } => write!(f, "there is no format version {found}"),
            Self::UnknownSection(tag) => {
                write!(f, "the file needs a newer library, one that knows {}", Part::Section(*tag))
            }
            Self::Truncated { needed, found } => write!(f, "the file is truncated: {found} bytes of {needed}"),
            Self::Checksum(part) => write!(f, "the file is damaged: {part} does not match its checksum"),
            Self::Malformed(part) => write!(f, "the file is damaged: {part} is malformed"),
            Self::Read { offset } => write!(f, "the read at byte {offset} failed"),
            Self::BufferTooSmall { needed } => write!(f, "a buffer is too small: it needs {needed} elements"),
            Self::NoSuchColumn(column) => write!(f, "there is no column {column}"),
            Self::TypeMismatch { column, expected } => {
                write!(f, "the value cannot be compared with column {column}, which is {expected}")
            }
            Self::RowLength { expected, found } => write!(f, "a row has {found} values for {expected} columns"),
            Self::OtherSchema => f.write_str("the query was made for a table with other columns"),
            Self::UnbalancedGroups => f.write_str("each group of a query needs one begin and one end"),
            Self::TooDeep => write!(f, "the query's groups nest deeper than the limit of {MAX_DEPTH}"),
            Self::IsJoinModel => f.write_str("this is a join model, not an index or the model of one table"),
            Self::NotAJoinModel => f.write_str("this is about one table, and is not a join model"),
            Self::NoSuchTable(table) => write!(f, "there is no table {table}"),
            Self::NoSuchRelation(relation) => write!(f, "the join has no relation {relation}"),
            Self::JoinTooLarge => {
                write!(f, "a join may have at most {MAX_RELATIONS} tables, and equate at most {MAX_EQUATED} columns")
            }
            Self::BadTarget(reason) => f.write_str(reason),
            Self::OtherNeighbour => f.write_str("the neighbour was found in another index or snapshot"),
            Self::UndeclaredJoin([left, right]) => write!(
                f,
                "no declared key joins column {} of relation {} with column {} of relation {}",
                left.1, left.0, right.1, right.0
            ),
        }
    }
}

impl core::error::Error for Error {}
