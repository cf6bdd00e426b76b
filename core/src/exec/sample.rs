//! The `auto` estimate: a count that follows only a sample of the query's boundary.
//!
//! Level by level, what is inside the query is added, and at most `budget` of the children on its boundary are kept,
//! picked in proportion to their rows; fewer where they are a small part of the answer. The pages that are left are
//! scanned. Where nothing was dropped it is exact.
//!
//! A query that contains no whole child may have few rows, and a sample could miss them all. So the picks then lean
//! towards the children that it covers most of, and where they still hold few matches, the model steadies the guess.

use super::scan::{Goal, Pick, Prefetcher, Scan, ScanScratch, Walk};
use crate::estimate::{ROW_FRACTION, SystematicSampler};
use crate::format::FANOUT;
use crate::kernels::{Kernels, dispatch_wide, ones};
use crate::model::probability::{ratio, scale};
use crate::scratch::{self, Arena};
use crate::storage::IndexFile;
use crate::{Error, Estimate, Method, Query};

/// A sample with fewer matching rows than this says too little on its own.
const FEW_MATCHES: u64 = 16;
/// The model counts for as much as this many matching rows in the sample.
const MODEL_MATCHES: u64 = 1;
/// Half a row is added to the model's estimate. Near 0 that is too sure of itself, and would let a match stand for no others.
const MODEL_MARGIN: u64 = 1 << (ROW_FRACTION - 1);

/// The least likely child is picked 2 to this power times less often than its rows deserve.
const MAX_PENALTY: u32 = 12;

/// How the children on one level's boundary are thinned.
struct Thinning {
    sampler: SystematicSampler,
    /// Whether children that the query covers more of are likelier picks.
    leans: bool,
}

/// What the sample has shown so far.
#[derive(Default)]
struct Tally {
    /// The estimate, with [`ROW_FRACTION`] bits after the point.
    guess: u64,
    /// The rows that match at least, by the columns' counts.
    least: u64,
    /// The rows that are known to match, and those on the boundary that were dropped unread.
    found: u64,
    dropped: u64,
    pages: u64,
    /// The matches that the scanned pages' boxes promise, on some scale, and the same for what they stand for.
    scanned: u64,
    stood_for: u64,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, rows: u64, weight: u64) {
        self.guess = self.guess.saturating_add(rows.saturating_mul(weight));
        self.found = self.found.saturating_add(rows);
    }

    /// The guess, where the matches are a Poisson sample and the model's estimate is the mean of a gamma prior. If the
    /// model expected `e` matches in the sample and there were `k`, the unread rows get (k + α) / (e + α) of its guess.
    fn with_prior(&self, model: u64) -> u64 {
        let (found, prior) = (self.found << ROW_FRACTION, MODEL_MATCHES << ROW_FRACTION);
        let expected = scale(model, ratio(self.scanned, self.stood_for), 32);
        found + scale(model - expected, ((found + prior) << 32) / (expected + prior), 32)
    }
}

/// A scan, and the picks of two levels of the directory.
fn layout<'s>(
    arena: &mut Arena<'s>,
    file: &IndexFile<'_>,
    query: &Query<'_>,
    budget: u32,
) -> (ScanScratch<'s>, [&'s mut [Pick]; 2]) {
    // No level has more nodes than there are pages.
    let picks = budget.min(file.levels.pages) as usize;
    (ScanScratch::for_query(arena, file, query), [arena.take(picks), arena.take(picks)])
}

/// The scratch for the sample, or for the model's estimate that may follow it.
pub(super) fn words(file: &IndexFile<'_>, query: &Query<'_>, budget: u32) -> usize {
    let of_model = file.model.estimate_words(query, &Method::Model.into());
    scratch::measure(|arena| layout(arena, file, query, budget)).max(of_model)
}

pub(super) fn estimate(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    budget: u32,
    scratch: &mut [u64],
) -> Result<Estimate, Error> {
    file.model.check_query(query)?;
    let bounds = file.live_bounds(query);
    if bounds.is_exact() {
        return Ok(bounds);
    }
    let tally = sample(file, query, budget, bounds.lower, scratch)?;
    let guess = if tally.dropped > 0 && tally.pages > 0 && tally.found < FEW_MATCHES {
        tally.with_prior(file.live_estimate(query, &Method::Model.into(), scratch)?.scaled + MODEL_MARGIN)
    } else {
        tally.guess
    };
    let (lower, upper) = (tally.found.max(bounds.lower), tally.found.saturating_add(tally.dropped).min(bounds.upper));
    Ok(Estimate::new(guess, lower, upper).with_pages(tally.pages))
}

/// Takes the sample of a query that at least `least` rows match.
fn sample(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    budget: u32,
    least: u64,
    scratch: &mut [u64],
) -> Result<Tally, Error> {
    let (scratch, [nodes, children]) = scratch::carve(scratch, |arena| layout(arena, file, query, budget))?;
    let mut sampler = Sampler { scan: Scan::new(file, query, scratch)? };
    dispatch_wide!(|kernels| sampler.descend(kernels, nodes, children, least))
}

/// Goes down the directory a level at a time.
struct Sampler<'s> {
    scan: Scan<'s>,
}

impl Sampler<'_> {
    #[inline(always)]
    fn descend<'p>(
        &mut self,
        kernels: impl Kernels,
        mut nodes: &'p mut [Pick],
        mut children: &'p mut [Pick],
        least: u64,
    ) -> Result<Tally, Error> {
        let mut tally = Tally { least, ..Tally::default() };
        let Some(root) = nodes.first_mut().filter(|_| !self.scan.filter.matches_nothing) else { return Ok(tally) };
        *root = Pick { weight: 1 << ROW_FRACTION, number: 0, boundary: 0 };
        let mut count = 1;
        for level in (0..self.scan.file.levels.count()).rev() {
            let mut thinning = self.weigh(kernels, level, &mut nodes[..count], children.len(), &mut tally)?;
            let (mut picked, mut scanned) = (0, 0);
            for (at, parent) in nodes[..count].iter().enumerate() {
                picked += self.pick(kernels, level, parent, &mut thinning, &mut children[picked..], &mut tally)?;
                // A source that lends one node has this one now, and would have to read it again later.
                if level == 0 && (at + 1 == count || self.scan.file.blocks.source.nodes_at_once() == 1) {
                    self.scan_pages(&children[scanned..picked], &mut tally)?;
                    scanned = picked;
                }
            }
            (nodes, children, count) = (children, nodes, picked);
        }
        Ok(tally)
    }

    /// Adds the children inside the query, and decides how to thin those on its boundary to `budget`.
    #[inline(always)]
    fn weigh(
        &mut self,
        kernels: impl Kernels,
        level: usize,
        nodes: &mut [Pick],
        budget: usize,
        tally: &mut Tally,
    ) -> Result<Thinning, Error> {
        let (mut count, mut mass) = (0, 0u64);
        for pick in &mut *nodes {
            let node = self.scan.file.node(&mut self.scan.node_buffer, level, pick.number)?;
            let children = self.scan.filter.classify(kernels, &node, node.present);
            tally.add(self.scan.file.live_rows(kernels, &node, children.inside), pick.weight);
            pick.boundary = children.boundary();
            count += u64::from(children.boundary().count_ones());
            mass = mass.saturating_add(scale(node.rows_of(kernels, children.boundary()), pick.weight, 0));
        }
        let budget = budget as u64;
        let enough = Self::enough_picks(budget, mass, tally.guess.max(tally.least << ROW_FRACTION));
        let is_worth_all =
            tally.dropped == 0 && (count <= 4 * enough || u64::from(self.scan.file.levels.pages) <= budget);
        let leans = count > budget && tally.found == 0 && enough == budget;
        let step = match leans {
            true => self.leaning_step(kernels, level, nodes, budget)?,
            false if count <= enough || count <= budget && is_worth_all => 0,
            false => mass.div_ceil(enough),
        };
        Ok(Thinning { sampler: SystematicSampler::new(step), leans })
    }

    /// The picks that a boundary of `mass` needs, where about `known` rows match apart from it. The error that it adds
    /// goes with its share over the root of their number, so fewer give the precision that the budget gives at best.
    #[inline(always)]
    fn enough_picks(budget: u64, mass: u64, known: u64) -> u64 {
        let share = ratio(mass, known);
        scale(scale(2 * budget, share, 16), share, 48).max(budget / 16).clamp(1, budget)
    }

    /// A child's chance is halved this many times. The square root of its covered share would give the least variance
    /// if rows were spread evenly in its box. They are not, and the cube root forgives that.
    #[inline(always)]
    fn penalty(halvings: u32) -> u32 {
        (halvings / 3).min(MAX_PENALTY)
    }

    /// The step that uses up the budget, given that a child is picked once however far its chance is above 1.
    #[inline(always)]
    fn leaning_step(
        &mut self,
        kernels: impl Kernels,
        level: usize,
        nodes: &[Pick],
        mut budget: u64,
    ) -> Result<u64, Error> {
        let mut classes = [(0u64, 0u64); MAX_PENALTY as usize + 1];
        for parent in nodes.iter().filter(|parent| parent.boundary != 0) {
            let node = self.scan.file.node(&mut self.scan.node_buffer, level, parent.number)?;
            let (halvings, rows) = (self.scan.filter.halvings(kernels, &node), node.rows());
            for child in ones(parent.boundary.into()) {
                let penalty = Self::penalty(halvings[child % FANOUT]);
                let (count, mass) = &mut classes[penalty as usize];
                (*count, *mass) =
                    (*count + 1, mass.saturating_add(rows(child).saturating_mul(parent.weight) >> penalty));
            }
        }
        let mut rest = classes.iter().fold(0, |sum: u64, &(_, mass)| sum.saturating_add(mass));
        for (count, mass) in classes {
            if count >= budget || mass < (rest / budget).saturating_mul(count) {
                break;
            }
            (budget, rest) = (budget - count, rest.saturating_sub(mass));
        }
        Ok(rest.div_ceil(budget))
    }

    /// Writes the children of `parent` that are picked to the front of `picks`, and gives their number.
    #[inline(always)]
    fn pick(
        &mut self,
        kernels: impl Kernels,
        level: usize,
        parent: &Pick,
        thinning: &mut Thinning,
        picks: &mut [Pick],
        tally: &mut Tally,
    ) -> Result<usize, Error> {
        if parent.boundary == 0 {
            return Ok(0);
        }
        let node = self.scan.file.node(&mut self.scan.node_buffer, level, parent.number)?;
        let halvings = if thinning.leans { self.scan.filter.halvings(kernels, &node) } else { [0; FANOUT] };
        let (rows, boundary, mut sampler) = (node.rows(), parent.boundary & node.present, thinning.sampler);
        let mass = |child: usize| rows(child).saturating_mul(parent.weight) >> Self::penalty(halvings[child % FANOUT]);
        let mut picked = boundary;
        if sampler.step > 0 {
            picked =
                ones(boundary.into()).fold(0, |picked, child| picked | u16::from(sampler.meets(mass(child))) << child);
        }
        let (mut count, mut dropped) = (0, boundary);
        for (child, pick) in ones(picked.into()).zip(picks) {
            let (rows, penalty) = (rows(child).max(1), Self::penalty(halvings[child % FANOUT]));
            let weight = if mass(child) >= sampler.step {
                parent.weight
            } else {
                sampler.step.saturating_mul(1 << penalty) / rows
            };
            *pick = Pick { weight, number: node.child(child), boundary: 0 };
            (count, dropped) = (count + 1, dropped ^ 1 << child);
            match level.checked_sub(1) {
                Some(below) => self.scan.filter.prefetch_node(kernels, self.scan.file, below, node.child(child)),
                None => {
                    let promise = rows << (2 * (MAX_PENALTY - penalty));
                    tally.scanned = tally.scanned.saturating_add(promise);
                    tally.stood_for = tally.stood_for.saturating_add(scale(promise, weight, ROW_FRACTION));
                }
            }
        }
        (thinning.sampler, tally.dropped) = (sampler, tally.dropped.saturating_add(node.rows_of(kernels, dropped)));
        Ok(count)
    }

    #[inline]
    fn scan_pages(&mut self, pages: &[Pick], tally: &mut Tally) -> Result<(), Error> {
        let (mut walk, mut picks) = (Prefetcher::new(Walk::Picks(pages)), pages.iter());
        while self.scan.next_batch(&mut walk, Goal::Masks)? {
            for (page, rows) in self.scan.found() {
                tally.add(
                    rows.count_ones().into(),
                    picks.find(|pick| pick.number == page).map_or(0, |pick| pick.weight),
                );
            }
        }
        tally.pages += pages.len() as u64;
        Ok(())
    }
}
