//! The options of a build, and its progress callback.

use core::ffi::{c_char, c_void};
use core::ops::ControlFlow;

use bytemuck::CheckedBitPattern;
use cardindex::{BuildOptions, Device, NetworkShape, Preset, Progress, Stage, Weights};

use crate::model::cardindex_weights;
use crate::pointer::{Growable, path};
use crate::status::{Failure, variant};

/// A family of models.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_preset {
    /// Divides the byte budget among marginals, split table, network and row sample, by trying the choices on made-up queries.
    CARDINDEX_PRESET_TUNED = 0,
    /// The configuration of the paper.
    CARDINDEX_PRESET_PUBLISHED = 1,
    /// Marginals alone, so the model takes the columns to be independent. The quickest build of an index.
    CARDINDEX_PRESET_UNTRAINED = 2,
    /// As `TUNED`, but keeps no rows in the model, which makes its worst errors larger.
    CARDINDEX_PRESET_NO_ROW_SAMPLE = 3,
}

/// What trains the network.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_device {
    /// A CUDA device where one works, else the CPU.
    CARDINDEX_DEVICE_AUTO = 0,
    /// The CPU. No CUDA library is loaded, so none can start threads of its own.
    CARDINDEX_DEVICE_CPU = 1,
    /// A CUDA device, or else `CARDINDEX_DEVICE_FAILED`.
    CARDINDEX_DEVICE_CUDA = 2,
}

/// A stage of a build. Later releases may add values.
#[repr(u32)]
pub enum cardindex_stage {
    /// None of those below.
    CARDINDEX_STAGE_OTHER = 0,
    /// Sampling rows and counting each column's values.
    CARDINDEX_STAGE_COUNTING = 1,
    /// Trying ways to divide the model's byte budget.
    CARDINDEX_STAGE_CHOOSING = 2,
    /// Training the network.
    CARDINDEX_STAGE_TRAINING = 3,
    /// Putting the rows in key order.
    CARDINDEX_STAGE_SORTING = 4,
    /// Writing pages.
    CARDINDEX_STAGE_WRITING = 5,
}

/// Hears that `done` of a `cardindex_stage`'s `total` steps are done, several times a second during a write, on the
/// thread that called it. A stage may start over. It returns 0 to go on, or anything else to cancel.
pub type cardindex_progress_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, stage: u32, done: u64, total: u64) -> i32>;

/// The options of a build. The same rows, options and device give the same bytes, on any number of threads, where
/// `memory` is set or ample.
#[repr(C)]
pub struct cardindex_build_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_preset`.
    pub preset: u32,
    /// A `cardindex_weights`. An index takes only `I8`.
    pub weights: u32,
    /// A `cardindex_device`.
    pub device: u32,
    /// A hard limit on the model's size. Default 96 KiB.
    pub model_bytes: u64,
    /// The examples to train on. Default: chosen by the table's size.
    pub examples: u64,
    /// Seeds every random choice.
    pub seed: u64,
    /// A limit on the builder's memory, at least 32 MiB. Default: half of the machine's, or of the container's.
    pub memory: u64,
    /// The threads to work on. With 1 no thread is started. Default: one for each core.
    pub threads: u32,
    /// With the next three, each from 1 to 64, a network in place of the preset's: its hidden units for each bit.
    pub hidden: u8,
    /// The earlier bits that a unit sees.
    pub inputs: u8,
    /// The positions whose units an output sees.
    pub links: u8,
    /// The top levels of each column's tree that the network models.
    pub levels: u8,
    /// Told of progress, if it is set.
    pub progress: cardindex_progress_fn,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// Where rows wait that do not fit `memory`, with a closing NUL. Default: the system's folder for temporary files.
    pub temp_dir: *const c_char,
}

// SAFETY: it begins with its size, and is integers and nullable pointers with no gaps.
unsafe impl Growable for cardindex_build_options {}

impl cardindex_build_options {
    /// The caller's choices in place of some defaults.
    pub(crate) unsafe fn get(&self, mut options: BuildOptions) -> Result<BuildOptions, Failure> {
        let (given, &Self { hidden, inputs, links, levels, .. }) = (|number| (number != 0).then_some(number), self);
        options.preset = match variant(self.preset, "preset")? {
            cardindex_preset::CARDINDEX_PRESET_TUNED | cardindex_preset::CARDINDEX_PRESET_NO_ROW_SAMPLE => {
                Preset::Tuned
            }
            cardindex_preset::CARDINDEX_PRESET_PUBLISHED => Preset::Published,
            cardindex_preset::CARDINDEX_PRESET_UNTRAINED => Preset::Untrained,
        };
        options.weights = match variant(self.weights, "weights")? {
            cardindex_weights::CARDINDEX_WEIGHTS_I8 => Weights::I8,
            cardindex_weights::CARDINDEX_WEIGHTS_F16 => Weights::F16,
        };
        let device = match variant(self.device, "device")? {
            cardindex_device::CARDINDEX_DEVICE_AUTO => Device::Auto,
            cardindex_device::CARDINDEX_DEVICE_CPU => Device::Cpu,
            cardindex_device::CARDINDEX_DEVICE_CUDA => Device::Cuda,
        };
        options.trainer = device.trainer()?;
        options.model_bytes = given(self.model_bytes).unwrap_or(options.model_bytes);
        options.examples = given(self.examples);
        options.seed = self.seed;
        options.row_sample = self.preset != cardindex_preset::CARDINDEX_PRESET_NO_ROW_SAMPLE as u32;
        options.memory = given(self.memory);
        options.threads = self.threads as usize;
        options.network =
            (hidden | inputs | links | levels != 0).then_some(NetworkShape { hidden, inputs, links, levels });
        // SAFETY: passed on from the caller.
        options.temp_dir = unsafe { path(self.temp_dir) };
        Ok(options)
    }

    pub(super) fn reporter(&self) -> impl FnMut(Progress) -> ControlFlow<()> + Send + 'static {
        // An address may be sent where a pointer may not. It is used only on the thread that has the builder.
        let (callback, context) = (self.progress, self.progress_context.expose_provenance());
        move |Progress { stage, done, total, .. }| {
            let stage = match stage {
                Stage::Counting => cardindex_stage::CARDINDEX_STAGE_COUNTING,
                Stage::Choosing => cardindex_stage::CARDINDEX_STAGE_CHOOSING,
                Stage::Training => cardindex_stage::CARDINDEX_STAGE_TRAINING,
                Stage::Sorting => cardindex_stage::CARDINDEX_STAGE_SORTING,
                Stage::Writing => cardindex_stage::CARDINDEX_STAGE_WRITING,
                _ => cardindex_stage::CARDINDEX_STAGE_OTHER,
            } as u32;
            let context = core::ptr::with_exposed_provenance_mut(context);
            // SAFETY: the callback and its context are the caller's own.
            match callback.map(|callback| unsafe { callback(context, stage, done, total) }) {
                None | Some(0) => ControlFlow::Continue(()),
                Some(_) => ControlFlow::Break(()),
            }
        }
    }
}
