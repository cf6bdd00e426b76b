//! What the kernels are given, and the grids they run on. `kernels/step.cuh` says what each field means.

use std::ffi::CStr;

use bytemuck::{Pod, Zeroable};
use cardindex_core::format::Shape;

/// The examples that one block works on.
pub(crate) const SLICE: u32 = 128;
const WARP: u32 = 32;
const UPDATE_THREADS: u32 = 256;
const _: () = assert!(Shape::LIMIT == 64, "the kernels size their shared memory for this limit");

/// An address on the device.
pub(crate) type Address = u64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Column {
    pub root: u32,
    pub bits: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Position {
    pub column: u32,
    pub inputs: u32,
    pub input: u32,
    pub link: u32,
    pub output: u32,
}

/// The one parameter of every kernel.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Step {
    pub keys: Address,
    pub tabled: Address,
    pub states: Address,
    pub columns: Address,
    pub positions: Address,
    pub inputs: Address,
    pub targets: Address,
    pub log_odds: Address,
    pub levels: Address,
    pub deltas: Address,
    pub errors: Address,
    pub partials: Address,
    pub losses: Address,
    pub weights: Address,
    pub means: Address,
    pub squares: Address,
    pub rows: u64,
    pub seed: u64,
    pub first_example: u64,
    pub number: u32,
    pub batch: u32,
    pub hiding: u32,
    pub position_count: u32,
    pub weight_count: u32,
    pub hidden: u32,
    pub links: u32,
    pub width: u32,
    pub rate: f32,
    pub beta1: f32,
    pub beta2: f32,
    pub epsilon: f32,
}
const _: () = assert!(size_of::<Step>() == 200, "the kernels take this many bytes");

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Draw,
    Forward,
    Score,
    Backward,
    Gradient,
    Update,
}

impl Kernel {
    /// In the order of the variants.
    pub const NAMES: [&CStr; 6] = [c"draw", c"forward", c"score", c"backward", c"gradient", c"update"];
}

/// A kernel and its grid.
#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub kernel: Kernel,
    pub grid: (u32, u32, u32),
    pub block: (u32, u32),
}

fn launch(kernel: Kernel, grid: (u32, u32, u32), block: (u32, u32)) -> Launch {
    Launch { kernel, grid, block }
}

impl Step {
    /// The launch that draws the examples of a round.
    pub fn draw(&self, columns: u32, steps: u32) -> Launch {
        launch(Kernel::Draw, (self.batch / SLICE, columns, steps), (SLICE, 1))
    }

    /// The launches of one step, for units that see at most `inputs` bits.
    pub fn launches(&self, inputs: u32) -> [Launch; 5] {
        let (slices, positions, unit_groups) = (self.batch / SLICE, self.position_count, self.width / 4);
        let patches = (inputs + 1).max(self.links).div_ceil(4) * unit_groups;
        [
            launch(Kernel::Forward, (slices, positions, 1), (WARP, unit_groups)),
            launch(Kernel::Score, (slices, positions, 1), (SLICE, 1)),
            launch(Kernel::Backward, (slices, positions, 1), (WARP, unit_groups)),
            launch(Kernel::Gradient, (slices, positions, 2), (patches.next_multiple_of(WARP), 1)),
            launch(Kernel::Update, (self.weight_count.div_ceil(UPDATE_THREADS), 1, 1), (UPDATE_THREADS, 1)),
        ]
    }
}
