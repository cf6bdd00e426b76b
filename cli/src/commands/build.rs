//! `cardindex build`

use anyhow::Result;

use super::args::Learning;

const EXAMPLES: &str = "\
Examples:
  cardindex build trips.csv -o trips.cardindex
  cardindex build orders/ -o orders.cardindex --columns placed,total,country --id order_id
  cardindex build trips.csv -o trips.cardindex --workload queries.sql --include driver,note";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {
    #[command(flatten)]
    learning: Learning,
    /// Store every float in 64 bits, for a reader of version 0.1.0 or the small firmware library
    #[arg(long)]
    wide_floats: bool,
}

impl Build {
    pub fn run(self) -> Result<()> {
        self.learning
            .run(|options| options.narrow_floats = !self.wide_floats, |builder, path| builder.write_index(path))
    }
}
