//! Applies a query's runs to the sample, a block at a time.
//!
//! A group is a product: of its members' shares under an AND, and of their misses under an OR. Masks first find the rows
//! for which no factor is 0, and only those are multiplied one by one.

use core::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::runs::{self, ALL, Pending, RUNS_A_SPAN, Run};
use crate::estimate::ROW_FRACTION;
use crate::format::{MAX_CELL_BITS, Plane, SAMPLE_BLOCK};
use crate::kernels::{dispatch, ones};
use crate::model::blob::Blob;
use crate::model::marginal::{Span, covered_below};
use crate::model::probability::{ONE, ratio, scale};
use crate::scratch::{self, Arena};
use crate::target::inline_on_host;
use crate::{Error, Query};

/// A bit for each row of a block.
type Mask = [u64; SAMPLE_BLOCK / 64];

/// What the sample holds of a query. Both are fractions of [`ONE`].
#[derive(Clone, Copy, Debug)]
pub(in crate::model) struct Matches {
    /// The sum of the rows' shares.
    pub rows: u64,
    /// What a row that matches is expected to add. A small grain makes a sum of few rows as sure as one of many.
    pub grain: u64,
}

/// A factor of a product: an atom, or a group whose members follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Factor {
    pub planes: [u32; 2],
    /// A group has none.
    pub runs: [u32; 2],
    /// The factor after its last member.
    pub end: u32,
    /// [`ALL`] where the factor is one less its share, and else 0.
    pub flip: u32,
}

/// The shares of a block's rows. Those of the rows that are `alive` are not 0, and are 1 unless they are `partial` too.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Product {
    alive: Mask,
    partial: Mask,
    shares: [u32; SAMPLE_BLOCK],
}

/// How much room a query takes.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub factors: usize,
    /// Those of all atoms, and one more for each.
    pub spans: usize,
    /// How deeply its groups nest, with the query itself.
    pub depth: usize,
}

pub(super) struct Counter<'m, 's> {
    pub blob: &'m Blob<'m>,
    pub factors: &'s mut [Factor],
    /// Those of the atom that is being added.
    pub spans: &'s mut [Span],
    runs: &'s mut [Run],
    stack: &'s mut [Pending],
    products: &'s mut [Product],
    /// The factors and the runs so far.
    pub used: [usize; 2],
}

fn lengths(query: &Query<'_>) -> Lengths {
    Lengths { factors: query.condition_count(), spans: query.range_count(), depth: 1 }
}

pub(in crate::model) fn words(blob: &Blob<'_>, query: &Query<'_>) -> usize {
    scratch::measure(|arena| Counter::new(arena, blob, lengths(query)))
}

/// Passes the matches of a conjunction to `each`, a block at a time, and gives their grain.
pub(in crate::model) fn count(
    blob: &Blob<'_>,
    query: &Query<'_>,
    scratch: &mut [u64],
    each: &mut dyn FnMut(&Product),
) -> Result<u64, Error> {
    let mut counter = scratch::carve(scratch, |arena| Counter::new(arena, blob, lengths(query)))?;
    let mut grain = ONE;
    for condition in query.conditions() {
        let mut spans = 0;
        blob.tree(condition.column).measure(condition, &mut |span| {
            counter.spans[spans] = span;
            spans += 1;
        });
        grain = scale(grain, counter.add_atom(condition.column, spans, 0)[1], 32);
    }
    counter.run(each);
    Ok(grain)
}

impl<'m, 's> Counter<'m, 's> {
    /// The scratch layout.
    #[inline]
    pub fn new(arena: &mut Arena<'s>, blob: &'m Blob<'m>, lengths: Lengths) -> Self {
        Self {
            blob,
            factors: arena.take(lengths.factors),
            spans: arena.take(lengths.spans),
            runs: arena.take(lengths.spans.saturating_mul(RUNS_A_SPAN)),
            stack: arena.take(usize::from(MAX_CELL_BITS) + 1),
            products: arena.take(lengths.depth),
            used: [0; 2],
        }
    }

    /// Adds the atom that the first `spans` describe. Gives its share of the table, and its grain.
    pub fn add_atom(&mut self, number: usize, spans: usize, flip: u32) -> [u64; 2] {
        let ([at, first], column, rows) = (self.used, self.blob.tree(number), self.blob.rows() << ROW_FRACTION);
        let planes = [number, number + 1].map(|column| self.blob.sample.first_plane(column) as u32);
        let spans = &self.spans[..spans];
        let (count, weighted) =
            runs::cut(column, (spans, rows), planes[1] - planes[0], self.stack, &mut self.runs[first..]);
        self.used = [at + 1, first + count];
        self.factors[at] = Factor { planes, runs: [first as u32, self.used[1] as u32], end: at as u32 + 1, flip };
        let covered = covered_below(spans, rows);
        [ratio(covered, rows), ratio(weighted, covered)]
    }

    /// Passes the product of the outermost factors to `each`, for one block of the sample after another.
    pub fn run(&mut self, each: &mut dyn FnMut(&Product)) {
        let (sample, columns) = (self.blob.sample, self.blob.curve.columns.len());
        let mut left = sample.record().rows;
        for planes in sample.planes(columns).chunks(sample.first_plane(columns).max(1)) {
            for alive in &mut self.products[0].alive {
                (*alive, left) = (!u64::MAX.unbounded_shl(left), left.saturating_sub(64));
            }
            Block { planes, factors: self.factors, runs: self.runs }.multiply(0, self.used[0], self.products);
            each(&self.products[0]);
        }
    }
}

struct Block<'a> {
    planes: &'a [Plane],
    factors: &'a [Factor],
    runs: &'a [Run],
}

impl Block<'_> {
    /// Makes the first of `products` that of the factors from `first` to `end`, for the rows that are alive in it. The
    /// others are for nested groups, so it recurses as deeply as they nest.
    fn multiply(&self, first: usize, end: usize, products: &mut [Product]) {
        let Some((product, nested)) = products.split_first_mut() else { return };
        product.partial = Mask::default();
        dispatch!(|_kernels| for is_narrowing in [true, false] {
            let mut at = first;
            while at < end && product.alive.iter().fold(0, |any, word| any | word) != 0 {
                let factor = &self.factors[at];
                if factor.runs[0] < factor.runs[1] {
                    self.apply(factor, is_narrowing, product);
                } else if !is_narrowing {
                    nested[0].alive = core::array::from_fn(|word| product.alive[word]);
                    self.multiply(at + 1, factor.end as usize, nested);
                    product.multiply_by(&nested[0], factor.flip);
                }
                at = factor.end as usize;
            }
        })
    }

    /// Drops the rows of an atom's runs of no share, or else multiplies those of its runs of some.
    #[inline(always)]
    fn apply(&self, factor: &Factor, is_narrowing: bool, product: &mut Product) {
        let planes = &self.planes[factor.planes[0] as usize..factor.planes[1] as usize];
        let mut start = 0;
        for run in &self.runs[factor.runs[0] as usize..factor.runs[1] as usize] {
            let share = run.share ^ factor.flip;
            if share != ALL && (share == 0) == is_narrowing {
                let (before, rows) = (below(planes, start), below(planes, run.end));
                for (word, rows) in rows.iter().enumerate() {
                    product.scale(word, rows & !before[word], share);
                }
            }
            start = run.end;
        }
    }
}

inline_on_host!(
    /// The rows whose cell is below `limit`.
    fn below(planes: &[Plane], limit: u32) -> Mask {
        let mut rows = [u64::from(limit >> planes.len()).wrapping_neg(); _];
        // From the last bit to the first, each overrules the later ones where it differs from the limit's.
        for place in limit.trailing_zeros() as usize..planes.len() {
            let plane = &planes[planes.len() - 1 - place];
            let own = u64::from(limit >> place & 1).wrapping_neg();
            for (rows, bits) in rows.iter_mut().zip(plane) {
                let zeros = !u64::from_le_bytes(*bits);
                *rows = *rows & zeros | own & (*rows | zeros);
            }
        }
        rows
    }
);

impl Product {
    inline_on_host!(
        /// Multiplies some rows of one word by a share that is not [`ALL`].
        fn scale(&mut self, word: usize, rows: u64, share: u32) {
            let (rows, shares) = (rows & self.alive[word], &mut self.shares.as_chunks_mut::<64>().0[word]);
            if share == 0 {
                self.alive[word] ^= rows;
                return;
            }
            for row in ones(rows) {
                let before = select_unpredictable(self.partial[word] >> row & 1 == 1, shares[row % 64].into(), ONE);
                shares[row % 64] = ((before * u64::from(share)) >> 32) as u32;
            }
            self.partial[word] |= rows;
        }
    );

    /// Each row's share.
    #[inline(always)]
    pub(crate) fn shares(&self) -> [f32; SAMPLE_BLOCK] {
        let mut shares = [0.0; SAMPLE_BLOCK];
        for (shares, &alive) in
            shares.as_chunks_mut::<32>().0.iter_mut().zip(bytemuck::cast_slice::<_, u32>(&self.alive))
        {
            *shares = core::array::from_fn(|row| (alive >> row & 1) as f32);
        }
        for (word, (alive, partial)) in self.alive.iter().zip(&self.partial).enumerate() {
            for row in ones(alive & partial).map(|row| (64 * word + row) % SAMPLE_BLOCK) {
                shares[row] = self.shares[row] as f32 / ONE as f32;
            }
        }
        shares
    }

    /// The sum of the rows' shares, as a fraction of [`ONE`].
    #[inline(always)]
    pub(in crate::model) fn sum(&self) -> u64 {
        let mut sum = 0;
        for ((alive, partial), shares) in self.alive.iter().zip(&self.partial).zip(self.shares.as_chunks::<64>().0) {
            sum += u64::from((alive & !partial).count_ones()) * ONE;
            sum += ones(alive & partial).map(|row| u64::from(shares[row % 64])).sum::<u64>();
        }
        sum
    }

    fn multiply_by(&mut self, other: &Self, flip: u32) {
        for word in 0..other.alive.len() {
            let (alive, partial) = (other.alive[word], other.partial[word]);
            self.scale(word, if flip == 0 { !alive } else { alive & !partial }, 0);
            for row in ones(alive & partial) {
                self.scale(word, 1 << row, other.shares[64 * word + row] ^ flip);
            }
        }
    }
}
