//! `cardindex train`

use anyhow::Result;
use cardindex::Weights;

use super::args::Learning;

const EXAMPLES: &str = "\
Examples:
  cardindex train trips.csv -o trips.cardmodel
  zstdcat readings.csv.zst | cardindex train - -o readings.cardmodel --model-bytes 8K";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Train {
    /// The type of the network's weights
    #[arg(long, value_enum, default_value_t)]
    weights: WeightsName,
    #[command(flatten)]
    learning: Learning,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum WeightsName {
    /// For the fixed-point engine, which uses no floating point
    #[default]
    I8,
    /// For the f32 engine
    F16,
}

impl Train {
    pub fn run(self) -> Result<()> {
        let weights = match self.weights {
            WeightsName::I8 => Weights::I8,
            WeightsName::F16 => Weights::F16,
        };
        self.learning.run(|options| options.weights = weights, |builder, path| builder.write_model(path))
    }
}
