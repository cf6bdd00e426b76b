//! `cardindex nearest`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cardindex::internals::{Moment, beside, excerpt, find_name, split_list};
use cardindex::{DataType, Metric, Model, Target, TimeUnit, Value};

use super::args::{Format, clause, clause_help};
use crate::output::RowWriter;
use crate::rows::Rows;
use crate::terminal::remark;

const EXAMPLES: &str = "\
Examples:
  cardindex nearest trips.cardindex --to 'km=20,minutes=30' -k 5
  cardindex nearest places.cardindex \"kind = 'cafe'\" --to 'lat=48.1,lon=11.6' --metric haversine --within 500";

/// The name of the column that follows the table's.
const DISTANCE: &str = "distance";
const DEFAULT_ROWS: usize = 10;

#[derive(Debug, clap::Args)]
#[command(after_help = clause_help(EXAMPLES))]
pub struct Nearest {
    /// A .cardindex file, or a table
    index: PathBuf,
    /// A WHERE clause that the rows must match
    #[arg(value_name = "WHERE", allow_hyphen_values = true, value_parser = clause)]
    clause: Option<String>,
    /// The point to measure from, such as 'lat=48.1,lon=11.6'. Dates are measured in days, and timestamps in seconds
    #[arg(long, value_name = "COLUMN=VALUE,...")]
    to: String,
    /// The most rows to print [default: 10, or with --within all]
    #[arg(short, value_name = "N")]
    k: Option<usize>,
    /// Leave out the rows that are further than this
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    within: Option<f64>,
    /// How to measure
    #[arg(long, value_enum, default_value_t)]
    metric: MetricName,
    #[command(flatten)]
    format: Format,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum MetricName {
    /// The straight line, over any number of columns
    #[default]
    Euclidean,
    /// The great circle in metres, from a latitude and then a longitude in degrees
    Haversine,
}

impl Nearest {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        let rows = Rows::open(&self.index)?;
        let query = rows.schema().prepare(self.clause.as_deref().unwrap_or_default())?.bind(&[])?;
        let k = self.k.unwrap_or(if self.within.is_some() { usize::MAX } else { DEFAULT_ROWS });
        let found = rows.nearest(&query, &self.target(rows.schema())?, k)?;

        let own = beside(DISTANCE, &Vec::from_iter(rows.schema().columns().map(|column| column.name)));
        let names = Vec::from_iter(own.iter().map(String::as_str).chain([DISTANCE]));
        let mut writer = RowWriter::new(BufWriter::new(out), self.format.into(), &names)?;
        writer.annotate(rows.schema().columns().map(|column| column.annotation).chain([None]));
        for found in &found {
            rows.with_row(found, |values| {
                writer.write(found.id.0, &[values, &[Value::Float(found.distance)]].concat())
            })??;
        }
        Ok(writer.finish()?)
    }

    fn target(&self, schema: &Model) -> Result<Target> {
        let mut is_quoted = false;
        let items = self.to.split(|letter| {
            is_quoted ^= letter == '"';
            letter == ',' && !is_quoted
        });
        let point = items.map(|own| coordinate(schema, own)).collect::<Result<Vec<_>>>().context("--to")?;
        let begins = |column: usize, start| schema.fields()[column].name.to_lowercase().starts_with(start);
        if let (MetricName::Haversine, &[(first, _), (second, _)]) = (self.metric, &point[..])
            && (begins(first, "lon") || begins(second, "lat"))
        {
            remark(format_args!("Note: the first column of --to is taken for the latitude, whatever its name"));
        }
        let metric = match self.metric {
            MetricName::Euclidean => Metric::Euclidean,
            MetricName::Haversine => Metric::Haversine,
        };
        let target = schema.target(metric, point).context("--to")?;
        target.within(self.within.unwrap_or(f64::INFINITY)).context("--within")
    }
}

/// Reads `COLUMN=VALUE`, where the name may be in double quotes.
fn coordinate(schema: &Model, text: &str) -> Result<(usize, f64)> {
    let (name, value) = text.rsplit_once('=').with_context(|| format!("{} is not COLUMN=VALUE", excerpt(text)))?;
    let name = split_list(name.trim())?.concat();
    let (column, value) = (find_name(schema.fields().iter().map(|field| &*field.name), &name)?, value.trim());
    let field = &schema.fields()[column];
    let seconds = || {
        let nanoseconds = Moment::parse(value).filter(|moment| moment.is_finite())?.floor(Some(TimeUnit::Nano)).0;
        Some(nanoseconds.div_euclid(1_000_000_000) as f64 + nanoseconds.rem_euclid(1_000_000_000) as f64 / 1e9)
    };
    let (found, expected) = match field.data_type {
        DataType::Text | DataType::Bool => {
            bail!("column `{}` is {}, and has no distances", field.name, field.data_type)
        }
        DataType::Date => (seconds().map(|seconds| seconds / 86_400.0), "a date"),
        DataType::Timestamp(_) => (seconds(), "a time"),
        _ => (value.parse().ok(), "a number"),
    };
    Ok((column, found.with_context(|| format!("column `{}` needs {expected}, not {}", field.name, excerpt(value)))?))
}
