//! `rstar`, bulk-loaded and searched through its internal iterators, which are its fastest.

use std::array::from_fn;
use std::ops::ControlFlow;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RStarInsertionStrategy, RTree, RTreeParams};

use crate::search::{Search, Variant};

pub const VARIANTS: &[Variant] =
    &[(c"nodes of 6", load::<6>), (c"nodes of 16", load::<16>), (c"nodes of 64", load::<64>)];

struct Nodes<const SIZE: usize>;

impl<const SIZE: usize> RTreeParams for Nodes<SIZE> {
    const MIN_SIZE: usize = SIZE / 2;
    const MAX_SIZE: usize = SIZE;
    const REINSERTION_COUNT: usize = 2;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

struct Tree<const WIDTH: usize, const SIZE: usize>(RTree<GeomWithData<[i32; WIDTH], u32>, Nodes<SIZE>>);

fn load<const SIZE: usize>(columns: &[&[i32]]) -> Option<Box<dyn Search>> {
    macro_rules! for_widths {
        ($($width:literal)*) => {
            match columns.len() {
                $($width => Some(Box::new(Tree::<$width, SIZE>::load(columns))),)*
                _ => None,
            }
        };
    }
    for_widths!(2 3 4 5 6 7 8 9 10 11 12)
}

impl<const WIDTH: usize, const SIZE: usize> Tree<WIDTH, SIZE> {
    fn load(columns: &[&[i32]]) -> Self {
        let rows = (0..columns[0].len()).map(|row| GeomWithData::new(from_fn(|axis| columns[axis][row]), row as u32));
        Self(RTree::bulk_load_with_params(rows.collect()))
    }

    /// Hands `visit` the number and the id of each row in the box, and counts them.
    fn visit(&self, low: &[i32], high: &[i32], mut visit: impl FnMut(usize, u32)) -> usize {
        let mut count = 0;
        let envelope = AABB::from_corners(from_fn(|axis| low[axis]), from_fn(|axis| high[axis]));
        let _: ControlFlow<()> = self.0.locate_in_envelope_int(envelope, |row| {
            visit(count, row.data);
            count += 1;
            ControlFlow::Continue(())
        });
        count
    }
}

impl<const WIDTH: usize, const SIZE: usize> Search for Tree<WIDTH, SIZE> {
    fn range(&self, low: &[i32], high: &[i32], ids: &mut [u64]) -> usize {
        self.visit(low, high, |number, id| ids[number] = id.into())
    }

    fn count(&self, low: &[i32], high: &[i32]) -> usize {
        self.visit(low, high, |_, _| ())
    }
}
