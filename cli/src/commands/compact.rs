//! `cardindex compact`

use anyhow::Result;

use super::args::Writing;
use crate::output::{bytes, counted};
use crate::terminal::remark;

#[derive(Debug, clap::Args)]
pub struct Compact {
    #[command(flatten)]
    table: Writing,
}

impl Compact {
    pub fn run(self) -> Result<()> {
        let info = self.table.with_table(|table| table.compact().map(|()| table.snapshot().info()))?;
        remark(format_args!(
            "Compacted {}: {} in {}",
            self.table.path.display(),
            counted(info.rows, "row"),
            bytes(info.part_bytes)
        ));
        Ok(())
    }
}
