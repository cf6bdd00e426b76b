//! `cardindex train-joins`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cardindex::internals::{Source, find_table, parse_keys, split_list};
use cardindex::{Field, InputOptions, JoinsBuilder};

use super::args::{Csv, Training, read_table, size, typed_column, with_advice};
use crate::terminal::remark;

const EXAMPLES: &str = "\
Examples:
  cardindex train-joins users=users.csv posts=posts.parquet --key 'users.id = posts.owner' -o site.cardjoins
  cardindex train-joins a=a.csv b=b.csv --key '(a.depot, a.route) = (b.depot, b.route)' -o routes.cardjoins";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct TrainJoins {
    /// A table's name and an input, as `build` takes it; a name may come again for further inputs
    #[arg(required = true, value_name = "NAME=INPUT", value_parser = named_input)]
    inputs: Vec<(String, PathBuf)>,
    /// Columns that can be joined with each other, such as 'a.x = b.y = c.z' (repeatable)
    #[arg(long = "key", required = true, value_name = "KEY")]
    keys: Vec<String>,
    /// A hard limit on the size of each table's part of the file
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "160K")]
    model_bytes: u64,
    #[command(flatten)]
    training: Training,
    /// The columns to use beside the keys, in each table that this names [default: all]
    #[arg(long, value_name = "TABLE.A,TABLE.B,...", help_heading = "Columns")]
    columns: Option<String>,
    /// A column's type: int, uint, float, decimal(N), date, timestamp(0|3|6|9), bool or text (repeatable)
    #[arg(long = "type", value_name = "TABLE.COLUMN=TYPE", value_parser = typed_column, help_heading = "Columns")]
    types: Vec<Field>,
    #[command(flatten)]
    csv: Csv,
}

fn named_input(text: &str) -> Result<(String, PathBuf)> {
    let sides = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    sides.map(|(name, path)| (name.into(), path.into())).context("expected NAME=INPUT, such as users=users.csv")
}

impl TrainJoins {
    pub fn run(self) -> Result<()> {
        let (start, options) = (Instant::now(), self.training.options(self.model_bytes)?);
        let mut names: Vec<&str> = Vec::new();
        for (name, _) in &self.inputs {
            names.extend((!names.contains(&&**name)).then_some(&**name));
        }
        let streams = self.inputs.iter().filter(|(_, path)| path == "-").count();
        ensure!(streams <= 1, "standard input can be only one of the inputs");
        // What can be checked without the rows is checked before any are read.
        let readings = self.readings(&names)?;
        let paths =
            |name: &str| Vec::from_iter(self.inputs.iter().filter(|own| own.0 == name).map(|own| own.1.clone()));
        let sources = names.iter().map(|name| self.training.sources(&paths(name))).collect::<Result<Vec<_>>>()?;

        let mut joins = JoinsBuilder::new(options.clone())?;
        for ((name, sources), mut reading) in names.iter().zip(sources).zip(readings) {
            if !sources.iter().all(Source::is_parquet) {
                reading.csv = self.csv.options();
            }
            remark(format_args!("Table {name}"));
            let rows = read_table(sources, &reading, &options).with_context(|| format!("table {name}"))?;
            joins.add_table(name, rows).map_err(with_advice)?;
        }
        self.keys.iter().try_for_each(|key| joins.add_key_sql(key).with_context(|| format!("--key '{key}'")))?;
        self.training.write(&options, start, |path, watcher| {
            joins.on_progress(watcher);
            joins.write(path)
        })
    }

    /// Each table's part of `--columns` and `--type`.
    fn readings(&self, names: &[&str]) -> Result<Vec<InputOptions>> {
        let table = |name: &str| find_table(names.iter().copied(), name.trim());
        let split = |name: &str| {
            let (own, column) = name.split_once('.').with_context(|| format!("`{name}` is not like TABLE.COLUMN"))?;
            anyhow::Ok((table(own)?, column.to_owned()))
        };
        let mut readings = vec![InputOptions::default(); names.len()];
        for name in self.columns.as_deref().map(split_list).transpose()?.unwrap_or_default() {
            let (own, column) = split(&name).context("--columns")?;
            readings[own].columns.get_or_insert_default().push(column);
        }
        for Field { name, data_type } in &self.types {
            let (own, column) = split(name).context("--type")?;
            readings[own].types.push(Field::new(column, *data_type));
        }
        for key in &self.keys {
            for (name, columns) in parse_keys(key)? {
                if let Some(chosen) = &mut readings[table(&name).with_context(|| format!("--key '{key}'"))?].columns {
                    for column in columns {
                        chosen.extend(chosen.iter().all(|own| !own.eq_ignore_ascii_case(&column)).then_some(column));
                    }
                }
            }
        }
        Ok(readings)
    }
}
