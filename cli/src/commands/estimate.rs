//! `cardindex estimate`

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cardindex::{EstimateOptions, Join, JoinEstimate, Joins, Method, Model, Query};

use super::args::{AnyFile, Clauses, clause_help};
use crate::timing::timed;

/// Scratch grows with the budget. This many pages are about a hundred million rows.
const MAX_BUDGET: i64 = 1 << 20;

const EXAMPLES: &str = "\
Examples:
  cardindex estimate trips.cardmodel \"km < 3 AND minutes > 9\"
  cardindex estimate trips.cardindex --queries queries.sql --budget 32 --json
  cardindex estimate site.cardjoins \"SELECT * FROM users u JOIN posts ON owner = u.id WHERE score > 9\"";

#[derive(Debug, clap::Args)]
#[command(override_usage = "cardindex estimate [OPTIONS] <FILE> <WHERE | --queries FILE>")]
#[command(after_help = clause_help(EXAMPLES))]
pub struct Estimate {
    /// A .cardindex or .cardmodel file, a table, or a .cardjoins file, which takes whole SELECT statements
    file: PathBuf,
    #[command(flatten)]
    clauses: Clauses,
    /// How to estimate
    #[arg(long, value_enum, default_value_t)]
    method: MethodName,
    /// The most pages to read [default: 256], or particles to keep [default: the model's own]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MAX_BUDGET))]
    budget: Option<u32>,
    /// cdf: how many times a key range may be halved [default: 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=128))]
    depth: Option<u32>,
    /// cdf: the share of the table at which a key range is halved no further [default: 0.001]
    #[arg(long, value_name = "SHARE", value_parser = billionths)]
    min_mass: Option<u32>,
    /// threshold: the share of the table up to which rows are counted [default: 0.01]
    #[arg(long, value_name = "SHARE", value_parser = billionths)]
    threshold: Option<u32>,
    /// Print a JSON object for each clause, with the pages read and the time that it took
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum MethodName {
    /// Sample an index's pages; on a model, or with a budget of 0, the same as `model`
    #[default]
    Auto,
    /// Sample from the model, reading no page
    Model,
    /// The model's mass on key ranges that cover the query: usually too high, but no bound
    Cdf,
    /// An exact count where `cdf` is small, else `model`; needs an index
    Threshold,
}

fn billionths(text: &str) -> Result<u32> {
    let share = text.parse::<f64>().ok().filter(|share| (0.0..=1.0).contains(share));
    Ok((share.context("expected a number from 0 to 1")? * 1e9).round() as u32)
}

impl Estimate {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let options = self.options()?;
        match AnyFile::open(&self.file)? {
            AnyFile::Model(model) => self.clauses(&model, |query| model.estimate_with(query, &options), out),
            AnyFile::Rows(rows) => self.clauses(rows.schema(), |query| rows.estimate(query, &options), out),
            AnyFile::Joins(joins) => {
                let is_plain = matches!(self.method, MethodName::Auto | MethodName::Model) && self.budget.is_none();
                ensure!(is_plain, "a join model has one method, and takes no --budget");
                self.joins(&joins, out)
            }
        }
    }

    fn clauses(
        &self,
        schema: &Model,
        estimate: impl Fn(&Query) -> cardindex::Result<cardindex::Estimate>,
        out: &mut impl Write,
    ) -> Result<()> {
        self.clauses.each(schema, |query| {
            let (estimate, micros) = timed(|| estimate(&query));
            let estimate = estimate?;
            self.print(estimate.rows(), [estimate.lower, estimate.upper], estimate.pages_read, micros, out)
        })
    }

    fn joins(&self, joins: &Joins, out: &mut impl Write) -> Result<()> {
        // An undeclared join shows only in the estimate, and should be reported with its line too.
        let estimate = |statement: &str| {
            let query = joins.parse(statement, &[])?;
            let (estimate, micros) =
                timed(|| Join::new(query).and_then(|mut join| join.estimate((1 << join.relations()) - 1)));
            Ok((estimate?, micros))
        };
        self.clauses.each_parsed(estimate, |(JoinEstimate { rows, lower, upper, .. }, micros)| {
            self.print(rows, [lower, upper], 0, micros, out)
        })
    }

    fn print(
        &self,
        rows: f64,
        [lower, upper]: [impl Display + PartialEq; 2],
        pages: u64,
        micros: f64,
        out: &mut impl Write,
    ) -> Result<()> {
        let exact = lower == upper;
        if self.json {
            // Only the fraction is rounded, and the bounds are whole numbers, so that cannot cross them.
            let rows = if rows < 1e12 { (rows * 1000.0).round() / 1000.0 } else { rows.round() };
            let bounds = format_args!(r#""lower": {lower}, "upper": {upper}, "exact": {exact}"#);
            writeln!(out, r#"{{"rows": {rows}, {bounds}, "pages_read": {pages}, "micros": {micros:.1}}}"#)?;
        } else if exact {
            writeln!(out, "{lower} (exact)")?;
        } else {
            writeln!(out, "{} (between {lower} and {upper})", rows.round())?;
        }
        Ok(())
    }

    fn options(&self) -> Result<EstimateOptions> {
        let is_threshold = matches!(self.method, MethodName::Threshold);
        let takes_cdf = is_threshold || matches!(self.method, MethodName::Cdf);
        ensure!(is_threshold || self.threshold.is_none(), "--threshold needs --method threshold");
        ensure!(
            takes_cdf || self.depth.or(self.min_mass).is_none(),
            "--depth and --min-mass need --method cdf or threshold"
        );
        let mut options = EstimateOptions::from(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Model => Method::Model,
            MethodName::Cdf => Method::Cdf,
            MethodName::Threshold => Method::Threshold,
        });
        options.budget = self.budget;
        options.depth = self.depth.unwrap_or(options.depth);
        options.min_mass_ppb = self.min_mass.unwrap_or(options.min_mass_ppb);
        options.threshold_ppb = self.threshold.unwrap_or(options.threshold_ppb);
        Ok(options)
    }
}
