//! Builds every system from columns in memory, and times that.

use std::time::Instant;
use std::{fs, io};

use anyhow::{Context, Result};
use cardindex::{Builder, Preset};

use super::systems::Recorder;
use crate::data::{Dataset, Table};
use crate::grid::Grid;
use crate::options::{System, Task};
use crate::peer::{Library, Peer};
use crate::results::{ALL, Figure};

const SAMPLE_ROWS: usize = 100_000;
/// A build is repeated up to this many times in all, until it has taken this long.
const MOST_RUNS: usize = 3;
const MOST_MICROS: f64 = 5e6;

/// A build's figure so far, and a way to time it again.
type Repeat<'a> = (Figure, Box<dyn Fn() -> Result<f64> + 'a>);

/// Gives the index's file and every variant of every peer.
pub(super) fn run(dataset: &Dataset, grid: &Grid<'_>, recorder: &mut Recorder<'_>) -> Result<(Vec<u8>, Vec<Peer>)> {
    let (options, table) = (recorder.options, &dataset.table);
    let is_wanted =
        |system, tasks: &[Task]| options.wants_system(system) && tasks.iter().any(|&t| options.wants_task(t));
    let figure =
        |system, variant: &str, micros| Figure { system, variant: variant.into(), queries: 0, samples: vec![micros] };
    let mut columns = Vec::new();
    let mut builds: Vec<Repeat<'_>> = Vec::new();
    let mut index = |system, preset| {
        let (file, micros) = build_index(table, preset)?;
        builds.push((figure(system, "", micros), Box::new(move || Ok(build_index(table, preset)?.1))));
        anyhow::Ok(file)
    };

    let path = options.out.join(format!("{}.cardindex", dataset.name));
    let file = if options.reuse && path.exists() {
        fs::read(&path)
    } else {
        let file = index(System::Cardindex, Preset::Tuned)?;
        fs::write(&path, &file).map(|()| file)
    };
    let file = file.with_context(|| path.display().to_string())?;
    if is_wanted(System::CardindexLayout, &[Task::Build]) {
        index(System::CardindexLayout, Preset::Untrained)?;
    }

    let mut peers = Vec::new();
    let mut systems = System::TREES.to_vec();
    systems.retain(|&tree| is_wanted(tree, &[Task::Range, Task::Count, Task::Point, Task::Build]));
    systems.extend(is_wanted(System::Scan, &[Task::Range, Task::Count]).then_some(System::Scan));
    if !systems.is_empty() {
        columns = grid.columns(table);
    }
    for system in systems {
        let (library, columns) = (Library::open(&options.peers, system, table.width())?, &columns);
        for variant in 0..library.variants().len() {
            let library = library.clone();
            let load = move || timed(|| library.load(system, variant, columns));
            let (Some(peer), micros) = load() else { break };
            if system != System::Scan {
                builds.push((figure(system, &peer.variant, micros), Box::new(move || Ok(load().1))));
            }
            peers.push(peer);
        }
    }
    if is_wanted(System::Sample100k, &[Task::Estimate]) {
        let library = Library::open(&options.peers, System::Scan, table.width())?;
        let sample = grid.columns(&table.draw(SAMPLE_ROWS)?);
        peers.extend((0..).map_while(|variant| library.load(System::Sample100k, variant, &sample)));
    }

    builds.retain(|(figure, _)| is_wanted(figure.system, &[Task::Build]));
    recorder.record(Task::Build, ALL, repeat(builds, options.rounds.get().min(MOST_RUNS))?);
    Ok((file, peers))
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

fn build_index(table: &Table, preset: Preset) -> Result<(Vec<u8>, f64)> {
    let mut options = cardindex::BuildOptions::default();
    (options.preset, options.threads) = (preset, 2);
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
