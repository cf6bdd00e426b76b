//! A table in files of one format.

use std::path::Path;

use anyhow::bail;
use cardindex_builder::Field;
use cardindex_core::Annotation;

use super::batch::{Columns, RowBatch};
#[cfg(feature = "csv")]
use super::csv;
use super::options::InputOptions;
#[cfg(feature = "parquet")]
use super::parquet;
use super::source::Source;
use crate::error::{Error, Result};

/// CSV or Parquet files whose columns and types are settled, and whose rows can be read any number of times.
#[derive(Debug)]
pub struct Input {
    columns: Columns,
    format: Format,
    notes: Vec<String>,
}

#[derive(Debug)]
enum Format {
    #[cfg(feature = "csv")]
    Csv(csv::Files),
    #[cfg(feature = "parquet")]
    Parquet(parquet::Files),
}

impl Input {
    /// Opens files, folders of Parquet files, or `-` for standard input. The format is told by content. CSV is read
    /// through once, to infer its types.
    pub fn open(paths: impl IntoIterator<Item: AsRef<Path>>, options: &InputOptions) -> Result<Self> {
        Self::infer_schema(Source::list(paths)?, options, &|_| ())
    }

    /// As [`open`](Self::open), on sources that are already listed. `progress` gets the number of rows so far.
    #[doc(hidden)]
    #[cfg_attr(not(feature = "csv"), expect(unused_variables, reason = "Parquet needs no pass over its rows"))]
    pub fn infer_schema(sources: Vec<Source>, options: &InputOptions, progress: &dyn Fn(u64)) -> Result<Self> {
        let infer = || {
            let mut notes = Vec::from_iter(sources.first().and_then(Source::note));
            let first = |is_parquet| sources.iter().find(|source| source.is_parquet == is_parquet);
            let (fields, format) = match (first(true), first(false)) {
                (None, None) => bail!("there is no input"),
                (Some(parquet), Some(csv)) => {
                    bail!("{parquet} is Parquet and {csv} is not: the inputs need one format")
                }
                #[cfg(feature = "csv")]
                (None, _) => csv::Files::open(sources, options, &mut notes, progress)
                    .map(|(fields, files)| (fields, Format::Csv(files)))?,
                #[cfg(not(feature = "csv"))]
                (None, Some(other)) => bail!("{other} is not Parquet, and CSV needs the crate's feature `csv`"),
                #[cfg(feature = "parquet")]
                (_, None) => parquet::Files::open(sources, options, &mut notes)
                    .map(|(fields, files)| (fields, Format::Parquet(files)))?,
                #[cfg(not(feature = "parquet"))]
                (Some(parquet), None) => bail!("{parquet} is Parquet, which needs the crate's feature `parquet`"),
            };
            Ok(Self { columns: Columns::new(fields, options.id.is_some())?, format, notes })
        };
        infer().map_err(Error::of_input)
    }

    /// The chosen columns.
    pub fn fields(&self) -> &[Field] {
        self.columns.fields()
    }

    /// Their finer types, for [`Builder::annotate`](crate::Builder::annotate).
    pub fn annotations(&self) -> &[Option<Annotation>] {
        self.columns.annotations()
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        match &self.format {
            #[cfg(feature = "csv")]
            Format::Csv(files) => files.rows(),
            #[cfg(feature = "parquet")]
            Format::Parquet(files) => files.rows,
        }
    }

    /// What was assumed about the input, for a person to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Passes every row to `each`, in order, until that fails.
    pub fn read<E: From<Error>>(&self, each: impl FnMut(RowBatch<'_>) -> Result<(), E>) -> Result<(), E> {
        self.read_within(u64::MAX, &std::env::temp_dir(), each)
    }

    /// The same, holding about `memory` bytes of the files at once.
    #[cfg_attr(not(feature = "parquet"), expect(unused_variables, reason = "CSV is read a row at a time"))]
    pub(crate) fn read_within<E: From<Error>>(
        &self,
        memory: u64,
        temp_dir: &Path,
        each: impl FnMut(RowBatch<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.columns.deliver(
            |sink| match &self.format {
                #[cfg(feature = "csv")]
                Format::Csv(files) => files.read(&self.columns.all, sink),
                #[cfg(feature = "parquet")]
                Format::Parquet(files) => files.read(&self.columns.all, memory, temp_dir, sink),
            },
            each,
        )
    }
}
