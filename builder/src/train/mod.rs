//! What a trainer is given, and what it gives back.
//!
//! A [`Job`] fixes everything but the batch size: example `n` is the same row with the same bits hidden for every
//! trainer, so two trainers can be compared step by step. Apart from the name [`Trainer`] this module is no stable
//! interface: the trainers move in step with the builder.

mod adam;
mod batch;
mod cpu;
mod job;
#[allow(unsafe_code)]
mod kernels;
#[cfg(test)]
mod tests;
mod trainer;

pub use adam::Adam;
pub use cpu::CpuTrainer;
pub use job::{Example, Job, State};
pub use trainer::Trainer;

pub use crate::random::mix;
pub use crate::work::Work;
