//! Builds every system from columns in memory, and times that. Each has one thread, since the peers load on no more.

use std::rc::Rc;
use std::time::Instant;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use cardindex::{BuildOptions, Builder, Index, Preset};

use super::systems::{File, Recorder, Systems};
use crate::data::{Dataset, Table};
use crate::grid::Grid;
use crate::options::{Options, System, Task};
use crate::peer::{Coordinate, Library, Peer};
use crate::plane::Plane;
use crate::results::{ALL, Figure};

const SAMPLE_ROWS: usize = 100_000;
/// A build is repeated up to this many times in all, until it has taken this long.
const MOST_RUNS: usize = 3;
const MOST_MICROS: f64 = 5e6;

/// A build's figure so far, and a way to time it again.
type Repeat<'a> = (Figure, Box<dyn Fn() -> Result<f64> + 'a>);

/// Gives the indexes and every variant of every peer, and records their builds and sizes.
pub(super) fn run<'a>(
    Dataset { name, table, .. }: &Dataset,
    grid: &'a Grid<'a>,
    plane: Option<&'a Plane>,
    recorder: &mut Recorder<'_>,
) -> Result<Systems<'a>> {
    use Task::{Build, Count, Estimate, Nearest, Point, Range, Size};
    let options = recorder.options;
    let wanted = |systems: &[System], tasks: &[Task]| {
        let is_needed = tasks.iter().any(|&task| options.wants_task(task));
        Vec::from_iter(systems.iter().copied().filter(|&system| is_needed && options.wants_system(system)))
    };
    let is_wanted = |system, tasks: &[Task]| !wanted(&[system], tasks).is_empty();
    let doubles = plane.filter(|_| is_wanted(System::CardindexDoubles, &[Range, Count, Point, Nearest, Build, Size]));
    let doubles = doubles.map(Plane::doubles).transpose()?;
    let mut site = Site { options, name, builds: Vec::new(), sizes: Vec::new() };

    let (file, index) = site.index(System::Cardindex, table)?;
    let mut other = |system, table: Option<_>| table.map(|table| anyhow::Ok(site.index(system, table)?.1)).transpose();
    let z_order = is_wanted(System::ZOrder, &[Range, Count, Point, Build, Size]);
    let z_order = other(System::ZOrder, z_order.then_some(table))?;
    let doubles = other(System::CardindexDoubles, doubles.as_ref())?;
    if is_wanted(System::CardindexLayout, &[Build]) {
        site.time_index(System::CardindexLayout, table)?;
    }
    let tagged = plane.filter(|_| is_wanted(System::Cardindex, &[Nearest])).map(|plane| {
        site.keep("tagged", table, |_| Ok(build_index(&plane.tagged()?, BuildOptions::default())?.0)).map(|kept| kept.1)
    });
    let tagged = tagged.transpose()?;

    let systems =
        [wanted(&System::ON_INTEGERS, &[Range, Count, Point, Build]), wanted(&[System::Scan], &[Range, Count])];
    let mut peers = site.peers(&systems.concat(), table.width(), || grid.columns(table))?;
    if is_wanted(System::Sample100k, &[Estimate]) {
        let library = Library::open(&options.peers, System::Scan, table.width())?;
        let sample = grid.columns(&table.draw(SAMPLE_ROWS)?);
        peers.extend((0..).map_while(|variant| library.load(System::Sample100k, variant, &sample)));
    }
    let systems = wanted(&System::ON_DOUBLES, &[Range, Count, Point, Nearest, Build]);
    let plane_peers = plane.map_or(Ok(Vec::new()), |plane| site.peers(&systems, 2, || plane.columns()))?;

    let Site { mut builds, mut sizes, .. } = site;
    builds.retain(|(figure, _)| figure.system != System::Scan && is_wanted(figure.system, &[Build]));
    recorder.record(Build, ALL, repeat(builds, options.rounds.get().min(MOST_RUNS))?);
    sizes.push(Figure::exact(System::Raw, (4 * table.rows() * (table.width() + 1)) as f64, 0));
    recorder.record(Size, ALL, sizes);
    Ok(Systems { file, index, z_order, doubles, tagged, grid, plane, peers, plane_peers })
}

/// The builds on one table so far.
struct Site<'a> {
    options: &'a Options,
    name: &'a str,
    builds: Vec<Repeat<'a>>,
    sizes: Vec<Figure>,
}

impl<'a> Site<'a> {
    fn index(&mut self, system: System, table: &'a Table) -> Result<(File, Index)> {
        let (file, index) = self.keep(&system.to_string(), table, |site| site.time_index(system, table))?;
        self.sizes.push(Figure::exact(system, file.as_ref().len() as f64, 0));
        Ok((file, index))
    }

    /// Opens the index that the last run left, if that is asked for. Otherwise builds it, and leaves it for the next.
    fn keep(
        &mut self,
        kind: &str,
        table: &Table,
        build: impl FnOnce(&mut Self) -> Result<Vec<u8>>,
    ) -> Result<(File, Index)> {
        let stem = if kind == "cardindex" { self.name.into() } else { format!("{}.{kind}", self.name) };
        let path = self.options.out.join(stem + ".cardindex");
        let bytes = if self.options.reuse && path.exists() {
            fs::read(&path)
        } else {
            let bytes = build(self)?;
            fs::write(&path, &bytes).map(|()| bytes)
        };
        let file = File::new(&bytes.with_context(|| path.display().to_string())?)?;
        let index = Index::from_bytes(file.clone())?;
        ensure!(index.model().rows() == table.rows() as u64, "{} is of another table", path.display());
        Ok((file, index))
    }

    fn time_index(&mut self, system: System, table: &'a Table) -> Result<Vec<u8>> {
        let mut options = BuildOptions::default();
        (options.threads, options.raw_codes) = (1, system == System::ZOrder);
        if matches!(system, System::CardindexLayout | System::ZOrder) {
            options.preset = Preset::Untrained;
        }
        let (bytes, micros) = build_index(table, options.clone())?;
        self.add(system, "", micros, move || Ok(build_index(table, options.clone())?.1));
        Ok(bytes)
    }

    fn peers<C: Coordinate>(
        &mut self,
        systems: &[System],
        width: usize,
        columns: impl FnOnce() -> Vec<C>,
    ) -> Result<Vec<Peer<C>>> {
        let (mut peers, columns) = (Vec::new(), Rc::new(if systems.is_empty() { Vec::new() } else { columns() }));
        for &system in systems {
            let library = Library::open(&self.options.peers, system, width)?;
            for variant in 0..library.variants().len() {
                let (library, columns) = (library.clone(), columns.clone());
                let load = move || timed(|| library.load(system, variant, &columns));
                let (Some(peer), micros) = load() else { break };
                self.add(system, &peer.variant, micros, move || Ok(load().1));
                peers.push(peer);
            }
        }
        Ok(peers)
    }

    fn add(&mut self, system: System, variant: &str, micros: f64, again: impl Fn() -> Result<f64> + 'a) {
        self.builds
            .push((Figure { system, variant: variant.into(), queries: 0, samples: vec![micros] }, Box::new(again)));
    }
}

/// Repeats each system's quickest variant, in turn.
fn repeat(mut builds: Vec<Repeat<'_>>, runs: usize) -> Result<Vec<Figure>> {
    builds.sort_by(|(a, _), (b, _)| a.system.cmp(&b.system).then(a.median().total_cmp(&b.median())));
    builds.dedup_by_key(|(figure, _)| figure.system);
    for _ in 1..runs {
        for (Figure { samples, .. }, again) in &mut builds {
            if samples.iter().sum::<f64>() < MOST_MICROS {
                samples.push(again()?);
            }
        }
    }
    Ok(builds.into_iter().map(|(figure, _)| figure).collect())
}

fn build_index(table: &Table, options: BuildOptions) -> Result<(Vec<u8>, f64)> {
    let (batch, mut file) = (table.batch(), io::Cursor::new(Vec::new()));
    let (outcome, micros) = timed(|| {
        let mut builder = Builder::new(table.fields.clone(), options)?;
        builder.push(&batch, None)?;
        builder.write_index_to(&mut file)
    });
    outcome?;
    Ok((file.into_inner(), micros))
}

/// The work's result, which is dropped outside the timing, and its microseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let result = work();
    (result, start.elapsed().as_secs_f64() * 1e6)
}
