//! `rstar`, bulk-loaded or dynamic, and searched through its internal iterators, which are its fastest.

use std::array::from_fn;
use std::ops::ControlFlow;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RStarInsertionStrategy, RTree, RTreeNum, RTreeParams};

use crate::search::{Filter, Kind, Search, UNABLE, Variant, deliver};

pub const VARIANTS: &[Variant] =
    &[(c"nodes of 6", load::<6>), (c"nodes of 16", load::<16>), (c"nodes of 64", load::<64>)];

pub const DYNAMIC: &[Variant] = &[(c"nodes of 16", prepare::<16>), (c"nodes of 6", prepare::<6>)];

pub const DOUBLES: &[Variant<f64>] = &[(c"nodes of 6", plane::<6>), (c"nodes of 16", plane::<16>)];

struct Nodes<const SIZE: usize>;

impl<const SIZE: usize> RTreeParams for Nodes<SIZE> {
    const MIN_SIZE: usize = SIZE / 2;
    const MAX_SIZE: usize = SIZE;
    const REINSERTION_COUNT: usize = 2;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

type Tree<N, const WIDTH: usize, const SIZE: usize> = RTree<GeomWithData<[N; WIDTH], u32>, Nodes<SIZE>>;

fn load<const SIZE: usize>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    macro_rules! for_widths {
        ($($width:literal)*) => {
            match columns.len() {
                $($width => Some(Box::new(packed::<_, $width, SIZE>(columns))),)*
                _ => None,
            }
        };
    }
    for_widths!(2 3 4 5 6 7 8 9 10 11 12)
}

fn plane<const SIZE: usize>(columns: &[&[f64]]) -> Option<Box<dyn Search<f64>>> {
    Some(Box::new(packed::<_, 2, SIZE>(columns)))
}

fn packed<N: RTreeNum, const WIDTH: usize, const SIZE: usize>(columns: &[&[N]]) -> Tree<N, WIDTH, SIZE> {
    let rows = (0..columns[0].len()).map(|row| GeomWithData::new(from_fn(|axis| columns[axis][row]), row as u32));
    RTree::bulk_load_with_params(rows.collect())
}

/// Its coordinates are floats, because inserting multiplies them. It is compiled for the widths of the benchmark's own tables.
fn prepare<const SIZE: usize>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    match columns.len() {
        2 => Some(Box::new(Tree::<f64, 2, SIZE>::new_with_params())),
        6 => Some(Box::new(Tree::<f64, 6, SIZE>::new_with_params())),
        11 => Some(Box::new(Tree::<f64, 11, SIZE>::new_with_params())),
        _ => None,
    }
}

fn at<C: Copy, N: From<C>, const WIDTH: usize>(point: &[C]) -> [N; WIDTH] {
    from_fn(|axis| point[axis].into())
}

/// Hands `visit` the number and the id of each row in the box, and counts them.
fn visit<C: Copy, N: RTreeNum + From<C>, const WIDTH: usize, const SIZE: usize>(
    tree: &Tree<N, WIDTH, SIZE>,
    [low, high]: [&[C]; 2],
    mut visit: impl FnMut(usize, u32),
) -> usize {
    let mut count = 0;
    let _: ControlFlow<()> = tree.locate_in_envelope_int(AABB::from_corners(at(low), at(high)), |row| {
        visit(count, row.data);
        count += 1;
        ControlFlow::Continue(())
    });
    count
}

macro_rules! searches {
    ($coordinate:ty) => {
        fn range(&self, low: &[$coordinate], high: &[$coordinate], ids: &mut [u64]) -> usize {
            visit(self, [low, high], |number, id| ids[number] = id.into())
        }

        fn count(&self, low: &[$coordinate], high: &[$coordinate]) -> usize {
            visit(self, [low, high], |_, _| ())
        }
    };
}

impl<const WIDTH: usize, const SIZE: usize> Search for Tree<i32, WIDTH, SIZE> {
    searches!(i32);
}

impl<const WIDTH: usize, const SIZE: usize> Search for Tree<f64, WIDTH, SIZE> {
    searches!(i32);

    fn insert(&mut self, point: &[i32], id: u32) {
        RTree::insert(self, GeomWithData::new(at(point), id));
    }

    fn remove(&mut self, point: &[i32], id: u32) -> bool {
        RTree::remove(self, &GeomWithData::new(at(point), id)).is_some()
    }
}

impl<const SIZE: usize> Search<f64> for Tree<f64, 2, SIZE> {
    searches!(f64);

    fn nearest(&self, to: [f64; 2], k: usize, filter: &Filter, ids: &mut [u64]) -> usize {
        let in_order = || self.nearest_neighbor_iter(to).map(|row| row.data);
        match filter.kind {
            Kind::All => deliver(in_order().take(k), ids),
            Kind::Tag => deliver(in_order().filter(|&id| filter.has_tag(id)).take(k), ids),
            Kind::Box => UNABLE,
        }
    }
}
