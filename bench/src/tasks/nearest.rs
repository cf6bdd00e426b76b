//! The rows of a plane that are nearest to a point: among all, and under two filters that each keep one row in a hundred.

use std::cell::LazyCell;

use anyhow::{Result, ensure};
use cardindex::{Index, Metric, Neighbour, Query, Range, Value};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::systems::{Recorder, Systems};
use crate::options::{System, Task};
use crate::peer::{Filter, Kind, SLACK, TAGS, UNABLE};
use crate::plane::Plane;
use crate::race::{Entry, Truth};
use crate::results::ALL;

const NEIGHBOURS: usize = 10;
/// The first searches of a group are held against a scan, and all of them against the other systems.
const SCANNED: usize = 8;
/// A search starts from a stored point, moved by up to this part of the plane's extent.
const MOVE: i64 = 1000;
/// The side of a box that is searched is one of so many.
const BANDS: usize = 100;

/// The rows that a search may give.
#[derive(Clone, Copy)]
enum Among {
    All,
    Tag(u32),
    /// Those whose second coordinate is from the one to the other.
    Band(i64, i64),
}

struct Search {
    to: [i64; 2],
    among: Among,
    /// Its place among the group's filters.
    filter: usize,
}

pub(super) fn run(systems: &Systems<'_>, recorder: &mut Recorder<'_>) -> Result<()> {
    let Some(plane) = systems.plane.filter(|_| recorder.options.wants_task(Task::Nearest)) else { return Ok(()) };
    let mut heights = Vec::from_iter(plane.points.iter().map(|&[_, y]| y));
    heights.sort_unstable();
    let band = |band: usize| {
        Among::Band(heights[heights.len() * band / BANDS], heights[(heights.len() * (band + 1)).div_ceil(BANDS) - 1])
    };
    let groups = [
        (ALL, vec![Among::All]),
        ("tag", (0..TAGS).map(Among::Tag).collect()),
        ("band", (0..BANDS).map(band).collect()),
    ];
    groups.iter().try_for_each(|(group, filters)| race(systems, plane, group, filters, recorder))
}

/// Each has a random one of the `filters`.
fn searches(plane: &Plane, count: usize, filters: &[Among]) -> Vec<Search> {
    let reaches = [0, 1].map(|axis| {
        let coordinates = plane.points.iter().map(|point| point[axis]);
        coordinates.clone().max().zip(coordinates.min()).map_or(0, |(greatest, least)| (greatest - least) / MOVE)
    });
    let mut random = Pcg64::seed_from_u64(0);
    let search = |_| {
        let from = plane.points.choose(&mut random).expect("a table has rows");
        let to = [0, 1].map(|axis| from[axis] + random.random_range(-reaches[axis]..=reaches[axis]));
        let filter = random.random_range(0..filters.len());
        Search { to, among: filters[filter], filter }
    };
    (0..count).map(search).collect()
}

fn race(
    systems: &Systems<'_>,
    plane: &Plane,
    group: &str,
    filters: &[Among],
    recorder: &mut Recorder<'_>,
) -> Result<()> {
    let searches = &searches(plane, recorder.options.lookups.get().div_ceil(10), filters);
    let integers = &Vec::from_iter(searches.iter().map(|search| (search.to.map(|own| own as f64), search.filter)));
    let doubles =
        &Vec::from_iter(searches.iter().map(|search| (search.to.map(|own| plane.double(own)), search.filter)));

    let for_peers = &Vec::from_iter(filters.iter().map(|among| among.filter(plane)));
    let mut entries = Vec::new();
    let is_tagged = matches!(filters[0], Among::Tag(_));
    if let Some(index) = if is_tagged { systems.tagged.as_ref() } else { Some(&systems.index) } {
        let queries = filters.iter().map(|among| among.query(index, Value::Int)).collect::<Result<_>>()?;
        entries.push(searcher(System::Cardindex, index, queries, integers));
    }
    if let Some(index) = systems.doubles.as_ref().filter(|_| !is_tagged) {
        let queries = filters.iter().map(|among| among.query(index, |own| Value::Float(plane.double(own))));
        entries.push(searcher(System::CardindexDoubles, index, queries.collect::<Result<_>>()?, doubles));
    }
    let mut room = vec![0; plane.points.len() + SLACK];
    for peer in &systems.plane_peers {
        let search =
            move |at: usize, ids: &mut [u64]| peer.nearest(&doubles[at].0, NEIGHBOURS, &for_peers[doubles[at].1], ids);
        if search(0, &mut room) != UNABLE {
            entries.push(Entry::each(peer.system, move |at, ids| Ok(search(at, ids))).variant(&peer.variant));
        }
    }

    let scanned = LazyCell::new(|| Vec::from_iter(searches.iter().take(SCANNED).map(|search| search.scan(plane))));
    let judge = |at: usize, ids: &[u64]| {
        let distances = searches[at].distances(plane, ids)?;
        ensure!(scanned.get(at).is_none_or(|truth| *truth == distances), "a scan finds other distances");
        Ok(distances)
    };
    recorder.race(Task::Nearest, group, entries, Truth::Distances(searches.len(), &judge))
}

/// CardIndex's entry, for searches that are each a point and the place of its query.
fn searcher<'a>(system: System, index: &'a Index, queries: Vec<Query>, searches: &'a [([f64; 2], usize)]) -> Entry<'a> {
    let mut found: [Neighbour; NEIGHBOURS] = bytemuck::Zeroable::zeroed();
    Entry::each(system, move |at, ids| {
        let ([x, y], query) = searches[at];
        let count =
            index.nearest_into(&queries[query], &index.target(Metric::Euclidean, [(0, x), (1, y)])?, &mut found)?;
        ids.iter_mut().zip(&found[..count]).for_each(|(id, row)| *id = row.id.0);
        Ok(count as u64)
    })
}

impl Among {
    fn query(self, index: &Index, value: impl Fn(i64) -> Value<'static>) -> Result<Query> {
        let mut query = index.query();
        match self {
            Self::All => &mut query,
            Self::Tag(tag) => query.restrict(2, [Range::between(value(tag.into()), value(tag.into()))])?,
            Self::Band(low, high) => query.restrict(1, [Range::between(value(low), value(high))])?,
        };
        Ok(query)
    }

    fn filter(self, plane: &Plane) -> Filter {
        let all = Filter { kind: Kind::All, tag: 0, low: [f64::MIN; 2], high: [f64::MAX; 2] };
        match self {
            Self::All => all,
            Self::Tag(tag) => Filter { kind: Kind::Tag, tag, ..all },
            Self::Band(low, high) => Filter {
                kind: Kind::Box,
                low: [f64::MIN, plane.double(low)],
                high: [f64::MAX, plane.double(high)],
                ..all
            },
        }
    }
}

impl Search {
    /// The square of a row's distance, exactly, if it passes the filter.
    fn distance(&self, plane: &Plane, id: u64) -> Option<u64> {
        let &[x, y] = plane.points.get(id as usize)?;
        let passes = match self.among {
            Among::All => true,
            Among::Tag(tag) => id % u64::from(TAGS) == u64::from(tag),
            Among::Band(low, high) => (low..=high).contains(&y),
        };
        passes.then(|| x.abs_diff(self.to[0]).pow(2) + y.abs_diff(self.to[1]).pow(2))
    }

    /// The distances of an answer's rows, in order. Systems may choose differently among rows at one distance.
    fn distances(&self, plane: &Plane, ids: &[u64]) -> Result<Vec<u64>> {
        let mut rows = Vec::from_iter(ids.iter().filter_map(|&id| Some((self.distance(plane, id)?, id))));
        rows.sort_unstable();
        rows.dedup();
        ensure!(rows.len() == ids.len(), "it gives a row twice, or one that the filter leaves out");
        Ok(rows.into_iter().map(|(distance, _)| distance).collect())
    }

    fn scan(&self, plane: &Plane) -> Vec<u64> {
        let mut least = Vec::new();
        for distance in (0..plane.points.len() as u64).filter_map(|id| self.distance(plane, id)) {
            if least.get(NEIGHBOURS - 1).is_none_or(|&last| distance < last) {
                least.insert(least.partition_point(|&own| own <= distance), distance);
                least.truncate(NEIGHBOURS);
            }
        }
        least
    }
}
