//! `cardindex query`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::args::{Format, PlanName, clause, clause_help};
use crate::output::RowWriter;
use crate::rows::Rows;

const EXAMPLES: &str = "\
Examples:
  cardindex query trips.cardindex \"zone = 'airport' AND fare > 60\" --limit 10
  cardindex query trips.cardindex \"day BETWEEN '2024-03-01' AND '2024-03-07'\" --json";

#[derive(Debug, clap::Args)]
#[command(after_help = clause_help(EXAMPLES))]
pub struct Query {
    /// A .cardindex file, or a table
    index: PathBuf,
    /// A WHERE clause, such as "x BETWEEN 1 AND 5 AND city = 'Oslo'"; "" matches every row
    #[arg(value_name = "WHERE", allow_hyphen_values = true, value_parser = clause)]
    clause: String,
    /// Stop after this many rows
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// How to find the rows
    #[arg(long, value_enum, default_value_t)]
    plan: PlanName,
    #[command(flatten)]
    format: Format,
}

impl Query {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let rows = Rows::open(&self.index)?;
        let names: Vec<_> = rows.schema().columns().map(|column| column.name).collect();
        let mut query = rows.schema().prepare(&self.clause)?.bind(&[])?;
        query.set_plan(self.plan.into());

        let mut writer = RowWriter::new(BufWriter::new(out), self.format.into(), &names)?;
        writer.annotate(rows.schema().columns().map(|column| column.annotation));
        let limit = self.limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
        rows.each(&query, limit, |id, values| writer.write(id.0, values))?;
        Ok(writer.finish()?)
    }
}
