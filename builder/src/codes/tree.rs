//! Writes one column's tree.

use bytemuck::Zeroable;
use cardindex_core::format::{self, ColumnRecord, HAS_BUCKETS, HAS_NULL, Packed};
use cardindex_core::internals::Column;

use super::histogram::{Histogram, shared_prefix};
use super::leaf::Leaf;
use crate::Field;

/// A text longer than this is not worth a leaf's bytes: it becomes a bucket, named by a prefix.
const LONGEST_SINGLE: usize = 256;
/// The bytes past the first difference that the outer ends of a column's texts keep, for interpolation.
const OUTER_DIGITS: usize = 6;

/// A tree that was fitted to other rows. A new tree that splits at the same values gives most values the same leading
/// bits, which is all that a network sees of them.
#[derive(Clone, Copy)]
pub(super) struct GivenTree<'a> {
    pub record: &'a ColumnRecord,
    pub bytes: &'a [u8],
}

impl GivenTree<'_> {
    /// The most levels that the builder stores.
    const MOST_LEVELS: u8 = 10;

    fn levels(self) -> u32 {
        self.record.levels.min(Self::MOST_LEVELS).into()
    }

    fn root(self) -> (usize, usize) {
        (usize::from(self.record.flags & HAS_NULL == 0), self.record.leaves.into())
    }

    /// The first leaf on the right of node `at`, in heap order from 0, if the node has several leaves.
    fn split(self, at: usize, (first, end): (usize, usize)) -> Option<usize> {
        let stored =
            || usize::from(format::load(self.bytes, (self.record.splits as usize).wrapping_add(2 * at)) as u16);
        let is_stored = (at + 1) >> self.record.levels == 0;
        (end > first + 1).then(|| if is_stored { stored().clamp(first + 1, end - 1) } else { first.midpoint(end) })
    }

    /// The split of each node in the top `levels`, in heap order.
    fn splits(self, levels: u32) -> Vec<Option<usize>> {
        let mut nodes = vec![self.root()];
        let split = |at: usize| {
            let (first, end) = nodes[at];
            let split = self.split(at, (first, end));
            nodes.extend(split.map_or([(first, first); 2], |split| [(first, split), (split, end)]));
            split
        };
        (0..(1 << levels) - 1).map(split).collect()
    }

    /// The leaves at which its stored levels split.
    pub fn stored_splits(self) -> impl Iterator<Item = usize> {
        self.splits(self.levels()).into_iter().flatten()
    }

    /// How many of `leaves` begin below one of its own leaves. Its first takes in every lesser value, so none does there.
    pub fn leaves_below(self, leaf: usize, histogram: &Histogram, leaves: &[Leaf]) -> usize {
        let tree = Column::new(self.record, self.bytes);
        leaves.partition_point(|own| match &histogram.texts {
            _ if leaf == 1 || own.rows == 0 => false,
            Some(texts) => *texts[own.least as usize] < *tree.low_text(leaf as u32),
            None => own.least < tree.low(leaf as u32),
        })
    }
}

/// Appends a column's arrays to `bytes`. The record's mask is left for the interleaving.
pub(super) fn encode(
    field: &Field,
    histogram: &Histogram,
    leaves: &[Leaf],
    given: Option<GivenTree<'_>>,
    bytes: &mut Vec<u8>,
) -> ColumnRecord {
    // A column without values still has a leaf for those that a query may name.
    let leaves = if leaves.is_empty() { &[Leaf { least: 0, greatest: 0, rows: 0, distinct: 1.0 }] } else { leaves };
    let mut record = ColumnRecord {
        name: bytes.len() as u32,
        name_length: field.name.len() as u8,
        data_type: format::type_code(field.data_type),
        flags: format::annotation_flags(histogram.annotation) | if histogram.nulls > 0 { HAS_NULL } else { 0 },
        leaves: leaves.len() as u16 + 1,
        ..Zeroable::zeroed()
    };
    bytes.extend(field.name.as_bytes());

    let mut ranks = vec![0, histogram.nulls];
    leaves.iter().for_each(|leaf| ranks.push(ranks[ranks.len() - 1] + leaf.rows));
    record.ranks = append_packed(bytes, &ranks);
    let levels = levels(&ranks).max(given.map_or(0, GivenTree::levels));
    let wanted = given.map_or(Vec::new(), |given| {
        let own = |leaf| 1 + given.leaves_below(leaf, histogram, leaves);
        given.splits(levels).into_iter().map(|split| split.map(own)).collect()
    });
    (record.splits, record.levels) = (bytes.len() as u32, levels as u8);
    bytes.extend(bytemuck::cast_slice(&splits(&ranks, levels, &wanted)));

    let text = |number: u64| {
        histogram.texts.as_ref().and_then(|texts| texts.get(number as usize)).map_or(&[][..], |text| text)
    };
    let is_bucket = |leaf: &Leaf| leaf.least < leaf.greatest || text(leaf.least).len() > LONGEST_SINGLE;
    if leaves.iter().any(is_bucket) {
        let code =
            |leaf: &Leaf| if is_bucket(leaf) { ((8.0 * libm::log2(leaf.distinct)).round() as u8).max(1) } else { 0 };
        (record.flags, record.distinct) = (record.flags | HAS_BUCKETS, bytes.len() as u32);
        bytes.extend([0].into_iter().chain(leaves.iter().map(code)));
    }

    let last = &leaves[leaves.len() - 1];
    let lows: Vec<u64> = if histogram.texts.is_none() {
        (record.least, record.greatest) = (leaves[0].least, last.greatest);
        leaves.iter().zip(0..).map(|(leaf, before)| leaf.least - leaves[0].least - before).collect()
    } else {
        record.text = bytes.len() as u32;
        bytes.extend(bytemuck::cast_slice(&histogram.alphabet));
        let (pool, mut offsets) = (bytes.len(), vec![0]);
        let outer =
            |leaf: &Leaf| shared_prefix(text(leaf.least), text(leaf.greatest)).min(LONGEST_SINGLE) + OUTER_DIGITS;
        for (at, leaf) in leaves.iter().enumerate() {
            let least = text(leaf.least);
            let kept = match leaves[..at].last() {
                _ if !is_bucket(leaf) => least.len(),
                Some(before) => shared_prefix(text(before.greatest), least) + 1,
                None => outer(leaf),
            };
            bytes.extend(&least[..kept.min(least.len())]);
            offsets.push((bytes.len() - pool) as u64);
        }
        if is_bucket(last) {
            bytes.extend(upper_limit(text(last.greatest), outer(last)));
        }
        offsets.push((bytes.len() - pool) as u64);
        offsets
    };
    record.lows = append_packed(bytes, &lows);
    record
}

/// A text of about `length` bytes that is not below `text`.
fn upper_limit(text: &[u8], length: usize) -> Vec<u8> {
    match text.iter().skip(length).position(|&byte| byte < u8::MAX) {
        Some(extra) => [&text[..length + extra], &[text[length + extra] + 1]].concat(),
        None => text.to_vec(),
    }
}

/// The levels whose splits are stored. Deeper ones are left to split in the middle, which costs no bytes.
fn levels(ranks: &[u64]) -> u32 {
    let depth = (ranks.len() - 2).next_power_of_two().ilog2();
    u32::from(ranks[1] > 0) + if depth <= 5 { depth } else { (depth - 2).clamp(5, 9) }
}

/// The top levels of the tree in heap order: NULL is split off first, and then each node at its weighted median.
///
/// A split that is `wanted` comes first. Where it would leave a side empty, that side gets the nearest leaf: one leaf
/// then changes its code, where dropping the level would change the code of every leaf on the other side.
fn splits(ranks: &[u64], levels: u32, wanted: &[Option<usize>]) -> Vec<u16> {
    let mut nodes = vec![(usize::from(ranks[1] == 0), ranks.len() - 1)];
    let split = |at: usize| {
        let (first, end) = nodes[at];
        let median = ranks[first].midpoint(ranks[end]);
        let split = if let Some(&Some(split)) = wanted.get(at).filter(|_| end - first > 1) {
            split.clamp(first + 1, end - 1)
        } else if first == 0 || end - first < 2 {
            (first + 1).min(end)
        } else {
            let above = first + 1 + ranks[first + 1..end - 1].partition_point(|&rank| rank < median);
            let below_is_nearer = above > first + 1 && median - ranks[above - 1] < ranks[above].abs_diff(median);
            above - usize::from(below_is_nearer)
        };
        nodes.extend([(first, split), (split, end)]);
        split as u16
    };
    (0..(1 << levels) - 1).map(split).collect()
}

/// Appends `values` at the narrowest width that holds them.
fn append_packed(bytes: &mut Vec<u8>, values: &[u64]) -> Packed {
    let packed =
        Packed { offset: bytes.len() as u32, bits: Packed::bits_for(values.iter().copied().max().unwrap_or(0)) };
    let (mut pending, mut held) = (0u128, 0);
    for &value in values {
        (pending, held) = (pending | u128::from(value) << held, held + usize::from(packed.bits));
        bytes.extend(&pending.to_le_bytes()[..held / 8]);
        (pending, held) = (pending >> (held / 8 * 8), held % 8);
    }
    bytes.extend((held > 0).then_some(pending as u8));
    packed
}
