//! Each column's true counts, in leaves finer than any model will keep.
//!
//! The sample only proposes where leaves begin. A pass over the whole table finds each leaf's rows and its least and
//! greatest value, which is what makes a model's bounds hold.

use std::sync::Mutex;

use cardindex_core::Annotation;
use cardindex_core::internals::Column;

use super::finder::Finder;
use super::leaf::Leaf;
use super::merge;
use crate::Error;
use crate::sample::Sample;
use crate::table::{Chunk, Table, Vector};
use crate::work::Work;

/// Up to this many distinct values in the sample, each has a leaf of its own.
const MOST_SINGLES: usize = 16_000;
/// Beyond that, a leaf has at most this part of the sample, and of the range of a column of numbers.
const QUANTILES: usize = 4096;
/// With no more leaves than this from a given model, a leaf's number still fits 16 bits.
const MOST_GIVEN: u32 = 1 << 15;

pub(crate) struct Histogram {
    pub annotation: Option<Annotation>,
    pub nulls: u64,
    /// In order, and none without rows. For text, a leaf's two values are numbers in `texts`.
    pub leaves: Vec<Leaf>,
    pub texts: Option<Vec<Vec<u8>>>,
    /// A bit for each byte that tells some two neighbouring texts apart.
    pub alphabet: [u64; 4],
    /// For each pair of neighbouring leaves, the threshold from which they are merged.
    pub merge_costs: Vec<f64>,
}

impl Histogram {
    /// The leaf of each row of `vector`, from 1, or 0 for NULL.
    pub fn leaves_of(&self, vector: &Vector) -> Vec<u16> {
        let finder = Finder::new(self.leaves.iter().map(|leaf| leaf.least).collect());
        vector.mapped(|word| match &self.texts {
            Some(texts) => self.leaves.partition_point(|leaf| *texts[leaf.least as usize] <= *vector.text_of(word)),
            None => finder.rank(word),
        } as u16)
    }
}

/// [`MOST_SINGLES`] and [`QUANTILES`], or less where so many leaves would not fit an eighth of the memory limit.
#[derive(Clone, Copy)]
struct Resolution {
    singles: usize,
    quantiles: usize,
}

impl Resolution {
    fn of(table: &Table) -> Self {
        const LEAF_BYTES: u64 = 96;
        let leaves = (table.memory / 8 / LEAF_BYTES / table.fields.len() as u64).min(u16::MAX.into()) as usize;
        Self { singles: MOST_SINGLES.min(leaves / 2), quantiles: QUANTILES.min(leaves / 4) }
    }
}

/// What the sample holds of a leaf.
#[derive(Clone, Copy, Default)]
struct Sighting {
    rows: f64,
    values: f64,
    seen_once: f64,
}

impl Sighting {
    /// Haas and Stokes's first-order jackknife for the distinct values among `rows`.
    fn distinct(self, rows: u64) -> f64 {
        let estimate = self.rows * self.values / (self.rows - self.seen_once * (1.0 - self.rows / rows as f64));
        estimate.min(rows as f64).max(2.0)
    }
}

/// Where leaves begin after the first, and what the sample has of each leaf. One begins at each of `given` too. `next`
/// gives a value's successor.
fn propose<T: Ord, S: Ord>(
    mut values: Vec<T>,
    resolution: Resolution,
    given: impl Iterator<Item = S>,
    own: impl Fn(&T) -> S,
    next: impl Fn(&T) -> Option<S>,
    is_far: impl Fn(&T, &T) -> bool,
) -> (Vec<S>, Vec<Sighting>) {
    values.sort_unstable();
    let runs = || values.chunk_by(|a, b| a == b);
    let share = if runs().count() <= resolution.singles { 0 } else { values.len() / resolution.quantiles };
    let mut starts: Vec<S> = given.collect();
    // The first value of the leaf that is being filled, and its rows.
    let (mut open, mut rows): (Option<&T>, _) = (None, 0);
    for run in runs() {
        let (value, is_heavy) = (&run[0], run.len() >= share);
        if is_heavy || rows >= share || open.is_none_or(|first| is_far(first, value)) {
            starts.push(own(value));
            (open, rows) = (Some(value), 0);
        }
        rows += run.len();
        if let Some(successor) = next(value).filter(|_| is_heavy) {
            starts.push(successor);
            open = None;
        }
    }
    starts.sort();
    starts.dedup();

    let (mut sightings, mut leaf) = (vec![Sighting::default(); starts.len() + 1], 0);
    for run in runs() {
        let value = own(&run[0]);
        leaf += starts[leaf..].iter().take_while(|&start| *start <= value).count();
        sightings[leaf].rows += run.len() as f64;
        sightings[leaf].values += 1.0;
        sightings[leaf].seen_once += f64::from(run.len() == 1);
    }
    (starts, sightings)
}

/// One column's counts so far. A leaf without rows has no values yet.
enum Tally {
    Numbers(Finder, Mutex<Vec<Leaf>>),
    Texts(Vec<Vec<u8>>, Mutex<Vec<Leaf<Vec<u8>>>>),
}

const NO_NUMBERS: Leaf = Leaf { least: u64::MAX, greatest: 0, rows: 0, distinct: 1.0 };

impl Tally {
    fn new(sample: &Vector, resolution: Resolution, given: Option<Column<'_>>) -> (Self, Vec<Sighting>) {
        let given = given.into_iter().flat_map(|tree| {
            (2..tree.leaves()).step_by(tree.leaves().div_ceil(MOST_GIVEN) as usize).map(move |leaf| (tree, leaf))
        });
        if sample.is_text() {
            let texts = sample.present().map(|row| sample.text(row)).collect();
            let given = given.map(|(tree, leaf)| tree.low_text(leaf).to_vec());
            let (starts, sightings) = propose(
                texts,
                resolution,
                given,
                |text| text.to_vec(),
                |text| Some([*text, &[0]].concat()),
                |_, _| false,
            );
            let none = Leaf { least: Vec::new(), greatest: Vec::new(), rows: 0, distinct: 1.0 };
            return (Self::Texts(starts, vec![none; sightings.len()].into()), sightings);
        }
        let values: Vec<u64> = sample.present().map(|row| sample.words[row]).collect();
        let range = values.iter().max().unwrap_or(&0) - values.iter().min().unwrap_or(&0);
        let is_far = |first: &u64, value: &u64| value - first > range / resolution.quantiles as u64;
        let given = given.map(|(tree, leaf)| tree.low(leaf));
        let (starts, sightings) =
            propose(values, resolution, given, |&value| value, |value| value.checked_add(1), is_far);
        (Self::Numbers(Finder::new(starts), vec![NO_NUMBERS; sightings.len()].into()), sightings)
    }

    /// Sums, minimums and maximums do not depend on the order in which threads get here.
    fn add(&self, vector: &Vector) {
        match self {
            Self::Numbers(finder, leaves) => {
                let found = vector.tally(|value| finder.rank(value) as u16);
                let leaves = &mut *leaves.lock().expect("counting does not panic");
                for (value, rows, leaf) in found {
                    let leaf = &mut leaves[usize::from(leaf)];
                    (leaf.least, leaf.greatest) = (leaf.least.min(value), leaf.greatest.max(value));
                    leaf.rows += u64::from(rows);
                }
            }
            Self::Texts(starts, leaves) => {
                let found = vector.tally(|word| starts.partition_point(|start| **start <= *vector.text_of(word)));
                let leaves = &mut *leaves.lock().expect("counting does not panic");
                for (word, rows, leaf) in found {
                    let (text, leaf) = (vector.text_of(word), &mut leaves[leaf]);
                    if leaf.rows == 0 || *text < *leaf.least {
                        text.clone_into(&mut leaf.least);
                    }
                    if *text > *leaf.greatest {
                        text.clone_into(&mut leaf.greatest);
                    }
                    leaf.rows += u64::from(rows);
                }
            }
        }
    }

    fn finish(self, sightings: &[Sighting], rows: u64, annotation: Option<Annotation>) -> Histogram {
        let (mut leaves, texts) = match self {
            Self::Numbers(_, leaves) => (leaves.into_inner().expect("counting does not panic"), None),
            Self::Texts(_, leaves) => {
                let mut texts: Vec<Vec<u8>> = Vec::new();
                let mut number = |text| {
                    if texts.last() != Some(&text) {
                        texts.push(text);
                    }
                    texts.len() as u64 - 1
                };
                let numbered = |Leaf { least, greatest, rows, distinct }| match rows {
                    0 => NO_NUMBERS,
                    _ => Leaf { least: number(least), greatest: number(greatest), rows, distinct },
                };
                (leaves.into_inner().expect("counting does not panic").into_iter().map(numbered).collect(), Some(texts))
            }
        };
        for (leaf, sighting) in leaves.iter_mut().zip(sightings).filter(|(leaf, _)| leaf.least < leaf.greatest) {
            let room = if texts.is_some() { f64::MAX } else { (leaf.greatest - leaf.least) as f64 + 1.0 };
            leaf.distinct = sighting.distinct(leaf.rows).min(room);
        }
        leaves.retain(|leaf| leaf.rows > 0);
        let nulls = rows - leaves.iter().map(|leaf| leaf.rows).sum::<u64>();
        let merge_costs = merge::costs(&leaves, texts.is_some());
        Histogram {
            annotation,
            nulls,
            alphabet: alphabet(texts.as_deref().unwrap_or_default()),
            leaves,
            texts,
            merge_costs,
        }
    }
}

pub(super) fn shared_prefix(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

fn alphabet(sorted: &[Vec<u8>]) -> [u64; 4] {
    let mut alphabet = [0; 4];
    for pair in sorted.windows(2) {
        let shared = shared_prefix(&pair[0], &pair[1]);
        for &byte in pair.iter().filter_map(|text| text.get(shared)) {
            alphabet[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
    }
    alphabet
}

/// Counts every column of the table, in leaves that also begin wherever those of the `given` trees do, if there are any.
pub(crate) fn count(
    table: &Table,
    sample: &Sample,
    given: &[Column<'_>],
    work: &mut Work,
) -> Result<Vec<Histogram>, Error> {
    let mut tallies = Vec::new();
    work.stream(
        sample.0.columns.iter().enumerate(),
        table.chunks_at_once(),
        |(column, vector)| Ok(Tally::new(vector, Resolution::of(table), given.get(column).copied())),
        |tally| {
            tallies.push(tally);
            Ok(())
        },
    )?;
    let add = |chunk: &Chunk| {
        table.unpack(chunk)?.columns.iter().zip(&tallies).for_each(|(vector, (tally, _))| tally.add(vector));
        Ok(())
    };
    work.stream(table.chunks.iter(), table.chunks_at_once(), add, Ok)?;
    let tallies: Vec<_> = tallies.into_iter().zip(&table.annotations).collect();
    Ok(work.map(tallies, |((tally, sightings), &annotation)| tally.finish(&sightings, table.rows, annotation)))
}
