//! `cardindex export`

use std::path::PathBuf;

use anyhow::Result;

use super::args::check_destination;
use crate::output::bytes;
use crate::rows::Rows;
use crate::terminal::remark;

#[derive(Debug, clap::Args)]
pub struct Export {
    /// A .cardindex file, or a table
    index: PathBuf,
    /// The .cardmodel file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let rows = Rows::open(&self.index)?;
        check_destination(&self.output, [&*self.index])?;
        let model = rows.model()?;
        model.write(&self.output)?;
        remark(format_args!("Wrote {}: {}", self.output.display(), bytes(model.as_bytes().len() as u64)));
        Ok(())
    }
}
