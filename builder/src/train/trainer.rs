//! What the builder asks of a trainer.

use super::job::Job;
use crate::Error;
use crate::work::Work;

/// Trains the network: [`CpuTrainer`], or the one that `cardindex-train-cuda` selects.
pub trait Trainer: std::fmt::Debug + Send + Sync {
    /// What it runs on, for a person to read.
    fn device(&self) -> String;

    /// Minimises the cross-entropy of the job's examples with Adam, from [`Job::initial_weights`]. The weights are in
    /// the order of `job.shape.layout(position)`, and give natural log-odds.
    #[doc(hidden)]
    fn train(&self, job: &Job, work: &mut Work) -> Result<Vec<f32>, Error>;
}
