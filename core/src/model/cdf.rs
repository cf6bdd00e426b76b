//! The model's cumulative distribution over keys.
//!
//! Each bit narrows an integer interval, as in a range coder. The intervals of a prefix's two extensions tile its own,
//! whatever the weights are, so the CDF is exactly monotone, and stays so where it stops at any prefix.

use super::blob::Blob;
use super::column::Node;
use super::network::Prefix;
use super::probability::{self, ONE};
use super::splits;
use crate::format::CDF_STRIDE;
use crate::kernels::{Kernels, dispatch};
use crate::{Key, MAX_COLUMNS};

/// Where a key lies in the model's distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cdf {
    /// The probability of a lower key, as a fraction of 2<sup>64</sup>.
    pub below: u64,
    /// The probability of this key, as a fraction of 2<sup>64</sup>.
    pub mass: u64,
    /// -log2 of this key's probability, times 65,536. It keeps its precision where `mass` is too small to.
    pub surprise: u32,
}

/// A part of the range of `u64`.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub start: u64,
    pub width: u64,
}

impl Interval {
    const WHOLE: Self = Self { start: 0, width: u64::MAX };

    #[inline]
    fn narrow(&mut self, one: u64, bit: bool) {
        let upper = ((u128::from(self.width) * u128::from(one)) >> 32) as u64;
        let lower = self.width - upper;
        self.start += core::hint::select_unpredictable(bit, lower, 0);
        self.width = core::hint::select_unpredictable(bit, upper, lower);
    }
}

/// The CDF at a key and the key's own probability, in one pass over its bits.
pub(super) fn cdf(blob: &Blob<'_>, key: Key) -> Cdf {
    let (mut interval, mut surprise) = (Interval::WHOLE, 0);
    visit(blob, key.0, 128, &mut |one, bit| {
        interval.narrow(one, bit);
        surprise += probability::surprise(if bit { one } else { ONE - one });
        true
    });
    Cdf { below: interval.start, mass: interval.width, surprise }
}

/// The interval of the shortest prefix of `key` whose mass is at most `resolution`, or of the whole key.
pub(super) fn interval(blob: &Blob<'_>, key: u128, resolution: u64) -> Interval {
    let mut interval = Interval::WHOLE;
    visit(blob, key, 128, &mut |one, bit| {
        interval.narrow(one, bit);
        interval.width > resolution
    });
    interval
}

/// The CDF as a seek takes it: the middle of the interval of a search key's first `bits` bits, or of fewer strides
/// where those narrow it to `cdf_bits`; and whether they do. It is an even fraction of 2<sup>32</sup>.
pub(super) fn seek_cdf(blob: &Blob<'_>, search_key: u64, bits: u8, cdf_bits: u8) -> (u32, bool) {
    let (mut interval, resolution) = (Interval::WHOLE, u64::MAX.checked_shr(cdf_bits.into()).unwrap_or(0));
    let mut taken = 0;
    visit(blob, u128::from(search_key) << 64, bits.into(), &mut |one, bit| {
        interval.narrow(one, bit);
        taken += 1;
        taken % CDF_STRIDE != 0 || interval.width > resolution
    });
    (((interval.start + interval.width / 2) >> 32) as u32 & !1, interval.width <= resolution)
}

#[inline(never)]
fn visit(blob: &Blob<'_>, key: u128, bits: usize, step: &mut dyn FnMut(u64, bool) -> bool) {
    dispatch!(|kernels| walk(blob, kernels, key, bits, &mut *step));
}

/// Calls `step` with the probability of a 1 and the bit itself, for up to `bits` bits or until it returns false.
#[inline(always)]
fn walk(blob: &Blob<'_>, kernels: impl Kernels, key: u128, bits: usize, mut step: impl FnMut(u64, bool) -> bool) {
    let order = &blob.curve.order[..bits.min(blob.curve.order.len())];
    let (mut rest, mut tabled, mut id) = (key, 0, splits::ROOT);
    while let Some(split) = blob.splits.get(id) {
        let bit = rest >> 127 == 1;
        if tabled == order.len() || !step(split.one.unwrap_or(0), bit) {
            return;
        }
        id = core::hint::select_unpredictable(bit, split.children[1], split.children[0]);
        (rest, tabled) = (rest << 1, tabled + 1);
    }
    // The table needs no column trees, so they are walked only now, from the start.
    // Filled in place: collecting would put a second copy on the stack.
    let mut nodes = heapless::Vec::<Node, MAX_COLUMNS>::new();
    nodes.extend(blob.trees().map(|column| column.root()));
    let (mut prefix, mut place) = (Prefix { key, seen: 0 }, crate::key::bit(0));
    for (position, &column) in order.iter().enumerate() {
        let (node, bit) = (&mut nodes[usize::from(column)], key & place != 0);
        let (children, odds) = blob.tree(column.into()).fork(*node);
        *node = children[usize::from(bit)];
        let free = odds[0] > 0 && odds[1] > 0;
        if position >= tabled {
            let one = if free { blob.network.probability(kernels, position, prefix, odds) } else { forced(odds) };
            if !step(one, bit) {
                return;
            }
        }
        prefix.seen |= if free { place } else { 0 };
        place >>= 1;
    }
}

/// The probability of a 1 where one side has no rows.
#[inline(always)]
pub(super) fn forced(odds: [u64; 2]) -> u64 {
    if odds[1] > 0 { ONE } else { 0 }
}
