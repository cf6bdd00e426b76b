//! The kernels for AArch64. This module is compiled only for targets that have NEON.

use core::arch::aarch64::*;

use super::{Children, FANOUT, Kernels, Units, Width, all_rows, ones};

#[derive(Clone, Copy)]
pub(crate) struct Neon;

impl Neon {
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce(Self) -> R) -> R {
        body(self)
    }
}

/// The 16 bytes at `offset`.
#[inline(always)]
fn load(bytes: &[u8], offset: usize) -> uint8x16_t {
    // SAFETY: the target has NEON, and the slice holds the bytes.
    unsafe { vld1q_u8(bytes[offset..offset + 16].as_ptr()) }
}

/// One bit for each of 16 cells, set where `cell - low <= span`.
#[inline(always)]
fn sixteen_within(cells: &[u8], width: Width, low: u64, span: u64) -> u16 {
    let cells = &cells[..16 * width.bytes()];
    // SAFETY: the target has NEON.
    unsafe {
        let test = |vector: usize| {
            let cells = load(cells, 16 * vector);
            match width {
                Width::One => vcleq_u8(vsubq_u8(cells, vdupq_n_u8(low as u8)), vdupq_n_u8(span as u8)),
                Width::Two => {
                    let offsets = vsubq_u16(vreinterpretq_u16_u8(cells), vdupq_n_u16(low as u16));
                    vreinterpretq_u8_u16(vcleq_u16(offsets, vdupq_n_u16(span as u16)))
                }
                Width::Four => {
                    let offsets = vsubq_u32(vreinterpretq_u32_u8(cells), vdupq_n_u32(low as u32));
                    vreinterpretq_u8_u32(vcleq_u32(offsets, vdupq_n_u32(span as u32)))
                }
                Width::Eight => {
                    let offsets = vsubq_u64(vreinterpretq_u64_u8(cells), vdupq_n_u64(low));
                    vreinterpretq_u8_u64(vcleq_u64(offsets, vdupq_n_u64(span)))
                }
            }
        };
        // Keeping every other byte halves the lanes, until each is one byte.
        let two = |vector| vuzp1q_u8(test(vector), test(vector + 1));
        let four = |vector| vuzp1q_u8(two(vector), two(vector + 2));
        let lanes = match width {
            Width::One => test(0),
            Width::Two => two(0),
            Width::Four => four(0),
            Width::Eight => vuzp1q_u8(four(0), four(4)),
        };
        let bits = vandq_u8(lanes, vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201)));
        u16::from_le_bytes([vaddv_u8(vget_low_u8(bits)), vaddv_u8(vget_high_u8(bits))])
    }
}

impl Kernels for Neon {
    #[inline]
    fn children(self, bounds: &[u8], width: Width, low: u64, high: u64) -> Children {
        let (mins, maxes) = (bounds, &bounds[FANOUT * width.bytes()..]);
        let from_low = |cells| sixteen_within(cells, width, low, width.mask() - low);
        let to_high = |cells| sixteen_within(cells, width, 0, high);
        Children { touched: to_high(mins) & from_low(maxes), inside: from_low(mins) & to_high(maxes) }
    }

    #[inline]
    fn rows_within(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        let group = |number: usize| sixteen_within(&cells[16 * number * width.bytes()..], width, low, span);
        (0..rows.div_ceil(16)).rev().fold(0, |mask, number| mask << 16 | u128::from(group(number))) & all_rows(rows)
    }

    #[inline]
    fn zeros(self, bytes: [u8; FANOUT]) -> u16 {
        sixteen_within(&bytes, Width::One, 0, 0)
    }

    #[inline]
    fn weighted_units(self, units: Units<'_>, plus: u64, minus: u64) -> i32 {
        // SAFETY: the target has NEON.
        unsafe {
            let shorts = |bytes, unit: usize| vreinterpretq_s16_u8(load(bytes, 2 * unit));
            let lanes = vreinterpretq_s16_u8(load(bytemuck::cast_slice(&[0i16, 1, 2, 3, 4, 5, 6, 7]), 0));
            let mut sum = vdupq_n_s32(0);
            for first in (0..units.count).step_by(16) {
                let (mut low, mut high) = (shorts(units.biases, first), shorts(units.biases, first + 8));
                for input in ones(plus | minus) {
                    let weights = vreinterpretq_s8_u8(load(units.inputs, input * units.count + first));
                    let sign = vdupq_n_s8((plus >> input & 1) as i8 * 2 - 1);
                    low = vmlal_s8(low, vget_low_s8(weights), vget_low_s8(sign));
                    high = vmlal_high_s8(high, weights, sign);
                }
                for (unit, level) in [(first, low), (first + 8, high)] {
                    let real = vcgtq_s16(vdupq_n_s16(units.count as i16 - unit as i16), lanes);
                    let active = vandq_s16(vmaxq_s16(level, vdupq_n_s16(0)), vreinterpretq_s16_u16(real));
                    let links = shorts(units.links, unit);
                    sum = vmlal_high_s16(vmlal_s16(sum, vget_low_s16(active), vget_low_s16(links)), active, links);
                }
            }
            vaddvq_s32(sum)
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], offset: usize) {
        let address = bytes.as_ptr().wrapping_add(offset);
        // SAFETY: a prefetch of any address is harmless.
        unsafe {
            core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
        }
    }
}
