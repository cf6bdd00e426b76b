//! Reads Parquet, column by column, touching only the chosen ones.

mod decode;
mod types;

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use anyhow::{Context, Result, bail, ensure};
use cardindex_builder::Field;
use cardindex_core::DataType;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};

use self::types::Leaf;
use super::batch::Sink;
use super::column::Column;
use super::options::InputOptions;
use super::selection::Selection;
use super::source::Source;

const BATCH_ROWS: usize = 16_384;
/// The length of text is unknown until it is read, so its batches are short.
const TEXT_BATCH_ROWS: usize = 1024;

/// Parquet files that agree on the chosen columns' types.
#[derive(Debug)]
pub struct Files {
    files: Vec<(Source, Vec<Leaf>)>,
    pub rows: u64,
}

impl Files {
    /// Reads each file's footer.
    pub fn open(sources: Vec<Source>, options: &InputOptions, notes: &mut Vec<String>) -> Result<(Vec<Field>, Self)> {
        ensure!(!options.is_for_csv(), "{} is Parquet, so the CSV options do not apply", sources[0]);
        let columns = names(&reader(&sources[0])?);
        let selection = Selection::new(&columns, options)?;
        let keys = partition_keys(&sources[0]).filter(|key| !columns.iter().any(|column| column == key));
        notes.extend(keys.map(|key| format!("`{key}` is only in the names of folders, so it is no column")));
        Selection::check_width(selection.columns.len() - usize::from(options.id.is_some()))?;
        let (mut files, mut rows) = (Vec::<(Source, Vec<Leaf>)>::new(), 0u64);
        for source in sources {
            let reader = reader(&source)?;
            let metadata = reader.metadata().file_metadata();
            let leaf = |(place, (name, wanted)): (usize, &(String, _))| {
                Leaf::find(metadata.schema_descr(), place, *wanted).with_context(|| format!("column `{name}`"))
            };
            let leaves: Vec<Leaf> = selection
                .places(&names(&reader))
                .and_then(|places| places.into_iter().zip(&selection.columns).map(leaf).collect())
                .with_context(|| source.to_string())?;
            if let Some((first, expected)) = files.first() {
                for ((name, _), (one, other)) in selection.columns.iter().zip(expected.iter().zip(&leaves)) {
                    let (one, other) = (one.conversion.data_type, other.conversion.data_type);
                    let are_times = matches!((one, other), (DataType::Timestamp(_), DataType::Timestamp(_)));
                    let advice = if are_times { ": choose one with --type" } else { "" };
                    ensure!(one == other, "column `{name}` is {one} in {first} and {other} in {source}{advice}");
                }
            }
            rows = rows.saturating_add(metadata.num_rows().try_into().unwrap_or(0));
            files.push((source, leaves));
        }
        let fields = selection
            .columns
            .iter()
            .zip(&files[0].1)
            .map(|((name, _), leaf)| Field::new(name, leaf.conversion.data_type));
        Ok((fields.collect(), Self { files, rows }))
    }

    pub fn read(&self, fields: &[Field], sink: Sink<'_>) -> Result<()> {
        for (source, leaves) in &self.files {
            let reader = reader(source)?;
            for number in 0..reader.num_row_groups() {
                let group = guarded(|| Ok(reader.get_row_group(number)?)).with_context(|| source.to_string())?;
                read_group(&*group, source, leaves, fields, sink)?;
            }
        }
        Ok(())
    }
}

fn read_group(
    group: &dyn RowGroupReader,
    source: &Source,
    leaves: &[Leaf],
    fields: &[Field],
    sink: Sink,
) -> Result<()> {
    let readers = guarded(|| leaves.iter().map(|leaf| Ok(group.get_column_reader(leaf.number)?)).collect());
    let mut readers: Vec<_> = readers.with_context(|| source.to_string())?;
    let has_text = fields.iter().any(|field| field.data_type == DataType::Text);
    let mut left = usize::try_from(group.metadata().num_rows()).unwrap_or(0);
    while left > 0 {
        let rows = left.min(if has_text { TEXT_BATCH_ROWS } else { BATCH_ROWS });
        let batch = readers.iter_mut().zip(leaves).zip(fields).map(|((reader, leaf), field)| {
            guarded(|| decode::column(reader, leaf, rows)).with_context(|| format!("{source}: column `{}`", field.name))
        });
        sink(&batch.collect::<Result<Vec<Column>>>()?)?;
        left -= rows;
    }
    Ok(())
}

/// The keys in folder names such as `year=2024`.
fn partition_keys(source: &Source) -> impl Iterator<Item = &str> {
    let folders = source.path().and_then(Path::parent).into_iter().flat_map(Path::iter);
    folders.filter_map(|folder| Some(folder.to_str()?.split_once('=')?.0))
}

fn reader(source: &Source) -> Result<SerializedFileReader<File>> {
    guarded(|| Ok(SerializedFileReader::new(source.open()?)?)).with_context(|| format!("cannot read {source}"))
}

fn names(reader: &SerializedFileReader<File>) -> Vec<String> {
    reader.metadata().file_metadata().schema().get_fields().iter().map(|field| field.name().to_owned()).collect()
}

/// The `parquet` crate panics on some damaged files. That is bad input, so it gets an error and no report of a crash.
fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| bail!("the Parquet file is damaged"))
}
