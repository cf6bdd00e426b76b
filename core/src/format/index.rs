//! The sections of an index.
//!
//! Pages, nodes and dictionary entries are *blocks*: each begins with its own [`seal`], so that it can be checked when
//! it is read. The CDF table and the segments need none, for the fences check where they lead.

use core::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use crate::kernels::{FANOUT, NARROW_BYTES, SLACK, Width};

/// A whole model file.
pub const BLOB: [u8; 4] = *b"BLOB";
/// An [`IndexRecord`], then a [`StoredColumn`] for each column.
pub const GEOMETRY: [u8; 4] = *b"GEOM";
/// For each text column with buckets: the offsets of its entries and of their end, then the entries.
pub const DICTIONARIES: [u8; 4] = *b"DICT";
/// The pages: a seal, a [`Stripe`] of cells for each column, then one of row ids.
pub const PAGES: [u8; 4] = *b"PAGE";
/// The directory's nodes, level by level from the bottom.
pub const DIRECTORY: [u8; 4] = *b"DIRS";
/// Where each column's pieces begin, as a `u64` each, and then as many [`Piece`]s.
pub const KEY_TABLE: [u8; 4] = *b"KEYT";
/// [`CdfNode`]s, the root first.
pub const CDF_TABLE: [u8; 4] = *b"CDFT";
/// [`Segment`]s, then [`SLACK`] bytes of padding.
pub const SEGMENTS: [u8; 4] = *b"SEGS";
/// Empty. Only an index that has narrow floats has it, so that a reader that does not know them refuses the file.
pub const NARROW_FLOATS: [u8; 4] = *b"NARF";
pub const INDEX_SECTIONS: [[u8; 4]; 9] =
    [BLOB, GEOMETRY, DICTIONARIES, PAGES, DIRECTORY, KEY_TABLE, CDF_TABLE, SEGMENTS, NARROW_FLOATS];

/// The most bytes in a page.
pub const PAGE_BYTES: usize = 4096;
/// The bytes of a seal.
pub const SEAL: usize = size_of::<u32>();

/// What a block begins with, from the checksum of the rest. It binds the block to the offset that it belongs to.
#[inline]
pub const fn seal(checksum: u32, offset: u64) -> [u8; SEAL] {
    (checksum ^ offset as u32).to_le_bytes()
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct IndexRecord {
    pub pages: u32,
    pub longest_page: u16,
    pub longest_text: u16,
    /// There are 2 to this power segments, of equal width in the CDF.
    pub segment_bits: u8,
    /// A seek stops narrowing the CDF at the first [`CDF_STRIDE`] that leaves it below 2<sup>64 - cdf_bits</sup>.
    pub cdf_bits: u8,
    /// A seek reads at most this many bits of a key. They tell nearly all pages apart.
    pub seek_bits: u8,
    /// The pages in a seek's window.
    pub median_window: u32,
    pub worst_window: u32,
}

/// How a column's ordinals become *cells*, the integers that pages and nodes hold. A text's ordinal is its rank.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct StoredColumn {
    /// A cell is the ordinal less this.
    pub base: u64,
    /// In a column with NULLs, NULL is cell 0, and cells below this one, which no row has, move up to make room.
    pub gap: u64,
    /// The greatest cell.
    pub top: u64,
    /// Where the dictionary is, if the column has one. For narrow floats, the narrow ordinal of NaN.
    pub dictionary: u64,
    /// Where the column's 16 minimums and 16 maximums lie among a node's bounds.
    pub bounds: u16,
    /// How many of the key table's pieces are this column's.
    pub pieces: u16,
    /// The code of the [`Width`] of its bounds: the narrowest that holds `top`, but at least two bytes. The bits above
    /// those two have the code of a narrow float's form, or 0.
    pub width: u8,
}

impl StoredColumn {
    /// The width of the column's bounds in a node.
    #[inline(always)]
    pub fn width(&self) -> Width {
        Width::from_code(self.width.into())
    }

    /// What the width has to be.
    pub fn width_for_top(&self) -> u8 {
        Width::holding(self.top).max(Width::Two) as u8
    }

    /// The bytes of the column's bounds in a node.
    pub fn bounds_length(&self) -> usize {
        2 * FANOUT * self.width().bytes()
    }
}

/// A node whose children are pages. Its bounds follow, and then the [`Stripes`] of each column.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct BottomNode {
    pub seal: [u8; SEAL],
    pub padding: [u8; 4],
    /// Where its first page is. The others follow.
    pub offset: u64,
    pub rows: [u8; FANOUT],
    pub ids: Stripes,
    /// A page holds each row id less this, and each cell less its column's minimum on the page.
    pub least_ids: [[u8; 8]; FANOUT],
    /// A [`fence`] ahead of each page, and the next node's first. Past the last page they are `u64::MAX`.
    pub fences: [[u8; 8]; FANOUT + 1],
    pub more_padding: [[u8; 8]; 7],
}

/// A node whose children are nodes. Its bounds follow.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct UpperNode {
    pub seal: [u8; SEAL],
    pub padding: [u8; 60],
    pub rows: [[u8; 8]; FANOUT],
}

const _: () = assert!(size_of::<BottomNode>().is_multiple_of(64) && size_of::<UpperNode>().is_multiple_of(64));

/// The bytes of the columns' [`Stripes`] in a bottom node, which fill whole cache lines.
pub const fn stripes_length(columns: usize) -> usize {
    (columns * size_of::<Stripes>()).next_multiple_of(64)
}

/// One column's cells on a page, or its row ids: where they begin after the start of the node's first page, and their width.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Stripe([u8; 2]);

/// A stripe on each of a node's pages.
pub type Stripes = [Stripe; FANOUT];

const _: () = assert!(FANOUT * PAGE_BYTES <= 1 << 16);
const _: () = assert!(NARROW_BYTES <= 2 * Stripe::ALIGNMENT + SLACK);

impl Stripe {
    /// Offsets are multiples of this, which leaves their low bits for the width.
    pub const ALIGNMENT: usize = 4;

    pub const fn new(offset: usize, width: Width) -> Self {
        Self((offset as u16 | width as u16).to_le_bytes())
    }

    #[inline(always)]
    pub const fn offset(self) -> usize {
        u16::from_le_bytes(self.0) as usize & !(Self::ALIGNMENT - 1)
    }

    #[inline(always)]
    pub const fn width(self) -> Width {
        Width::from_code(u16::from_le_bytes(self.0) as u32)
    }
}

/// A leaf of a column's tree, or a run of leaves that a seek does not tell apart. A piece of numbers begins at its
/// least ordinal, and one of text at the [`text_head`] of its least text.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Piece {
    /// The top bits of the least value's code.
    pub path: u32,
    /// An offset moves up to the top of the word, and then down below the path.
    pub up: u8,
    pub down: u8,
    /// For a leaf of one text, its length; for any other, [`u16::MAX`].
    pub length: u16,
    /// For text, the number of distinct texts in the leaves before it.
    pub rank: u64,
}

/// The first eight bytes of a text as a number. Where two of these differ, they order their texts.
#[inline(always)]
pub fn text_head(text: &[u8]) -> u64 {
    text.iter().take(8).enumerate().fold(0, |head, (at, &byte)| head | u64::from(byte) << (56 - 8 * at))
}

impl Piece {
    /// The code of a stored value that lies `offset` into the piece, as far as a seek reads it.
    #[inline(always)]
    pub const fn code(&self, offset: u64) -> u64 {
        (self.path as u64) << 32 | offset.wrapping_shl(self.up as u32).wrapping_shr(self.down as u32)
    }
}

/// The top 63 bits of a key, which are all that pages are searched by.
#[inline(always)]
pub const fn search_key(key: u128) -> u64 {
    (key >> 64) as u64 & !1
}

/// The fence between pages that end and begin with these search keys: the shortest prefix that tells them apart, or,
/// where they are equal, the key with its low bit set.
#[inline]
pub const fn fence(last: u64, first: u64) -> u64 {
    if last == first { first | 1 } else { first & !(u64::MAX >> 1 >> (last ^ first).leading_zeros()) }
}

/// The key bits that a seek takes at a time.
pub const CDF_STRIDE: u32 = 4;

/// The model's CDF, worked out ahead for the next [`CDF_STRIDE`] bits after some prefix. An even entry is the CDF at
/// which a seek stops. An odd one is twice the number of the node that goes on, plus 1.
pub type CdfNode = [[u8; 4]; 1 << CDF_STRIDE];

/// A search key's CDF, from a table of them. A damaged table gives some other number.
#[inline(always)]
pub fn tabled_cdf(table: &[CdfNode], search_key: u64) -> u32 {
    tabled_prefix(table, search_key).0
}

/// The entry that follows one in the table, by the top bits of `rest`. An even one stays as it is.
#[inline(always)]
pub(crate) fn cdf_step(table: &[CdfNode], entry: u32, rest: u64) -> u32 {
    let goes_on = entry % 2 == 1;
    let node = table.get(select_unpredictable(goes_on, entry as usize / 2, 0));
    let next = node.map_or(entry, |node| u32::from_le_bytes(node[(rest >> (64 - CDF_STRIDE)) as usize]));
    select_unpredictable(goes_on, next, entry)
}

/// The same as [`tabled_cdf`], and the number of the key's bits that led to it.
#[inline(always)]
pub(crate) fn tabled_prefix(table: &[CdfNode], search_key: u64) -> (u32, u32) {
    let (mut entry, mut rest, mut bits) = (1, search_key, 0);
    for _ in 0..u64::BITS / CDF_STRIDE {
        let Some(node) = table.get(entry as usize / 2).filter(|_| entry % 2 == 1) else { break };
        (entry, rest) = (u32::from_le_bytes(node[(rest >> (64 - CDF_STRIDE)) as usize]), rest << CDF_STRIDE);
        bits += CDF_STRIDE;
    }
    (entry, bits)
}

/// A line from a slice of the CDF to pages, with its measured error.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Segment {
    pub first: u32,
    pub slope: u32,
    pub below: u32,
    pub above: u32,
}

impl Segment {
    /// The segment for a CDF value, and how far into it the value lies, as a fraction of 2<sup>32</sup>.
    #[inline(always)]
    pub const fn locate(cdf: u32, segment_bits: u8) -> (u32, u32) {
        let scaled = (cdf as u64) << segment_bits;
        ((scaled >> 32) as u32, scaled as u32)
    }

    #[inline(always)]
    pub const fn predict(&self, fraction: u32) -> u32 {
        self.first.saturating_add(((self.slope as u64 * fraction as u64) >> 32) as u32)
    }
}

/// The number of nodes on each level of the directory over `pages` pages, from the bottom.
pub fn level_sizes(pages: u32) -> impl Iterator<Item = u32> {
    let above = |children: u32| children.div_ceil(FANOUT as u32);
    core::iter::successors((pages > 0).then(|| above(pages)), move |&nodes| (nodes > 1).then(|| above(nodes)))
}
