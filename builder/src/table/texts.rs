//! The texts of one column of some rows, by number. Most texts repeat, so a pass that works on each number once does far less.

use crate::random::mix;

/// Number 0 is NULL's, and is empty. A text may have more than one number.
#[derive(Clone)]
pub(super) struct Texts {
    pub bytes: Vec<u8>,
    /// Where each begins, and where the last ends.
    pub offsets: Vec<u64>,
    /// The bytes that were added, with every repeat.
    pub added: usize,
    /// A cache of numbers, by the first and the last eight bytes of their texts.
    recent: Vec<([u64; 2], u32, u32)>,
}

impl Default for Texts {
    fn default() -> Self {
        Self::new(Vec::new(), vec![0, 0])
    }
}

impl Texts {
    const CACHE_BITS: u32 = 12;

    pub fn new(bytes: Vec<u8>, offsets: Vec<u64>) -> Self {
        Self { bytes, offsets, added: 0, recent: Vec::new() }
    }

    /// The greatest number.
    pub fn last(&self) -> u64 {
        self.offsets.len() as u64 - 2
    }

    #[inline]
    pub fn get(&self, number: u64) -> &[u8] {
        &self.bytes[self.offsets[number as usize] as usize..self.offsets[number as usize + 1] as usize]
    }

    /// Gives a number for the text.
    #[inline]
    pub fn add(&mut self, text: &[u8]) -> u64 {
        self.added += text.len();
        self.recent.resize(1 << Self::CACHE_BITS, Default::default());
        let ends = match (text.first_chunk(), text.last_chunk()) {
            (Some(&first), Some(&last)) => [first, last].map(u64::from_le_bytes),
            _ => [text.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0],
        };
        let slot = (mix(ends[0] ^ ends[1].wrapping_mul(3).rotate_left(29)) >> (64 - Self::CACHE_BITS)) as usize;
        let (own_ends, length, number) = self.recent[slot];
        let is_alike = number > 0 && own_ends == ends && length as usize == text.len();
        if is_alike && (text.len() <= size_of_val(&ends) || self.get(number.into()) == text) {
            return number.into();
        }
        self.bytes.extend_from_slice(text);
        self.offsets.push(self.bytes.len() as u64);
        self.recent[slot] = (ends, text.len() as u32, self.last() as u32);
        self.last()
    }
}
