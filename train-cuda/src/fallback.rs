//! The trainer of [`Device::Auto`](crate::Device::Auto).

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use cardindex_builder::train::{Job, Work};
use cardindex_builder::{CpuTrainer, Error as BuildError, Trainer};

use crate::error::Error;
use crate::gpu::Gpu;

/// Tries the GPU for each job, and starts the job over on the CPU where that fails.
#[derive(Debug, Default)]
pub(crate) struct Fallback {
    /// Opening a GPU takes time and device memory, which a build that trains nothing should not pay.
    gpu: OnceLock<Result<Gpu, Error>>,
    /// Why the GPU failed at the last job.
    failure: Mutex<Option<String>>,
}

impl Fallback {
    fn gpu(&self) -> &Result<Gpu, Error> {
        self.gpu.get_or_init(Gpu::open)
    }

    fn failure(&self) -> MutexGuard<'_, Option<String>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Trainer for Fallback {
    fn device(&self) -> String {
        match (self.gpu(), &*self.failure()) {
            (Ok(gpu), None) => gpu.device(),
            (Ok(gpu), Some(cause)) => format!("{}, after {} failed: {cause}", CpuTrainer.device(), gpu.device()),
            (Err(cause), _) => format!("{}, because {cause}", CpuTrainer.device()),
        }
    }

    fn train(&self, job: &Job, work: &mut Work) -> Result<Vec<f32>, BuildError> {
        if let Ok(gpu) = self.gpu() {
            *self.failure() = None;
            match gpu.train(job, work) {
                Err(BuildError::Trainer(cause)) => *self.failure() = Some(cause.to_string()),
                trained_or_cancelled => return trained_or_cancelled,
            }
        }
        CpuTrainer.train(job, work)
    }
}
