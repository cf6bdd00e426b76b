//! Builds the split table: the heaviest prefixes of the sample's keys, with the share of their rows that go on with a 1.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use bytemuck::Zeroable;
use cardindex_core::format::{FORCED, SplitGroup};
use cardindex_core::internals::table_code;

use crate::codes::Codes;

/// A prefix with fewer sampled rows says too little to be worth a node.
const FEWEST_ROWS: usize = 4;
/// What a prefix's rows count for, beside those of a prefix that is one level shorter in every column.
const LEVEL_DISCOUNT: f64 = 0.6;

/// A prefix of `depth` bits, and the keys that have it.
struct Prefix {
    depth: usize,
    keys: Range<usize>,
}

impl Prefix {
    fn children(&self, keys: &[u128]) -> [Self; 2] {
        let Range { start, end } = self.keys;
        let middle = start + keys[start..end].partition_point(|key| key << self.depth >> 127 == 0);
        [start..middle, middle..end].map(|keys| Self { depth: self.depth + 1, keys })
    }

    /// The rows, discounted by the depth: a cell that is far smaller than most queries gains little from a split,
    /// however dense it is. A parent's priority is above its children's.
    fn priority(&self, discounts: &[u64]) -> (u64, Reverse<usize>, usize, usize) {
        (self.keys.len() as u64 * discounts[self.depth], Reverse(self.depth), self.keys.start, self.keys.end)
    }
}

/// A table of at most `bytes` over sorted `keys`, and for each key the number of its bits that the table answers for.
pub(super) fn build(codes: &Codes, keys: &[u128], bytes: usize) -> (Vec<SplitGroup>, Vec<u8>) {
    let is_candidate = |prefix: &Prefix| prefix.keys.len() >= FEWEST_ROWS && prefix.depth < codes.order.len();
    let root = || Some(Prefix { depth: 0, keys: 0..keys.len() }).filter(is_candidate);

    let discount = |depth: u8| (1e12 * libm::pow(LEVEL_DISCOUNT, f64::from(depth) / codes.key_columns() as f64)) as u64;
    let discounts: Vec<u64> = (0..=128).map(discount).collect();
    let priority = |prefix: &Prefix| prefix.priority(&discounts);

    // First find the lightest prefix that there is room for.
    let (mut queue, mut lightest): (BinaryHeap<_>, _) = (root().iter().map(priority).collect(), None);
    for _ in 0..bytes / size_of::<SplitGroup>() * 32 {
        let Some((_, Reverse(depth), start, end)) = queue.pop() else { break };
        let prefix = Prefix { depth, keys: start..end };
        queue.extend(prefix.children(keys).iter().filter(|child| is_candidate(child)).map(priority));
        lightest = Some(priority(&prefix));
    }
    let is_kept =
        |prefix: &Prefix| is_candidate(prefix) && lightest.is_some_and(|lightest| priority(prefix) >= lightest);

    let (mut groups, mut tabled) = (Vec::<SplitGroup>::new(), vec![0; keys.len()]);
    let mut level_order: VecDeque<_> = root().filter(is_kept).into_iter().collect();
    let mut number = 0;
    while let Some(prefix) = level_order.pop_front() {
        if number % 32 == 0 {
            groups.push(SplitGroup { first_child: (number + 1 + level_order.len()) as u32, ..Zeroable::zeroed() });
        }
        let (group, children) = (&mut groups[number / 32], prefix.children(keys));
        let counts = [0, 1].map(|side| children[side].keys.len() as u64);
        let is_forced = counts[1] == 0 && is_forced(codes, keys[prefix.keys.start], prefix.depth);
        group.codes[number % 32] = if is_forced { FORCED } else { table_code(counts) };
        for (side, child) in children.into_iter().enumerate() {
            if is_kept(&child) {
                group.children |= 1 << (2 * (number % 32) + side);
                level_order.push_back(child);
            } else {
                tabled[child.keys].fill(child.depth as u8);
            }
        }
        number += 1;
    }
    (groups, tabled)
}

/// Whether the column's tree leaves no choice at `position`, after the bits that `key` has before it.
fn is_forced(codes: &Codes, key: u128, position: usize) -> bool {
    let number = codes.order[position];
    let column = codes.columns().nth(number.into()).expect("the order names columns that exist");
    let earlier = (0..position).filter(|&earlier| codes.order[earlier] == number);
    let node = earlier.fold(column.root(), |node, earlier| column.fork(node).0[(key << earlier >> 127) as usize]);
    column.fork(node).1[1] == 0
}
