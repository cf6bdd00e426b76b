//! Ranges, counts and estimates on one group of a workload.

use anyhow::{Result, ensure};
use cardindex::{Estimate, Index, Method, Plan, Query};

use super::reads;
use super::systems::{Recorder, Systems, deliver};
use crate::data::{Group, prepare};
use crate::grid::Corners;
use crate::options::{System, Task};
use crate::peer::{Peer, UNABLE};
use crate::race::{Entry, Truth};

pub(super) fn run(systems: &Systems<'_>, group: &Group, recorder: &mut Recorder<'_>) -> Result<()> {
    let (Group { name, clauses, counts }, Systems { index, grid, peers, .. }) = (group, systems);
    let queries = &prepare(clauses, index.model())?;
    let boxes = &clauses.iter().map(|clause| grid.corners(clause)).collect::<Result<Vec<_>>>()?;
    let (samples, searchers): (Vec<_>, Vec<_>) = peers.iter().partition(|peer| peer.system == System::Sample100k);

    let converted = systems.plane.iter().flat_map(|plane| boxes.iter().map(|corners| plane.convert(grid, corners)));
    let (plane_boxes, plane_clauses): &(Vec<_>, Vec<_>) = &converted.collect::<Result<_>>()?;

    let mut indexes = vec![(System::Cardindex, index, queries.clone())];
    for (system, index, clauses) in
        [(System::ZOrder, &systems.z_order, clauses), (System::CardindexDoubles, &systems.doubles, plane_clauses)]
    {
        if let Some(index) = index {
            indexes.push((system, index, prepare(clauses, index.model())?));
        }
    }
    let mut walking = queries.clone();
    for query in &mut walking {
        query.set_plan(Plan::Directory);
    }

    let mut ranges = Vec::new();
    let mut counters = vec![Entry::each(System::CardindexDirectory, |query, _| Ok(index.count(&walking[query])?))];
    for &(system, index, ref queries) in &indexes {
        ranges.push(Entry::each(system, move |query, ids| deliver(&mut index.ids(&queries[query])?, ids)));
        counters.push(Entry::each(system, move |query, _| Ok(index.count(&queries[query])?)));
    }
    let plane_peers = systems.plane_peers.iter().filter(|peer| peer.count(&plane_boxes[0]) != UNABLE);
    let on_integers = searchers.into_iter().map(|peer| enter(peer, boxes));
    for [range, counter] in on_integers.chain(plane_peers.map(|peer| enter(peer, plane_boxes))) {
        ranges.push(range);
        counters.push(counter);
    }
    recorder.race(Task::Range, name, ranges, Truth::Ids(counts))?;
    recorder.race(Task::Count, name, counters, Truth::Numbers(counts))?;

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

/// A peer's entries for ranges and for counts.
fn enter<'a, C>(peer: &'a Peer<C>, boxes: &'a [Corners<C>]) -> [Entry<'a>; 2] {
    let range = Entry::each(peer.system, |query, ids| Ok(peer.range(&boxes[query], ids)));
    [range, Entry::each(peer.system, |query, _| Ok(peer.count(&boxes[query])))]
        .map(|entry| entry.variant(&peer.variant))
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
