//! `geo-index`, which has two dimensions: its packed R-tree and its k-d tree. Their only searches give a list of ids.

use geo_index::IndexableNum;
use geo_index::kdtree::{KDTree, KDTreeBuilder, KDTreeIndex};
use geo_index::rtree::sort::{HilbertSort, STRSort, Sort};
use geo_index::rtree::{NeighborsOptions, RTree, RTreeBuilder, RTreeIndex};

use crate::search::{Filter, Kind, Search, Variant, deliver};

pub const VARIANTS: &[Variant] = &[
    (c"k-d tree, nodes of 16", kd_tree::<_, 16>),
    (c"k-d tree, nodes of 64", kd_tree::<_, 64>),
    (c"Hilbert R-tree, nodes of 16", |columns| Some(Box::new(r_tree::<_, HilbertSort>(columns, 16)?))),
    (c"STR R-tree, nodes of 16", |columns| Some(Box::new(r_tree::<_, STRSort>(columns, 16)?))),
];

pub const DOUBLES: &[Variant<f64>] = &[
    (c"k-d tree, nodes of 64", kd_tree::<_, 64>),
    (c"Hilbert R-tree, nodes of 8", |columns| Some(Box::new(r_tree::<_, HilbertSort>(columns, 8)?))),
    (c"Hilbert R-tree, nodes of 16", |columns| Some(Box::new(r_tree::<_, HilbertSort>(columns, 16)?))),
    (c"STR R-tree, nodes of 16", |columns| Some(Box::new(r_tree::<_, STRSort>(columns, 16)?))),
];

fn kd_tree<N: IndexableNum + 'static, const SIZE: u16>(columns: &[&[N]]) -> Option<Box<dyn Search<N>>> {
    let &[xs, ys] = columns else { return None };
    let mut builder = KDTreeBuilder::new_with_node_size(xs.len() as u32, SIZE);
    for (&x, &y) in xs.iter().zip(ys) {
        builder.add(x, y);
    }
    Some(Box::new(builder.finish()))
}

fn r_tree<N: IndexableNum, S: Sort<N>>(columns: &[&[N]], size: u16) -> Option<RTree<N>> {
    let &[xs, ys] = columns else { return None };
    let mut builder = RTreeBuilder::new_with_node_size(xs.len() as u32, size);
    for (&x, &y) in xs.iter().zip(ys) {
        builder.add(x, y, x, y);
    }
    Some(builder.finish::<S>())
}

macro_rules! searches {
    ($coordinate:ty, $search:path) => {
        fn range(&self, low: &[$coordinate], high: &[$coordinate], ids: &mut [u64]) -> usize {
            deliver($search(self, low[0], low[1], high[0], high[1]), ids)
        }

        fn count(&self, low: &[$coordinate], high: &[$coordinate]) -> usize {
            $search(self, low[0], low[1], high[0], high[1]).len()
        }
    };
}

impl<N: IndexableNum> Search<N> for KDTree<N> {
    searches!(N, KDTreeIndex::range);
}

impl Search for RTree<i32> {
    searches!(i32, RTreeIndex::search);
}

impl Search<f64> for RTree<f64> {
    searches!(f64, RTreeIndex::search);

    fn nearest(&self, [x, y]: [f64; 2], k: usize, filter: &Filter, ids: &mut [u64]) -> usize {
        let gap = |at: f64, low: f64, high: f64| (low - at).max(at - high).max(0.0);
        let to_box = |[left, bottom, right, top]: [f64; 4]| gap(x, left, right).powi(2) + gap(y, bottom, top).powi(2);
        // The distance to the part of a box that passes the filter. The search drops what is infinitely far.
        let to_part = |[left, bottom, right, top]: [f64; 4]| {
            let Filter { low, high, .. } = filter;
            let part = [left.max(low[0]), bottom.max(low[1]), right.min(high[0]), top.min(high[1])];
            if part[0] <= part[2] && part[1] <= part[3] { to_box(part) } else { f64::INFINITY }
        };
        let options = NeighborsOptions::k(k);
        let found = match filter.kind {
            Kind::All => self.neighbors_with_callbacks(options, to_box, |_, row| Some(to_box(row))),
            Kind::Tag => {
                self.neighbors_with_callbacks(options, to_box, |id, row| filter.has_tag(id).then(|| to_box(row)))
            }
            Kind::Box => self.neighbors_with_callbacks(options, to_part, |_, row| Some(to_part(row))),
        };
        deliver(found.into_iter().map(|(id, _)| id), ids)
    }
}
