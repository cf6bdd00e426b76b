//! `geo-index`, which has two dimensions: its packed R-tree and its k-d tree. Their only searches give a list of ids.

use geo_index::kdtree::{KDTreeBuilder, KDTreeIndex};
use geo_index::rtree::sort::{HilbertSort, STRSort, Sort};
use geo_index::rtree::{RTreeBuilder, RTreeIndex};

use crate::search::{Search, Variant};

pub const VARIANTS: &[Variant] = &[
    (c"k-d tree, nodes of 16", kd_tree::<16>),
    (c"k-d tree, nodes of 64", kd_tree::<64>),
    (c"Hilbert R-tree, nodes of 16", r_tree::<HilbertSort>),
    (c"STR R-tree, nodes of 16", r_tree::<STRSort>),
];

struct Tree<F>(F);

fn kd_tree<const SIZE: u16>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    let &[xs, ys] = columns else { return None };
    let mut builder = KDTreeBuilder::new_with_node_size(xs.len() as u32, SIZE);
    for (&x, &y) in xs.iter().zip(ys) {
        builder.add(x, y);
    }
    let tree = builder.finish();
    Some(Box::new(Tree(move |low: &[i32], high: &[i32]| tree.range(low[0], low[1], high[0], high[1]))))
}

fn r_tree<S: Sort<i32> + 'static>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    let &[xs, ys] = columns else { return None };
    let mut builder = RTreeBuilder::new_with_node_size(xs.len() as u32, 16);
    for (&x, &y) in xs.iter().zip(ys) {
        builder.add(x, y, x, y);
    }
    let tree = builder.finish::<S>();
    Some(Box::new(Tree(move |low: &[i32], high: &[i32]| tree.search(low[0], low[1], high[0], high[1]))))
}

impl<F: Fn(&[i32], &[i32]) -> Vec<u32>> Search for Tree<F> {
    fn range(&self, low: &[i32], high: &[i32], ids: &mut [u64]) -> usize {
        let found = self.0(low, high);
        for (slot, &id) in ids.iter_mut().zip(&found) {
            *slot = id.into();
        }
        found.len()
    }

    fn count(&self, low: &[i32], high: &[i32]) -> usize {
        self.0(low, high).len()
    }
}
