//! What `build`, `train` and `create` have in common: from input files to a builder that holds their rows.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use cardindex::internals::Source;
use cardindex::{BuildOptions, Builder, Error, Index, Table, TableOptions, raw};

use super::layout::Layout;
use super::reading::Reading;
use super::training::{Training, read_table, size};

#[derive(Debug, clap::Args)]
pub struct Learning {
    /// CSV files (also gzipped), Parquet files, folders of Parquet files, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A hard limit on the model's size, such as 8K or 32768
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "96K")]
    model_bytes: u64,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    training: Training,
    #[command(flatten)]
    reading: Reading,
}

impl Learning {
    /// Reads the input into a builder, and has `write` make the file.
    pub fn run(
        &self,
        adjust: impl FnOnce(&mut BuildOptions),
        write: impl FnOnce(Builder, &Path) -> Result<(), Error>,
    ) -> Result<()> {
        let (start, mut options) = (Instant::now(), self.training.options(self.model_bytes)?);
        adjust(&mut options);
        self.layout.check(&self.inputs, &self.training.output)?;
        let mut builder = read_table(self.training.sources(&self.inputs)?, &self.reading.options()?, &options)?;
        self.layout.apply(&mut builder)?;
        self.training.write(&options, start, |path, watcher| {
            builder.on_progress(watcher);
            write(builder, path)
        })?;
        self.layout.report(&self.training.output)
    }

    /// Makes a table of the input, which may also be one index.
    pub fn create_table(&self) -> Result<()> {
        let (start, reading, mut options) = (Instant::now(), self.reading.options()?, TableOptions::default());
        (options.build, options.id_column) = (self.training.options(self.model_bytes)?, reading.id.clone());
        let (build, path) = (options.build.clone(), &self.training.output);
        ensure!(!path.join("manifest").exists(), "there is a table at {} already", path.display());
        if let [input] = &self.inputs[..]
            && let Some(index) = as_index(input)?
        {
            let is_plain = reading.columns.is_none() && reading.types.is_empty();
            ensure!(is_plain, "an index keeps its columns, so --columns and --type do not go with one");
            ensure!(
                self.layout.is_default(),
                "an index keeps its layout, so --workload and --include do not go with one"
            );
            Table::create_from_index(path, &index, options)?;
            return self.training.report(start);
        }
        self.layout.check(&self.inputs, path)?;
        let mut builder = read_table(Source::list(&self.inputs)?, &reading, &build)?;
        self.layout.apply(&mut builder)?;
        self.training.write(&build, start, |path, watcher| {
            builder.on_progress(watcher);
            Table::create_from(path, builder, options).map(drop)
        })?;
        self.layout.report(path)
    }
}

/// The index at a path, unless something else is there.
fn as_index(path: &Path) -> Result<Option<Index>, Error> {
    match path.is_file().then(|| Index::open(path)) {
        None | Some(Err(Error::File { cause: raw::Error::NotCardIndex, .. })) => Ok(None),
        Some(index) => index.map(Some),
    }
}
