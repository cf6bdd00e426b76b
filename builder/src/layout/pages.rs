//! A scale model of an index: sampled rows in key order, in pages that are shrunk to match, under a directory.

use cardindex_core::format::FANOUT;

use super::axis::{Axis, Cells};
use super::predicate::Predicate;
use crate::codes::spread;

/// A sorted word has so many bits of the key, above the row's number.
const KEY_BITS: usize = 96;

/// One column's least and greatest cell under each of a node's children.
type Bounds = [[u32; FANOUT]; 2];
/// A child that is absent has these, which no range meets.
const ABSENT: Bounds = [[u32::MAX; FANOUT], [0; FANOUT]];

pub(super) struct ScaleModel {
    /// From the bottom: the number of children, and for each column that is tested the bounds in each node.
    levels: Vec<(usize, Vec<Vec<Bounds>>)>,
}

/// What a count reads.
#[derive(Clone, Copy, Default)]
pub(super) struct Reads {
    pub pages: u32,
    pub nodes: u32,
}

impl ScaleModel {
    /// The model under an `order` of the key's bits. It keeps bounds for the `tested` columns, which have a bit each.
    pub fn new(axes: &[Axis<'_>], order: &[u8], page_rows: usize, tested: u32) -> Self {
        let words = sorted(axes, order);
        let mut rest = &words[..];
        let pages: Vec<_> = std::iter::from_fn(|| rest.split_off(..page_length(rest, page_rows)?)).collect();
        let extents = |axis: &Axis<'_>| {
            let cells = |page: &&[u128]| extent(page.iter().map(|&word| [axis.cells[word as u32 as usize]; 2]));
            nodes(&pages.iter().map(cells).collect::<Vec<_>>())
        };
        let bottom =
            (0..).zip(axes).map(|(column, axis)| if tested >> column & 1 == 1 { extents(axis) } else { Vec::new() });
        let above = |(children, columns): &(usize, Vec<Vec<Bounds>>)| {
            let whole =
                |[least, greatest]: &Bounds| extent(least.iter().zip(greatest).map(|(&low, &high)| [low, high]));
            let column = |below: &Vec<Bounds>| nodes(&below.iter().map(whole).collect::<Vec<_>>());
            (*children > FANOUT).then(|| (children.div_ceil(FANOUT), columns.iter().map(column).collect()))
        };
        Self { levels: std::iter::successors(Some((pages.len(), bottom.collect())), above).collect() }
    }

    /// The pages and nodes on a query's boundary.
    pub fn reads(&self, query: &Predicate<Cells>) -> Reads {
        let (mut reads, mut open) = (Reads::default(), vec![(self.levels.len() - 1, 0)]);
        while let Some((level, node)) = open.pop() {
            let (children, columns) = &self.levels[level];
            let [touched, inside] = classify(query, columns, node);
            let boundary = touched & !inside & ((1 << (children - node * FANOUT).min(FANOUT)) - 1);
            reads.nodes += 1;
            match level.checked_sub(1) {
                Some(below) => open.extend(
                    (0..FANOUT).filter(|child| boundary >> child & 1 == 1).map(|child| (below, node * FANOUT + child)),
                ),
                None => reads.pages += boundary.count_ones(),
            }
        }
        reads
    }
}

/// Each row's key above its number, in order.
fn sorted(axes: &[Axis<'_>], order: &[u8]) -> Vec<u128> {
    let mut words: Vec<u128> = (0..axes[0].codes.len() as u128).collect();
    for (column, axis) in (0..).zip(axes) {
        let own = order.iter().take(KEY_BITS).enumerate().filter(|&(_, &owner)| owner == column);
        let places: Vec<u128> = own.map(|(position, _)| 1 << (127 - position)).collect();
        for (shift, places) in [24, 16, 8, 0].into_iter().zip(places.chunks(8)) {
            let spread = spread(places);
            words
                .iter_mut()
                .zip(&axis.codes)
                .for_each(|(word, code)| *word |= spread[usize::from((code >> shift) as u8)]);
        }
    }
    words.sort_unstable();
    words
}

/// As in an index, a page is at least 3/8 full, and ends where two neighbours' search keys share the shortest prefix.
fn page_length(words: &[u128], most: usize) -> Option<usize> {
    if words.len() <= most {
        return (!words.is_empty()).then_some(words.len());
    }
    ((3 * most).div_ceil(8)..=most).max_by_key(|&end| ((words[end - 1] ^ words[end]) >> 64) as u64)
}

fn extent(extents: impl Iterator<Item = [u32; 2]>) -> [u32; 2] {
    extents.fold([u32::MAX, 0], |[least, greatest], [low, high]| [least.min(low), greatest.max(high)])
}

fn nodes(extents: &[[u32; 2]]) -> Vec<Bounds> {
    let node = |children: &[[u32; 2]]| {
        let mut bounds = ABSENT;
        children.iter().enumerate().for_each(|(child, &extent)| [bounds[0][child], bounds[1][child]] = extent);
        bounds
    };
    extents.chunks(FANOUT).map(node).collect()
}

/// The masks of a node's children that a query touches, and of those inside it.
fn classify(query: &Predicate<Cells>, columns: &[Vec<Bounds>], node: usize) -> [u32; 2] {
    let each = |member| classify(member, columns, node);
    match query {
        Predicate::All(members) => members.iter().map(each).fold([u32::MAX; 2], |a, b| [a[0] & b[0], a[1] & b[1]]),
        Predicate::Any(members) => members.iter().map(each).fold([0; 2], |a, b| [a[0] | b[0], a[1] | b[1]]),
        Predicate::Atom(column, cells) => {
            let ([least, greatest], mut masks) = (&columns[*column][node], [0; 2]);
            if let [[low, high]] = cells[..] {
                // The usual case has no branch, so it is compiled to vector comparisons.
                for child in 0..FANOUT {
                    masks[0] |= u32::from((low <= greatest[child]) & (least[child] <= high)) << child;
                    masks[1] |= u32::from((low <= least[child]) & (greatest[child] <= high)) << child;
                }
                return masks;
            }
            for child in 0..FANOUT {
                // Only the first range that does not end below the child can decide.
                if let Some(&[low, high]) = cells.get(cells.partition_point(|&[_, high]| high < least[child])) {
                    masks[0] |= u32::from(low <= greatest[child]) << child;
                    masks[1] |= u32::from(low <= least[child] && greatest[child] <= high) << child;
                }
            }
            masks
        }
    }
}
