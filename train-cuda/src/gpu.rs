//! The trainer that runs on a GPU.

use std::ops::Range;

use cardindex_builder::train::{Job, Work};
use cardindex_builder::{Error as BuildError, Trainer};

use crate::driver::Module;
use crate::error::Error;
use crate::probe;
use crate::run::{ROUND, Run};

/// A GPU that has trained a small job as the CPU does.
#[derive(Debug)]
pub struct Gpu {
    module: Module,
}

impl Trainer for Gpu {
    fn device(&self) -> String {
        format!("the GPU ({})", self.module.device_name)
    }

    fn train(&self, job: &Job, work: &mut Work) -> Result<Vec<f32>, BuildError> {
        self.train_in_batches(job, Self::batch(job.examples), work)
    }
}

impl Gpu {
    /// Loads the kernels on the first GPU, and tries them.
    pub fn open() -> Result<Self, Error> {
        let module = Module::load()?;
        probe::check(&module)?;
        Ok(Self { module })
    }

    /// The batch for a job of so many examples. A larger one fills more of the device, but leaves Adam fewer steps.
    /// The device has no say, so that every GPU is given the same sums.
    pub fn batch(examples: u64) -> u32 {
        const ENOUGH_STEPS: u64 = 2500;
        [4096, 2048, 1024, 512].into_iter().find(|&batch| examples / u64::from(batch) >= ENOUGH_STEPS).unwrap_or(256)
    }

    /// Trains with batches of a given multiple of 128.
    pub fn train_in_batches(&self, job: &Job, batch: u32, work: &mut Work) -> Result<Vec<f32>, BuildError> {
        let run = Run::new(&self.module, job, &job.initial_weights(), batch)?;
        let steps = job.examples.div_ceil(batch.into());
        for first in (0..steps).step_by(ROUND as usize) {
            let end = steps.min(first + u64::from(ROUND));
            run.train(first..end, steps)?;
            work.report(end, steps)?;
        }
        Ok(run.weights()?)
    }

    /// The mean loss in nats of a multiple of 128 examples, and its gradient.
    pub fn loss_and_gradient(
        &self,
        job: &Job,
        weights: &[f32],
        examples: Range<u64>,
    ) -> Result<(f64, Vec<f32>), Error> {
        Run::new(&self.module, job, weights, (examples.end - examples.start) as u32)?.loss_and_gradient(examples.start)
    }
}
