//! What a caller may choose about a build.

use std::path::PathBuf;
use std::sync::Arc;

use cardindex_core::Weights;
use cardindex_core::format::Shape;

use crate::{CpuTrainer, Error, Trainer};

/// A family of models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// Divides the byte budget among marginals, split table, network and row sample, by trying the choices on made-up queries.
    #[default]
    Tuned,
    /// The paper's: raw codes, H = 1, k = k2 = 32, no split table, no hidden bits, 2,000 particles.
    Published,
    /// Marginals alone, so the model takes the columns to be independent. The quickest build of an index.
    Untrained,
}

/// The shape of the network. Each parameter is from 1 to 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NetworkShape {
    /// H: hidden units for each bit of the key.
    pub hidden: u8,
    /// k: the earlier bits that a unit sees.
    pub inputs: u8,
    /// k2: the positions whose units an output sees.
    pub links: u8,
    /// The top levels of each column's tree that the network models.
    pub levels: u8,
}

/// The options of a build. Start from `default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// A hard limit on the model's size, schema and text included. Default 96 KiB.
    pub model_bytes: u64,
    /// The family of models.
    pub preset: Preset,
    /// A network of this shape and no split table, in place of what the preset would choose.
    pub network: Option<NetworkShape>,
    /// The type of the weights. An index takes only `I8`, the default.
    pub weights: Weights,
    /// The examples to train on. Default: 300,000 a column and at most 6 million, or fewer for a small table.
    pub examples: Option<u64>,
    /// Whether the model may hold a sample of the rows, which makes its worst errors far smaller. The sample shows whoever has
    /// the model which values occur together, and of a small table it is every row. Default: it may.
    pub row_sample: bool,
    /// Whether floats that are really decimals or float32s are stored at that width, without loss. Version 0.1.0 and the small
    /// firmware library refuse an index that has such a column. Default: they are.
    pub narrow_floats: bool,
    /// Seeds every random choice.
    pub seed: u64,
    /// A limit on the builder's memory, at least 32 MiB. Default: half of what the machine, the process's cgroups and its
    /// resource limits allow. A tight limit makes the sample smaller, so set it where every machine must give the same bytes.
    pub memory: Option<u64>,
    /// Where the temporary file goes. Default: the system's folder for them.
    pub temp_dir: Option<PathBuf>,
    /// The threads to work on. With 1 no thread is started; 0, the default, is one for each core.
    pub threads: usize,
    /// What trains the network. Default: [`CpuTrainer`].
    pub trainer: Arc<dyn Trainer>,
    /// A limit on the rows that place the leaves, for a part that will soon be merged again.
    #[doc(hidden)]
    pub sample_rows: u64,
    /// Raw codes under any preset. With `Untrained` that is plain Z-order, the benchmark's baseline.
    #[doc(hidden)]
    pub raw_codes: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            model_bytes: 96 << 10,
            preset: Preset::default(),
            network: None,
            weights: Weights::I8,
            examples: None,
            row_sample: true,
            narrow_floats: true,
            seed: 0,
            memory: None,
            temp_dir: None,
            threads: 0,
            trainer: Arc::new(CpuTrainer),
            sample_rows: u64::MAX,
            raw_codes: false,
        }
    }
}

impl Options {
    const LEAST_MEMORY: u64 = 32 << 20;
    const MOST_MODEL_BYTES: u64 = 16 << 20;
    const MOST_THREADS: usize = 1024;

    /// The defaults for a [`JoinsBuilder`](crate::JoinsBuilder), which gives each table 160 KiB.
    pub fn for_joins() -> Self {
        Self { model_bytes: 160 << 10, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let parameters = self.network.map_or([1; 4], |shape| [shape.hidden, shape.inputs, shape.links, shape.levels]);
        Err(Error::Options(if self.memory.is_some_and(|memory| memory < Self::LEAST_MEMORY) {
            format!("the memory limit must be at least {} MiB", Self::LEAST_MEMORY >> 20)
        } else if self.model_bytes > Self::MOST_MODEL_BYTES {
            format!("the model's budget must be at most {} MiB", Self::MOST_MODEL_BYTES >> 20)
        } else if self.threads > Self::MOST_THREADS {
            format!("there may be at most {} threads", Self::MOST_THREADS)
        } else if !parameters.iter().all(|parameter| (1..=Shape::LIMIT).contains(parameter)) {
            format!("each parameter of the network must be from 1 to {}", Shape::LIMIT)
        } else {
            return Ok(());
        }))
    }

    /// The limit, in a process that is `allowed` so much.
    pub(crate) fn memory_limit(&self, allowed: u64) -> u64 {
        self.memory.unwrap_or((allowed / 2).max(Self::LEAST_MEMORY))
    }
}
