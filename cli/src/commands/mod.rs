//! The command line. Each subcommand has a file; `args` holds the options that several of them share.

mod args;
mod build;
mod compact;
mod count;
mod create;
mod delete;
mod estimate;
mod eval;
mod export;
mod info;
mod insert;
mod nearest;
mod query;
mod train;
mod train_joins;
mod verify;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use cardindex::{BuildError, Error};

use crate::terminal::{INTERRUPTED, remark};

const EXAMPLES: &str = "\
Examples:
  cardindex build trips.csv -o trips.cardindex
  cardindex count trips.cardindex \"zone = 'airport' AND km BETWEEN 20 AND 25\"
  cardindex export trips.cardindex -o trips.cardmodel
  cardindex estimate trips.cardmodel \"km < 3 AND minutes > 9\"";

/// A learned index that finds the rows in a box, and says how many there are.
#[derive(Debug, clap::Parser)]
#[command(name = "cardindex", version, after_help = EXAMPLES)]
pub enum Command {
    /// Build an index from CSV or Parquet
    Build(build::Build),
    /// Train a model, with no index, from CSV or Parquet
    Train(train::Train),
    /// Train a model of several tables, to estimate their joins
    TrainJoins(train_joins::TrainJoins),
    /// Make a table that takes inserts and deletes, from CSV, Parquet or an index
    Create(create::Create),
    /// Add rows to a table, all or none
    Insert(insert::Insert),
    /// Remove rows from a table, by a WHERE clause or by their ids
    Delete(delete::Delete),
    /// Rewrite a table as one part, which is as fast as a fresh index
    Compact(compact::Compact),
    /// Copy an index's model to a file of its own
    Export(export::Export),
    /// Print the rows that match a WHERE clause
    Query(query::Query),
    /// Print the rows that are nearest to a point
    Nearest(nearest::Nearest),
    /// Count the rows that match, exactly
    Count(count::Count),
    /// Estimate the rows that match, with bounds that always hold
    Estimate(estimate::Estimate),
    /// Describe an index, a table or a model of either kind
    Info(info::Info),
    /// Check every byte of an index, a table or a model of either kind
    Verify(verify::Verify),
    /// Measure how good the estimates are on an index's own table
    Eval(eval::Eval),
}

impl Command {
    /// Runs the command, and reports any failure on standard error.
    pub fn run(self) -> ExitCode {
        let out = &mut io::stdout().lock();
        let result = match self {
            Self::Build(command) => command.run(),
            Self::Train(command) => command.run(),
            Self::TrainJoins(command) => command.run(),
            Self::Create(command) => command.run(),
            Self::Insert(command) => command.run(),
            Self::Delete(command) => command.run(),
            Self::Compact(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Query(command) => command.run(out),
            Self::Nearest(command) => command.run(out),
            Self::Count(command) => command.run(out),
            Self::Estimate(command) => command.run(out),
            Self::Info(command) => command.run(out),
            Self::Verify(command) => command.run(out),
            Self::Eval(command) => command.run(out),
        };
        let Err(error) = result else { return ExitCode::SUCCESS };
        // A reader such as `head` has all that it wants.
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        remark(format_args!("error: {error:#}"));
        match error.downcast_ref() {
            Some(Error::Build(BuildError::Cancelled)) => INTERRUPTED.into(),
            _ => ExitCode::FAILURE,
        }
    }
}
