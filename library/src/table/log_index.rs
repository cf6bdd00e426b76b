//! Finds the memtable's rows that match a query: by scanning them, or through an index in memory.
//!
//! A commit does not build that index, since most rows are flushed before they are read often. A reader does, once scans have
//! taken about as long as it will. So a long log costs reads at most about twice what the better choice would have.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use cardindex_builder::Options;
use cardindex_core::internals::{RUN_ROWS, RunMask};
use cardindex_core::{Plan, RowId};

use super::copy::copy_numbered_runs;
use super::memtable::Memtable;
use super::run::{Run, each_row};
use super::schema::Schema;
use crate::error::Result;
use crate::index::Index;
use crate::opened::Checks;
use crate::query::Query;

/// Indexing a run takes about as long as this many scans of it.
const SCANS_A_BUILD: usize = 256;
/// An index of fewer runs is no quicker than a scan of them.
const LEAST_RUNS: usize = 2;

/// One table's versions share it. It serves each whose memtable begins with the runs that were indexed.
#[derive(Default)]
pub struct LogIndex {
    built: RwLock<Option<Arc<Indexed>>>,
    /// The scans of full runs since then.
    scans: AtomicUsize,
}

/// An index of the rows that were live in some full runs. Its ids are their numbers.
struct Indexed {
    index: Index,
    runs: Vec<Arc<Run>>,
}

impl Indexed {
    fn new(schema: &Schema, runs: &[Arc<Run>]) -> Result<Self> {
        let mut options = schema.untrained(&Options::default(), (runs.len() * RUN_ROWS) as u64);
        options.threads = 1;
        let (mut builder, mut file) = (schema.builder(options)?, std::io::Cursor::new(Vec::new()));
        copy_numbered_runs(schema, runs, &mut builder)?;
        builder.raw.write_part_to(&mut file)?;
        Ok(Self { index: Index::from_bytes(file.into_inner())?.with_checks(Checks::Never), runs: runs.to_vec() })
    }

    /// A full run's values never change, and nor do those of the runs before it.
    fn serves(&self, memtable: &Memtable) -> bool {
        let last = self.runs.len() - 1;
        memtable.runs.get(last).is_some_and(|run| Arc::ptr_eq(&run.rows, &self.runs[last].rows))
    }
}

/// The search of one version's memtable.
pub struct LogSearch<'v> {
    memtable: &'v Memtable,
    indexed: Option<Arc<Indexed>>,
}

impl LogIndex {
    pub fn search<'v>(&self, schema: &Schema, memtable: &'v Memtable) -> LogSearch<'v> {
        let full = &memtable.runs[..memtable.inserted / RUN_ROWS];
        if full.len() < LEAST_RUNS {
            return LogSearch { memtable, indexed: None };
        }
        let mut indexed = self.built.read().unwrap_or_else(PoisonError::into_inner).clone();
        indexed = indexed.filter(|indexed| indexed.serves(memtable));
        let same = indexed.iter().flat_map(|indexed| &indexed.runs).zip(full).filter(|(a, b)| Arc::ptr_eq(a, b));
        let (scanned, due) = (full.len() - same.count(), SCANS_A_BUILD * full.len());
        // Of the threads that find it due, one builds it, and the others scan. If that fails, they all go on scanning.
        if scanned > 0
            && self.scans.fetch_add(scanned, Relaxed) >= due
            && self.scans.swap(0, Relaxed) >= due
            && let Ok(new) = Indexed::new(schema, full)
        {
            indexed = Some(Arc::new(new));
            self.built.write().unwrap_or_else(PoisonError::into_inner).clone_from(&indexed);
        }
        LogSearch { memtable, indexed }
    }
}

impl LogSearch<'_> {
    /// The index, whose ids are the numbers of rows.
    pub fn index(&self) -> Option<&Index> {
        self.indexed.as_ref().map(|indexed| &indexed.index)
    }

    /// Each run of which the index is not true: the number of its first row, the run, its live rows that the index lacks, and
    /// its deleted ones that the index has.
    pub fn differences(&self) -> impl Iterator<Item = (u32, &Run, RunMask, RunMask)> {
        let indexed = self.indexed.as_ref().map_or(&[][..], |indexed| &indexed.runs);
        self.memtable.numbered_runs().enumerate().filter_map(|(number, (first, run))| match indexed.get(number) {
            Some(before) if Arc::ptr_eq(before, run) => None,
            Some(before) => {
                let only_in = |a: &Run, b: &Run| std::array::from_fn(|word| a.live[word] & !b.live[word]);
                Some((first, &**run, only_in(run, before), only_in(before, run)))
            }
            None => Some((first, &**run, run.live, RunMask::default())),
        })
    }

    /// The number of rows that match a query, which is known to be for the table's columns.
    pub fn count(&self, query: &Query) -> Result<u64> {
        let raw = query.finished()?;
        let count = |run: &Run, rows: RunMask| {
            let rows = if rows == RunMask::default() { return 0 } else { run.matching(raw, rows) };
            rows.iter().filter(|&&word| word != 0).map(|word| u64::from(word.count_ones())).sum::<u64>()
        };
        let indexed = self.index().map_or(Ok(0), |index| index.count_unchecked(query, Plan::Auto))?;
        Ok(self.differences().fold(indexed, |all, (_, run, added, gone)| all + count(run, added) - count(run, gone)))
    }

    /// The numbers of those rows.
    pub fn select(&self, query: &Query) -> Result<Vec<u32>> {
        let (raw, mut rows, mut has_deleted) = (query.finished()?, Vec::new(), false);
        for (first, run, added, gone) in self.differences() {
            each_row(&run.matching(raw, added), |row| rows.push(first + row as u32));
            has_deleted |= gone != RunMask::default();
        }
        if let Some(index) = self.index() {
            let (mut cursor, found) = (index.range(query, Plan::Auto)?, &mut [RowId(0); 256]);
            while let count @ 1.. = cursor.next_ids(found)? {
                rows.extend(found[..count].iter().map(|row| row.0 as u32));
            }
        }
        if has_deleted {
            rows.retain(|&row| self.memtable.is_live(row));
        }
        Ok(rows)
    }
}
