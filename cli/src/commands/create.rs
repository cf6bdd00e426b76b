//! `cardindex create`

use anyhow::Result;

use super::args::Learning;

const EXAMPLES: &str = "\
Examples:
  cardindex create trips.csv -o trips.cardtable --id trip_id
  cardindex create trips.cardindex -o trips.cardtable
  echo x,y | cardindex create - -o points.cardtable --type x=float --type y=float";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("output", |output| output.value_name("TABLE").help("The folder to make, which must be new or empty")))]
pub struct Create {
    #[command(flatten)]
    learning: Learning,
}

impl Create {
    pub fn run(self) -> Result<()> {
        self.learning.create_table()
    }
}
