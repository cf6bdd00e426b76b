//! Every task on one table.

mod boxes;
mod build;
mod nearest;
mod points;
mod reads;
mod systems;
mod unions;

use anyhow::Result;

pub use self::boxes::estimator;
use self::systems::Recorder;
use crate::data::Dataset;
use crate::grid::Grid;
use crate::options::Options;
use crate::peer;
use crate::plane::Plane;
use crate::race::Track;
use crate::results::Results;

pub fn run(dataset: &Dataset, options: &Options) -> Result<Results> {
    let Dataset { name, table, groups } = dataset;
    let mut recorder = Recorder {
        options,
        track: Track::new(options.rounds.get(), options.seconds, table.rows() + peer::SLACK),
        results: Results { table: name.clone(), rows: table.rows(), width: table.width(), cells: Vec::new() },
    };
    eprintln!("{name}: build");
    let (grid, plane) = (Grid::new(table)?, Plane::of(table));
    let systems = build::run(dataset, &grid, plane.as_ref(), &mut recorder)?;

    for group in groups {
        boxes::run(&systems, group, &mut recorder)?;
        unions::run(&systems, group, &mut recorder)?;
    }
    points::run(&systems, table, &mut recorder)?;
    nearest::run(&systems, &mut recorder)?;
    Ok(recorder.results)
}
