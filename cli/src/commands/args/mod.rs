//! Options that several subcommands share.

mod clauses;
mod destination;
mod file;
mod format;
mod layout;
mod learning;
mod reading;
mod training;
mod writing;

use cardindex::Plan;
pub use clauses::{Clauses, clause, clause_help, read_clauses, read_lines};
pub use destination::check_destination;
pub use file::AnyFile;
pub use format::Format;
pub use layout::expected_gain;
pub use learning::Learning;
pub use reading::{Csv, typed_column};
pub use training::{Training, read_table, size, with_advice};
pub use writing::Writing;

/// The values of `--plan`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum PlanName {
    /// The fastest way
    #[default]
    Auto,
    /// Walk down the directory
    Directory,
    /// Seek through the model, scan, and skip ahead on the Z-curve
    Zscan,
}

impl From<PlanName> for Plan {
    fn from(name: PlanName) -> Self {
        match name {
            PlanName::Auto => Self::Auto,
            PlanName::Directory => Self::Directory,
            PlanName::Zscan => Self::ZScan,
        }
    }
}
