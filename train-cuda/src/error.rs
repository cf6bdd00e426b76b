//! Why a GPU cannot train.

use std::fmt;

/// Why a GPU cannot train.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The driver's library cannot be loaded, or is the toolkit's stub.
    #[error("no CUDA driver was found (libcuda)")]
    NoDriver,
    /// The driver sees no GPU.
    #[error("the CUDA driver found no GPU")]
    NoDevice,
    /// Never given: the kernels come compiled.
    #[error("NVRTC was not found")]
    NoNvrtc,
    /// The driver is too old for the kernels.
    #[error("the driver is too old: it supports CUDA {found}, and the kernels need {needed}")]
    OldDriver {
        /// The newest CUDA that the driver supports.
        found: Version,
        /// The CUDA that would do.
        needed: Version,
    },
    /// Never given: the kernels come compiled.
    #[error("NVRTC is too old: it is version {found}, and the kernels need {needed}")]
    OldNvrtc {
        /// Its version.
        found: Version,
        /// The oldest that would do.
        needed: Version,
    },
    /// The GPU is older than any that the kernels are compiled for.
    #[error("the GPU is too old: it has compute capability {found}, and the kernels need {needed}")]
    OldDevice {
        /// Its compute capability.
        found: Version,
        /// The least that would do.
        needed: Version,
    },
    /// The GPU has too little free memory.
    #[error("the GPU has too little free memory")]
    OutOfMemory,
    /// Never given: the kernels come compiled.
    #[error("NVRTC cannot compile the kernels: {0}")]
    Compile(String),
    /// The GPU and the CPU disagree on a small job.
    #[error("the GPU gave a wrong result on a small test job")]
    WrongResult,
    /// Any other failure of the driver.
    #[error("the CUDA driver failed: {message} (error {code})")]
    Driver {
        /// The `CUresult`.
        code: u32,
        /// The driver's words for it.
        message: String,
    },
}

impl From<Error> for cardindex_builder::Error {
    fn from(error: Error) -> Self {
        Self::Trainer(Box::new(error))
    }
}

/// A version of CUDA, or a compute capability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    /// The number before the point.
    pub major: u32,
    /// The number after it.
    pub minor: u32,
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}
