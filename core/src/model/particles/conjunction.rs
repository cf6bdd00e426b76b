//! The particles of a conjunction, whose guide is the product of each column's share.

use bytemuck::{Pod, Zeroable};

use super::step::{self, NextBit, odds_after};
use super::thinning::{self, Guess, Thinning, WHOLE};
use crate::estimate::ROW_FRACTION;
use crate::kernels::{Kernels, dispatch};
use crate::model::blob::Blob;
use crate::model::column::Node;
use crate::model::marginal::{Span, covered_below};
use crate::model::network::Prefix;
use crate::model::probability::{ONE, ratio, scale};
use crate::model::splits::{self, SplitId};
use crate::scratch::{self, Arena};
use crate::{Error, Estimate, Query, heap, key};

/// Gains have this many bits after the point.
const GAIN_FRACTION: u32 = 31;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(8))]
struct Particle {
    key: u128,
    seen: u128,
    weight: u64,
    split: SplitId,
    /// A bit for each column in which the prefix still straddles an edge of the query.
    open: u32,
}

/// A node of a column's tree that straddles an edge of the query. A range has two on each level at most, so they are
/// worked out once for all particles.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(8))]
struct Straddler {
    /// The node's prefix, on the column's bits of the key.
    bits: u128,
    node: Node,
    ranks: [u64; 2],
    share: u64,
}

/// What the next bit does to the particles in one node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(8))]
struct Branch {
    bits: u128,
    odds: [u64; 2],
    /// Each child's covered share, over the node's own.
    gains: [u64; 2],
    /// The column's bit, for each child that is wholly inside.
    closes: [u32; 2],
}

/// Where a column's spans and straddlers are. It has room for two straddlers a span.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frontier {
    first: u32,
    spans: u32,
    straddlers: u32,
}

struct Sampler<'m, 's> {
    blob: &'m Blob<'m>,
    /// One for each column in `limited`.
    frontiers: &'s mut [Frontier],
    limited: u32,
    spans: &'s mut [Span],
    straddlers: &'s mut [Straddler],
    children: &'s mut [Straddler],
    branches: &'s mut [Branch],
    /// The live particles are the last ones. Their children fill it from the front, and never catch up with them.
    particles: &'s mut [Particle],
    live: usize,
    banked: u64,
}

pub(in crate::model) fn words(blob: &Blob<'_>, query: &Query<'_>, budget: usize) -> usize {
    scratch::measure(|arena| Sampler::new(arena, blob, query, budget))
}

pub(in crate::model) fn guess(
    blob: &Blob<'_>,
    query: &Query<'_>,
    budget: usize,
    scratch: &mut [u64],
) -> Result<Guess, Error> {
    let mut sampler = scratch::carve(scratch, |arena| Sampler::new(arena, blob, query, budget))?;
    let (mut bounds, mut is_marginal) = (Estimate::new(0, 0, 0), false);
    let rows = thinning::in_passes(blob, |thinning| {
        let first;
        (bounds, first) = sampler.start(query);
        // With one column to judge, its marginal knows more than the network, unless it is the paper's raw coding.
        is_marginal = bounds.is_exact() || first.open.count_ones() <= u32::from(blob.record.hiding != 0);
        (sampler.particles[2 * budget - 1], sampler.live, sampler.banked) = (first, 1, 0);
        if is_marginal { first.weight } else { dispatch!(|kernels| sampler.run(kernels, thinning)) }
    });
    Ok(Guess { estimate: bounds.with_guess(rows), is_marginal })
}

impl<'m, 's> Sampler<'m, 's> {
    /// The scratch layout.
    #[inline]
    fn new(arena: &mut Arena<'s>, blob: &'m Blob<'m>, query: &Query<'_>, budget: usize) -> Self {
        let most_spans = query.conditions().map(|condition| condition.len() + 1).max().unwrap_or(0);
        Self {
            blob,
            frontiers: arena.take(query.condition_count()),
            limited: 0,
            spans: arena.take(query.range_count()),
            straddlers: arena.take(2 * query.range_count()),
            children: arena.take(2 * most_spans),
            branches: arena.take(2 * most_spans),
            particles: arena.take(budget.saturating_mul(2)),
            live: 0,
            banked: 0,
        }
    }

    /// Measures each condition by its marginal. Gives the query's bounds, and the particle of the empty prefix.
    fn start(&mut self, query: &Query<'_>) -> (Estimate, Particle) {
        let (rows, mut used) = (self.blob.rows(), 0);
        let mut bounds = Estimate::new(0, rows, rows);
        let mut particle = Particle { key: 0, seen: 0, weight: WHOLE, split: splits::ROOT, open: 0 };
        for (condition, frontier) in query.conditions().zip(&mut *self.frontiers) {
            let (column, first) = (self.blob.tree(condition.column), used);
            let measure = column.measure(condition, &mut |span| {
                self.spans[used] = span;
                used += 1;
            });
            let ranks = [0, rows << ROW_FRACTION];
            let share = ratio(covered_below(&self.spans[first..used], ranks[1]), ranks[1]);
            *frontier =
                Frontier { first: first as u32, spans: (used - first) as u32, straddlers: (share < ONE).into() };
            self.straddlers[2 * first] = Straddler { bits: 0, node: column.root(), ranks, share: share.max(1) };
            self.limited |= 1 << condition.column;
            particle.open |= frontier.straddlers << condition.column;
            particle.weight = scale(particle.weight, share, 32);
            bounds = bounds.and(measure, rows);
        }
        (bounds, particle)
    }

    #[inline(always)]
    fn run(&mut self, kernels: impl Kernels, thinning: &mut Thinning) -> u64 {
        // The columns in which some particle may branch.
        let mut branching = u32::MAX;
        for (position, &column) in self.blob.curve.order.iter().enumerate() {
            if self.live == 0 {
                break;
            }
            if branching >> column & 1 == 1 {
                let branches = self.advance(column.into(), position);
                let (children, weight) = self.expand(kernels, column.into(), position, branches);
                branching = self.thin(thinning, children, weight);
            }
        }
        let live = &self.particles[self.particles.len() - self.live..];
        live.iter().fold(self.banked, |sum, particle| sum.saturating_add(particle.weight))
    }

    /// Takes a column's straddlers down one level. Gives the number of branches, which are in the order of their bits.
    #[inline(always)]
    fn advance(&mut self, number: usize, position: usize) -> usize {
        if self.limited >> number & 1 == 0 {
            return 0;
        }
        let frontier = &mut self.frontiers[(self.limited & ((1 << number) - 1)).count_ones() as usize];
        let (first, count) = (frontier.first as usize, frontier.straddlers as usize);
        let (column, spans) = (self.blob.tree(number), &self.spans[first..][..frontier.spans as usize]);
        let (straddlers, mut next) = (&mut self.straddlers[2 * first..][..2 * spans.len()], 0);
        for (straddler, branch) in straddlers[..count].iter().zip(&mut *self.branches) {
            let Straddler { bits, node, ranks, share } = *straddler;
            let (nodes, odds, ranks) = column.fork_ranks(node, ranks);
            let covered = ranks.map(|rank| covered_below(spans, rank));
            *branch = Branch { bits, odds, gains: [0; 2], closes: [0; 2] };
            for side in 0..2 {
                let child_share = ratio(covered[side + 1] - covered[side], ranks[side + 1] - ranks[side]);
                branch.gains[side] = (child_share << GAIN_FRACTION) / share;
                if child_share == ONE {
                    branch.closes[side] = 1 << number;
                } else if child_share > 0 {
                    // An edge of a span lies strictly inside each straddler, so there is room.
                    let (bits, ranks) = (bits | (key::bit(position) * side as u128), [ranks[side], ranks[side + 1]]);
                    self.children[next] = Straddler { bits, node: nodes[side], ranks, share: child_share };
                    next += 1;
                }
            }
        }
        straddlers[..next].copy_from_slice(&self.children[..next]);
        frontier.straddlers = next as u32;
        count
    }

    /// Replaces the live particles by their children, or banks them. Gives the children's number and weight.
    #[inline(always)]
    fn expand(&mut self, kernels: impl Kernels, number: usize, position: usize, branches: usize) -> (usize, u64) {
        let Blob { network, splits, record, .. } = self.blob;
        let (column, place, branches) = (self.blob.tree(number), key::bit(position), &self.branches[..branches]);
        let (mut count, mut weight) = (0, 0u64);
        for at in self.particles.len() - self.live..self.particles.len() {
            let parent = self.particles[at];
            let (split, is_open) = (splits.get(parent.split), parent.open >> number & 1 == 1);
            if split.is_none() && position >= network.positions() {
                self.banked = self.banked.saturating_add(parent.weight);
                continue;
            }
            if split.is_none() && !is_open && record.hiding != 0 {
                heap::swap(self.particles, count, at);
                (count, weight) = (count + 1, weight.saturating_add(parent.weight));
                continue;
            }
            let inside = Branch { bits: 0, odds: [0; 2], gains: [1 << GAIN_FRACTION; 2], closes: [0; 2] };
            let own = branches.partition_point(|branch| branch.bits < parent.key & column.mask());
            let branch = branches.get(own).filter(|_| is_open).unwrap_or(&inside);
            let odds = || if is_open { branch.odds } else { odds_after(column, parent.key, position) };
            let prefix = Prefix { key: parent.key, seen: parent.seen };
            let NextBit { one, is_free, splits: next } =
                step::next_bit(kernels, self.blob, (prefix, position), split, odds);
            let seen = parent.seen | if is_free { place } else { 0 };
            for (side, probability, bit) in [(0, ONE - one, 0), (1, one, place)] {
                let own = scale(scale(parent.weight, probability, 32), branch.gains[side], GAIN_FRACTION);
                let open = parent.open & !branch.closes[side];
                // Written whether or not it lives, so that nothing here branches on the data.
                self.particles[count] = Particle { key: parent.key | bit, seen, weight: own, split: next[side], open };
                let live = if open == 0 { 0 } else { own };
                self.banked = self.banked.saturating_add(own - live);
                (count, weight) = (count + usize::from(live > 0), weight.saturating_add(live));
            }
        }
        (count, weight)
    }

    /// Resamples the first `count` particles into the live ones. Gives the columns in which they may branch.
    #[inline(always)]
    fn thin(&mut self, thinning: &mut Thinning, count: usize, weight: u64) -> u32 {
        let (end, budget) = (self.particles.len(), self.particles.len() / 2);
        let mut picker = thinning.picker(count, weight, &mut self.banked, budget);
        let (mut live, mut branching) = (0, if self.blob.record.hiding == 0 { u32::MAX } else { 0 });
        for at in (0..count).rev() {
            let particle = self.particles[at];
            if let Some(weight) = picker.pick(at, particle.weight).filter(|_| live < budget) {
                live += 1;
                self.particles[end - live] = Particle { weight, ..particle };
                branching |= if particle.split == splits::OUTSIDE { particle.open } else { u32::MAX };
            }
        }
        self.live = live;
        branching
    }
}
