//! Chooses a plan by training a few of them briefly and trying them on made-up queries.

use super::learn::{Keys, learn};
use super::plan::{COARSE, FINE, Plan, Planner};
use super::row_sample::{Pool, SampleShape};
use super::sample_search::SampleSearch;
use super::trial::{self, Trial};
use super::workload::Kind;
use crate::codes::Encoder;
use crate::sample::Sample;
use crate::work::Work;
use crate::{CpuTrainer, Error};

/// A plan is tried on this part of the examples, and on at most so many. A shorter trial misses what some positions can
/// learn, and makes a row sample look better than it is.
const TRIAL_PART: u64 = 6;
const MOST_TRIAL_EXAMPLES: u64 = 300_000;
/// What full training and apportioned units leave of a network's trial error. A split table is already at its best.
const PROMISE: f64 = 0.6;
/// Coarser marginals give up exact counts that the trial does not see, so they must win by this factor.
const COARSE_MARGIN: f64 = 0.97;
/// A table and a network together are tried where the errors of each alone are within this factor.
const CLOSE: f64 = 1.5;
/// Together they take two or three times as long for an estimate, so they must win by this factor.
const MIXED_MARGIN: f64 = 0.8;

/// The shares that a row sample is tried with, in percent of the bytes that the marginals leave.
/// Its bits are chosen for the first of them.
const SAMPLE_SHARES: [usize; 3] = [60, 30, 80];
/// A split table knows where there are no rows, which no sample can, so beside one a sample takes at most this share.
const SHARE_BESIDE_TABLE: usize = 60;
/// A sample takes time and holds users' rows, so it must win by this factor, on typical queries and on the worst.
const SAMPLE_MARGIN: f64 = 0.95;
/// What full training leaves of the large errors, which are those that a sample mends.
const TAIL_PROMISE: f64 = 0.85;
/// Errors grow as a part's bytes shrink, to about this power, for a network and for a split table.
const SCALING: [f64; 2] = [0.1, 0.4];

struct Candidate {
    plan: Plan,
    split_share: usize,
    /// What the trial saved at each position of its network.
    gains: Vec<f64>,
    /// Its errors on the trial's queries, and the loss on typical ones that it promises after full training.
    errors: Vec<f64>,
    score: f64,
}

impl Candidate {
    /// Its plan, less the room for a row sample, with the network's units apportioned.
    fn plan(self, row_sample: Option<SampleShape>) -> Plan {
        let Self { plan, gains, split_share, .. } = self;
        let rest = plan.split_bytes + plan.network_bytes - row_sample.as_ref().map_or(0, SampleShape::size);
        let network = plan.network.apportioned(&gains, rest - rest * split_share / 100);
        Plan { split_bytes: rest - network.size().max(rest - rest * split_share / 100), network, row_sample, ..plan }
    }
}

pub(super) fn choose(
    planner: &Planner<'_>,
    trial: &Trial<'_>,
    sample: &Sample,
    examples: u64,
    work: &mut Work,
) -> Result<Plan, Error> {
    let best = best_model(planner, trial, sample, examples, work)?;
    let row_sample = match planner.options.row_sample {
        true => best_sample(&best, trial, sample, planner.table.rows, work)?,
        false => None,
    };
    Ok(best.plan(row_sample))
}

fn best_model(
    planner: &Planner<'_>,
    trial: &Trial<'_>,
    sample: &Sample,
    examples: u64,
    work: &mut Work,
) -> Result<Candidate, Error> {
    let (fine, coarse) = (planner.marginals(FINE)?, planner.marginals(COARSE)?);
    let keys = |plan: &Plan| Keys::new(&Encoder::new(&plan.codes).keys(&sample.0), true);
    let (mut tried, examples) = (0, MOST_TRIAL_EXAMPLES.min(examples / TRIAL_PART));
    let mut attempt = |marginals: &Plan, keys: &Keys, split_share: usize| {
        let plan = planner.divide(marginals, split_share);
        // Trials are short, and always on the CPU, so that every device is given the same job in the end.
        let (parts, trained) = learn(planner, &plan, keys, examples, &CpuTrainer, work)?;
        let (mut gains, mut promise) = (Vec::new(), 1.0);
        if let Some((job, weights)) = trained {
            let losses = work.map([job.initial_weights(), weights], |weights| CpuTrainer::losses(&job, &weights));
            gains = losses[0].iter().zip(&losses[1]).map(|(before, after)| before - after).collect();
            promise = if split_share == 0 { PROMISE } else { PROMISE.sqrt() / MIXED_MARGIN };
        }
        let errors = trial.errors(&parts.blob(), work);
        let score = trial::typical_loss(&errors) * promise;
        tried += 1;
        work.report(tried, 4)?;
        Ok::<_, Error>(Candidate { plan, split_share, gains, errors, score })
    };
    let better = |a: Candidate, b: Candidate| if b.score < a.score { b } else { a };

    let fine_keys = keys(&fine);
    let (network, table) = (attempt(&fine, &fine_keys, 0)?, attempt(&fine, &fine_keys, 100)?);
    let is_close = network.score < CLOSE * table.score && table.score < CLOSE * network.score;
    let mut best = better(table, network);
    if is_close {
        best = better(best, attempt(&fine, &fine_keys, 50)?);
    }
    drop(fine_keys);
    if coarse.codes != fine.codes {
        let other = attempt(&coarse, &keys(&coarse), best.split_share)?;
        best = better(best, Candidate { score: other.score / COARSE_MARGIN, ..other });
    }
    Ok(best)
}

/// The row sample that is worth the bytes that it takes from a model, if any is.
fn best_sample(
    model: &Candidate,
    trial: &Trial<'_>,
    sample: &Sample,
    rows: u64,
    work: &mut Work,
) -> Result<Option<SampleShape>, Error> {
    let Plan { codes, network, split_bytes, network_bytes, .. } = &model.plan;
    let search = SampleSearch { trial, codes, pool: &Pool::new(codes, &sample.0), rows };
    let (room, tabled) = (split_bytes + network_bytes, model.split_share as f64 / 100.0);
    let errors_beside = |bytes: usize| {
        let growth = libm::pow(1.0 - bytes as f64 / room as f64, -SCALING[0] * (1.0 - tabled) - SCALING[1] * tabled);
        // Typical queries are mostly a split table's work, where there is one, and that is already at its best.
        let is_final = |query| network.units.is_empty() || tabled > 0.0 && Kind::of(query) == Kind::TYPICAL;
        let promised =
            |(query, error): (usize, &f64)| error * if is_final(query) { 1.0 } else { TAIL_PROMISE } * growth;
        model.errors.iter().enumerate().map(promised).collect::<Vec<_>>()
    };
    // Every position of the network keeps a unit.
    let least = network.apportioned(&model.gains, 0).size() * 100 / (100 - model.split_share).max(1);
    let most = room.saturating_sub(least + 1).min(if tabled > 0.0 { room * SHARE_BESIDE_TABLE / 100 } else { room });
    let sizes = SAMPLE_SHARES.map(|share| (room * share / 100).min(most));
    let Some(first) = search.first(sizes[0]) else { return Ok(None) };
    let shape = search.improve(first, &errors_beside(sizes[0]), sizes[0], work)?;
    let shapes = sizes.into_iter().filter_map(|bytes| search.within(&shape, bytes));
    let picks = work.map(shapes, |shape| (search.pool.pick(&shape), shape));
    let tried = picks
        .into_iter()
        .map(|(picked, shape)| (search.corrected(&errors_beside(shape.size()), &picked, &shape, work), shape));
    let without = errors_beside(0);
    let pays = |errors: &[f64]| {
        [trial::loss, trial::typical_loss].iter().all(|loss| loss(errors) < SAMPLE_MARGIN * loss(&without))
    };
    let paying = tried.filter(|(errors, _)| pays(errors));
    Ok(paying.min_by(|a, b| trial::loss(&a.0).total_cmp(&trial::loss(&b.0))).map(|(_, shape)| shape))
}

/// The row sample of a trained model, in the room of the one that was planned. Its true errors now show what bits it needs.
pub(super) fn finish_sample(
    search: &SampleSearch<'_>,
    planned: &SampleShape,
    blob: &[u8],
    work: &mut Work,
) -> Result<SampleShape, Error> {
    const ROUNDS: usize = 2;
    let errors = search.trial.errors(blob, work);
    (0..ROUNDS).try_fold(planned.clone(), |shape, _| search.improve(shape, &errors, planned.size(), work))
}
