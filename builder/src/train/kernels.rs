//! The CPU trainer's inner loops, over one position and one group of examples. They are plain Rust over arrays of floats,
//! which the compiler turns into vectors; `unsafe` lets it use AVX2 and FMA where the CPU has them, and one instruction that
//! it does not find.

use std::array::from_fn;

use cardindex_core::format::Shape;

use super::job::GROUP;

/// The floats in a vector.
pub(super) const LANES: usize = 8;
/// The tiles that a unit's inputs can touch.
const MOST_TILES: usize = Shape::LIMIT as usize / LANES + 1;

/// Whole vectors, none of which lies across two cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Floats<const N: usize>(pub [f32; N]);

impl<const N: usize> Floats<N> {
    pub const ZERO: Self = Self([0.0; N]);
}

pub(super) type Lanes = Floats<LANES>;
/// A value for each example of a group.
pub(super) type Each = Floats<GROUP>;
/// The inputs at [`LANES`] positions, for one example of a group after another.
pub(super) type Tile = Floats<{ GROUP * LANES }>;
/// A value for each input of a unit, in the lanes of its tiles.
pub(super) type Row = Floats<{ MOST_TILES * LANES }>;

/// Work that can be compiled with and without fused multiply-add.
pub(super) trait Task {
    fn run<const FUSED: bool>(self);
}

pub(super) fn dispatch(task: impl Task) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn enabled(task: impl Task) {
            task.run::<true>();
        }
        // SAFETY: the CPU has both features.
        return unsafe { enabled(task) };
    }
    task.run::<{ cfg!(target_arch = "aarch64") }>();
}

/// `sum += scale * values`
#[inline(always)]
fn add_scaled<const FUSED: bool, const N: usize>(sum: &mut [f32; N], scale: f32, values: &[f32; N]) {
    *sum = from_fn(|at| if FUSED { scale.mul_add(values[at], sum[at]) } else { scale * values[at] + sum[at] });
}

/// The logistic function, to a relative error of 1e-6, in a form that vectorises.
#[inline(always)]
pub(super) fn sigmoid(logit: f32) -> f32 {
    /// Adding this rounds a small float to an integer, which it leaves in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = -logit.clamp(-30.0, 30.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * std::f32::consts::LN_2;
    let series =
        [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0].iter().fold(1.0 / 720.0, |sum, term| sum * rest + term);
    1.0 / (1.0 + series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23))
}

/// Writes the level of each unit: the ReLU of its bias, and of its weights times the `inputs` in the `live` lanes.
#[inline(always)]
pub(super) fn forward<const FUSED: bool>(
    inputs: &[Each],
    live: &[u8],
    rows: &[Row],
    biases: &[f32],
    levels: &mut [Each],
) {
    let mut first = 0;
    while first < rows.len() {
        let (rows, biases, levels) = (&rows[first..], &biases[first..], &mut levels[first..]);
        // As many units as the registers hold, but never so few for the next pass that it waits on its own sums.
        first += match rows.len() {
            1 => forward_units::<FUSED, 1>(inputs, live, rows, biases, levels),
            2 => forward_units::<FUSED, 2>(inputs, live, rows, biases, levels),
            3 => forward_units::<FUSED, 3>(inputs, live, rows, biases, levels),
            4 | 7 | 8 => forward_units::<FUSED, 4>(inputs, live, rows, biases, levels),
            5 | 9 | 10 => forward_units::<FUSED, 5>(inputs, live, rows, biases, levels),
            _ => forward_units::<FUSED, 6>(inputs, live, rows, biases, levels),
        };
    }
}

#[inline(always)]
fn forward_units<const FUSED: bool, const N: usize>(
    inputs: &[Each],
    live: &[u8],
    rows: &[Row],
    biases: &[f32],
    levels: &mut [Each],
) -> usize {
    let (rows, biases, levels) = (&rows[..N], &biases[..N], &mut levels[..N]);
    let mut sums: [[f32; GROUP]; N] = from_fn(|unit| [biases[unit]; GROUP]);
    for lane in live.iter().map(|&lane| usize::from(lane)) {
        let input = inputs[lane].0;
        for unit in 0..N {
            add_scaled::<FUSED, _>(&mut sums[unit], rows[unit].0[lane], &input);
        }
    }
    for unit in 0..N {
        levels[unit].0 = from_fn(|at| if sums[unit][at] > 0.0 { sums[unit][at] } else { 0.0 });
    }
    N
}

/// Adds each unit's level times its weight to `logits`.
#[inline(always)]
pub(super) fn add_weighted<const FUSED: bool>(logits: &mut Each, weights: &[f32], levels: &[Each]) {
    // Two sums, so that neither waits for the other.
    let (mut even, mut odd) = (logits.0, [0.0; GROUP]);
    let ((weights, last_weight), (levels, last_level)) = (weights.as_chunks::<2>(), levels.as_chunks::<2>());
    for (weights, levels) in weights.iter().zip(levels) {
        add_scaled::<FUSED, _>(&mut even, weights[0], &levels[0].0);
        add_scaled::<FUSED, _>(&mut odd, weights[1], &levels[1].0);
    }
    if let ([weight], [level]) = (last_weight, last_level) {
        add_scaled::<FUSED, _>(&mut even, *weight, &level.0);
    }
    logits.0 = from_fn(|at| even[at] + odd[at]);
}

/// Adds a group's values to a sum that is kept in lanes.
#[inline(always)]
pub(super) fn add_folded(sum: &mut Lanes, values: &[f32; GROUP]) {
    sum.0 = from_fn(|lane| sum.0[lane] + (values[lane] + values[LANES + lane]));
}

#[inline(always)]
pub(super) fn total(Floats(sum): Lanes) -> f32 {
    ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]))
}

/// Passes an output's `error` back to the units that it sees: to the gradients of their biases and of their `outgoing`
/// weights. It hands `keep` each unit's place in `kept`, its levels and its errors.
#[inline(always)]
pub(super) fn pass_back<T>(
    error: &Each,
    outgoing: &[f32],
    levels: &[Each],
    [biases, linked]: [&mut [Lanes]; 2],
    kept: &mut [T],
    keep: impl Fn(&mut T, &[f32; GROUP], &[f32; GROUP]),
) {
    let error = error.0;
    for (((&weight, level), (bias, link)), own) in
        outgoing.iter().zip(levels).zip(biases.iter_mut().zip(linked)).zip(kept)
    {
        let level = level.0;
        let back: [f32; GROUP] = from_fn(|at| if level[at] > 0.0 { weight * error[at] } else { 0.0 });
        add_folded(link, &from_fn(|at| level[at] * error[at]));
        add_folded(bias, &back);
        keep(own, &level, &back);
    }
}

/// A bit for each example in which a unit is on.
#[inline(always)]
pub(super) fn gates(levels: &[f32; GROUP]) -> u16 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every such CPU has SSE2, and each load is of four of the levels.
    unsafe {
        use std::arch::x86_64::*;
        let is_on = |at| _mm_castps_si128(_mm_cmpgt_ps(_mm_loadu_ps(levels.as_ptr().add(at)), _mm_setzero_ps()));
        let half = |at| _mm_packs_epi32(is_on(at), is_on(at + 4));
        _mm_movemask_epi8(_mm_packs_epi16(half(0), half(8))) as u16
    }
    #[cfg(not(target_arch = "x86_64"))]
    plain_gates(levels)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub(super) fn plain_gates(levels: &[f32; GROUP]) -> u16 {
    (0..GROUP).fold(0, |gates, at| gates | u16::from(levels[at] > 0.0) << at)
}

/// Calls a kernel with the tiles as an array.
macro_rules! with_tiles {
    ($tiles:ident => $call:expr) => {
        with_tiles!($tiles => $call; 1 2 3 4 5 6 7 8 9)
    };
    ($tiles:ident => $call:expr; $($count:literal)*) => {
        $(if let Ok($tiles) = <&[Tile; $count]>::try_from($tiles) { $call })else*
    };
}

/// Adds to each unit's row the examples' inputs, times its `errors` for them.
#[inline(always)]
pub(super) fn backward<const FUSED: bool>(tiles: &[Tile], errors: &[Each], gradient: &mut [Row]) {
    with_tiles!(tiles => backward_tiles::<FUSED, _>(tiles, errors, gradient));
}

#[inline(always)]
fn backward_tiles<const FUSED: bool, const N: usize>(tiles: &[Tile; N], errors: &[Each], gradient: &mut [Row]) {
    for (errors, row) in errors.iter().zip(gradient) {
        let row = &mut row.0.as_chunks_mut::<LANES>().0[..N];
        let mut sums: [[f32; LANES]; N] = from_fn(|tile| row[tile]);
        for at in 0..GROUP {
            for tile in 0..N {
                add_scaled::<FUSED, _>(&mut sums[tile], errors.0[at], &tiles[tile].0.as_chunks().0[at]);
            }
        }
        row.copy_from_slice(&sums);
    }
}

/// [`backward`] for many units that one output sees, by the method of Four Russians.
///
/// A unit's error is then the output's, times one weight, in the examples for which the unit is on. So its row gains a
/// multiple of a sum over those examples, and all units draw on one table of such sums: every subset of each four examples.
pub(super) struct Subsets([Lanes; QUARTETS * SUBSETS * MOST_TILES]);

const QUARTETS: usize = GROUP / 4;
const SUBSETS: usize = 16;

impl Subsets {
    pub const ZERO: Self = Self([Lanes::ZERO; _]);
    /// With fewer, the table costs more than it saves.
    pub const LEAST_UNITS: usize = 11;

    /// `output` is the output's errors, and its weight for each unit.
    #[inline(always)]
    pub fn backward<const FUSED: bool>(
        &mut self,
        tiles: &[Tile],
        output: (&Each, &[f32]),
        gates: &[u16],
        gradient: &mut [Row],
    ) {
        with_tiles!(tiles => self.backward_tiles::<FUSED, _>(tiles, output, gates, gradient));
    }

    #[inline(always)]
    fn backward_tiles<const FUSED: bool, const N: usize>(
        &mut self,
        tiles: &[Tile; N],
        (error, weights): (&Each, &[f32]),
        gates: &[u16],
        gradient: &mut [Row],
    ) {
        let table = &mut self.0.as_chunks_mut::<N>().0.as_chunks_mut::<SUBSETS>().0[..QUARTETS];
        for (quartet, sums) in table.iter_mut().enumerate() {
            for tile in 0..N {
                let term = |member: usize| -> [f32; LANES] {
                    let at = 4 * quartet + member;
                    from_fn(|lane| error.0[at] * tiles[tile].0[at * LANES + lane])
                };
                let add = |a: [f32; LANES], b: [f32; LANES]| from_fn(|lane| a[lane] + b[lane]);
                let pair = |a, b| [[0.0; LANES], a, b, add(a, b)];
                let (lows, highs) = (pair(term(0), term(1)), pair(term(2), term(3)));
                for subset in 0..SUBSETS {
                    sums[subset][tile].0 = add(lows[subset % 4], highs[subset / 4]);
                }
            }
        }
        for ((&gates, &weight), row) in gates.iter().zip(weights).zip(gradient) {
            let [a, b, c, d] = from_fn(|quartet| &table[quartet][usize::from(gates >> (4 * quartet)) % SUBSETS]);
            for (tile, row) in row.0.as_chunks_mut::<LANES>().0[..N].iter_mut().enumerate() {
                let sum = from_fn(|lane| (a[tile].0[lane] + b[tile].0[lane]) + (c[tile].0[lane] + d[tile].0[lane]));
                add_scaled::<FUSED, _>(row, weight, &sum);
            }
        }
    }
}
