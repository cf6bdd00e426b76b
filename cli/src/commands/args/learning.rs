//! What `build` and `train` have in common: from input files to a builder that holds their rows.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use cardindex::{Builder, Error, Weights};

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
    training: Training,
    #[command(flatten)]
    reading: Reading,
}

impl Learning {
    /// Reads the input into a builder, and has `write` make the file.
    pub fn run(&self, weights: Weights, write: impl FnOnce(Builder, &Path) -> Result<(), Error>) -> Result<()> {
        let (start, mut options) = (Instant::now(), self.training.options(self.model_bytes)?);
        options.weights = weights;
        let mut builder = read_table(self.training.sources(&self.inputs)?, &self.reading.options()?, &options)?;
        self.training.write(&options, start, |path, watcher| {
            builder.on_progress(watcher);
            write(builder, path)
        })
    }
}
