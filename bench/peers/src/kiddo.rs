//! `kiddo`'s immutable k-d tree. It searches by distance alone, so it answers no box, and has no filter but to ask for more.

use std::num::NonZero;

use kiddo::{Donnelly, Eytzinger, KdTree, SquaredEuclidean, VecOfArenas};

use crate::search::{Filter, Kind, Search, TAGS, UNABLE, Variant, deliver};

type Tree<Stems, const LEAF: usize> = KdTree<f64, u32, Stems, VecOfArenas<f64, u32, 2, LEAF>, 2, LEAF>;
type Metric = SquaredEuclidean<f64>;

fn points(columns: &[&[f64]]) -> Vec<[f64; 2]> {
    columns[0].iter().zip(columns[1]).map(|(&x, &y)| [x, y]).collect()
}

macro_rules! variants {
    ($($name:literal: $tree:ty),*) => {
        pub const VARIANTS: &[Variant<f64>] =
            &[$(($name, |columns| Some(Box::new(<$tree>::new_from_slice(&points(columns)).ok()?)))),*];

        $(impl Search<f64> for $tree {
            fn point(&self, point: &[f64], ids: &mut [u64]) -> usize {
                let mut count = 0;
                self.query(&[point[0], point[1]]).within::<Metric>(0.0).unsorted().visit(|row| {
                    ids[count] = row.item.into();
                    count += 1;
                });
                count
            }

            fn nearest(&self, to: [f64; 2], k: usize, filter: &Filter, ids: &mut [u64]) -> usize {
                let nearest = |k| {
                    let k = NonZero::new(k).unwrap_or(NonZero::<usize>::MIN);
                    self.query(&to).nearest_n::<Metric>(k).execute().into_iter().map(|row| row.item)
                };
                match filter.kind {
                    Kind::All => deliver(nearest(k), ids),
                    Kind::Tag => ask_for_more(k, self.size(), |asked| {
                        deliver(nearest(asked).filter(|&id| filter.has_tag(id)).take(k), ids)
                    }),
                    Kind::Box => UNABLE,
                }
            }
        })*
    };
}

variants!(c"Eytzinger, leaves of 32": Tree<Eytzinger, 32>, c"Donnelly, leaves of 32": Tree<Donnelly<3>, 32>);

/// Asks for a fifth more rows than should hold `k` with the tag, and then for twice as many until they do.
fn ask_for_more(k: usize, rows: usize, mut passing_among: impl FnMut(usize) -> usize) -> usize {
    let mut asked = k * TAGS as usize * 6 / 5;
    loop {
        match passing_among(asked) {
            found if found == k || asked >= rows => return found,
            _ => asked *= 2,
        }
    }
}
