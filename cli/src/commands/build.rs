//! `cardindex build`

use anyhow::Result;
use cardindex::Weights;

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
}

impl Build {
    pub fn run(self) -> Result<()> {
        self.learning.run(Weights::I8, |builder, path| builder.write_index(path))
    }
}
