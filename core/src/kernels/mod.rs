//! The inner loops, once for each instruction set. This is the only `unsafe` in the core.
//!
//! [`Kernels`] gives every loop in plain Rust, and an instruction set overrides those that it can do better, with the
//! same results bit for bit. Callers are generic over the trait and inlined into [`dispatch!`], so a step of a query
//! tests the CPU once and is compiled for it throughout.
//!
//! A function that takes `kernels` must therefore be `#[inline(always)]`: out of line it would lose the instruction
//! set. Firmware has one set of kernels and little flash, so the few such functions that are large and have several
//! callers use [`inline_on_host!`](crate::target::inline_on_host) instead.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
pub(crate) mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
pub(crate) mod avx512;
mod dispatch;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[allow(unsafe_code)]
pub(crate) mod neon;
mod operands;
mod plain;
#[cfg(test)]
mod tests;

pub(crate) use dispatch::{dispatch, dispatch_wide};
pub(crate) use operands::{Children, NARROW_BYTES, Units, all_rows, ones};
pub use operands::{FANOUT, PAGE_ROWS, SLACK, Width, load};
pub(crate) use plain::{Kernels, Plain};
