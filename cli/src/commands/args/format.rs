//! How rows are printed.

use crate::output::RowFormat;

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Format {
    /// Print a JSON object for each row, in place of CSV
    #[arg(long)]
    json: bool,
    /// Put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long, conflicts_with = "json")]
    raw: bool,
}

impl From<Format> for RowFormat {
    fn from(Format { json, raw }: Format) -> Self {
        match (json, raw) {
            (true, _) => Self::Json,
            (_, true) => Self::RawCsv,
            _ => Self::Csv,
        }
    }
}
