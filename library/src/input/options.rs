//! The options that say how to read a table.

use cardindex_builder::Field;

#[cfg(feature = "csv")]
use crate::{
    error::Error,
    spelling::{DateFormat, DecimalMark},
};

/// Which columns to read, and how. Start from `default()`.
///
/// A message that advises an option spells it as the command does: `--type` is `types`, `--null` is `nulls`, and each
/// other is the field of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The columns to use, in this order. Default: all but that of the ids.
    pub columns: Option<Vec<String>>,
    /// The column of row ids, which is indexed only if `columns` names it. Default: row numbers from 0.
    pub id: Option<String>,
    /// Columns whose types are given. In Parquet and Arrow, a number may become another kind of number, a date a
    /// timestamp, and a timestamp may change its unit.
    pub types: Vec<Field>,
    /// What applies to CSV alone.
    #[cfg(feature = "csv")]
    pub csv: CsvOptions,
    /// Whether the columns and types are a table's, and so not the user's to choose.
    pub(crate) is_for_table: bool,
    /// The finer types of a table's columns.
    #[cfg(feature = "csv")]
    pub(crate) annotations: Vec<Option<cardindex_core::Annotation>>,
}

#[cfg(any(feature = "arrow", feature = "parquet"))]
impl InputOptions {
    /// Whether any option for CSV is set.
    pub(super) fn is_for_csv(&self) -> bool {
        #[cfg(feature = "csv")]
        return self.csv != CsvOptions::default();
        #[cfg(not(feature = "csv"))]
        false
    }
}

/// What would otherwise be worked out from a CSV file itself.
#[cfg(feature = "csv")]
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CsvOptions {
    /// The ASCII character between cells, which is no quote or line end.
    pub delimiter: Option<u8>,
    /// Cells are set apart by runs of spaces and tabs, as in aligned columns. It takes the place of `delimiter`.
    pub spaces: bool,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<DecimalMark>,
    /// The order of a date's parts, or a `strftime` pattern.
    pub date_format: Option<DateFormat>,
    /// Spellings of NULL in every column. With the empty one, a blank line in a file of one column is a row.
    pub nulls: Vec<String>,
    /// The line that holds the column names, counted from 1.
    pub header_line: Option<u64>,
    /// The file has no column names: they are `column_1`, `column_2` and so on.
    pub no_header: bool,
}

#[cfg(feature = "csv")]
impl CsvOptions {
    pub(super) fn check(&self) -> anyhow::Result<()> {
        let splits = |byte: u8| byte.is_ascii() && !b"\"\r\n".contains(&byte);
        anyhow::ensure!(self.delimiter.is_none_or(splits), "--delimiter must be ASCII, and no quote or line end");
        anyhow::ensure!(self.header_line != Some(0), "--header-line counts from 1");
        anyhow::ensure!(self.header_line.is_none() || !self.no_header, "--header-line does not go with --no-header");
        Ok(())
    }
}

/// A text encoding, parsed from a name such as `utf-8`, `utf-16le`, `windows-1252` or `shift_jis`.
#[cfg(feature = "csv")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

#[cfg(feature = "csv")]
impl std::str::FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        encoding.map(Self).ok_or_else(|| Error::Input("expected a name such as utf-8 or windows-1252".into()))
    }
}
