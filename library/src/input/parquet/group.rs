//! Reads a row group in batches of rows, in bounded memory.
//!
//! A column that is being read holds a page and its dictionary. Where they do not all fit, the columns past the limit are
//! decoded first, one at a time, and their batches wait in a temporary file.

use std::fs::File;
use std::io::{BufReader, BufWriter, Seek};
use std::path::Path;

use anyhow::{Context, Result};
use cardindex_builder::Field;
use cardindex_core::{DataType, Value};
use parquet::column::reader::ColumnReader;

use super::decode;
use super::file::Group;
use super::guard::guarded;
use super::types::Leaf;
use crate::input::batch::Sink;
use crate::input::column::Column;
use crate::input::source::Source;

const BATCH_ROWS: usize = 4096;
/// The length of text is unknown until it is read, so its batches are short.
const TEXT_BATCH_ROWS: usize = 1024;
/// A dictionary, a page and its compressed bytes, where a writer keeps to the usual 1 MiB for each.
const READER_BYTES: u64 = 3 << 20;

/// Where a file's values of one column come from.
#[derive(Clone, Debug)]
pub enum Origin {
    Leaf(Leaf),
    /// The same in every row: the key of its folder, or NULL.
    Constant(Value<'static>),
    Text(String),
}

enum Batches<'o> {
    Constant(Value<'o>),
    InFile(Box<ColumnReader>, &'o Leaf),
    Spilled(BufReader<File>),
}

pub fn read<'o>(
    group: Group<'_>,
    source: &Source,
    origins: &'o [Origin],
    fields: &[Field],
    mut memory: u64,
    temp_dir: &Path,
    sink: Sink,
) -> Result<()> {
    let rows = group.rows();
    let step = if fields.iter().any(|field| field.data_type == DataType::Text) { TEXT_BATCH_ROWS } else { BATCH_ROWS };
    let lengths = || (0..rows).step_by(step).map(|first| step.min(rows - first));
    let in_column = |field: &Field| format!("{source}: column `{}`", field.name);

    let mut open = |origin: &'o Origin| {
        let leaf = match origin {
            Origin::Leaf(leaf) => leaf,
            Origin::Constant(value) => return Ok(Batches::Constant(*value)),
            Origin::Text(text) => return Ok(Batches::Constant(text.as_str().into())),
        };
        let mut reader = group.column(leaf.number)?;
        let stored = group.metadata.column(leaf.number).uncompressed_size().unsigned_abs();
        if let Some(left) = memory.checked_sub(stored.saturating_mul(2).min(READER_BYTES)) {
            memory = left;
            return Ok(Batches::InFile(reader.into(), leaf));
        }
        let file =
            tempfile::tempfile_in(temp_dir).with_context(|| format!("cannot write in {}", temp_dir.display()))?;
        let mut file = BufWriter::new(file);
        for length in lengths() {
            decode::column(&mut reader, leaf, length)?.spill(&mut file).context("cannot write a temporary file")?;
        }
        file.rewind().context("cannot write a temporary file")?;
        Ok(Batches::Spilled(BufReader::new(file.into_inner()?)))
    };
    let columns =
        origins.iter().zip(fields).map(|(origin, field)| guarded(|| open(origin)).with_context(|| in_column(field)));
    let mut columns = columns.collect::<Result<Vec<_>>>()?;

    for length in lengths() {
        let batch = columns.iter_mut().zip(fields).map(|(batches, field)| {
            match batches {
                Batches::Constant(value) => {
                    let mut column = Column::new(field.data_type);
                    (0..length).try_for_each(|_| column.push(*value)).map(|()| column)
                }
                Batches::InFile(reader, leaf) => guarded(|| decode::column(reader, leaf, length)),
                Batches::Spilled(file) => {
                    Column::restore(field.data_type, file).context("cannot read a temporary file")
                }
            }
            .with_context(|| in_column(field))
        });
        sink(&batch.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}
