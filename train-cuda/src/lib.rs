//! Trains CardIndex models on an NVIDIA GPU.
//!
//! ```
//! use cardindex_builder::Options;
//! use cardindex_train_cuda::{Device, select};
//!
//! let mut options = Options::default();
//! options.trainer = select(Device::Auto)?;
//! println!("training on {}", options.trainer.device());
//! # Ok::<(), cardindex_train_cuda::Error>(())
//! ```
//!
//! The driver is loaded at run time, so the crate builds and runs without CUDA. The kernels have been
//! compiled, assembled and emulated, but not yet run on a GPU.

#[allow(unsafe_code)]
mod driver;
mod error;
mod fallback;
mod gpu;
#[allow(unsafe_code)]
mod libcuda;
mod probe;
mod run;
mod step;

use std::sync::Arc;

use cardindex_builder::{CpuTrainer, Trainer};
pub use error::{Error, Version};

use crate::fallback::Fallback;
use crate::gpu::Gpu;

/// What the tests reach for. No stable interface.
#[doc(hidden)]
pub mod internals {
    pub use crate::driver::PTX;
    pub use crate::gpu::Gpu;
    pub use crate::probe::{distance, made_up_job};
}

/// Where to train.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On a GPU where one works, and otherwise on the CPU, also where the GPU fails in the middle of training.
    /// The driver is loaded only once there is a network to train, or [`Trainer::device`] is asked.
    #[default]
    Auto,
    /// On the CPU. No CUDA library is loaded.
    Cpu,
    /// On the first GPU that `CUDA_VISIBLE_DEVICES` allows.
    Cuda,
}

/// The trainer for a device, to go in [`Options::trainer`](cardindex_builder::Options::trainer).
///
/// [`Trainer::device`] says what it trains on, and under [`Device::Auto`] why that is not a GPU. Ask after a build to
/// learn of a GPU that failed during it.
///
/// # Errors
///
/// Only [`Device::Cuda`] can fail. Where its GPU fails later, the build ends with a
/// [`cardindex_builder::Error::Trainer`] that holds an [`Error`].
pub fn select(device: Device) -> Result<Arc<dyn Trainer>, Error> {
    Ok(match device {
        Device::Auto => Arc::new(Fallback::default()),
        Device::Cpu => Arc::new(CpuTrainer),
        Device::Cuda => Arc::new(Gpu::open()?),
    })
}
