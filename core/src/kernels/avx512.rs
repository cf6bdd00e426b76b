//! The kernels for pages and the directory on x86-64 with AVX-512, from Ice Lake and Zen 4 on.
//!
//! Unsigned comparisons that give bits, and compression by those bits, replace most of what [`Avx2`] has to spell out.

use core::arch::x86_64::*;

use super::avx2::{self, Avx2};
use super::{Children, FANOUT, Kernels, Width, plain};

/// Proof that the CPU has the features of [`Avx512::run`]. Only [`Avx512::detect`] makes one.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        Avx2::detect().filter(|_| avx2::support() == avx2::AVX512).map(Self)
    }

    /// Runs `body`, compiled for these features as far as it is inlined.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(body) }
    }

    /// The 64 bytes at `offset`.
    #[inline(always)]
    fn load(self, bytes: &[u8], offset: usize) -> __m512i {
        // SAFETY: `self` proves AVX-512, and the slice holds the bytes.
        unsafe { _mm512_loadu_si512(bytes[offset..offset + 64].as_ptr().cast()) }
    }

    /// A bit for each lane of `width` where `cell - low <= span`.
    #[inline(always)]
    fn within(self, width: Width, cells: __m512i, low: u64, span: u64) -> u64 {
        macro_rules! test {
            ($splat:ident, $sub:ident, $at_most:ident) => {
                $at_most($sub(cells, $splat(low as _)), $splat(span as _)).into()
            };
        }
        // SAFETY: `self` proves AVX-512.
        unsafe {
            match width {
                Width::One => test!(_mm512_set1_epi8, _mm512_sub_epi8, _mm512_cmple_epu8_mask),
                Width::Two => test!(_mm512_set1_epi16, _mm512_sub_epi16, _mm512_cmple_epu16_mask),
                Width::Four => test!(_mm512_set1_epi32, _mm512_sub_epi32, _mm512_cmple_epu32_mask),
                Width::Eight => test!(_mm512_set1_epi64, _mm512_sub_epi64, _mm512_cmple_epu64_mask),
            }
        }
    }

    /// `rows_within` for a width that is a constant once this is inlined.
    #[inline(always)]
    fn rows_within_at(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        self.0.in_two_halves(
            rows,
            #[inline(always)]
            |first| {
                let (cells, mut bits) = (&cells[first * width.bytes()..][..64 * width.bytes()], 0);
                for vector in 0..width.bytes() {
                    bits |=
                        self.within(width, self.load(cells, 64 * vector), low, span) << (vector * 64 / width.bytes());
                }
                bits
            },
        )
    }

    /// Writes the picked ids of each 16 rows with one compression and two stores.
    #[inline(always)]
    fn row_ids_at(self, ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
        let groups = 8 - mask.leading_zeros() as usize / 16;
        let (ids, out) = (&ids[..groups * 16 * width.bytes()], &mut out[..mask.count_ones() as usize + 16]);
        let (mut from, mut to) = (ids.as_ptr(), out.as_mut_ptr());
        // SAFETY: `self` proves AVX-512. Each round reads its group, and writes 16 ids from no further than the count
        // of rows in `mask`; the slices above hold both.
        unsafe {
            let least = _mm512_set1_epi64(least as i64);
            for &picked in &bytemuck::cast::<u128, [u16; 8]>(mask)[..groups] {
                let ids = match width {
                    Width::One => _mm512_cvtepu8_epi32(_mm_loadu_si128(from.cast())),
                    Width::Two => _mm512_cvtepu16_epi32(_mm256_loadu_si256(from.cast())),
                    _ => _mm512_loadu_si512(from.cast()),
                };
                let ids = _mm512_mask_compress_epi32(ids, picked, ids);
                let (first, second) = (_mm512_castsi512_si256(ids), _mm512_extracti64x4_epi64::<1>(ids));
                _mm512_storeu_si512(to.cast(), _mm512_add_epi64(_mm512_cvtepu32_epi64(first), least));
                _mm512_storeu_si512(to.add(8).cast(), _mm512_add_epi64(_mm512_cvtepu32_epi64(second), least));
                (from, to) = (from.add(16 * width.bytes()), to.add(picked.count_ones() as usize));
            }
        }
    }
}

impl Kernels for Avx512 {
    #[inline(always)]
    fn children(self, bounds: &[u8], width: Width, low: u64, high: u64) -> Children {
        // A bit for each minimum, and above them for each maximum.
        let (from_low, to_high): (u32, u32);
        // SAFETY: `self` proves AVX-512.
        unsafe {
            match width {
                Width::One | Width::Two => {
                    from_low = _mm512_cmpge_epu16_mask(self.load(bounds, 0), _mm512_set1_epi16(low as i16));
                    to_high = _mm512_cmple_epu16_mask(self.load(bounds, 0), _mm512_set1_epi16(high as i16));
                }
                Width::Four => {
                    let (low, high) = (_mm512_set1_epi32(low as i32), _mm512_set1_epi32(high as i32));
                    let (max, min) = (self.load(bounds, 64), self.load(bounds, 0));
                    let touched = _mm512_cmple_epu32_mask(min, high) & _mm512_cmpge_epu32_mask(max, low);
                    let inside = _mm512_cmpge_epu32_mask(min, low) & _mm512_cmple_epu32_mask(max, high);
                    return Children { touched, inside };
                }
                Width::Eight => return self.0.children(bounds, width, low, high),
            }
        }
        Children { touched: (to_high & from_low >> 16) as u16, inside: (from_low & to_high >> 16) as u16 }
    }

    #[inline(always)]
    fn add_halvings(self, bounds: &[u8], width: Width, low: u64, high: u64, sums: &mut [u32; FANOUT]) {
        self.0.add_halvings(bounds, width, low, high, sums);
    }

    #[inline(always)]
    fn rows_within(self, cells: &[u8], width: Width, rows: usize, low: u64, span: u64) -> u128 {
        match width {
            Width::One => self.rows_within_at(cells, Width::One, rows, low, span),
            Width::Two => self.rows_within_at(cells, Width::Two, rows, low, span),
            Width::Four => self.rows_within_at(cells, Width::Four, rows, low, span),
            Width::Eight => self.0.rows_within(cells, Width::Eight, rows, low, span),
        }
    }

    #[inline(always)]
    fn row_ids(self, ids: &[u8], width: Width, least: u64, mask: u128, out: &mut [u64]) {
        const FEW: usize = 4;
        let count = mask.count_ones() as usize;
        match width {
            _ if count <= FEW || out.len() < count + 16 => plain::row_ids(ids, width, least, mask, out),
            Width::One => self.row_ids_at(ids, Width::One, least, mask, out),
            Width::Two => self.row_ids_at(ids, Width::Two, least, mask, out),
            Width::Four => self.row_ids_at(ids, Width::Four, least, mask, out),
            Width::Eight => plain::row_ids(ids, width, least, mask, out),
        }
    }

    #[inline(always)]
    fn fences_up_to(self, fences: &[[u8; 8]; FANOUT + 1], key: u64) -> usize {
        let eight = |offset| self.within(Width::Eight, self.load(fences.as_flattened(), offset), 0, key).count_ones();
        (eight(0) + eight(64) + u32::from(u64::from_le_bytes(fences[FANOUT]) <= key)) as usize
    }

    #[inline(always)]
    fn picked_sum(self, bytes: [u8; FANOUT], bits: u16) -> u32 {
        self.0.picked_sum(bytes, bits)
    }

    #[inline(always)]
    fn zeros(self, bytes: [u8; FANOUT]) -> u16 {
        self.0.zeros(bytes)
    }

    #[inline(always)]
    fn list(self, bits: u16, first: u16, out: &mut [u16]) {
        // SAFETY: `self` proves AVX-512, and the slice holds the 16 entries.
        unsafe {
            let lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let all = _mm256_add_epi16(lanes, _mm256_set1_epi16(first as i16));
            _mm256_storeu_si256(out[..FANOUT].as_mut_ptr().cast(), _mm256_mask_compress_epi16(all, bits, all));
        }
    }

    #[inline(always)]
    fn deposit(self, code: u64, mask: u64) -> u64 {
        self.0.deposit(code, mask)
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], offset: usize) {
        self.0.prefetch(bytes, offset);
    }
}
