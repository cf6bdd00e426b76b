//! Arrays of integers that take only the bits they need.

use crate::kernels::load;

/// An array within a byte string. Entry `i` starts at bit `i * bits`, counted from the low bit of byte `offset`.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed)]
pub struct Packed {
    pub offset: u32,
    /// 0 to 57, or 64, so that one 8-byte load holds any entry.
    pub bits: u8,
}

impl Packed {
    /// The width for entries up to `greatest`.
    pub const fn bits_for(greatest: u64) -> u8 {
        match 64 - greatest.leading_zeros() as u8 {
            bits @ ..=57 => bits,
            _ => 64,
        }
    }

    #[inline]
    pub(crate) fn get(self, bytes: &[u8], index: u32) -> u64 {
        let bit = index.wrapping_mul(self.bits.into());
        let word = load(bytes, (self.offset as usize).wrapping_add(bit as usize / 8));
        word >> (bit % 8) & if self.bits < 64 { (1 << self.bits) - 1 } else { u64::MAX }
    }
}
