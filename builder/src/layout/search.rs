//! Searches the columns' weights, one at a time, for the layout under which a workload reads least.

use std::collections::HashSet;

use super::judge::Judge;
use super::pages::Reads;
use super::workload::Workload;
use crate::Error;
use crate::codes::{Codes, KeyLayout};
use crate::sample::Sample;
use crate::work::Work;

/// A smaller table has too few pages to tell layouts apart.
const FEWEST_ROWS: u64 = 1 << 14;
/// What each round multiplies a weight by, in tenths.
const ROUNDS: [&[u32]; 4] = [&[1, 3, 5, 20, 40], &[5, 7, 14, 20], &[5, 7, 14, 20], &[7, 8, 12, 14]];
/// What one step must take off the loss, and what the whole search must gain.
const LEAST_STEP: f64 = 0.005;
const LEAST_GAIN: f64 = 1.1;
/// A query takes as long as so many pages before it reads any, and a node as long as so many.
const FIXED_COST: f64 = 8.0;
const NODE_COST: f64 = 0.5;
/// The total cost has this share in the loss, beside the typical cost, so that a rare shape is not given up.
const TOTAL_SHARE: f64 = 0.25;

/// What a user has asked of the key.
#[derive(Default)]
pub(crate) struct KeyChoices {
    pub layout: KeyLayout,
    /// Unless it is empty, the layout's weights are searched for it.
    pub workload: Workload,
}

/// The layout for a workload on a table of so many `rows`. It includes the columns that the layout of the `codes` does.
pub(crate) fn search(
    workload: &Workload,
    codes: &Codes,
    sample: &Sample,
    rows: u64,
    work: &mut Work,
) -> Result<KeyLayout, Error> {
    let (mut even, tested) = (codes.layout.untried(), workload.columns());
    let columns: Vec<_> = (0..codes.records().len()).filter(|&column| even.weights[column] > 0).collect();
    columns.iter().for_each(|&column| even.weights[column] = KeyLayout::EVEN);
    let (named, others): (Vec<_>, Vec<_>) = columns.into_iter().partition(|column| tested >> column & 1 == 1);
    // This much is known without any rows.
    let mut named_first = even;
    others.iter().filter(|_| !named.is_empty()).for_each(|&column| named_first.weights[column] = 1);
    if rows < FEWEST_ROWS {
        return Ok(named_first);
    }
    let judge = Judge::new(workload, codes, sample, rows, work);
    let best = descend(&judge, vec![even, named_first], &named, work)?;

    // The gain must be clear on the user's own queries, with and without the copies.
    let ([before, after], own) = ([even, best].map(|layout| judge.reads(&layout)), workload.queries.len());
    let gain = clear_gain(&before, &after).and(clear_gain(&before[..own], &after[..own]));
    Ok(gain.map_or(even.with_gain(1.0), |gain| best.with_gain(gain)))
}

/// The best layout that steps in the weights of some `columns` lead to, from the best of the `starts`.
fn descend(judge: &Judge<'_>, starts: Vec<KeyLayout>, columns: &[usize], work: &mut Work) -> Result<KeyLayout, Error> {
    let best_of = |layouts: Vec<KeyLayout>, work: &Work| {
        work.map(layouts, |layout| (layout, loss(&judge.reads(&layout)))).into_iter().min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let (mut best, mut least) = best_of(starts, work).expect("there is a start");
    let mut seen = HashSet::from([judge.order(&best)]);
    for (round, factors) in ROUNDS.into_iter().enumerate() {
        for (step, &column) in columns.iter().enumerate() {
            let tried = factors.iter().map(|&tenths| scaled(best, column, tenths));
            let tried = tried.filter(|layout| seen.insert(judge.order(layout))).collect();
            if let Some(better) = best_of(tried, work).filter(|&(_, loss)| loss < least - LEAST_STEP) {
                (best, least) = better;
            }
            work.report((round * columns.len() + step + 1) as u64, (ROUNDS.len() * columns.len()) as u64)?;
        }
    }
    Ok(best)
}

fn scaled(mut layout: KeyLayout, column: usize, tenths: u32) -> KeyLayout {
    layout.weights[column] = ((u32::from(layout.weights[column]) * tenths + 5) / 10).clamp(1, u8::MAX.into()) as u8;
    layout
}

/// How many times fewer pages the typical query reads, if that is enough and the total cost has not risen.
fn clear_gain(before: &[Reads], after: &[Reads]) -> Option<f64> {
    let gain = libm::exp(mean_log(before, page_cost) - mean_log(after, page_cost));
    (gain >= LEAST_GAIN && mean(after, cost) <= mean(before, cost)).then_some(gain)
}

fn loss(reads: &[Reads]) -> f64 {
    (1.0 - TOTAL_SHARE) * mean_log(reads, cost) + TOTAL_SHARE * libm::log(mean(reads, cost))
}

fn page_cost(reads: Reads) -> f64 {
    FIXED_COST + f64::from(reads.pages)
}

fn cost(reads: Reads) -> f64 {
    page_cost(reads) + NODE_COST * f64::from(reads.nodes)
}

fn mean(reads: &[Reads], of: impl Fn(Reads) -> f64) -> f64 {
    reads.iter().copied().map(of).sum::<f64>() / reads.len() as f64
}

fn mean_log(reads: &[Reads], of: fn(Reads) -> f64) -> f64 {
    mean(reads, |reads| libm::log(of(reads)))
}
