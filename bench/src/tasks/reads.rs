//! Counts the reads through the callback source, which is what costs on disk or flash.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use cardindex::{Checks, Index, ReadAt, ReadFailed};

use super::systems::{File, Recorder, Systems};
use crate::options::{System, Task};
use crate::results::Figure;

struct Counter {
    file: File,
    /// The reads, and their bytes.
    totals: Arc<[AtomicUsize; 2]>,
}

impl ReadAt for Counter {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        self.totals[0].fetch_add(1, Relaxed);
        self.totals[1].fetch_add(buffer.len(), Relaxed);
        let start = offset as usize;
        buffer.copy_from_slice(self.file.0.get(start..start + buffer.len()).ok_or(ReadFailed)?);
        Ok(())
    }
}

/// Records the mean reads and bytes of the `queries` queries that `work` puts to an index with only its head resident.
pub(super) fn run(
    systems: &Systems<'_>,
    group: &str,
    queries: usize,
    recorder: &mut Recorder<'_>,
    work: impl FnOnce(&Index) -> Result<()>,
) -> Result<()> {
    if recorder.options.wants_task(Task::Reads) || recorder.options.wants_task(Task::ReadBytes) {
        let totals: Arc<[AtomicUsize; 2]> = Arc::default();
        let index = Index::from_reader(Counter { file: systems.file.clone(), totals: totals.clone() })?;
        // Opening has read the head.
        totals.iter().for_each(|total| total.store(0, Relaxed));
        work(&index.with_checks(Checks::Once))?;
        for (task, total) in [Task::Reads, Task::ReadBytes].into_iter().zip(&*totals) {
            let mean = total.load(Relaxed) as f64 / queries as f64;
            recorder.record(task, group, vec![Figure::exact(System::Cardindex, mean, queries)]);
        }
    }
    Ok(())
}
