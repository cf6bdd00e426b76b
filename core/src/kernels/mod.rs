//! The inner loops, once for each instruction set. This is the only `unsafe` in the core.
//!
//! [`Kernels`] gives every loop in plain Rust, and an instruction set overrides those that it can do better, with the
//! same results bit for bit. Callers are generic over the trait and inlined into [`dispatch!`], so a step of a query
//! tests the CPU once and is compiled for it throughout. Firmware has one set of kernels and little flash, so there a
//! function with several callers is not forced inline.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
pub(crate) mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
pub(crate) mod avx512;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[allow(unsafe_code)]
pub(crate) mod neon;
mod plain;
#[cfg(test)]
mod tests;

pub(crate) use plain::{Kernels, Plain};

use crate::format::{PAGE_ROWS, SLACK, Stripe};

/// Whether it pays to spend code and scratch on hiding cache misses. On a microcontroller it does not.
pub(crate) const HAS_CACHES: bool = !cfg!(target_os = "none");

/// Enough bytes for any kernel to read a stripe of one or two bytes a cell: the longest, and a whole word at its last
/// cell. A page has them after any stripe of cells, for the ids and the slack follow.
pub(crate) const NARROW_BYTES: usize = 2 * PAGE_ROWS + 7;
const _: () = assert!(NARROW_BYTES <= 2 * Stripe::ALIGNMENT + SLACK);

/// As [`dispatch!`], but considers AVX-512 too, which speeds up pages and the directory and nothing else.
macro_rules! dispatch_wide {
    (|$kernels:ident| $body:expr) => {{
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        let result = match $crate::kernels::avx512::Avx512::detect() {
            Some($kernels) => $kernels.run(
                #[inline(always)]
                || $body,
            ),
            None => $crate::kernels::dispatch!(|$kernels| $body),
        };
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        let result = $crate::kernels::dispatch!(|$kernels| $body);
        result
    }};
}

/// Evaluates `body` with the best kernels that this CPU runs, up to AVX2.
macro_rules! dispatch {
    (|$kernels:ident| $body:expr) => {{
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        let result = match $crate::kernels::avx2::Avx2::detect() {
            Some($kernels) => $kernels.run(
                #[inline(always)]
                || $body,
            ),
            None => $crate::kernels::Plain.run(|$kernels| $body),
        };
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        let result = $crate::kernels::neon::Neon.run(|$kernels| $body);
        #[cfg(not(any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon")
        )))]
        let result = $crate::kernels::Plain.run(|$kernels| $body);
        result
    }};
}
pub(crate) use {dispatch, dispatch_wide};

/// The children of a node that a range touches, and those of them that lie wholly inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Children {
    pub touched: u16,
    pub inside: u16,
}

impl Children {
    #[inline(always)]
    pub fn boundary(self) -> u16 {
        self.touched & !self.inside
    }
}

/// The hidden units of one position, and one output's weights on them. Each slice runs on for at least
/// [`NETWORK_PADDING`](crate::format::NETWORK_PADDING) bytes past what it holds.
#[derive(Clone, Copy)]
pub(crate) struct Units<'a> {
    pub count: usize,
    /// A row of `count` `i8`s for each input.
    pub inputs: &'a [u8],
    /// `count` `i16`s each.
    pub biases: &'a [u8],
    pub links: &'a [u8],
}

/// The numbers of the set bits, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The mask of the first `rows` rows of a page, which has 1 to 128.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn all_rows(rows: usize) -> u128 {
    u128::MAX >> (128 - rows)
}
