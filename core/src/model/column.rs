//! A column's tree, which turns values into codes and holds their true counts.
//!
//! Leaves are in value order, and each is one value or a bucket. Together they cover the whole domain: a value belongs
//! to the last leaf that begins at or below it, or to the first. A code is the path to the leaf and then, below a
//! bucket, the value's offset in it. So codes never fall as values rise, whether or not the table holds them.

use core::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::text::{self, Bucket};
use crate::format::{self, ALPHABET_BYTES, ColumnRecord, HAS_BUCKETS, HAS_NULL, MAX_LEVELS, Piece, load};
use crate::kernels::{Kernels, dispatch};
use crate::query::Point;
use crate::target::inline_on_host;
use crate::{Annotation, DataType, Value, ordinal};

/// A column's record, with the bytes that it points into.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    record: &'a ColumnRecord,
    bytes: &'a [u8],
}

/// A value's place in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    /// The value's leaf.
    pub leaf: u32,
    /// Its offset in a bucket, else 0.
    pub offset: u64,
}

impl Spot {
    /// NULL's place. Where the table has no NULL it shares the least value's code.
    pub const NULL: Self = Self { leaf: 0, offset: 0 };
}

/// The values whose codes share a prefix: a run of leaves, or the offsets of one bucket that share their top bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Node {
    pub(super) offset: u64,
    pub(super) first: u16,
    end: u16,
    /// The node's number in heap order, while that is in the stored levels.
    number: u16,
    offset_bits: u16,
}

impl Node {
    /// Whether the node lies within one leaf.
    pub fn is_leaf(&self) -> bool {
        self.end - self.first == 1
    }
}

/// The last number in `first..end` for which `holds`, or `first`. `holds` is true up to some number, then false.
#[inline]
pub(super) fn last_where(mut first: u32, end: u32, holds: impl Fn(u32) -> bool) -> u32 {
    let mut count = end.saturating_sub(first);
    while count > 1 {
        let half = count / 2;
        first = core::hint::select_unpredictable(holds(first + half), first + half, first);
        count -= half;
    }
    first
}

impl<'a> Column<'a> {
    /// The column of `record`, whose offsets count from the start of `bytes`.
    #[inline]
    pub fn new(record: &'a ColumnRecord, bytes: &'a [u8]) -> Self {
        Self { record, bytes }
    }

    pub(super) fn is_sound(&self, rows: u64) -> bool {
        let ColumnRecord { lows, ranks, levels, data_type, .. } = *self.record;
        format::coded_type(data_type).map(format::type_code) == Some(data_type)
            && self.name().is_some()
            && self.leaves() >= 2
            && levels <= MAX_LEVELS
            && lows.bits.max(ranks.bits) <= 64
            && (self.rank(0), self.rank(1) > 0, self.rank(self.leaves())) == (0, self.has_null(), rows)
            && (0..=self.leaves()).map(|leaf| self.rank(leaf)).is_sorted()
    }

    fn slice(&self, start: u64, length: u64) -> Option<&'a [u8]> {
        self.bytes.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(length).ok()?)
    }

    pub(crate) fn name(&self) -> Option<&'a str> {
        core::str::from_utf8(self.slice(self.record.name.into(), self.record.name_length.into())?).ok()
    }

    #[inline(always)]
    pub(crate) fn data_type(&self) -> DataType {
        format::coded_type(self.record.data_type).unwrap_or(DataType::Int)
    }

    pub(super) fn annotation(&self) -> Option<Annotation> {
        format::flagged_annotation(self.record.flags).filter(|annotation| annotation.suits(self.data_type()))
    }

    #[inline(always)]
    pub(crate) fn type_code(&self) -> [u8; 2] {
        self.record.data_type
    }

    /// Whether it holds text.
    #[inline(always)]
    pub fn is_text(&self) -> bool {
        self.record.data_type[0] == format::type_code(DataType::Text)[0]
    }

    #[inline(always)]
    pub(crate) fn mask(&self) -> u128 {
        self.record.mask
    }

    /// Its bits among the key's first `bits`, which are fewer than 64.
    #[inline(always)]
    pub fn leading_mask(&self, bits: u8) -> u64 {
        (self.mask() >> 64) as u64 & !(u64::MAX >> bits)
    }

    /// The number of leaves, with NULL's.
    #[inline(always)]
    pub fn leaves(&self) -> u32 {
        self.record.leaves.into()
    }

    #[inline(always)]
    pub(crate) fn has_null(&self) -> bool {
        self.record.flags & HAS_NULL != 0
    }

    #[inline(always)]
    pub(crate) fn has_buckets(&self) -> bool {
        self.record.flags & HAS_BUCKETS != 0
    }

    /// The rows in the leaves before `leaf`.
    #[inline]
    pub fn rank(&self, leaf: u32) -> u64 {
        self.record.ranks.get(self.bytes, leaf)
    }

    /// 0 for a leaf of one value; for a bucket, 8 × log2 of its distinct values.
    #[inline]
    pub(crate) fn distinct_code(&self, leaf: u32) -> u8 {
        let at = self.record.distinct.wrapping_add(leaf) as usize;
        if self.has_buckets() && leaf > 0 { self.bytes.get(at).copied().unwrap_or(0) } else { 0 }
    }

    /// The least ordinal of a leaf other than NULL's.
    #[inline]
    pub fn low(&self, leaf: u32) -> u64 {
        self.record.lows.get(self.bytes, leaf - 1).wrapping_add(self.record.least).wrapping_add((leaf - 1).into())
    }

    /// The least text of a leaf other than NULL's. Past the last leaf, an upper limit for it.
    #[inline]
    pub fn low_text(&self, leaf: u32) -> &'a [u8] {
        let [start, end] = [leaf - 1, leaf].map(|entry| self.record.lows.get(self.bytes, entry));
        let pool = u64::from(self.record.text) + ALPHABET_BYTES as u64;
        self.slice(pool.wrapping_add(start), end.wrapping_sub(start)).unwrap_or_default()
    }

    /// Where a leaf other than NULL's begins. Past the last leaf, a point that no value is above.
    pub(crate) fn low_point(&self, leaf: u32) -> Point<'a> {
        match (self.is_text(), leaf < self.leaves()) {
            (true, false) if self.distinct_code(leaf - 1) == 0 => Point::Text(self.low_text(leaf - 1)),
            (true, _) => Point::Text(self.low_text(leaf)),
            (false, true) => Point::Ordinal(self.low(leaf)),
            (false, false) => Point::Ordinal(self.record.greatest),
        }
    }

    pub(super) fn extremes(&self) -> [Value<'a>; 2] {
        [1, self.leaves()].map(|leaf| match self.low_point(leaf) {
            Point::Text(text) => Value::Text(text),
            Point::Ordinal(ordinal) => ordinal::value_of(self.data_type(), ordinal),
        })
    }

    fn text_bucket(&self, leaf: u32) -> Bucket<'a> {
        let alphabet =
            core::array::from_fn(|word| load(self.bytes, (self.record.text as usize).wrapping_add(8 * word)));
        Bucket::new(alphabet, self.low_text(leaf), self.low_text(leaf + 1))
    }

    /// The greatest offset in a leaf.
    #[inline]
    pub fn span(&self, leaf: u32) -> u64 {
        if self.distinct_code(leaf) == 0 {
            return 0;
        }
        if self.is_text() {
            return self.text_bucket(leaf).span();
        }
        let high = if leaf + 1 < self.leaves() { self.low(leaf + 1).wrapping_sub(1) } else { self.record.greatest };
        high.wrapping_sub(self.low(leaf))
    }

    /// The leaf of a text, and how the leaf's least text compares with it.
    #[inline]
    pub(crate) fn text_leaf(&self, text: &[u8]) -> (u32, Ordering) {
        let (head, pool) = (format::text_head(text), (self.record.text as usize).wrapping_add(ALPHABET_BYTES));
        let low = |leaf: u32| {
            let [start, end] = [leaf - 1, leaf].map(|entry| self.record.lows.get(self.bytes, entry) as usize);
            let length = end.wrapping_sub(start);
            (text::masked_head(load(self.bytes, pool.wrapping_add(start)), length), length)
        };
        // The first eight bytes nearly always settle it, with no call and no branch on a comparison.
        let leaf = last_where(1, self.leaves(), |leaf| low(leaf).0 <= head);
        match low(leaf) {
            (own, _) if own != head => (leaf, own.cmp(&head)),
            (_, length @ ..=8) if length == text.len() => (leaf, Ordering::Equal),
            _ => self.text_leaf_up_to(leaf, text),
        }
    }

    #[inline(never)]
    fn text_leaf_up_to(&self, last: u32, text: &[u8]) -> (u32, Ordering) {
        let leaf = if self.low_text(last) <= text { last } else { last_where(1, last, |at| self.low_text(at) <= text) };
        (leaf, self.low_text(leaf).cmp(text))
    }

    /// The place of a text.
    pub fn text_spot(&self, text: &[u8]) -> Spot {
        let (leaf, _) = self.text_leaf(text);
        Spot { leaf, offset: if self.distinct_code(leaf) == 0 { 0 } else { self.text_offset(leaf, text) } }
    }

    /// The offset of a text in a bucket.
    pub(crate) fn text_offset(&self, leaf: u32, text: &[u8]) -> u64 {
        self.text_bucket(leaf).offset(text)
    }

    /// The place of a value that is not NULL.
    pub fn spot(&self, point: Point<'_>) -> Spot {
        match point {
            Point::Text(text) => self.text_spot(text),
            Point::Ordinal(at) => {
                let leaf = last_where(1, self.leaves(), |leaf| self.low(leaf) <= at);
                Spot { leaf, offset: at.saturating_sub(self.low(leaf)).min(self.span(leaf)) }
            }
        }
    }

    /// The node of the empty prefix.
    #[inline(always)]
    pub fn root(&self) -> Node {
        Node { offset: 0, first: u16::from(!self.has_null()), end: self.record.leaves, number: 1, offset_bits: 0 }
    }

    /// The first leaf on the right of a node over two or more leaves. Below the stored levels, the middle one.
    #[inline]
    fn split(&self, first: u32, end: u32, number: u32) -> u32 {
        if number >> self.record.levels != 0 {
            return (first + end) / 2;
        }
        let stored = load(self.bytes, (self.record.splits as usize).wrapping_add(2 * (number as usize - 1))) as u16;
        u32::from(stored).min(end - 1).max(first + 1)
    }

    inline_on_host!(
        /// A node's children, and the odds of each by the marginal. A bit is forced where one side's odds are 0.
        pub fn fork(&self, node: Node) -> ([Node; 2], [u64; 2]) {
            let (first, end) = (u32::from(node.first), u32::from(node.end));
            if end - first > 1 {
                let split = self.split(first, end, node.number.into());
                let number = node.number.saturating_mul(2);
                let left = Node { end: split as u16, number, ..node };
                let right = Node { first: split as u16, number: number | 1, ..node };
                return ([left, right], [self.rank(split) - self.rank(first), self.rank(end) - self.rank(split)]);
            }
            let span = self.span(first);
            let Some(bit) = 63u32.checked_sub(span.leading_zeros() + u32::from(node.offset_bits)) else {
                return ([node; 2], [1, 0]);
            };
            let left = Node { offset_bits: node.offset_bits + 1, ..node };
            let right = Node { offset: node.offset | 1 << bit, ..left };
            ([left, right], [1 << bit, span.checked_sub(right.offset).map_or(0, |rest| rest.min((1 << bit) - 1) + 1)])
        }
    );

    /// The path to a leaf, from the top of a `u64`, and its length, which is below 32.
    pub fn path(&self, leaf: u32) -> (u64, u32) {
        let (mut first, mut end, mut number) = (u32::from(!self.has_null()), self.leaves(), 1u32);
        while end - first > 1 {
            let split = self.split(first, end, number);
            (first, end) = core::hint::select_unpredictable(leaf >= split, (split, end), (first, split));
            number = 2 * number + u32::from(leaf >= split);
        }
        // The heap number is a 1 and then the path.
        (u64::from(number) << 33 << number.leading_zeros(), number.ilog2())
    }

    /// A spot's code, from the top of a `u64`.
    #[inline]
    pub fn code(&self, spot: Spot) -> u64 {
        let (path, depth) = self.path(spot.leaf);
        if spot.offset == 0 {
            path
        } else {
            path | spot.offset.wrapping_shl(self.span(spot.leaf).leading_zeros()) >> depth
        }
    }

    /// A leaf other than NULL's as a piece, with where it begins. Its rank is that in a column without buckets.
    pub fn piece(&self, leaf: u32) -> (u64, Piece) {
        let ((path, depth), up) = (self.path(leaf), self.span(leaf).leading_zeros());
        let piece = Piece { path: (path >> 32) as u32, up: up as u8, down: depth as u8, length: u16::MAX, rank: 0 };
        if !self.is_text() {
            return (self.low(leaf), piece);
        }
        let length = if self.distinct_code(leaf) == 0 { self.low_text(leaf).len() as u16 } else { u16::MAX };
        (format::text_head(self.low_text(leaf)), Piece { length, rank: u64::from(leaf) - 1, ..piece })
    }

    /// The length of the longest code in a leaf.
    pub fn code_bits(&self, leaf: u32) -> u32 {
        self.path(leaf).1 + 64 - self.span(leaf).leading_zeros()
    }

    /// A spot's code, spread over the column's bits of the key.
    pub(crate) fn key_bits(&self, spot: Spot) -> u128 {
        let (code, high, low) = (self.code(spot), (self.mask() >> 64) as u64, self.mask() as u64);
        let rest = code.checked_shl(high.count_ones()).unwrap_or(0);
        dispatch!(|kernels| u128::from(kernels.deposit(code, high)) << 64 | u128::from(kernels.deposit(rest, low)))
    }
}
