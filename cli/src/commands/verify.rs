//! `cardindex verify`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::args::open_either;
use crate::output::counted;

#[derive(Debug, clap::Args)]
pub struct Verify {
    /// A .cardindex or .cardmodel file
    file: PathBuf,
}

impl Verify {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        // Opening a model checks all of it.
        let (model, index) = open_either(&self.file)?;
        if let Some(index) = &index {
            index.verify()?;
        }
        let kind = if index.is_some() { "index" } else { "model" };
        Ok(writeln!(out, "{}: ok, a sound {kind} of {}", self.file.display(), counted(model.rows(), "row"))?)
    }
}
