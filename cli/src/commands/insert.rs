//! `cardindex insert`

use std::path::PathBuf;

use anyhow::Result;
use cardindex::internals::Source;
use cardindex::{Input, Snapshot};

use super::args::{Csv, Writing};
use crate::output::counted;
use crate::terminal::{Meter, remark};

const EXAMPLES: &str = "\
Examples:
  cardindex insert trips.cardtable april.csv may.csv
  zstdcat june.csv.zst | cardindex insert trips.cardtable -";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Insert {
    #[command(flatten)]
    table: Writing,
    /// CSV files (also gzipped), Parquet files, folders of Parquet files, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    csv: Csv,
}

impl Insert {
    pub fn run(self) -> Result<()> {
        // The input is read through before the lock is taken, so that a slow pipe keeps no other writer waiting.
        let (mut options, meter) = (Snapshot::open(&self.table.path)?.input_options(), Meter::new());
        options.csv = self.csv.options();
        let input =
            Input::infer_schema(Source::list(&self.inputs)?, &options, &|rows| meter.show("Checking", rows, None))?;
        drop(meter);
        input.notes().iter().for_each(|note| remark(format_args!("note: {note}")));
        let rows = self.table.with_table(|table| {
            let mut batch = table.begin();
            batch.insert_input(&input)?;
            batch.commit().map(|()| table.snapshot().info().rows)
        })?;
        let [inserted, rows] = [input.rows(), rows].map(|rows| counted(rows, "row"));
        remark(format_args!("Inserted {inserted}: {} has {rows}", self.table.path.display()));
        Ok(())
    }
}
