//! The kernels in plain Rust: what every other version must equal.

use super::{Children, FANOUT, Units, Width, ones};

#[derive(Clone, Copy)]
pub(crate) struct Plain;

impl Kernels for Plain {}

#[cfg(any(test, not(all(target_arch = "aarch64", target_feature = "neon"))))]
impl Plain {
    /// Keeps the fallback's code and stack frame out of its caller.
    #[inline(never)]
    pub fn run<R>(self, body: impl FnOnce(Self) -> R) -> R {
        body(self)
    }
}

/// Arrays of cells and row ids run on for at least [`SLACK`](crate::format::SLACK) bytes past their last entry, or
/// are narrow cells in [`NARROW_BYTES`](super::NARROW_BYTES).
pub(crate) trait Kernels: Copy {
    /// Tests 16 minimums and 16 maximums against `low..=high`, which fit `width`.
    fn children(self, bounds: &[u8], width: Width, low: u64, high: u64) -> Children {
        let mut children = Children::default();
        for child in 0..FANOUT {
            let (min, max) = (width.get(bounds, child), width.get(bounds, FANOUT + child));
            children.touched |= u16::from(min <= high && max >= low) << child;
            children.inside |= u16::from(min >= low && max <= high) << child;
        }
        children
    }

    /// For each of 16 children as above, adds the bits that its span loses when it is cut down to `low..=high`.
    fn add_halvings(self, bounds: &[u8], width: Width, low: u64, high: u64, sums: &mut [u32; FANOUT]) {
        for (child, sum) in sums.iter_mut().enumerate() {
            let (min, max) = (width.get(bounds, child), width.get(bounds, FANOUT + child));
            let (part, whole) = (high.min(max).saturating_sub(low.max(min)), max.saturating_sub(min));
            *sum += part.leading_zeros() - whole.leading_zeros();
        }
    }

    /// The mask of the `rows` cells that lie in `low..=low + span`, which fits `width`.
    fn rows_within(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        let within = |row| width.get(cells, row).wrapping_sub(low) <= span;
        (0..rows).rev().fold(0, |mask, row| mask << 1 | u128::from(within(row)))
    }

    /// Writes the ids of the rows in `mask`, for which `out` has room. It may scribble on the rest of `out`.
    #[inline(always)]
    fn row_ids(self, ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
        row_ids(ids, width, least, mask, out);
    }

    /// How many of a bottom node's fences are at most `key`.
    #[inline(always)]
    fn fences_up_to(self, fences: &[[u8; 8]; FANOUT + 1], key: u64) -> usize {
        fences.iter().filter(|&&fence| u64::from_le_bytes(fence) <= key).count()
    }

    /// The sum of the bytes whose bits are set.
    #[inline(always)]
    fn picked_sum(self, bytes: [u8; FANOUT], bits: u16) -> u32 {
        ones(bits.into()).map(|at| u32::from(bytes[at % FANOUT])).sum()
    }

    /// A bit for each byte that is 0.
    #[inline(always)]
    fn zeros(self, bytes: [u8; FANOUT]) -> u16 {
        bytes.iter().rev().fold(0, |bits, &byte| bits << 1 | u16::from(byte == 0))
    }

    /// A bit for each value that is at most `limit`, which NaN is not.
    #[inline(always)]
    fn doubles_up_to(self, values: &[f64; FANOUT], limit: f64) -> u16 {
        values.iter().rev().fold(0, |bits, &value| bits << 1 | u16::from(value <= limit))
    }

    /// The square root, correctly rounded.
    #[inline(always)]
    fn square_root(self, value: f64) -> f64 {
        libm::sqrt(value)
    }

    /// Writes `first` plus the number of each set bit to the front of `out`. It may scribble on [`FANOUT`] entries.
    #[inline(always)]
    fn list(self, bits: u16, first: u16, out: &mut [u16]) {
        ones(bits.into()).zip(out).for_each(|(bit, entry)| *entry = first + bit as u16);
    }

    /// The weighted sum of the units' ReLUs, where the inputs in `plus` are 1, those in `minus` -1, and the rest 0.
    /// A unit's sum wraps at 16 bits and the output's at 32; the builder's scales keep both from happening.
    fn weighted_units(self, units: Units<'_>, plus: u64, minus: u64) -> i32 {
        let short = |bytes: &[u8], unit: usize| i16::from_le_bytes([bytes[2 * unit], bytes[2 * unit + 1]]);
        (0..units.count).fold(0, |sum: i32, unit| {
            let weight = |input: usize| i16::from(units.inputs[input * units.count + unit] as i8);
            let level = ones(plus).map(weight).fold(short(units.biases, unit), i16::wrapping_add);
            let level = ones(minus).map(weight).fold(level, i16::wrapping_sub);
            sum.wrapping_add(i32::from(level.max(0)) * i32::from(short(units.links, unit)))
        })
    }

    /// Spreads the top bits of `code` over the set bits of `mask`, from the top of both.
    #[inline]
    fn deposit(self, code: u64, mask: u64) -> u64 {
        deposit(code, mask)
    }

    /// CRC-32C, continued from `before`.
    fn checksum(self, before: u32, bytes: &[u8]) -> u32 {
        !bytes.iter().fold(!before, |crc, &byte| crc >> 8 ^ CRC_TABLE[usize::from(crc as u8 ^ byte)])
    }

    /// Hints that the byte at `offset`, which need not be in bounds, will soon be read.
    #[inline(always)]
    fn prefetch(self, _bytes: &[u8], _offset: usize) {}
}

#[inline(always)]
pub(super) fn row_ids(ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
    let mut out = out.iter_mut();
    for (first, half) in [(0, mask as u64), (64, (mask >> 64) as u64)] {
        for (row, id) in ones(half).zip(&mut out) {
            *id = least.wrapping_add(width.get(ids, first + row));
        }
    }
}

#[inline]
pub(super) fn deposit(code: u64, mask: u64) -> u64 {
    let mut code = code.checked_shr(64 - mask.count_ones()).unwrap_or(0);
    ones(mask).fold(0, |bits, place| {
        let bit = code & 1;
        code >>= 1;
        bits | bit << place
    })
}

static CRC_TABLE: [u32; 256] = {
    const POLYNOMIAL: u32 = 0x82f6_3b78;
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut crc, mut bit) = (byte as u32, 0);
        while bit < 8 {
            (crc, bit) = (crc >> 1 ^ ((crc & 1) * POLYNOMIAL), bit + 1);
        }
        table[byte] = crc;
        byte += 1;
    }
    table
};
