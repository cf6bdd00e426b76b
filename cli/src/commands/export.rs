//! `cardindex export`

use std::path::PathBuf;

use anyhow::Result;
use cardindex::Index;

use super::args::check_destination;
use crate::output::bytes;
use crate::terminal::remark;

#[derive(Debug, clap::Args)]
pub struct Export {
    /// A .cardindex file
    index: PathBuf,
    /// The .cardmodel file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let index = Index::open(&self.index)?;
        let model = index.model();
        check_destination(&self.output, [&*self.index])?;
        model.write(&self.output)?;
        remark(format_args!("Wrote {}: {}", self.output.display(), bytes(model.as_bytes().len() as u64)));
        Ok(())
    }
}
