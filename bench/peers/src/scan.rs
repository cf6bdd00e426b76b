//! A vectorised scan of plain 32-bit columns. It reads only the columns that a query limits, the narrowest condition
//! first, and keeps a bit for each row of a block.

use std::array::from_fn;

use crate::compare::between;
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
                        let half = |at: usize| u64::from(between(&word.0.as_chunks().0[at], low, high));
                        *bits &= half(0) | half(1) << 32;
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
