//! Holds a GPU against the CPU on a small job, before it is trusted with a real one.

use cardindex_builder::CpuTrainer;
use cardindex_builder::train::{Adam, Job, State, mix};
use cardindex_core::format::Shape;

use crate::driver::Module;
use crate::error::Error;
use crate::run::Run;

/// Takes a few steps of Adam through every kernel, and the same steps with the CPU's gradients.
pub(crate) fn check(module: &Module) -> Result<(), Error> {
    const STEPS: u64 = 4;
    const BATCH: u64 = 256;
    /// Of the distance that the weights move. Rounding leaves far less, and a fault in a kernel far more.
    const TOLERANCE: f32 = 0.01;

    let job = made_up_job(Shape { positions: 12, hidden: 6, inputs: 8, links: 2 }, 3, 100);
    let initial = job.initial_weights();
    let run = Run::new(module, &job, &initial, BATCH as u32)?;
    run.train(0..STEPS, STEPS)?;

    let (mut expected, mut moments) = (initial.clone(), vec![(0.0, 0.0); initial.len()]);
    for step in 0..STEPS {
        let (_, gradient) = CpuTrainer::loss_and_gradient(&job, &expected, step * BATCH..(step + 1) * BATCH);
        for ((weight, (mean, square)), gradient) in expected.iter_mut().zip(&mut moments).zip(gradient) {
            Adam::at(step, STEPS).update(weight, mean, square, gradient);
        }
    }
    let agrees = distance(&run.weights()?, &expected) <= TOLERANCE * distance(&initial, &expected);
    agrees.then_some(()).ok_or(Error::WrongResult)
}

/// The Euclidean distance between two sets of weights.
pub fn distance(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
}

/// A job with something to learn, and with bits of every kind: free, forced, hidden and tabled.
pub fn made_up_job(shape: Shape, columns: u8, rows: u64) -> Job {
    const STATES: u64 = 23;
    let random = |counter: u64| u128::from(mix(counter)) << 64 | u128::from(mix(!counter));
    let state = |number: u64| State {
        log_odds: (mix(number) % 200) as f32 / 100.0 - 1.0,
        is_free: (number % 5 != 4).into(),
        next: [0, 1].map(|side| (mix(2 * number + side) % STATES) as u32),
    };
    Job {
        shape,
        units: vec![shape.hidden; shape.positions.into()],
        order: (0..shape.positions).map(|position| (mix(position.into()) % u64::from(columns)) as u8).collect(),
        // Each key is one of six patterns, with a bit in eight flipped.
        keys: (0..rows).map(|row| random(row % 6) ^ random(row << 8) & random(row << 16) & random(row << 24)).collect(),
        tabled: (0..rows).map(|row| if row % 16 == 15 { (mix(row) % 129) as u8 } else { (row % 3) as u8 }).collect(),
        states: (0..STATES).map(state).collect(),
        roots: (0..columns).map(|column| u32::from(column) % STATES as u32).collect(),
        hiding: true,
        examples: 1 << 14,
        seed: 1,
    }
}
