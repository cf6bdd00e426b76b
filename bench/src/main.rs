//! Measures CardIndex beside its peers (`make bench`), its accuracy (`make bench-accuracy`), its growth
//! (`make bench-scale`), its joins (`make bench-joins`), and tables that change (`make bench-writes`).
//!
//! `data` gives tables and workloads, `tasks` enters each system in a `race` on them, and `report` writes it all down.

mod accuracy;
mod data;
mod grid;
mod growth;
mod joins;
mod options;
mod peer;
mod plane;
mod race;
mod report;
mod results;
mod scale;
mod tasks;
mod writes;

use std::fs;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::options::Options;

/// Measures CardIndex
#[derive(Parser)]
enum Command {
    /// Measures CardIndex beside its peers
    Compare(Options),
    /// Measures the q-errors of each kind of model and each method
    Accuracy(Options),
    /// Measures how CardIndex grows with ten times the rows
    Scale(scale::Options),
    /// Measures the time of a join's sub-plans, and how training a join model grows
    Joins(joins::Options),
    /// Measures inserts and deletes, and the reads after them, beside trees that take the same changes
    Writes(writes::Options),
    /// Measures how the time of inserts grows with ten times the rows
    Growth(growth::Options),
    /// One build of `scale`, in a process of its own so that its peak memory is its own
    #[command(hide = true)]
    ScaleBuild(scale::Build),
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Compare(options) => {
            report::write(&each_table(&options, |dataset| tasks::run(dataset, &options))?, &options)
        }
        Command::Accuracy(options) => {
            let report = each_table(&options, |dataset| accuracy::measure(dataset, &options))?.join("\n");
            print!("{report}");
            Ok(fs::write(options.out.join("accuracy.md"), report)?)
        }
        Command::Scale(options) => scale::run(&options),
        Command::Joins(options) => joins::run(&options),
        Command::Writes(options) => {
            let report =
                writes::report(each_table(&options.common, |dataset| writes::measure(dataset, &options))?.concat());
            print!("{report}");
            Ok(fs::write(options.common.out.join("writes.md"), report)?)
        }
        Command::Growth(options) => growth::run(&options),
        Command::ScaleBuild(build) => build.run(),
    }
}

fn each_table<R>(options: &Options, measure: impl Fn(&data::Dataset) -> Result<R>) -> Result<Vec<R>> {
    fs::create_dir_all(&options.out).with_context(|| format!("cannot create {}", options.out.display()))?;
    let sources = data::Source::list(options)?;
    for table in &options.tables {
        let names: Vec<_> = sources.iter().map(data::Source::name).collect();
        ensure!(names.contains(&&**table), "there is no table {table}, only {}", names.join(", "));
    }
    let mut results = Vec::new();
    for source in sources.iter().filter(|source| options.wants_table(source.name())) {
        let result = source.load(options).and_then(|dataset| measure(&dataset));
        results.push(result.with_context(|| format!("table {}", source.name()))?);
    }
    Ok(results)
}
