//! The particles of a query that has a tree.
//!
//! A particle's prefix is a box, in which each atom has a share of its column's rows. The guide is the product of the
//! shares under an AND, and one less the product of the misses under an OR. That takes two atoms on one column to be
//! independent, so particles go on down such a column even where the network has ended.

use bytemuck::{Pod, Zeroable};

use super::step::{self, NextBit, odds_after};
use super::thinning::{self, Guess, Thinning, WHOLE};
use crate::estimate::ROW_FRACTION;
use crate::kernels::{Kernels, dispatch, ones};
use crate::model::blob::Blob;
use crate::model::column::Node;
use crate::model::marginal::{self, Span, covered_below};
use crate::model::network::Prefix;
use crate::model::probability::{ONE, ratio, scale};
use crate::model::splits::{self, SplitId};
use crate::query::{Group, Member, Pattern};
use crate::scratch::{self, Arena};
use crate::{Error, Estimate, Query, key};

/// A group or an atom. They are in prefix order, so a group's members follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Step {
    /// An atom's column, or [`AND`] or [`OR`].
    kind: u32,
    /// The step after its last member.
    end: u32,
    spans: [u32; 2],
}

const AND: u32 = u32::MAX;
const OR: u32 = u32::MAX - 1;

/// A prefix's node in one column's tree.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Side {
    node: Node,
    ranks: [u64; 2],
}

/// What a step makes of a box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Guide {
    /// A fraction of [`WHOLE`], which is 0 or all of it just where `open` is 0.
    share: u64,
    /// A bit for each column on which the outcome still depends, and for each on which it does through two atoms.
    open: u32,
    twice: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(8))]
struct Particle {
    key: u128,
    seen: u128,
    weight: u64,
    guide: Guide,
    split: SplitId,
    /// Its row of `shares` and of `sides`. Particles are only ever swapped, so no two have the same.
    row: u32,
}

struct Sampler<'m, 's> {
    blob: &'m Blob<'m>,
    steps: &'s mut [Step],
    spans: &'s mut [Span],
    /// A bit for each column that has an atom.
    columns: u32,
    /// For each particle, a share for each step that is an atom, and a side for each of those columns.
    shares: &'s mut [u64],
    sides: &'s mut [Side],
    /// The live particles are the last ones. Their children fill it from the front, and never catch up with them.
    particles: &'s mut [Particle],
    live: usize,
    banked: u64,
}

pub(in crate::model) fn words(blob: &Blob<'_>, query: &Query<'_>, budget: usize) -> usize {
    scratch::measure(|arena| Sampler::new(arena, blob, Group::of(query), budget))
}

pub(in crate::model) fn guess(
    blob: &Blob<'_>,
    query: &Query<'_>,
    budget: usize,
    scratch: &mut [u64],
) -> Result<Guess, Error> {
    let root = Group::of(query);
    let mut sampler = scratch::carve(scratch, |arena| Sampler::new(arena, blob, root, budget))?;
    let (bounds, mut is_marginal) = (sampler.compile(Member::Group(root), &mut [0; 2]), false);
    let rows = thinning::in_passes(blob, |thinning| {
        let guide = sampler.start();
        is_marginal =
            bounds.is_exact() || guide.twice == 0 && guide.open.count_ones() <= u32::from(blob.record.hiding != 0);
        if is_marginal { guide.share } else { dispatch!(|kernels| sampler.run(kernels, thinning)) }
    });
    Ok(Guess { estimate: bounds.with_guess(rows), is_marginal })
}

/// The guide of the step at `at`, from the atoms' `shares`.
fn guide(steps: &[Step], shares: &[u64], at: usize) -> Guide {
    // An OR is worked out as the AND of its members' misses.
    let flip = |share| if steps[at].kind == OR { WHOLE - share } else { share };
    let (mut all, mut member) = (Guide { share: WHOLE, open: 0, twice: 0 }, at + 1);
    while member < steps[at].end as usize {
        let own = match (steps[member].kind, shares[member]) {
            (AND | OR, _) => guide(steps, shares, member),
            (column, share) => {
                Guide { share: share * (WHOLE / ONE), open: u32::from(share % ONE != 0) << column, twice: 0 }
            }
        };
        if flip(own.share) == 0 {
            return Guide { share: flip(0), open: 0, twice: 0 };
        }
        let share = scale(all.share, flip(own.share), WHOLE.ilog2()).max(1);
        all = Guide { share, open: all.open | own.open, twice: all.twice | own.twice | all.open & own.open };
        member = steps[member].end as usize;
    }
    Guide { share: flip(all.share), ..all }
}

impl<'m, 's> Sampler<'m, 's> {
    /// The scratch layout.
    fn new(arena: &mut Arena<'s>, blob: &'m Blob<'m>, root: Group<'_>, budget: usize) -> Self {
        let (mut steps, mut spans, mut columns, rows) = (1usize, 0, 0u32, budget.saturating_mul(2));
        root.visit(0, &mut |member, _| {
            (steps, spans) = (steps + 1, spans + marginal::most_spans(blob, member));
            if let Member::Condition(condition) | Member::Pattern(Pattern { candidates: condition, .. }) = member {
                columns |= 1 << condition.column;
            }
        });
        Self {
            blob,
            steps: arena.take(steps),
            spans: arena.take(spans),
            columns,
            shares: arena.take(rows.saturating_mul(steps)),
            sides: arena.take(rows.saturating_mul(columns.count_ones() as usize)),
            particles: arena.take(rows),
            live: 0,
            banked: 0,
        }
    }

    /// Measures a member's atoms by their marginals, after the `used` steps and spans. Gives its bounds.
    fn compile(&mut self, member: Member<'_>, used: &mut [usize; 2]) -> Estimate {
        let ([at, first], blob) = (*used, self.blob);
        used[0] += 1;
        let add = &mut |span| {
            self.spans[used[1]] = span;
            used[1] += 1;
        };
        let (kind, bounds) = match member {
            Member::Condition(condition) => {
                (condition.column as u32, blob.tree(condition.column).measure(condition, add))
            }
            Member::Pattern(pattern) => {
                let column = pattern.candidates.column;
                (column as u32, blob.tree(column).measure_pattern(pattern, add))
            }
            Member::Group(group) => {
                let members = group.members().map(|member| self.compile(member, used));
                (if group.is_union { OR } else { AND }, Estimate::join(members, group.is_union, blob.rows()))
            }
        };
        self.steps[at] = Step { kind, end: used[0] as u32, spans: [first as u32, used[1] as u32] };
        bounds
    }

    /// Makes the particle of the empty prefix, and gives its guide.
    fn start(&mut self) -> Guide {
        let (ranks, last) = ([0, self.blob.rows() << ROW_FRACTION], self.particles.len() - 1);
        (0..).zip(&mut *self.particles).for_each(|(row, particle)| particle.row = row);
        let shares = &mut self.shares[last * self.steps.len()..];
        for (step, share) in self.steps.iter().zip(&mut *shares).filter(|(step, _)| step.kind < OR) {
            *share =
                ratio(covered_below(&self.spans[step.spans[0] as usize..step.spans[1] as usize], ranks[1]), ranks[1]);
        }
        for (column, side) in
            ones(self.columns.into()).zip(&mut self.sides[last * self.columns.count_ones() as usize..])
        {
            *side = Side { node: self.blob.tree(column).root(), ranks };
        }
        let guide = guide(self.steps, shares, 0);
        self.particles[last] =
            Particle { key: 0, seen: 0, weight: guide.share, guide, split: splits::ROOT, row: last as u32 };
        (self.live, self.banked) = (1, 0);
        guide
    }

    #[inline(always)]
    fn run(&mut self, kernels: impl Kernels, thinning: &mut Thinning) -> u64 {
        // The columns in which some particle may branch.
        let mut branching = u32::MAX;
        for (position, &column) in self.blob.curve.order.iter().enumerate() {
            if self.live > 0 && branching >> column & 1 == 1 {
                let children = self.expand(kernels, column.into(), position);
                branching = self.thin(thinning, children, position + 1);
            }
        }
        let live = &self.particles[self.particles.len() - self.live..];
        live.iter().fold(self.banked, |sum, particle| sum.saturating_add(particle.weight))
    }

    /// The columns whose bits a particle must take, from `position` on.
    #[inline(always)]
    fn wanted(&self, particle: &Particle, position: usize) -> u32 {
        match self.blob.splits.get(particle.split) {
            None if position >= self.blob.network.positions() => particle.guide.twice,
            None if self.blob.record.hiding != 0 => particle.guide.open,
            _ => u32::MAX,
        }
    }

    /// Replaces the live particles by their children, or banks them. Gives the children's number.
    #[inline(always)]
    fn expand(&mut self, kernels: impl Kernels, number: usize, position: usize) -> usize {
        let (column, place, mut count) = (self.blob.tree(number), key::bit(position), 0);
        let width = self.columns.count_ones() as usize;
        let side_of = |row: u32| row as usize * width + (self.columns & ((1 << number) - 1)).count_ones() as usize;
        for at in self.particles.len() - self.live..self.particles.len() {
            let parent = self.particles[at];
            if self.wanted(&parent, position) >> number & 1 == 0 {
                self.particles.swap(count, at);
                count += 1;
                continue;
            }
            let fork = (parent.guide.open >> number & 1 == 1).then(|| {
                let Side { node, ranks } = self.sides[side_of(parent.row)];
                column.fork_ranks(node, ranks)
            });
            let odds = || fork.map_or_else(|| odds_after(column, parent.key, position), |(_, odds, _)| odds);
            let (prefix, split) = (Prefix { key: parent.key, seen: parent.seen }, self.blob.splits.get(parent.split));
            let NextBit { one, is_free, splits } = step::next_bit(kernels, self.blob, (prefix, position), split, odds);
            let seen = parent.seen | if is_free { place } else { 0 };
            for (bit, probability) in
                [ONE - one, one].into_iter().enumerate().filter(|&(_, probability)| probability > 0)
            {
                // The last child takes over its parent's row, and the other has a copy.
                if bit == 1 || one == 0 {
                    self.particles.swap(count, at);
                }
                let (row, steps) = (self.particles[count].row, self.steps.len());
                if row != parent.row {
                    let (from, to) = (parent.row as usize, row as usize);
                    self.shares.copy_within(from * steps..(from + 1) * steps, to * steps);
                    self.sides.copy_within(from * width..(from + 1) * width, to * width);
                }
                let (mut weight, mut own) = (scale(parent.weight, probability, 32), parent.guide);
                if let Some((nodes, _, ranks)) = fork {
                    let (shares, [from, to]) =
                        (&mut self.shares[row as usize * steps..][..steps], [ranks[bit], ranks[bit + 1]]);
                    self.sides[side_of(row)] = Side { node: nodes[bit], ranks: [from, to] };
                    for (step, share) in self.steps.iter().zip(&mut *shares) {
                        if step.kind as usize == number && *share % ONE != 0 {
                            let spans = &self.spans[step.spans[0] as usize..step.spans[1] as usize];
                            *share = ratio(covered_below(spans, to) - covered_below(spans, from), to - from);
                        }
                    }
                    own = guide(self.steps, shares, 0);
                    weight = u64::try_from(u128::from(weight) * u128::from(own.share) / u128::from(parent.guide.share))
                        .unwrap_or(u64::MAX);
                }
                self.particles[count] = Particle {
                    key: parent.key | (place * bit as u128),
                    seen,
                    weight,
                    guide: own,
                    split: splits[bit],
                    row,
                };
                match own.open {
                    0 => self.banked = self.banked.saturating_add(weight),
                    _ => count += usize::from(weight > 0),
                }
            }
        }
        count
    }

    /// Resamples the first `count` particles into the live ones. Gives the columns in which they may branch from
    /// `position` on.
    #[inline(always)]
    fn thin(&mut self, thinning: &mut Thinning, count: usize, position: usize) -> u32 {
        let (end, budget, mut weight) = (self.particles.len(), self.particles.len() / 2, 0u64);
        for at in 0..count {
            let own = self.particles[at].weight;
            if self.wanted(&self.particles[at], position) == 0 {
                (self.banked, self.particles[at].weight) = (self.banked.saturating_add(own), 0);
            } else {
                weight = weight.saturating_add(own);
            }
        }
        let (mut picker, mut live, mut branching) = (thinning.picker(count, weight, &mut self.banked, budget), 0, 0);
        for at in (0..count).rev() {
            if let Some(weight) =
                picker.pick(at, self.particles[at].weight).filter(|&weight| weight > 0 && live < budget)
            {
                self.particles[at].weight = weight;
                branching |= self.wanted(&self.particles[at], position);
                live += 1;
                self.particles.swap(at, end - live);
            }
        }
        self.live = live;
        branching
    }
}
