//! Fits the split table and the network to a sample's keys, and measures the result.

use cardindex_core::{Key, Model};

use super::blob::Parts;
use super::plan::{Plan, Planner};
use super::{job, splits};
use crate::train::{Job, Trainer};
use crate::work::Work;
use crate::{Error, Preset};

/// A sample's keys under some codes, with some held out from training.
pub(super) struct Keys {
    pub training: Vec<u128>,
    pub held_out: Vec<u128>,
}

impl Keys {
    /// Holds out one key in 64, and at most 4,096. A tiny table holds out none, and is judged on all its rows.
    pub fn new(keys: &[u128], sorted: bool) -> Self {
        let step = (keys.len() / 4096).max(64);
        let part = |held: bool| {
            let keys_of_part =
                keys.iter().enumerate().filter(|(at, _)| keys.len() < 1024 || (at % step == step / 2) == held);
            keys_of_part.map(|(_, &key)| key).collect()
        };
        let mut training: Vec<u128> = part(false);
        if sorted {
            training.sort_unstable();
        }
        Self { training, held_out: part(true) }
    }
}

/// A network's job, and the weights that came of it.
type Trained = (Job, Vec<f32>);

/// Builds a plan's split table, and trains its network for what the table leaves.
pub(super) fn learn<'p>(
    planner: &Planner<'_>,
    plan: &'p Plan,
    keys: &Keys,
    examples: u64,
    trainer: &dyn Trainer,
    work: &mut Work,
) -> Result<(Parts<'p>, Option<Trained>), Error> {
    let (splits, tabled) = splits::build(&plan.codes, &keys.training, plan.split_bytes);
    let mut parts = Parts { splits, ..Parts::marginals(planner.table.rows, &plan.codes) };
    if planner.options.preset == Preset::Published {
        (parts.record.hiding, parts.record.particles) = (0, 2000);
    }
    if plan.network.units.is_empty() {
        return Ok((parts, None));
    }
    let job = job::new(plan, keys.training.clone(), tabled, parts.record.hiding != 0, examples, planner.options.seed);
    let weights = trainer.train(&job, work)?;
    parts.set_network(&plan.network, &weights)?;
    Ok((parts, Some((job, weights))))
}

/// The mean bits that a model needs for a key, times 65,536.
pub(super) fn loss(parts: &Parts<'_>, keys: &[u128]) -> u32 {
    let blob = parts.blob();
    let model = Model::open(&blob).expect("the builder writes sound models");
    let total: u64 = keys.iter().map(|&key| u64::from(model.cdf(Key(key)).surprise)).sum();
    (total / keys.len().max(1) as u64) as u32
}
