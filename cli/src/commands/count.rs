//! `cardindex count`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::args::{Clauses, PlanName, clause_help};
use crate::rows::Rows;
use crate::timing::timed;

const EXAMPLES: &str = "\
Examples:
  cardindex count trips.cardindex \"zone IN ('campus', 'harbour') AND tip IS NOT NULL\"
  cardindex count trips.cardindex --queries queries.sql --json";

#[derive(Debug, clap::Args)]
#[command(override_usage = "cardindex count [OPTIONS] <INDEX> <WHERE | --queries FILE>")]
#[command(after_help = clause_help(EXAMPLES))]
pub struct Count {
    /// A .cardindex file, or a table
    index: PathBuf,
    #[command(flatten)]
    clauses: Clauses,
    /// How to find the rows
    #[arg(long, value_enum, default_value_t)]
    plan: PlanName,
    /// Print a JSON object for each clause, with the time that it took
    #[arg(long)]
    json: bool,
}

impl Count {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let source = Rows::open(&self.index)?;
        self.clauses.each(source.schema(), |mut query| {
            query.set_plan(self.plan.into());
            let (rows, micros) = timed(|| source.count(&query));
            let rows = rows?;
            match self.json {
                true => writeln!(out, r#"{{"rows": {rows}, "micros": {micros:.1}}}"#)?,
                false => writeln!(out, "{rows}")?,
            }
            Ok(())
        })
    }
}
