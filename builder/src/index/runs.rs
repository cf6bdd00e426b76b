//! The runs of a sort. Each holds in memory where every part begins in it, so where there are too many for the memory
//! limit they are merged, in tiers: a row is then copied once for each tier, and only so many runs are left in each.

use std::ops::Range;

use crate::Error;
use crate::spill::{SpillStore, Stored};

/// Some consecutive rows' records, grouped by part, and within a part in the input's order.
pub(super) struct Run {
    pub records: Stored,
    /// The bytes before each part, and in all.
    pub starts: Vec<usize>,
}

impl Run {
    pub fn range(&self, parts: Range<usize>) -> Range<usize> {
        self.starts[parts.start]..self.starts[parts.end]
    }
}

pub(super) struct Runs<'s> {
    store: &'s SpillStore,
    /// A higher tier has earlier rows.
    tiers: Vec<Vec<Run>>,
    most_in_tier: usize,
}

impl<'s> Runs<'s> {
    /// A merge copies about this much at a time.
    const WINDOW_BYTES: usize = 1 << 19;

    pub fn new(store: &'s SpillStore, parts: usize, memory: u64) -> Self {
        let most_in_tier = (memory / 32 / (size_of::<usize>() * (parts + 1)) as u64).clamp(8, 1 << 30) as usize;
        Self { store, tiers: Vec::new(), most_in_tier }
    }

    /// Takes the next run. Nothing else may be put in the store during the call.
    pub fn push(&mut self, mut run: Run) -> Result<(), Error> {
        for tier in &mut self.tiers {
            tier.push(run);
            if tier.len() < self.most_in_tier {
                return Ok(());
            }
            run = Self::merge(std::mem::take(tier), self.store)?;
        }
        self.tiers.push(vec![run]);
        Ok(())
    }

    /// The runs, in the input's order.
    pub fn finish(self) -> Vec<Run> {
        self.tiers.into_iter().rev().flatten().collect()
    }

    fn merge(runs: Vec<Run>, store: &SpillStore) -> Result<Run, Error> {
        let parts = runs[0].starts.len() - 1;
        let starts: Vec<usize> = (0..=parts).map(|part| runs.iter().map(|run| run.starts[part]).sum()).collect();
        let records = store.put_pieces(|append| {
            let (mut first, mut merged) = (0, Vec::new());
            while first < parts {
                let end =
                    (starts.partition_point(|&start| start <= starts[first] + Self::WINDOW_BYTES) - 1).max(first + 1);
                merged.resize(starts[end] - starts[first], 0);
                let mut places: Vec<usize> = starts[first..end].iter().map(|start| start - starts[first]).collect();
                for run in &runs {
                    let window = store.read(&run.records, run.range(first..end))?;
                    for (part, place) in (first..).zip(&mut places) {
                        let own = run.range(part..part + 1);
                        let own = &window[own.start - run.starts[first]..][..own.len()];
                        merged[*place..][..own.len()].copy_from_slice(own);
                        *place += own.len();
                    }
                }
                append(&merged)?;
                first = end;
            }
            Ok(())
        })?;
        runs.into_iter().for_each(|run| store.discard(run.records));
        Ok(Run { records, starts })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn merging_keeps_each_parts_bytes_in_order() {
        const PARTS: usize = 5;
        let store = SpillStore::new(1 << 20, None);
        let (mut runs, mut expected) = (Runs::new(&store, PARTS, 0), vec![Vec::new(); PARTS]);
        for number in 0..150 {
            let (mut records, mut starts) = (Vec::new(), vec![0]);
            for (part, expected) in (0..).zip(&mut expected) {
                let own = vec![(number * 5 + part) as u8; (mix(number * 5 + part) % 4 * part * 3000) as usize];
                expected.extend_from_slice(&own);
                records.extend(own);
                starts.push(records.len());
            }
            runs.push(Run { records: store.put(records).unwrap(), starts }).unwrap();
        }
        let runs = runs.finish();
        assert_eq!(runs.len(), 2 + 2 + 6, "150 is 226 in base 8");
        for (part, expected) in expected.iter().enumerate() {
            let pieces: Vec<_> =
                runs.iter().map(|run| store.read(&run.records, run.range(part..part + 1)).unwrap()).collect();
            assert!(pieces.concat() == *expected);
        }
    }
}
