//! Every task on one table.

mod boxes;
mod build;
mod points;
mod reads;
mod systems;
mod unions;

use std::sync::Arc;

use anyhow::{Result, ensure};
use cardindex::Index;
use memmap2::MmapMut;

pub use self::boxes::estimator;
use self::systems::{File, Recorder, Systems};
use crate::data::Dataset;
use crate::grid::Grid;
use crate::options::{Options, System, Task};
use crate::peer;
use crate::race::Track;
use crate::results::{ALL, Figure, Results};

pub fn run(dataset: &Dataset, options: &Options) -> Result<Results> {
    let Dataset { name, table, groups } = dataset;
    let mut recorder = Recorder {
        options,
        track: Track::new(options.rounds.get(), options.seconds, table.rows() + peer::SLACK),
        results: Results { table: name.clone(), rows: table.rows(), width: table.width(), cells: Vec::new() },
    };
    eprintln!("{name}: build");
    let grid = Grid::new(table)?;
    let (bytes, peers) = build::run(dataset, &grid, &mut recorder)?;
    let sizes = [(System::Cardindex, bytes.len()), (System::Raw, 4 * table.rows() * (table.width() + 1))];
    recorder.record(Task::Size, ALL, sizes.map(|(system, size)| Figure::exact(system, size as f64, 0)).into());

    // Aligned as a mapped file is, in the same kind of memory as the peers have.
    let mut file = MmapMut::map_anon(bytes.len())?;
    file.copy_from_slice(&bytes);
    drop(bytes);
    let file = File(Arc::new(file));
    let index = Index::from_bytes(file.clone())?;
    ensure!(index.model().rows() == table.rows() as u64, "the index to reuse is of another table");
    let systems = Systems { file, index, grid: &grid, peers };

    for group in groups {
        boxes::run(&systems, group, &mut recorder)?;
        unions::run(&systems, group, &mut recorder)?;
    }
    points::run(&systems, table, &mut recorder)?;
    Ok(recorder.results)
}
