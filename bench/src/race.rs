//! Times several systems on the same queries: a pilot, a pass that checks every answer, then rounds in turn.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::ops::Range;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::options::System;
use crate::results::Figure;

/// The first step of a pilot, and the fewest queries that a race uses however slow a system is.
const PILOT_QUERIES: usize = 8;
const LEAST_QUERIES: usize = 20;
/// Before each turn, a system answers this part of as many queries again without being timed.
const WARMING: usize = 2;

/// Answers some of the queries, and gives the sum of its answers. The last one's ids are at the front of the buffer.
type Run<'a> = Box<dyn FnMut(Range<usize>, &mut [u64]) -> Result<u64> + 'a>;

/// One variant of one system.
pub struct Entry<'a> {
    system: System,
    variant: String,
    run: Run<'a>,
}

impl<'a> Entry<'a> {
    /// An entry that takes the queries one at a time.
    pub fn each(system: System, mut answer: impl FnMut(usize, &mut [u64]) -> Result<u64> + 'a) -> Self {
        Self::batched(system, move |queries, ids| queries.map(|query| answer(query, black_box(ids))).sum())
    }

    pub fn batched(system: System, run: impl FnMut(Range<usize>, &mut [u64]) -> Result<u64> + 'a) -> Self {
        Self { system, variant: String::new(), run: Box::new(run) }
    }

    pub fn variant(self, variant: &str) -> Self {
        Self { variant: variant.into(), ..self }
    }

    pub fn system(&self) -> System {
        self.system
    }

    fn time(&mut self, queries: Range<usize>, ids: &mut [u64]) -> Result<(f64, u64)> {
        let start = Instant::now();
        let sum = (self.run)(queries, ids)?;
        Ok((start.elapsed().as_secs_f64(), sum))
    }
}

type Measure<'a> = &'a dyn Fn(usize, &[u64]) -> Result<Vec<u64>>;

/// What is known of the answers.
#[derive(Clone, Copy)]
pub enum Truth<'a> {
    /// That many ids for each query, and the same set from every system.
    Ids(&'a [u64]),
    /// This number for each query.
    Numbers(&'a [u64]),
    /// How many queries there are, and the distances of a query's ids, which are the same from every system.
    Distances(usize, Measure<'a>),
    /// Only how many queries there are. A system must give the same answers in every round.
    Repeatable(usize),
}

pub struct Track {
    rounds: usize,
    seconds: f64,
    ids: Vec<u64>,
}

impl Track {
    /// A track for races of about `seconds` each, whose entries write at most `ids` ids for a query.
    pub fn new(rounds: usize, seconds: f64, ids: usize) -> Self {
        // Not zeros, so that the buffer's pages are mapped before anything is timed.
        Self { rounds, seconds, ids: vec![u64::MAX; ids] }
    }

    /// The microseconds for a query, for each system's fastest variant. All of them get the same first queries.
    pub fn race(&mut self, entries: Vec<Entry<'_>>, truth: Truth<'_>) -> Result<Vec<Figure>> {
        let available = match truth {
            Truth::Ids(answers) | Truth::Numbers(answers) => answers.len(),
            Truth::Distances(queries, _) | Truth::Repeatable(queries) => queries,
        };
        let (mut entries, seconds_each) = self.pilot(entries, available)?;
        let affordable = self.seconds / (seconds_each * (self.rounds + self.rounds / WARMING + 1) as f64);
        let queries = (affordable as usize).max(LEAST_QUERIES).min(available);
        let sums = self.check(&mut entries, queries, truth)?;

        let mut times = vec![Vec::new(); entries.len()];
        for round in 0..self.rounds {
            // Each round starts with another system, so none always goes first.
            for place in (round..).take(entries.len()).map(|turn| turn % sums.len()) {
                // A short turn would otherwise measure how the system before it left the caches. Every system gets the
                // same work, from the end of the group, which is not timed unless nearly all of the group is.
                (entries[place].run)(available - queries / WARMING..available, &mut self.ids)?;
                let (seconds, sum) = entries[place].time(0..queries, &mut self.ids)?;
                ensure!(sum == sums[place], "{} changed its answers between rounds", entries[place].system);
                times[place].push(seconds * 1e6 / queries as f64);
            }
        }
        let figure = |(Entry { system, variant, .. }, samples)| Figure { system, variant, queries, samples };
        Ok(entries.into_iter().zip(times).map(figure).collect())
    }

    /// Keeps the fastest variant of each system, and gives the seconds that those take together for one query.
    fn pilot<'a>(&mut self, entries: Vec<Entry<'a>>, available: usize) -> Result<(Vec<Entry<'a>>, f64)> {
        let mut timed: Vec<_> = entries.into_iter().map(|entry| (entry, 0.0)).collect();
        let mut done = 0;
        self.extend(&mut timed, &mut done, available, self.seconds / 5.0)?;
        timed.sort_by_key(|(entry, _)| entry.system);
        for variants in timed.chunk_by_mut(|a, b| a.0.system == b.0.system).filter(|variants| variants.len() > 1) {
            // The slowest systems end the common pilot, which may be too soon to tell a quick one's variants apart.
            let mut own = done;
            self.extend(variants, &mut own, available, self.seconds / 20.0)?;
            variants.iter_mut().for_each(|(_, seconds)| *seconds *= done as f64 / own as f64);
            variants.sort_by(|a, b| a.1.total_cmp(&b.1));
        }
        timed.dedup_by_key(|(entry, _)| entry.system);
        let seconds_each = spent(&timed) / done as f64;
        Ok((timed.into_iter().map(|(entry, _)| entry).collect(), seconds_each))
    }

    /// Gives entries ever more of the queries after those that are `done`, until they have taken `limit` seconds in all.
    fn extend(&mut self, timed: &mut [(Entry<'_>, f64)], done: &mut usize, available: usize, limit: f64) -> Result<()> {
        while *done == 0 || *done < available && spent(timed) < limit {
            let end = (2 * *done).max(PILOT_QUERIES).min(available);
            for (entry, seconds) in &mut *timed {
                *seconds += entry.time(*done..end, &mut self.ids)?.0;
            }
            *done = end;
        }
        Ok(())
    }

    /// Holds every answer against the truth, which also warms each system up. Gives each entry's sum.
    fn check(&mut self, entries: &mut [Entry<'_>], queries: usize, truth: Truth<'_>) -> Result<Vec<u64>> {
        let hasher = foldhash::quality::FixedState::default();
        let (mut sums, mut sets) = (Vec::new(), vec![None; queries]);
        for Entry { system, run, .. } in entries {
            let mut sum = 0;
            for (query, set) in sets.iter_mut().enumerate() {
                let answer = run(query..query + 1, &mut self.ids)?;
                if let Truth::Ids(answers) | Truth::Numbers(answers) = truth {
                    ensure!(answer == answers[query], "{system} gives {answer} where the truth is {}", answers[query]);
                }
                if let Truth::Ids(_) = truth {
                    // Wiping the ids keeps the next system from passing with them.
                    let ids = self.ids[..answer as usize].iter_mut().map(|id| std::mem::replace(id, u64::MAX));
                    let digest = ids.fold(0, |digest, id| hasher.hash_one(id).wrapping_add(digest));
                    let (first, expected) = *set.get_or_insert((*system, digest));
                    ensure!(digest == expected, "{system} and {first} give different sets of {answer} ids");
                }
                if let Truth::Distances(_, distances) = truth {
                    let ids = &mut self.ids[..answer as usize];
                    let digest = hasher.hash_one(distances(query, ids).with_context(|| system.to_string())?);
                    ids.fill(u64::MAX);
                    let (first, expected) = *set.get_or_insert((*system, digest));
                    ensure!(digest == expected, "{system} and {first} give rows at different distances");
                }
                sum += answer;
            }
            sums.push(sum);
        }
        Ok(sums)
    }
}

fn spent(timed: &[(Entry<'_>, f64)]) -> f64 {
    timed.iter().map(|(_, seconds)| seconds).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn delivering(system: System, found: &'static [u64]) -> Entry<'static> {
        Entry::each(system, move |_, ids| {
            ids[..found.len()].copy_from_slice(found);
            Ok(found.len() as u64)
        })
    }

    fn race_against_1_2_3(rival: Entry<'_>) -> Result<Vec<Figure>> {
        Track::new(3, 0.0, 8).race(vec![delivering(System::Cardindex, &[1, 2, 3]), rival], Truth::Ids(&[3; 100]))
    }

    #[test]
    fn systems_that_agree_in_any_order_get_the_same_queries_in_every_round() {
        let figures = race_against_1_2_3(delivering(System::Boost, &[3, 1, 2])).unwrap();
        let shapes: Vec<_> =
            figures.iter().map(|figure| (figure.system, figure.queries, figure.samples.len())).collect();
        assert_eq!(shapes, [(System::Cardindex, LEAST_QUERIES, 3), (System::Boost, LEAST_QUERIES, 3)]);
    }

    #[test]
    fn nearest_rows_may_differ_only_where_their_distances_are_equal() {
        let halves = |_, ids: &[u64]| Ok(ids.iter().map(|id| id / 2).collect());
        let race = |found| {
            let entries = vec![delivering(System::Cardindex, &[0, 2]), delivering(System::Kiddo, found)];
            Track::new(1, 0.0, 8).race(entries, Truth::Distances(30, &halves)).map(drop).map_err(|why| why.to_string())
        };
        assert_eq!(race(&[1, 3]), Ok(()));
        assert_eq!(race(&[0, 4]), Err("kiddo and cardindex give rows at different distances".into()));
    }

    #[test]
    fn a_wrong_answer_stops_the_race() {
        let failure = |rival| race_against_1_2_3(rival).unwrap_err().to_string();
        assert_eq!(failure(delivering(System::Boost, &[1, 2])), "boost gives 2 where the truth is 3");
        let different = "boost and cardindex give different sets of 3 ids";
        assert_eq!(failure(delivering(System::Boost, &[0, 2, 4])), different);
        assert_eq!(failure(Entry::each(System::Boost, |_, _| Ok(3))), different);
    }
}
