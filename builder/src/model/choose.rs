//! Chooses a plan by training a few of them briefly and trying them on made-up queries.

use super::learn::{Keys, learn};
use super::plan::{COARSE, FINE, Plan, Planner};
use super::trial::Trial;
use crate::codes::Encoder;
use crate::sample::Sample;
use crate::work::Work;
use crate::{CpuTrainer, Error};

/// A plan is tried on this part of the examples.
const TRIAL_PART: u64 = 20;
/// What full training and apportioned units leave of a network's trial error. A split table is already at its best.
const PROMISE: f64 = 0.6;
/// Coarser marginals give up exact counts that the trial does not see, so they must win by this factor.
const COARSE_MARGIN: f64 = 0.97;
/// A table and a network together are tried where the errors of each alone are within this factor.
const CLOSE: f64 = 1.5;
/// Together they take two or three times as long for an estimate, so they must win by this factor.
const MIXED_MARGIN: f64 = 0.8;

struct Candidate {
    /// With its network's units apportioned.
    plan: Plan,
    split_share: usize,
    error: f64,
}

pub(super) fn choose(planner: &Planner<'_>, sample: &Sample, examples: u64, work: &mut Work) -> Result<Plan, Error> {
    let (fine, coarse) = (planner.marginals(FINE)?, planner.marginals(COARSE)?);
    let trial = Trial::new(planner.table, sample, planner.histograms, planner.options.seed, work);
    let keys = |plan: &Plan| Keys::new(&Encoder::new(&plan.codes).keys(&sample.0), true);
    let mut tried = 0;
    let mut attempt = |marginals: &Plan, keys: &Keys, split_share: usize| {
        let plan = planner.divide(marginals, split_share);
        // Trials are short, and always on the CPU, so that every device is given the same job in the end.
        let (parts, trained) = learn(planner, &plan, keys, examples / TRIAL_PART, &CpuTrainer, work)?;
        let (mut error, mut network) = (trial.error(&parts.blob(), work), plan.network.clone());
        if let Some((job, weights)) = trained {
            let losses = work.map([job.initial_weights(), weights], |weights| CpuTrainer::losses(&job, &weights));
            let gains: Vec<f64> = losses[0].iter().zip(&losses[1]).map(|(before, after)| before - after).collect();
            network = network.apportioned(&gains, plan.network_bytes);
            error *= if split_share == 0 { PROMISE } else { PROMISE.sqrt() / MIXED_MARGIN };
        }
        tried += 1;
        work.report(tried, 4)?;
        Ok::<_, Error>(Candidate { plan: Plan { network, ..plan }, split_share, error })
    };
    let better = |a: Candidate, b: Candidate| if b.error < a.error { b } else { a };

    let fine_keys = keys(&fine);
    let (network, table) = (attempt(&fine, &fine_keys, 0)?, attempt(&fine, &fine_keys, 100)?);
    let is_close = network.error < CLOSE * table.error && table.error < CLOSE * network.error;
    let mut best = better(table, network);
    if is_close {
        best = better(best, attempt(&fine, &fine_keys, 50)?);
    }
    drop(fine_keys);
    if coarse.codes != fine.codes {
        let other = attempt(&coarse, &keys(&coarse), best.split_share)?;
        best = better(best, Candidate { error: other.error / COARSE_MARGIN, ..other });
    }
    Ok(best.plan)
}
