//! `cardindex verify`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::args::AnyFile;
use crate::output::counted;
use crate::rows::Rows;

#[derive(Debug, clap::Args)]
pub struct Verify {
    /// A .cardindex, .cardmodel or .cardjoins file, or a table
    file: PathBuf,
}

impl Verify {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        // Opening a model checks all of it.
        let (kind, size) = match AnyFile::open(&self.file)? {
            AnyFile::Model(model) => ("model", counted(model.rows(), "row")),
            AnyFile::Rows(Rows::Index(index)) => {
                index.verify().map(|()| ("index", counted(index.model().rows(), "row")))?
            }
            AnyFile::Rows(Rows::Table(table)) => {
                table.verify().map(|()| ("table", counted(table.info().rows, "row")))?
            }
            AnyFile::Joins(joins) => ("join model", counted(joins.tables().len() as u64, "table")),
        };
        Ok(writeln!(out, "{}: ok, a sound {kind} of {size}", self.file.display())?)
    }
}
