//! `cardindex eval`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::args::{check_destination, read_clauses};
use crate::eval::{Evaluation, Workload, report};
use crate::rows::Rows;
use crate::terminal::remark;

const EXAMPLES: &str = "\
Examples:
  cardindex eval trips.cardindex --report report.html
  cardindex eval trips.cardindex --queries queries.sql";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Eval {
    /// A .cardindex file, or a table
    index: PathBuf,
    /// A file with one clause a line, or `-` for standard input [default: generate queries]
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// The most queries to generate for each group
    #[arg(long, value_name = "N", default_value_t = 500, conflicts_with = "queries")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    per_group: u32,
    /// Seeds the queries and the row sample
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Eval {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let rows = Rows::open(&self.index)?;
        let index = rows.index()?;
        ensure!(index.model().rows() > 0, "{} has no rows, so there is nothing to estimate", self.index.display());
        if let Some(path) = &self.report {
            check_destination(path, self.queries.as_deref().into_iter().chain([&*self.index]))?;
        }
        let mut workload = Workload::new(&index);
        match &self.queries {
            Some(path) => read_clauses(path, index.model(), |text, clause, query| {
                workload.add(text, clause.clause().clone(), query)
            })?,
            None => workload.generate(self.per_group as usize, self.seed)?,
        }
        ensure!(!workload.cases.is_empty(), "there are no queries");
        let evaluation =
            Evaluation::run(&index, |query, options| rows.estimate(query, options), workload.cases, self.seed)?;
        if let Some(path) = &self.report {
            let title = self.index.file_name().unwrap_or_default().to_string_lossy();
            let page = report(&title, index.model(), &evaluation);
            replace(path, &page).with_context(|| format!("cannot write {}", path.display()))?;
            remark(format_args!("Wrote {}", path.display()));
        }
        Ok(writeln!(out, "{}\n{}", evaluation.summary(), evaluation.legend())?)
    }
}

/// Writes the page beside its place and then moves it there, so that a failure leaves an old one whole.
fn replace(path: &Path, page: &str) -> Result<()> {
    let folder = std::path::absolute(path)?.with_file_name("");
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(page.as_bytes())?;
    Ok(file.into_temp_path().persist(path)?)
}
