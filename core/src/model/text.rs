//! Places text within a bucket, so that text has offsets as numbers do.
//!
//! After the prefix that the bucket's two ends share, a text is read as a fraction whose digits are the letters of the
//! column's own alphabet. Serial numbers and hashes then spread as evenly as they really do.

/// The [`text_head`](crate::format::text_head) of a text of `length` bytes, from a little-endian load at its start.
#[inline(always)]
pub(super) fn masked_head(word: u64, length: usize) -> u64 {
    word.swap_bytes() & !u64::MAX.checked_shr(8 * length.min(8) as u32).unwrap_or(0)
}

pub(super) struct Bucket<'a> {
    alphabet: [u64; 4],
    low: &'a [u8],
    high: &'a [u8],
    shared: usize,
}

impl<'a> Bucket<'a> {
    pub fn new(alphabet: [u64; 4], low: &'a [u8], high: &'a [u8]) -> Self {
        Self { alphabet, low, high, shared: low.iter().zip(high).take_while(|(a, b)| a == b).count() }
    }

    /// The letters below `byte`.
    fn digit(&self, byte: usize) -> u64 {
        let below = |word: usize| {
            self.alphabet[word] & !u64::MAX.checked_shl(byte.saturating_sub(64 * word) as u32).unwrap_or(0)
        };
        (0..4).map(|word| u64::from(below(word).count_ones())).sum()
    }

    /// As many digits as fit 32 bits. A byte that is no letter reads as the next letter and ends the text, which keeps
    /// the order.
    fn number(&self, text: &[u8]) -> u64 {
        let base = self.digit(256).max(2);
        let mut rest = text.get(self.shared..).unwrap_or_default();
        let (mut number, mut scale) = (0, base);
        while scale <= 1 << 32 {
            (number, scale) = (number * base, scale * base);
            if let Some((&byte, tail)) = rest.split_first() {
                number += self.digit(byte.into());
                rest = if self.alphabet[usize::from(byte / 64)] >> (byte % 64) & 1 == 1 { tail } else { &[] };
            }
        }
        number
    }

    pub fn span(&self) -> u64 {
        self.number(self.high).saturating_sub(self.number(self.low))
    }

    pub fn offset(&self, text: &[u8]) -> u64 {
        self.number(text.min(self.high).max(self.low)).saturating_sub(self.number(self.low))
    }
}
