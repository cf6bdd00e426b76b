//! The choice of where a network is trained.

use std::sync::Arc;

use cardindex_builder::Trainer;

use crate::error::{Error, Result};

/// Where to train.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On a GPU where one works, and otherwise on the CPU. Without the feature `cuda`, on the CPU.
    #[default]
    Auto,
    /// On the CPU. No CUDA library is loaded.
    Cpu,
    /// On the first NVIDIA GPU that `CUDA_VISIBLE_DEVICES` allows. It needs the feature `cuda`.
    Cuda,
}

impl Device {
    /// The value for [`BuildOptions::trainer`](cardindex_builder::Options::trainer). Only [`Device::Cuda`] can fail.
    ///
    /// Its method `device` says in words what it trains on, and under [`Device::Auto`] why that is not a GPU.
    pub fn trainer(self) -> Result<Arc<dyn Trainer>> {
        #[cfg(feature = "cuda")]
        let select = |device| cardindex_train_cuda::select(device).map_err(|error| Error::Device(error.to_string()));
        match self {
            #[cfg(feature = "cuda")]
            Self::Auto => select(cardindex_train_cuda::Device::Auto),
            #[cfg(feature = "cuda")]
            Self::Cuda => select(cardindex_train_cuda::Device::Cuda),
            #[cfg(not(feature = "cuda"))]
            Self::Cuda => Err(Error::Device("training on a GPU needs the crate's feature `cuda`".into())),
            _ => Ok(Arc::new(cardindex_builder::CpuTrainer)),
        }
    }
}
