//! Inserts generated rows in batches until there are ten times as many as at a first mark, under a memory limit.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, ensure};
use cardindex::{Table, TableOptions};
use cardindex_cli::output::grouped;

use crate::data::generated;
use crate::report::markdown::rounded;
use crate::scale::status_mib;

const BATCH_ROWS: usize = 1000;

#[derive(clap::Args)]
pub struct Options {
    /// The batches of 1,000 rows up to the first mark
    #[arg(long, default_value = "1000")]
    batches: NonZero<usize>,
    /// The memory limit, in MiB
    #[arg(long, default_value = "256")]
    memory: u32,
    /// The folder for the table while it is measured
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    out: PathBuf,
}

pub fn run(Options { batches, memory, out }: &Options) -> Result<()> {
    fs::create_dir_all(out)?;
    let (folder, mut options) = (tempfile::tempdir_in(out)?, TableOptions::default());
    (options.build.memory, options.build.temp_dir) = (Some(u64::from(*memory) << 20), Some(out.clone()));
    let (table, batches) = (Table::create(&folder, generated::orders(0, 0)?.fields, options)?, batches.get());
    let writer = thread::spawn(move || {
        let mut seconds = Vec::new();
        for number in 0..10 * batches {
            let rows = generated::orders(BATCH_ROWS, number as u64)?;
            let (columns, start, mut batch) = (rows.batch(), Instant::now(), table.begin());
            batch.insert(&columns, None).and_then(|()| batch.commit())?;
            seconds.push(start.elapsed().as_secs_f64());
        }
        ensure!(table.snapshot().count("")? == (10 * batches * BATCH_ROWS) as u64, "the table lost rows");
        Ok(seconds)
    });
    // The kernel's own peak would count the mapped parts, which are only its cache.
    let mut peak = status_mib("RssAnon")?;
    while !writer.is_finished() {
        peak = peak.max(status_mib("RssAnon")?);
        thread::sleep(Duration::from_millis(5));
    }
    let seconds = writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    let [first, all] = [batches, 10 * batches].map(|batches| seconds[..batches].iter().sum::<f64>());
    println!(
        "Inserting {} rows takes {} s, and ten times as many {} times as long, with at most {} of {memory} MiB.",
        grouped((batches * BATCH_ROWS) as u64),
        rounded(first),
        rounded(all / first),
        rounded(peak),
    );
    Ok(())
}
