//! Makes a model: counts the columns, divides the byte budget, trains, and writes the blob.

mod blob;
mod choose;
mod given;
mod job;
mod learn;
mod network;
mod plan;
pub(crate) mod row_sample;
mod sample_search;
mod splits;
mod trial;
mod workload;

use cardindex_core::Model;

use self::blob::Parts;
use self::given::Given;
use self::learn::{Keys, learn, loss};
use self::plan::{FINE, Planner};
use self::row_sample::Pool;
use self::sample_search::SampleSearch;
use self::trial::Trial;
use crate::codes::{self, Codes, Encoder};
use crate::layout::{self, KeyChoices};
use crate::sample::Sample;
use crate::table::Table;
use crate::work::{Stage, Work};
use crate::{Error, Options, Preset};

const SAMPLE_ROWS: u64 = 1 << 20;
/// Each column adds ways to hide the others, so the examples grow with the columns, and not with the rows.
const EXAMPLES_A_COLUMN: u64 = 300_000;
const MOST_EXAMPLES: u64 = 6_000_000;
/// A small table is learned in this many passes. A tiny one gets more, since Adam needs some hundreds of steps.
const EPOCHS: u64 = 40;
const TINY_EPOCHS: u64 = 200;
const TINY_EXAMPLES: u64 = 200_000;

/// A model, and what an index needs to know beyond it.
pub(crate) struct Fit {
    pub blob: Vec<u8>,
    pub codes: Codes,
    /// The sample's keys, each with its row's place in the table.
    pub sample: Vec<(u128, u64)>,
}

/// Fits a model to a table.
pub(crate) fn fit(table: &Table, options: &Options, key: &KeyChoices, work: &mut Work) -> Result<Fit, Error> {
    let (sample, is_untrained) = (draw(table, options, work)?, is_untrained(options));
    let histograms = codes::count(table, &sample, &[], work)?;

    work.stage = Stage::Choosing;
    let mut planner = Planner { table, histograms: &histograms, options, layout: key.layout };
    if !key.workload.is_empty() {
        let codes = &planner.marginals(FINE)?.codes;
        planner.layout = layout::search(&key.workload, codes, &sample, table.rows, work)?;
    }
    let enough = MOST_EXAMPLES.min(EXAMPLES_A_COLUMN * table.fields.len() as u64);
    let examples =
        options.examples.unwrap_or(enough.min((table.rows * EPOCHS).max(TINY_EXAMPLES.min(table.rows * TINY_EPOCHS))));
    let (plan, trial) = match planner.settled(sample.0.len()) {
        Some(plan) => (plan?, None),
        None => {
            let trial = Trial::new(table, &sample, &histograms, examples, options.seed, work);
            (choose::choose(&planner, &trial, &sample, examples, work)?, Some(trial))
        }
    };

    work.stage = Stage::Training;
    let all_keys = Encoder::new(&plan.codes).keys(&sample.0);
    let mut keys = Keys::new(&all_keys, !is_untrained);
    if is_untrained && all_keys.len() < 1024 && table.rows >= 1024 {
        // The loss is only for information, and would take a small part longer than its codes.
        keys.held_out = all_keys.iter().copied().step_by(16).collect();
    }
    let (mut parts, _) = learn(&planner, &plan, &keys, examples, &*options.trainer, work)?;
    let independent = Parts::marginals(table.rows, &plan.codes);
    parts.record.independent_loss = loss(&independent, &keys.held_out);
    parts.record.loss = if is_untrained { parts.record.independent_loss } else { loss(&parts, &keys.held_out) };
    if let Some(mut shape) = plan.row_sample.clone() {
        let pool = &Pool::new(&plan.codes, &sample.0);
        if let Some(trial) = &trial {
            let search = SampleSearch { trial, codes: &plan.codes, pool, rows: table.rows };
            shape = choose::finish_sample(&search, &shape, &parts.blob(), work)?;
        }
        parts.row_sample = Some(pool.draw(&shape));
    }
    let blob = parts.blob();
    debug_assert!(blob.len() as u64 <= options.model_bytes);
    Ok(Fit { blob, codes: plan.codes, sample: all_keys.into_iter().zip(sample.0.ids).collect() })
}

/// Makes a model true of a table that it may not have been fitted to, without training.
pub(crate) fn adapt(model: &Model<'_>, table: &Table, options: &Options, work: &mut Work) -> Result<Fit, Error> {
    let given = Given::read(model, &table.fields, options)?;
    let sample = draw(table, options, work)?;
    let histograms = codes::count(table, &sample, &given.codes.columns().collect::<Vec<_>>(), work)?;
    let is_true = given.codes.describe(&table.fields, &histograms);
    let codes = if is_true { given.codes.clone() } else { given.refit_codes(&table.fields, histograms)? };
    let keys = Encoder::new(&codes).keys(&sample.0);
    let blob = match (is_true, model.info().sample_rows) {
        (true, 0) => model.as_bytes().to_vec(),
        // Rows can differ though every count is the same, so no row sample is taken over.
        (true, _) => given.with_sample(given.parts(&codes), &sample),
        (false, _) => given.with_sample(given.refit(table.rows, &codes, &Keys::new(&keys, true)), &sample),
    };
    Ok(Fit { blob, codes, sample: keys.into_iter().zip(sample.0.ids).collect() })
}

fn is_untrained(options: &Options) -> bool {
    options.preset == Preset::Untrained && options.network.is_none()
}

fn draw(table: &Table, options: &Options, work: &mut Work) -> Result<Sample, Error> {
    work.stage = Stage::Counting;
    // Without training, the sample only places leaves and cuts the sort into parts.
    let most = if is_untrained(options) { (table.rows / 64).clamp(SAMPLE_ROWS / 8, SAMPLE_ROWS) } else { SAMPLE_ROWS };
    Sample::draw(table, most.min(options.sample_rows), options.seed, work)
}
