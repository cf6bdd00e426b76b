//! The flags that say how the key is laid out.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cardindex::Builder;
use cardindex::internals::split_list;

use super::clauses::read_lines;
use super::destination::check_destination;
use super::file::AnyFile;
use crate::rows::Rows;
use crate::terminal::remark;

#[derive(Debug, clap::Args)]
pub struct Layout {
    /// Order the key's bits for these queries: a file with one clause a line, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    workload: Option<PathBuf>,
    /// Columns that are stored, returned and filtered, but have no bits of the key
    #[arg(long, value_name = "A,B,...")]
    include: Option<String>,
}

impl Layout {
    pub fn is_default(&self) -> bool {
        self.workload.is_none() && self.include.is_none()
    }

    /// Finds what faults it can before the inputs are read.
    pub fn check(&self, inputs: &[PathBuf], output: &Path) -> Result<()> {
        match &self.workload {
            Some(path) if path == Path::new("-") => {
                ensure!(!inputs.contains(path), "standard input cannot be both the input and the workload");
            }
            Some(path) => {
                path.metadata().with_context(|| format!("cannot open {}", path.display()))?;
                if output.is_file() {
                    check_destination(output, [path.as_path()])?;
                }
            }
            None => {}
        }
        Ok(())
    }

    pub fn apply(&self, builder: &mut Builder) -> Result<()> {
        for name in self.include.as_deref().map(split_list).transpose()?.unwrap_or_default() {
            builder.include(&*name).context("--include")?;
        }
        let Some(path) = &self.workload else { return Ok(()) };
        let (builder, mut is_empty) = (RefCell::new(builder), true);
        read_lines(
            path,
            |clause| builder.borrow_mut().add_to_workload(clause.trim()),
            |_, ()| {
                is_empty = false;
                Ok(())
            },
        )?;
        ensure!(!is_empty, "the workload {} has no clause", path.display());
        Ok(())
    }

    /// Tells what the workload should gain from what was written.
    pub fn report(&self, output: &Path) -> Result<()> {
        if self.workload.is_none() {
            return Ok(());
        }
        let gain = match AnyFile::open(output)? {
            AnyFile::Model(model) => model.layout().expected_gain,
            AnyFile::Rows(Rows::Index(index)) => index.model().layout().expected_gain,
            AnyFile::Rows(Rows::Table(table)) => {
                table.parts().find_map(|(part, _)| part.model().layout().expected_gain)
            }
            AnyFile::Joins(_) => None,
        };
        let untried = || "too few rows to search, so the workload's columns come first, with equal shares".into();
        remark(format_args!("Layout: {}", gain.map_or_else(untried, expected_gain)));
        Ok(())
    }
}

/// A layout's expected gain, in words.
pub fn expected_gain(gain: f64) -> String {
    match gain > 1.0 {
        true => format!("the workload should read {gain:.1} times fewer pages than under the default"),
        false => "the default, since no other is clearly better for the workload".into(),
    }
}
