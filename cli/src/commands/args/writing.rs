//! What the subcommands that change a table have in common.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use cardindex::{BuildError, Error, Table, TableOptions};

use super::training::size;

#[derive(Debug, clap::Args)]
pub struct Writing {
    /// A .cardtable folder
    #[arg(value_name = "TABLE")]
    pub path: PathBuf,
    /// How long to wait for another writer to finish
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    wait: Duration,
    /// A limit on memory, such as 2G; further rows wait in $TMPDIR [default: half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The threads to work on [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

fn seconds(text: &str) -> Result<Duration> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .context("expected a number of seconds")
}

impl Writing {
    /// Opens the table for writing, and has `change` work on it.
    pub fn with_table<T>(&self, change: impl FnOnce(&Table) -> Result<T, Error>) -> Result<T> {
        let mut options = TableOptions::default();
        (options.wait, options.build.memory, options.build.threads) =
            (self.wait, self.memory, self.threads.unwrap_or(0));
        Table::open(&self.path, options).and_then(|table| change(&table)).map_err(|error| match error {
            Error::Locked { .. } => anyhow!("{error}: try again, or raise --wait"),
            Error::Build(BuildError::Memory { .. }) => anyhow!("{error}: raise --memory"),
            Error::Build(BuildError::OutOfMemory { .. }) => anyhow!("{error}: lower --memory"),
            _ => error.into(),
        })
    }
}
