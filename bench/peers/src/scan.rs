//! A vectorised scan of plain 32-bit columns. It reads only the columns that a query limits, the narrowest condition
//! first, and keeps a bit for each row of a block.

use std::array::from_fn;

use crate::search::{Search, Variant};

pub const VARIANTS: &[Variant] = &[(c"branch-free", load::<false>), (c"skipping empty words", load::<true>)];

/// The words of bits in a block.
const BLOCK: usize = 64;

/// The values behind one word of bits.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Word([i32; 64]);

struct Column {
    /// The last word is padded with a value that is in no box.
    words: Vec<Word>,
    least: i32,
    greatest: i32,
}

/// With `SKIP`, a later column is not read for a word whose rows have all failed.
struct Scan<const SKIP: bool>(Vec<Column>);

fn load<const SKIP: bool>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    let column = |values: &&[i32]| {
        let word = |values: &[i32]| Word(from_fn(|row| values.get(row).copied().unwrap_or(i32::MIN)));
        let words = values.chunks(64).map(word).collect();
        Some(Column { words, least: *values.iter().min()?, greatest: *values.iter().max()? })
    };
    Some(Box::new(Scan::<SKIP>(columns.iter().map(column).collect::<Option<_>>()?)))
}

impl<const SKIP: bool> Scan<SKIP> {
    /// Hands `visit` each block's first row and its bits.
    fn blocks(&self, low: &[i32], high: &[i32], mut visit: impl FnMut(usize, &[u64])) {
        let share = |axis: usize| {
            let Column { least, greatest, .. } = self.0[axis];
            f64::from(high[axis].min(greatest) - low[axis].max(least) + 1) / f64::from(greatest - least + 1)
        };
        let mut axes: Vec<_> = (0..self.0.len()).map(|axis| (share(axis), axis)).collect();
        axes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // One column is always read, to leave out the padding.
        axes.truncate(axes.partition_point(|&(share, _)| share < 1.0).max(1));

        let words = self.0[0].words.len();
        for start in (0..words).step_by(BLOCK) {
            let block = &mut [u64::MAX; BLOCK][..BLOCK.min(words - start)];
            for &(_, axis) in &axes {
                let (low, high) = (low[axis], high[axis]);
                for (bits, word) in block.iter_mut().zip(&self.0[axis].words[start..]) {
                    if !SKIP || *bits != 0 {
                        *bits &= between(word, low, high);
                    }
                }
            }
            visit(start * 64, block);
        }
    }
}

impl<const SKIP: bool> Search for Scan<SKIP> {
    fn range(&self, low: &[i32], high: &[i32], ids: &mut [u64]) -> usize {
        let mut count = 0;
        self.blocks(low, high, |first, block| {
            for (&bits, first) in block.iter().zip((first as u64..).step_by(64)) {
                expand(bits, first, &mut ids[count..]);
                count += bits.count_ones() as usize;
            }
        });
        count
    }

    fn count(&self, low: &[i32], high: &[i32]) -> usize {
        let mut count = 0;
        self.blocks(low, high, |_, block| count += block.iter().map(|bits| bits.count_ones() as usize).sum::<usize>());
        count
    }
}

/// Writes the id of each set bit, eight at a time so as to branch seldom. It may write up to seven more.
#[inline(always)]
fn expand(mut bits: u64, first: u64, ids: &mut [u64]) {
    if bits == u64::MAX {
        return ids[..64].copy_from_slice(&from_fn::<_, 64, _>(|row| first + row as u64));
    }
    let mut at = 0;
    while bits != 0 {
        for id in &mut ids[at..at + 8] {
            *id = first + u64::from(bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
        }
        at += 8;
    }
}

/// A bit for each value from `low` to `high`.
#[cfg(not(target_feature = "avx2"))]
#[inline(always)]
fn between(word: &Word, low: i32, high: i32) -> u64 {
    // Bytes of 0 or 1 vectorise on any CPU, and one multiplication gathers eight of them into bits.
    let flags = word.0.map(|value| u8::from((low..=high).contains(&value)));
    let gather = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | gather(flags))
}

/// A bit for each value from `low` to `high`.
#[cfg(target_feature = "avx2")]
#[inline(always)]
fn between(word: &Word, low: i32, high: i32) -> u64 {
    use std::arch::x86_64::*;
    // SAFETY: the build has AVX2, and a word is eight aligned vectors.
    unsafe {
        // Moving `low` to the least i32 makes the test one signed comparison.
        let shift = i32::MIN.wrapping_sub(low);
        let (limit, shift) = (_mm256_set1_epi32(high.wrapping_add(shift)), _mm256_set1_epi32(shift));
        let outside =
            |at| _mm256_cmpgt_epi32(_mm256_add_epi32(*word.0.as_ptr().cast::<__m256i>().add(at), shift), limit);
        let half = |at| {
            let pair = |at| _mm256_packs_epi32(outside(at), outside(at + 1));
            let bytes = _mm256_packs_epi16(pair(at), pair(at + 2));
            let in_order = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
            u64::from(_mm256_movemask_epi8(in_order) as u32)
        };
        !(half(0) | half(4) << 32)
    }
}
