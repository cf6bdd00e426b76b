//! Reads Parquet, column by column, touching only the chosen ones.

mod decode;
mod group;
mod guard;
mod types;

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cardindex_builder::Field;
use cardindex_core::DataType;
use parquet::file::reader::{FileReader, SerializedFileReader};

use self::guard::guarded;
use self::types::Leaf;
use super::batch::Sink;
use super::options::InputOptions;
use super::selection::Selection;
use super::source::Source;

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

    pub fn read(&self, fields: &[Field], memory: u64, temp_dir: &Path, sink: Sink<'_>) -> Result<()> {
        for (source, leaves) in &self.files {
            let reader = reader(source)?;
            for number in 0..reader.num_row_groups() {
                let group = guarded(|| Ok(reader.get_row_group(number)?)).with_context(|| source.to_string())?;
                group::read(&*group, source, leaves, fields, memory, temp_dir, sink)?;
            }
        }
        Ok(())
    }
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
