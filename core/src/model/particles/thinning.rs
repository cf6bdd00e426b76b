//! Keeps the particles within their budget, and spends more of them on a query that is hard.
//!
//! The guide cannot see that columns depend on each other, so thinning may drop the few particles that would have lived.
//! That shows afterwards, as an estimate that is worth few of the particles that were dropped. It is then made again, in
//! several *passes* that divide the particles among them. So it takes more time, and no more scratch.

use crate::Estimate;
use crate::estimate::{ROW_FRACTION, SystematicSampler};
use crate::model::blob::Blob;

/// The weight of the whole table.
pub(super) const WHOLE: u64 = 1 << 62;
/// Even within the budget, particles are thinned that weigh less than the estimate over this many times the budget.
const NEGLIGIBLE: u64 = 4;
/// An estimate stands if it weighs as much as this many particles did when they were thinned most.
const ENOUGH_SURVIVORS: u64 = 8;
/// An estimate of fewer rows is judged as one of this many, since an answer of 0 would never stand.
const FEW_ROWS: u64 = 8;
/// Each further attempt has this many times the passes, up to the most.
const GROWTH: u32 = 4;
const MOST_PASSES: u32 = 16;

/// What the particles make of a query.
pub(in crate::model) struct Guess {
    pub estimate: Estimate,
    /// Whether it took no particle, since one column's marginal has the answer.
    pub is_marginal: bool,
}

/// The thinning of one pass.
pub(super) struct Thinning {
    /// The first few times that the particles exceed the budget, they are not thinned but halved. The pass's number has a
    /// bit for each, which says which half it leaves. These are the bits that are left, below a leading 1.
    halves: u32,
    /// The greatest weight that the budget has made a particle stand for.
    coarsest: u64,
}

/// Picks among the particles at one position.
pub(super) struct Picker {
    sampler: SystematicSampler,
    /// The parity of the numbers that are left to another pass, or neither.
    skipped: usize,
}

/// The rows that `pass` finds, with [`ROW_FRACTION`] bits after the point. It gives the weight of its particles.
#[inline(always)]
pub(super) fn in_passes(blob: &Blob<'_>, mut pass: impl FnMut(&mut Thinning) -> u64) -> u64 {
    let mut passes = 1;
    loop {
        let (mut weight, mut coarsest) = (0u64, 0);
        for halves in passes..2 * passes {
            let mut thinning = Thinning { halves, coarsest };
            let own = pass(&mut thinning);
            // Passes that did not use all their bits went the same way, and only the first counts.
            weight = weight.saturating_add(if thinning.halves.is_power_of_two() { own } else { 0 });
            coarsest = thinning.coarsest;
        }
        let [rows, coarsest] = [weight, coarsest].map(|weight| blob.scaled_rows(weight.saturating_mul(4)));
        let is_sure = rows.max(FEW_ROWS << ROW_FRACTION) / ENOUGH_SURVIVORS >= coarsest;
        // A row sample finds what the particles missed, and in less time.
        if is_sure || passes == MOST_PASSES || blob.sample.rows() > 0 {
            return rows;
        }
        passes *= GROWTH;
    }
}

impl Thinning {
    /// Thins `count` particles of some `weight` in all to at most `budget`, where `banked` has been found already.
    #[inline(always)]
    pub fn picker(&mut self, count: usize, weight: u64, banked: &mut u64, budget: usize) -> Picker {
        let mut step = banked.saturating_add(weight) / (NEGLIGIBLE * budget as u64);
        let mut skipped = usize::MAX;
        if count > budget && self.halves > 1 {
            (step, skipped, self.halves) = (0, self.halves as usize % 2, self.halves / 2);
            // Both halves have come this far alike, and what they have found counts once.
            *banked = if skipped == 0 { *banked } else { 0 };
        } else if count > budget {
            step = step.max(weight.div_ceil(budget as u64));
            self.coarsest = self.coarsest.max(step);
        }
        Picker { sampler: SystematicSampler::new(step), skipped }
    }
}

impl Picker {
    /// The weight that a particle stands for, if it is picked.
    #[inline(always)]
    pub fn pick(&mut self, number: usize, weight: u64) -> Option<u64> {
        self.sampler.pick(weight).filter(|_| number % 2 != self.skipped)
    }
}
