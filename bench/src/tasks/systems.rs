//! What every task works with: the systems, and the record of their figures.

use std::sync::Arc;

use anyhow::{Context, Result};
use cardindex::{Ids, Index};
use memmap2::MmapMut;

use crate::grid::Grid;
use crate::options::{Options, Task};
use crate::peer::Peer;
use crate::plane::Plane;
use crate::race::{Entry, Track, Truth};
use crate::results::{Cell, Figure, Results};

/// An index's bytes, which it shares with the count of reads.
#[derive(Clone)]
pub struct File(pub Arc<MmapMut>);

impl File {
    /// A copy that is aligned as a mapped file is, in the same kind of memory as the peers have.
    pub fn new(bytes: &[u8]) -> Result<Self> {
        let mut file = MmapMut::map_anon(bytes.len())?;
        file.copy_from_slice(bytes);
        Ok(Self(Arc::new(file)))
    }
}

impl AsRef<[u8]> for File {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// The systems, loaded with one table.
pub struct Systems<'a> {
    pub file: File,
    pub index: Index,
    pub z_order: Option<Index>,
    /// The indexes of a plane's doubles, and of its integers with their tags.
    pub doubles: Option<Index>,
    pub tagged: Option<Index>,
    pub grid: &'a Grid<'a>,
    pub plane: Option<&'a Plane>,
    /// Every variant of the trees, the scan and the sample.
    pub peers: Vec<Peer>,
    pub plane_peers: Vec<Peer<f64>>,
}

/// Runs the races that the options ask for, and keeps their figures.
pub struct Recorder<'a> {
    pub options: &'a Options,
    pub track: Track,
    pub results: Results,
}

impl Recorder<'_> {
    pub fn race(&mut self, task: Task, group: &str, mut entries: Vec<Entry<'_>>, truth: Truth<'_>) -> Result<()> {
        entries.retain(|entry| self.options.wants_system(entry.system()));
        if self.options.wants_task(task) && !entries.is_empty() {
            eprintln!("{}: {task}, {group}", self.results.table);
            let figures = self.track.race(entries, truth).with_context(|| format!("{task}, {group}"))?;
            self.record(task, group, figures);
        }
        Ok(())
    }

    pub fn record(&mut self, task: Task, group: &str, mut figures: Vec<Figure>) {
        figures.retain(|figure| self.options.wants_system(figure.system));
        if self.options.wants_task(task) && !figures.is_empty() {
            self.results.cells.push(Cell { task, group: group.into(), figures });
        }
    }
}

/// Takes all the ids into a buffer that has room for them.
#[inline]
pub fn deliver(found: &mut Ids<'_>, ids: &mut [u64]) -> Result<u64> {
    Ok(found.read(bytemuck::cast_slice_mut(ids))? as u64)
}
