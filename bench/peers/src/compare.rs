//! The vector comparison of the scan and of the k-d tree's leaves.

/// A bit for each value from `low` to `high`.
#[cfg(not(target_feature = "avx2"))]
#[inline(always)]
pub fn between(values: &[i32; 32], low: i32, high: i32) -> u32 {
    // Bytes of 0 or 1 vectorise on any CPU, and one multiplication gathers eight of them into bits.
    let flags = values.map(|value| u8::from((low..=high).contains(&value)));
    let gather = |flags: &[u8; 8]| (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32;
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | gather(flags))
}

/// A bit for each value from `low` to `high`.
#[cfg(target_feature = "avx2")]
#[inline(always)]
pub fn between(values: &[i32; 32], low: i32, high: i32) -> u32 {
    use std::arch::x86_64::*;
    // SAFETY: the build has AVX2, and the values are four vectors.
    unsafe {
        // Moving `low` to the least i32 makes the test one signed comparison.
        let shift = i32::MIN.wrapping_sub(low);
        let (limit, shift) = (_mm256_set1_epi32(high.wrapping_add(shift)), _mm256_set1_epi32(shift));
        let vector = |at| _mm256_loadu_si256(values.as_ptr().cast::<__m256i>().add(at));
        let outside = |at| _mm256_cmpgt_epi32(_mm256_add_epi32(vector(at), shift), limit);
        let pair = |at| _mm256_packs_epi32(outside(at), outside(at + 1));
        let bytes = _mm256_packs_epi16(pair(0), pair(2));
        !(_mm256_movemask_epi8(_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))) as u32)
    }
}
