//! What every particle does at a position of the key: it branches on the next bit.

use crate::kernels::Kernels;
use crate::key;
use crate::model::blob::Blob;
use crate::model::cdf::forced;
use crate::model::column::Column;
use crate::model::network::Prefix;
use crate::model::splits::{self, Split, SplitId};

/// What the model says of the bit after a prefix.
pub(super) struct NextBit {
    /// The probability of a 1.
    pub one: u64,
    /// Whether the network sees the bit, which it does unless the bit is forced.
    pub is_free: bool,
    pub splits: [SplitId; 2],
}

/// Asks the split table where it has the prefix, and else the network, with the column's `odds`.
#[inline(always)]
pub(super) fn next_bit(
    kernels: impl Kernels,
    blob: &Blob<'_>,
    (prefix, position): (Prefix, usize),
    split: Option<Split>,
    odds: impl FnOnce() -> [u64; 2],
) -> NextBit {
    if let Some(split) = split {
        return NextBit { one: split.one.unwrap_or(0), is_free: split.one.is_some(), splits: split.children };
    }
    let odds = odds();
    let is_free = odds[0] > 0 && odds[1] > 0;
    let one = if is_free { blob.network.probability(kernels, position, prefix, odds) } else { forced(odds) };
    NextBit { one, is_free, splits: [splits::OUTSIDE; 2] }
}

/// A column's odds at `position`, after the bits that `key` has there.
#[inline(never)]
pub(super) fn odds_after(column: Column<'_>, key: u128, position: usize) -> [u64; 2] {
    let (mut node, mut earlier) = (column.root(), column.mask() & key::leading(position));
    loop {
        let (children, odds) = column.fork(node);
        if earlier == 0 {
            return odds;
        }
        let place = key::bit(earlier.leading_zeros() as usize);
        (node, earlier) = (children[usize::from(key & place != 0)], earlier ^ place);
    }
}
