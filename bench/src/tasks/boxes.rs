//! Ranges, counts and estimates on one group of a workload.

use anyhow::{Result, ensure};
use cardindex::{Estimate, Index, Method, Plan, Query};

use super::reads;
use super::systems::{Recorder, Systems, deliver};
use crate::data::{Group, prepare};
use crate::options::{System, Task};
use crate::race::{Entry, Truth};

pub(super) fn run(systems: &Systems<'_>, group: &Group, recorder: &mut Recorder<'_>) -> Result<()> {
    let (Group { name, clauses, counts }, Systems { index, grid, peers, .. }) = (group, systems);
    let queries = &prepare(clauses, index.model())?;
    let boxes = &clauses.iter().map(|clause| grid.corners(clause)).collect::<Result<Vec<_>>>()?;
    let (samples, searchers): (Vec<_>, Vec<_>) = peers.iter().partition(|peer| peer.system == System::Sample100k);

    let mut entries =
        vec![Entry::each(System::Cardindex, move |query, ids| deliver(&mut index.ids(&queries[query])?, ids))];
    for &peer in &searchers {
        entries.push(Entry::each(peer.system, |query, ids| Ok(peer.range(&boxes[query], ids))).variant(&peer.variant));
    }
    recorder.race(Task::Range, name, entries, Truth::Ids(counts))?;

    let mut entries = Vec::new();
    for (system, plan) in [(System::Cardindex, Plan::Auto), (System::CardindexDirectory, Plan::Directory)] {
        let mut queries = queries.clone();
        for query in &mut queries {
            query.set_plan(plan);
        }
        entries.push(Entry::each(system, move |query, _| Ok(index.count(&queries[query])?)));
    }
    for &peer in &searchers {
        entries.push(Entry::each(peer.system, |query, _| Ok(peer.count(&boxes[query]))).variant(&peer.variant));
    }
    recorder.race(Task::Count, name, entries, Truth::Numbers(counts))?;

    let mut entries = vec![
        estimator(System::Cardindex, index, Method::Auto, queries, counts),
        estimator(System::CardindexModel, index, Method::Model, queries, counts),
    ];
    let rows = index.model().rows();
    for peer in samples {
        let scaled = move |query: usize, _: &mut [u64]| Ok(peer.count(&boxes[query]) * rows / peer.rows as u64);
        entries.push(Entry::each(peer.system, scaled).variant(&peer.variant));
    }
    recorder.race(Task::Estimate, name, entries, Truth::Repeatable(queries.len()))?;

    reads::run(systems, &format!("estimate, {name}"), queries.len(), recorder, |index| {
        queries.iter().try_for_each(|query| Ok(index.estimate(query).map(drop)?))
    })
}

/// An entry that estimates by `method`, and fails where its bounds leave out the true count.
pub fn estimator<'a>(
    system: System,
    index: &'a Index,
    method: Method,
    queries: &'a [Query],
    counts: &'a [u64],
) -> Entry<'a> {
    let options = method.into();
    Entry::each(system, move |query, _| {
        let estimate @ Estimate { lower, upper, .. } = index.estimate_with(&queries[query], &options)?;
        let truth = counts[query];
        ensure!((lower..=upper).contains(&truth), "{system} gives {lower} to {upper} where the truth is {truth}");
        Ok(estimate.rounded())
    })
}
