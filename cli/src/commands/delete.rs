//! `cardindex delete`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cardindex::Error;

use super::args::{Writing, clause, clause_help, read_lines};
use crate::output::counted;
use crate::terminal::remark;

/// The ids that are looked up at a time.
const IDS_AT_ONCE: usize = 1 << 16;

const EXAMPLES: &str = "\
Examples:
  cardindex delete trips.cardtable \"day < '2024-01-01'\"
  cardindex delete trips.cardtable --ids cancelled.txt";

#[derive(Debug, clap::Args)]
#[command(override_usage = "cardindex delete [OPTIONS] <TABLE> <WHERE | --ids FILE>")]
#[command(after_help = clause_help(EXAMPLES))]
pub struct Delete {
    #[command(flatten)]
    table: Writing,
    #[command(flatten)]
    rows: Chosen,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
struct Chosen {
    /// A WHERE clause, such as "x BETWEEN 1 AND 5 AND city = 'Oslo'"; "true" matches every row
    #[arg(value_name = "WHERE", allow_hyphen_values = true, value_parser = clause)]
    clause: Option<String>,
    /// A file with one row id a line, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,
}

impl Delete {
    pub fn run(self) -> Result<()> {
        // A shell variable that is not set must not empty the table.
        let is_blank = self.rows.clause.as_deref().is_some_and(cardindex::internals::is_blank);
        ensure!(!is_blank, "the clause is empty: to delete every row, give \"true\"");
        let mut ids = Vec::new();
        if let Some(path) = &self.rows.ids {
            let parse = |line: &str| {
                line.trim()
                    .parse()
                    .map_err(|_| Error::Input("expected a row id, which is a whole number from 0".into()))
            };
            read_lines(path, parse, |_, id: u64| {
                ids.push(id);
                Ok(())
            })?;
        }
        let counts = self.table.with_table(|table| {
            let mut batch = table.begin();
            let deleted = match &self.rows.clause {
                Some(clause) => batch.delete_where(clause),
                None => ids.chunks(IDS_AT_ONCE).map(|ids| batch.delete(ids)).sum(),
            }?;
            batch.commit().map(|()| [deleted, table.snapshot().info().rows])
        })?;
        let [deleted, rows] = counts.map(|rows| counted(rows, "row"));
        remark(format_args!("Deleted {deleted}: {} has {rows}", self.table.path.display()));
        Ok(())
    }
}
