//! Turns the columns that a reader fills into rows for a builder.

use anyhow::{Context, bail};
use cardindex_builder::{ColumnBatch, Field};
use cardindex_core::{Annotation, DataType};

use super::column::Column;
use super::selection::Selection;
use crate::error::Error;

/// Some rows of a table.
#[derive(Debug)]
#[non_exhaustive]
pub struct RowBatch<'b> {
    /// The number of rows.
    #[cfg_attr(not(any(feature = "csv", feature = "parquet")), expect(dead_code, reason = "`Input` exports it"))]
    pub rows: usize,
    /// A column for each of the table's fields.
    pub columns: Vec<ColumnBatch<'b>>,
    /// The rows' ids, where a column supplies them.
    pub ids: Option<&'b [u64]>,
}

/// A column that is read, and its finer type.
pub type Annotated = (Field, Option<Annotation>);

/// Takes each batch of the columns that are read.
pub type Sink<'s> = &'s mut dyn FnMut(&[Column]) -> anyhow::Result<()>;

/// The columns that are read. That of the ids, if there is one, is the last.
#[derive(Debug)]
pub struct Columns {
    pub all: Vec<Field>,
    annotations: Vec<Option<Annotation>>,
    has_ids: bool,
}

impl Columns {
    pub fn new(columns: Vec<Annotated>, has_ids: bool) -> anyhow::Result<Self> {
        let (all, annotations): (Vec<_>, _) = columns.into_iter().unzip();
        Selection::check_width(all.len() - usize::from(has_ids))?;
        if let Some(Field { name, data_type }) = all.last().filter(|_| has_ids)
            && !matches!(data_type, DataType::Int | DataType::UInt)
        {
            bail!("--id needs a column of whole numbers, and `{name}` is {data_type}");
        }
        Ok(Self { all, annotations, has_ids })
    }

    /// The table's own columns.
    pub fn fields(&self) -> &[Field] {
        &self.all[..self.all.len() - usize::from(self.has_ids)]
    }

    pub fn annotations(&self) -> &[Option<Annotation>] {
        &self.annotations[..self.fields().len()]
    }

    /// Passes to `each` what `read` gives its sink.
    pub fn deliver<E: From<Error>>(
        &self,
        read: impl FnOnce(Sink<'_>) -> anyhow::Result<()>,
        mut each: impl FnMut(RowBatch<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (width, mut done, mut refusal) = (self.fields().len(), 0, None);
        let outcome = read(&mut |columns| {
            let ids = columns.get(width).map(|column| column.ids(done)).transpose();
            let ids = ids.with_context(|| format!("column `{}` cannot be --id", self.all[width].name))?;
            let (rows, columns) = (columns[0].len(), columns[..width].iter().map(Column::batch).collect());
            done += rows as u64;
            refusal = each(RowBatch { rows, columns, ids: ids.as_deref() }).err();
            if refusal.is_some() { bail!("the batch was refused") } else { Ok(()) }
        });
        outcome.map_err(|error| refusal.unwrap_or_else(|| Error::of_input(error).into()))
    }
}
