//! What the kernels work on: short arrays of integers, and masks over them.
//!
//! The file format is laid out to fit these, so `format` exports the sizes and [`Width`] as its own.

/// The children of a directory node.
pub const FANOUT: usize = 16;
/// The most rows in a page.
pub const PAGE_ROWS: usize = 128;
/// The bytes that follow every block in the file, so that a vector load may run past its end.
pub const SLACK: usize = 256;

/// Enough bytes for any kernel to read a stripe of one or two bytes a cell: the longest, and a whole word at its last
/// cell. A page has them after any stripe of cells, for the ids and the slack follow.
pub(crate) const NARROW_BYTES: usize = 2 * PAGE_ROWS + 7;

/// The 8 bytes at `offset`. The format pads for this; where a malformed file does not, they read as 0.
#[inline(always)]
pub fn load(bytes: &[u8], offset: usize) -> u64 {
    bytes.get(offset..offset.wrapping_add(8)).and_then(|word| word.try_into().ok()).map_or(0, u64::from_le_bytes)
}

/// The width of an integer in a page or a directory node: 1, 2, 4 or 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// `u8`
    One,
    /// `u16`
    Two,
    /// `u32`
    Four,
    /// `u64`
    Eight,
}

impl Width {
    /// The narrowest width that holds `greatest`.
    #[inline]
    pub const fn holding(greatest: u64) -> Self {
        Self::from_code((greatest > 0xff) as u32 + (greatest > 0xffff) as u32 + (greatest > 0xffff_ffff) as u32)
    }

    /// The width of 2<sup>code</sup> bytes, from the code's low two bits.
    #[inline(always)]
    pub const fn from_code(code: u32) -> Self {
        match code & 3 {
            0 => Self::One,
            1 => Self::Two,
            2 => Self::Four,
            _ => Self::Eight,
        }
    }

    /// The width in bytes.
    #[inline(always)]
    pub const fn bytes(self) -> usize {
        1 << self as u32
    }

    /// The greatest integer of this width.
    #[inline(always)]
    pub const fn mask(self) -> u64 {
        u64::MAX >> (64 - 8 * self.bytes())
    }

    /// Entry `index` of an array of this width, which is followed by at least 7 more bytes.
    #[inline]
    pub fn get(self, array: &[u8], index: usize) -> u64 {
        load(array, index << self as u32) & self.mask()
    }

    /// Fills `out` with the first entries of an array of this width, each plus `least`.
    #[inline]
    pub fn widen(self, array: &[u8], least: u64, out: &mut [u64]) {
        fn widen<const N: usize>(array: &[u8], least: u64, out: &mut [u64]) {
            for (out, bytes) in out.iter_mut().zip(array.as_chunks::<N>().0) {
                *out = least.wrapping_add(u64::from_le_bytes(core::array::from_fn(|at| *bytes.get(at).unwrap_or(&0))));
            }
        }
        [widen::<1>, widen::<2>, widen::<4>, widen::<8>][self as usize](array, least, out);
    }
}

/// The children of a node that a range touches, and those of them that lie wholly inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Children {
    pub touched: u16,
    pub inside: u16,
}

impl Children {
    #[inline(always)]
    pub fn boundary(self) -> u16 {
        self.touched & !self.inside
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self { touched: self.touched & other.touched, inside: self.inside & other.inside }
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self { touched: self.touched | other.touched, inside: self.inside | other.inside }
    }
}

/// The hidden units of one position, and one output's weights on them. Each slice runs on for at least
/// [`NETWORK_PADDING`](crate::format::NETWORK_PADDING) bytes past what it holds.
#[derive(Clone, Copy)]
pub(crate) struct Units<'a> {
    pub count: usize,
    /// A row of `count` `i8`s for each input.
    pub inputs: &'a [u8],
    /// `count` `i16`s each.
    pub biases: &'a [u8],
    pub links: &'a [u8],
}

/// The numbers of the set bits, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The mask of the first `rows` rows of a page, which has 1 to 128.
#[inline]
pub(crate) fn all_rows(rows: usize) -> u128 {
    u128::MAX >> (128 - rows)
}
