//! The kernels for x86-64 with AVX2 and BMI2.

use core::arch::x86_64::*;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::{Children, FANOUT, Kernels, Plain, Units, Width, all_rows, ones, plain};

/// Proof that the CPU has the features of [`Avx2::run`]. Only [`Avx2::detect`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct Avx2 {
    /// Before Zen 3, AMD runs `pdep` in microcode, slower than a loop.
    fast_deposit: bool,
}

const UNKNOWN: u8 = 0;
const ABSENT: u8 = 1;
const SLOW_DEPOSIT: u8 = 2;
const FAST_DEPOSIT: u8 = 3;
pub(super) const AVX512: u8 = 4;

/// The best of the levels above that this CPU has.
#[inline(always)]
pub(super) fn support() -> u8 {
    static SUPPORT: AtomicU8 = AtomicU8::new(UNKNOWN);
    let mut support = SUPPORT.load(Relaxed);
    if support == UNKNOWN {
        support = ask_cpu();
        SUPPORT.store(support, Relaxed);
    }
    support
}

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        let support = support();
        (support != ABSENT).then_some(Self { fast_deposit: support >= FAST_DEPOSIT })
    }

    /// Runs `body`, compiled for these features as far as it is inlined.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,sse4.2")]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(body) }
    }

    /// The 32 bytes at `offset`.
    #[inline(always)]
    fn load(self, bytes: &[u8], offset: usize) -> __m256i {
        // SAFETY: `self` proves AVX, and the slice holds the bytes.
        unsafe { _mm256_loadu_si256(bytes[offset..offset + 32].as_ptr().cast()) }
    }

    /// `value` in every lane of `width`.
    #[inline(always)]
    fn splat(self, width: Width, value: u64) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match width {
                Width::One => _mm256_set1_epi8(value as i8),
                Width::Two => _mm256_set1_epi16(value as i16),
                Width::Four => _mm256_set1_epi32(value as i32),
                Width::Eight => _mm256_set1_epi64x(value as i64),
            }
        }
    }

    /// All ones in the lanes where `a <= b`, unsigned.
    #[inline(always)]
    fn at_most(self, width: Width, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match width {
                Width::One => _mm256_cmpeq_epi8(_mm256_min_epu8(a, b), a),
                Width::Two => _mm256_cmpeq_epi16(_mm256_min_epu16(a, b), a),
                Width::Four => _mm256_cmpeq_epi32(_mm256_min_epu32(a, b), a),
                Width::Eight => {
                    let sign = _mm256_set1_epi64x(i64::MIN);
                    let above = _mm256_cmpgt_epi64(_mm256_xor_si256(a, sign), _mm256_xor_si256(b, sign));
                    _mm256_xor_si256(above, _mm256_set1_epi8(-1))
                }
            }
        }
    }

    /// One bit for each lane of two comparisons, those of `a` first. The lanes are at least two bytes wide.
    #[inline(always)]
    fn lane_bits(self, width: Width, a: __m256i, b: __m256i) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            (match width {
                Width::One | Width::Two => {
                    _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(a, b)))
                }
                Width::Four => {
                    _mm256_movemask_ps(_mm256_castsi256_ps(a)) | _mm256_movemask_ps(_mm256_castsi256_ps(b)) << 8
                }
                Width::Eight => {
                    _mm256_movemask_pd(_mm256_castsi256_pd(a)) | _mm256_movemask_pd(_mm256_castsi256_pd(b)) << 4
                }
            }) as u32
        }
    }

    /// `children` for a width that is a constant once this is inlined.
    #[inline(always)]
    fn children_at(self, bounds: &[u8], width: Width, low: u64, high: u64) -> Children {
        let (vectors, lanes) = (width.bytes() / 2, 32 / width.bytes());
        let (bounds, low, high) = (&bounds[..64 * vectors], self.splat(width, low), self.splat(width, high));
        let mut children = Children::default();
        for vector in 0..vectors {
            let (min, max) = (self.load(bounds, 32 * vector), self.load(bounds, 32 * (vectors + vector)));
            // SAFETY: `self` proves AVX2.
            let bits = unsafe {
                let touched = _mm256_and_si256(self.at_most(width, min, high), self.at_most(width, low, max));
                let inside = _mm256_and_si256(self.at_most(width, low, min), self.at_most(width, max, high));
                self.lane_bits(width, touched, inside)
            };
            children.touched |= ((bits & ((1 << lanes) - 1)) << (vector * lanes)) as u16;
            children.inside |= (bits >> lanes << (vector * lanes)) as u16;
        }
        children
    }

    /// A group of eight bounds of two or four bytes, in lanes of four.
    #[inline(always)]
    fn eight(self, bounds: &[u8], width: Width, group: usize) -> __m256i {
        if width == Width::Four {
            return self.load(bounds, 32 * group);
        }
        // SAFETY: `self` proves AVX2, and the slice holds the bytes.
        unsafe { _mm256_cvtepu16_epi32(_mm_loadu_si128(bounds[16 * group..16 * group + 16].as_ptr().cast())) }
    }

    /// 126 plus the bits in `high - low`, or in 0 where that is negative: the exponent of the span as a float.
    #[inline(always)]
    fn span_bits(self, low: __m256i, high: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let span = _mm256_sub_epi32(_mm256_max_epu32(low, high), low);
            // Without its second bit it cannot round up. A span of 32 bits converts as negative, and is capped.
            let float = _mm256_cvtepi32_ps(_mm256_andnot_si256(_mm256_srli_epi32::<1>(span), span));
            let exponent = _mm256_srli_epi32::<23>(_mm256_castps_si256(float));
            _mm256_min_epu32(_mm256_max_epu32(exponent, _mm256_set1_epi32(126)), _mm256_set1_epi32(126 + 32))
        }
    }

    /// All ones in the lanes where `cell - low <= span`.
    #[inline(always)]
    fn within(self, width: Width, cells: __m256i, low: __m256i, span: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        let offsets = unsafe {
            match width {
                Width::One => _mm256_sub_epi8(cells, low),
                Width::Two => _mm256_sub_epi16(cells, low),
                Width::Four => _mm256_sub_epi32(cells, low),
                Width::Eight => _mm256_sub_epi64(cells, low),
            }
        };
        self.at_most(width, offsets, span)
    }

    /// Tests 32 cells of a width that is a constant once this is inlined.
    #[inline(always)]
    fn group_within(self, cells: &[u8], width: Width, low: __m256i, span: __m256i) -> u32 {
        if width == Width::One {
            // SAFETY: `self` proves AVX2.
            return unsafe { _mm256_movemask_epi8(self.within(width, self.load(cells, 0), low, span)) as u32 };
        }
        let mut bits = 0;
        for pair in 0..width.bytes() / 2 {
            let a = self.within(width, self.load(cells, 64 * pair), low, span);
            let b = self.within(width, self.load(cells, 64 * pair + 32), low, span);
            bits |= self.lane_bits(width, a, b) << (pair * 64 / width.bytes());
        }
        bits
    }

    /// A page's mask, from a test of the 64 cells from some row on. The second test ends with the page, so that no cache
    /// line after it is touched and no branch depends on its length.
    #[inline(always)]
    pub(super) fn in_two_halves(self, rows: usize, test: impl Fn(usize) -> u64) -> u128 {
        let second = rows.saturating_sub(64);
        // SAFETY: `self` proves BMI2.
        let (low, high) = unsafe {
            (_bzhi_u64(test(0), rows as u32), _bzhi_u64(test(second).rotate_left(second as u32), second as u32))
        };
        u128::from(low) | u128::from(high) << 64
    }

    #[inline(always)]
    fn rows_within_at(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        let (low, span, group) = (self.splat(width, low), self.splat(width, span), 32 * width.bytes());
        if width == Width::Eight {
            // Half a page of these is more than the slack.
            let mut mask = 0;
            for cells in cells[..rows.div_ceil(32) * group].chunks_exact(group).rev() {
                mask = mask << 32 | u128::from(self.group_within(cells, width, low, span));
            }
            return mask & all_rows(rows);
        }
        self.in_two_halves(
            rows,
            #[inline(always)]
            |first| {
                let (front, back) = cells[first * width.bytes()..][..2 * group].split_at(group);
                u64::from(self.group_within(front, width, low, span))
                    | u64::from(self.group_within(back, width, low, span)) << 32
            },
        )
    }

    /// Writes the picked ids of each eight rows with one permutation and two stores. A whole page is only widened.
    #[inline(always)]
    fn row_ids_at(self, ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
        let (groups, is_whole) = (16 - mask.leading_zeros() as usize / 8, mask & mask.wrapping_add(1) == 0);
        let (ids, out) = (&ids[..groups * 8 * width.bytes() + 32], &mut out[..mask.count_ones() as usize + 8]);
        let (mut from, mut to) = (ids.as_ptr(), out.as_mut_ptr());
        // SAFETY: `self` proves AVX2. Each round reads at most 32 bytes from its group on, and writes 8 ids from no
        // further than the count of rows in `mask`; the slices above hold both.
        unsafe {
            let least = _mm256_set1_epi64x(least as i64);
            if is_whole {
                for _ in 0..2 * groups {
                    let ids = match width {
                        Width::One => _mm256_cvtepu8_epi64(_mm_loadu_si128(from.cast())),
                        Width::Two => _mm256_cvtepu16_epi64(_mm_loadu_si128(from.cast())),
                        _ => _mm256_cvtepu32_epi64(_mm_loadu_si128(from.cast())),
                    };
                    _mm256_storeu_si256(to.cast(), _mm256_add_epi64(ids, least));
                    (from, to) = (from.add(4 * width.bytes()), to.add(4));
                }
                return;
            }
            for &picked in &mask.to_le_bytes()[..groups] {
                let ids = match width {
                    Width::One => _mm256_cvtepu8_epi32(_mm_loadl_epi64(from.cast())),
                    Width::Two => _mm256_cvtepu16_epi32(_mm_loadu_si128(from.cast())),
                    _ => _mm256_loadu_si256(from.cast()),
                };
                let lanes = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(PICKED_LANES[usize::from(picked)] as i64));
                let ids = _mm256_permutevar8x32_epi32(ids, lanes);
                let (first, second) = (_mm256_castsi256_si128(ids), _mm256_extracti128_si256::<1>(ids));
                _mm256_storeu_si256(to.cast(), _mm256_add_epi64(_mm256_cvtepu32_epi64(first), least));
                _mm256_storeu_si256(to.add(4).cast(), _mm256_add_epi64(_mm256_cvtepu32_epi64(second), least));
                (from, to) = (from.add(8 * width.bytes()), to.add(picked.count_ones() as usize));
            }
        }
    }

    /// The sum of the 32 weights from `first` on whose bits are set, in sixteen lanes.
    #[inline(always)]
    fn picked_weights(self, weights: &[u8], first: usize, bits: u64) -> __m256i {
        const BYTE: i64 = 0x0101_0101_0101_0101;
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = _mm256_setr_epi64x(0, BYTE, 2 * BYTE, 3 * BYTE);
            let spread = _mm256_shuffle_epi8(_mm256_set1_epi32((bits >> first) as i32), bytes);
            let own = _mm256_and_si256(spread, _mm256_set1_epi64x(0x8040_2010_0804_0201u64 as i64));
            _mm256_maddubs_epi16(_mm256_min_epu8(own, _mm256_set1_epi8(1)), self.load(weights, first))
        }
    }

    /// The product of a position's only unit. Its weights are one run, taken as a vector.
    #[inline(always)]
    fn lone_unit(self, units: Units<'_>, plus: u64, minus: u64) -> i32 {
        let short = |bytes: &[u8]| i16::from_le_bytes([bytes[0], bytes[1]]);
        // SAFETY: `self` proves AVX2.
        let level = unsafe {
            let mut sum = _mm256_setzero_si256();
            for first in [0, 32] {
                if (plus | minus) >> first != 0 {
                    sum = _mm256_add_epi16(sum, self.picked_weights(units.inputs, first, plus));
                    sum = _mm256_sub_epi16(sum, self.picked_weights(units.inputs, first, minus));
                }
            }
            self.total(_mm256_madd_epi16(sum, _mm256_set1_epi16(1)))
        };
        i32::from(short(units.biases).wrapping_add(level as i16).max(0)) * i32::from(short(units.links))
    }

    /// The sum of eight lanes.
    #[inline(always)]
    fn total(self, lanes: __m256i) -> i32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let sum = _mm_add_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256::<1>(lanes));
            let sum = _mm_add_epi32(sum, _mm_shuffle_epi32::<0b01_00_11_10>(sum));
            _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32::<0b10_11_00_01>(sum)))
        }
    }

    /// The products of `16 * N` units from `first` on, summed into eight lanes.
    #[inline(always)]
    fn unit_block<const N: usize>(self, units: Units<'_>, first: usize, plus: u64, minus: u64) -> __m256i {
        let rows = 64 - (plus | minus).leading_zeros() as usize;
        let inputs = &units.inputs[first..][..rows.saturating_sub(1) * units.count + 16 * N];
        // SAFETY: `self` proves AVX2, and `inputs` holds `16 * N` bytes from the start of every row with a set bit.
        unsafe {
            let mut levels = [_mm256_setzero_si256(); N];
            for (block, level) in levels.iter_mut().enumerate() {
                *level = self.load(units.biases, 2 * first + 32 * block);
            }
            for input in ones(plus | minus) {
                let row = inputs.as_ptr().add(input * units.count);
                let sign = _mm256_set1_epi16((plus >> input & 1) as i16 * 2 - 1);
                for (block, level) in levels.iter_mut().enumerate() {
                    let weights = _mm256_cvtepi8_epi16(_mm_loadu_si128(row.add(16 * block).cast()));
                    *level = _mm256_add_epi16(*level, _mm256_sign_epi16(weights, sign));
                }
            }
            let lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let mut sum = _mm256_setzero_si256();
            for (block, &level) in levels.iter().enumerate() {
                let real = _mm256_cmpgt_epi16(_mm256_set1_epi16((units.count - first - 16 * block) as i16), lanes);
                let active = _mm256_and_si256(_mm256_max_epi16(level, _mm256_setzero_si256()), real);
                sum = _mm256_add_epi32(sum, _mm256_madd_epi16(active, self.load(units.links, 2 * first + 32 * block)));
            }
            sum
        }
    }
}

impl Kernels for Avx2 {
    #[inline(always)]
    fn children(self, bounds: &[u8], width: Width, low: u64, high: u64) -> Children {
        match width {
            Width::One | Width::Two => self.children_at(bounds, Width::Two, low, high),
            Width::Four => self.children_at(bounds, Width::Four, low, high),
            Width::Eight => self.children_at(bounds, Width::Eight, low, high),
        }
    }

    #[inline(always)]
    fn add_halvings(self, bounds: &[u8], width: Width, low: u64, high: u64, sums: &mut [u32; FANOUT]) {
        if width == Width::Eight {
            return Plain.add_halvings(bounds, width, low, high, sums);
        }
        let (low, high) = (self.splat(Width::Four, low), self.splat(Width::Four, high));
        for (half, sums) in sums.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let (min, max) = (self.eight(bounds, width, half), self.eight(bounds, width, 2 + half));
            // SAFETY: `self` proves AVX2, and `sums` has eight lanes.
            unsafe {
                let part = self.span_bits(_mm256_max_epu32(low, min), _mm256_min_epu32(high, max));
                let lost = _mm256_sub_epi32(self.span_bits(min, max), part);
                _mm256_storeu_si256(
                    sums.as_mut_ptr().cast(),
                    _mm256_add_epi32(_mm256_loadu_si256(sums.as_ptr().cast()), lost),
                );
            }
        }
    }

    #[inline(always)]
    fn rows_within(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        match width {
            Width::One => self.rows_within_at(cells, Width::One, rows, low, span),
            Width::Two => self.rows_within_at(cells, Width::Two, rows, low, span),
            Width::Four => self.rows_within_at(cells, Width::Four, rows, low, span),
            Width::Eight => self.rows_within_at(cells, Width::Eight, rows, low, span),
        }
    }

    #[inline(always)]
    fn row_ids(self, ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
        const FEW: usize = 12;
        let count = mask.count_ones() as usize;
        match width {
            _ if count <= FEW || out.len() < count + 8 => plain::row_ids(ids, width, least, mask, out),
            Width::One => self.row_ids_at(ids, Width::One, least, mask, out),
            Width::Two => self.row_ids_at(ids, Width::Two, least, mask, out),
            Width::Four => self.row_ids_at(ids, Width::Four, least, mask, out),
            Width::Eight => plain::row_ids(ids, width, least, mask, out),
        }
    }

    #[inline(always)]
    fn fences_up_to(self, fences: &[[u8; 8]; FANOUT + 1], key: u64) -> usize {
        let (bytes, keys) = (fences.as_flattened(), self.splat(Width::Eight, key));
        let mut passed = u32::from(u64::from_le_bytes(fences[FANOUT]) <= key);
        for offset in [0, 64] {
            let (a, b) = (self.load(bytes, offset), self.load(bytes, offset + 32));
            passed += self
                .lane_bits(Width::Eight, self.at_most(Width::Eight, a, keys), self.at_most(Width::Eight, b, keys))
                .count_ones();
        }
        passed as usize
    }

    #[inline(always)]
    fn picked_sum(self, bytes: [u8; FANOUT], bits: u16) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let lanes =
                _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN);
            let picked =
                _mm256_min_epu16(_mm256_and_si256(_mm256_set1_epi16(bits as i16), lanes), _mm256_set1_epi16(1));
            self.total(_mm256_madd_epi16(picked, _mm256_cvtepu8_epi16(_mm_loadu_si128(bytes.as_ptr().cast())))) as u32
        }
    }

    #[inline(always)]
    fn zeros(self, bytes: [u8; FANOUT]) -> u16 {
        // SAFETY: `self` proves SSE2.
        unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), _mm_setzero_si128())) as u16 }
    }

    #[inline(always)]
    fn doubles_up_to(self, values: &[f64; FANOUT], limit: f64) -> u16 {
        let mut bits = 0;
        for (at, four) in values.as_chunks::<4>().0.iter().enumerate() {
            // SAFETY: `self` proves AVX, and the array holds the four values.
            bits |= unsafe {
                _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(_mm256_loadu_pd(four.as_ptr()), _mm256_set1_pd(limit)))
            } << (4 * at);
        }
        bits as u16
    }

    /// `libm` has an instruction of the older encoding, which is slow among AVX's.
    #[inline(always)]
    fn square_root(self, value: f64) -> f64 {
        // SAFETY: `self` proves SSE2.
        unsafe { _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set1_pd(value))) }
    }

    #[inline(always)]
    fn list(self, bits: u16, first: u16, out: &mut [u16]) {
        let ([low, high], out) = (bits.to_le_bytes(), &mut out[..FANOUT]);
        for (byte, first, at) in [(low, first, 0), (high, first + 8, low.count_ones() as usize)] {
            // SAFETY: `self` proves AVX2, and the slice holds the eight entries.
            unsafe {
                let lanes = _mm_cvtepu8_epi16(_mm_cvtsi64_si128(PICKED_LANES[usize::from(byte)] as i64));
                _mm_storeu_si128(
                    out[at..at + 8].as_mut_ptr().cast(),
                    _mm_add_epi16(lanes, _mm_set1_epi16(first as i16)),
                );
            }
        }
    }

    #[inline(always)]
    fn weighted_units(self, units: Units<'_>, plus: u64, minus: u64) -> i32 {
        if units.count == 1 {
            return self.lone_unit(units, plus, minus);
        }
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (mut sum, mut first) = (_mm256_setzero_si256(), 0);
            while first < units.count {
                let (block, done) = match units.count - first {
                    ..=16 => (self.unit_block::<1>(units, first, plus, minus), 16),
                    17..=48 => (self.unit_block::<2>(units, first, plus, minus), 32),
                    _ => (self.unit_block::<4>(units, first, plus, minus), 64),
                };
                (sum, first) = (_mm256_add_epi32(sum, block), first + done);
            }
            self.total(sum)
        }
    }

    #[inline(always)]
    fn deposit(self, code: u64, mask: u64) -> u64 {
        if !self.fast_deposit {
            return plain::deposit(code, mask);
        }
        // SAFETY: `self` proves BMI2.
        unsafe { _pdep_u64(code.wrapping_shr(64 - mask.count_ones()), mask) }
    }

    #[inline(always)]
    fn checksum(self, before: u32, bytes: &[u8]) -> u32 {
        let (words, rest) = bytes.as_chunks();
        // SAFETY: `self` proves SSE 4.2.
        unsafe {
            let mut crc = u64::from(!before);
            for &word in words {
                crc = _mm_crc32_u64(crc, u64::from_le_bytes(word));
            }
            for &byte in rest {
                crc = _mm_crc32_u8(crc as u32, byte).into();
            }
            !(crc as u32)
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], offset: usize) {
        // SAFETY: a prefetch of any address is harmless.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(offset).cast()) }
    }
}

/// For each mask of eight lanes, the numbers of its lanes, a byte each.
static PICKED_LANES: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

#[cold]
#[allow(unused_unsafe, reason = "newer compilers hold `cpuid` to be safe")]
fn ask_cpu() -> u8 {
    let has = |register: u32, bits: &[u32]| bits.iter().all(|bit| register >> bit & 1 == 1);
    // SAFETY: every x86-64 CPU has `cpuid`, and `xgetbv` runs only where the OSXSAVE bit allows it.
    unsafe {
        let (vendor, basic) = (__cpuid(0), __cpuid(1));
        let supported = vendor.eax >= 7
            && has(basic.ecx, &[20, 23, 27, 28]) // SSE 4.2, POPCNT, OSXSAVE, AVX
            && has(_xgetbv(0) as u32, &[1, 2]) // The system saves the XMM and YMM registers.
            && has(__cpuid_count(7, 0).ebx, &[3, 5, 8]) // BMI1, AVX2, BMI2
            && has(__cpuid(0x8000_0001).ecx, &[5]); // LZCNT
        let is_wide = || {
            has(_xgetbv(0) as u32, &[5, 6, 7]) // The system saves the mask and ZMM registers.
                && has(__cpuid_count(7, 0).ebx, &[16, 17, 30, 31]) // AVX-512 F, DQ, BW, VL
                && has(__cpuid_count(7, 0).ecx, &[6]) // VBMI2
        };
        let family = (basic.eax >> 8 & 0xf) + (basic.eax >> 20 & 0xff);
        match (supported, &vendor.ebx.to_le_bytes()) {
            (false, _) => ABSENT,
            (true, b"Auth" | b"Hygo") if family < 0x19 => SLOW_DEPOSIT,
            (true, _) if is_wide() => AVX512,
            (true, _) => FAST_DEPOSIT,
        }
    }
}

#[cfg(test)]
impl Avx2 {
    /// Both ways to deposit, whichever this CPU prefers.
    pub fn variants(self) -> [Self; 2] {
        [false, true].map(|fast_deposit| Self { fast_deposit })
    }
}
