//! Ranks the merges of neighbouring leaves by what they would cost an estimate.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::leaf::Leaf;

/// How much it counts against a merge that it makes a big bucket, which loosens the bounds.
const BALANCE: f64 = 8.0;

/// A run of leaves, as a bucket would see it.
#[derive(Clone, Copy)]
struct Run {
    rows: f64,
    distinct: f64,
    /// From its least value to the next run's.
    width: f64,
}

impl Run {
    fn join(self, other: Self) -> Self {
        Self { rows: self.rows + other.rows, distinct: self.distinct + other.distinct, width: self.width + other.width }
    }

    /// The likelihood that a merge loses, for ranges (rows over width) and for equalities (rows over distinct values).
    /// It is divided by the root of the rows, because an estimate is judged by its relative error, in a tail too.
    fn cost(self, other: Self, table_rows: f64) -> f64 {
        let fit = |run: Self| run.rows * libm::log(run.rows * run.rows / (run.width * run.distinct));
        let (joined, size) = (self.join(other), BALANCE * self.rows * other.rows / table_rows);
        ((fit(self) + fit(other) - fit(joined)).max(0.0) + size) / joined.rows.sqrt()
    }
}

/// Merges the cheapest pair again and again. Gives, for each boundary, the greatest cost up to its own merge.
pub(super) fn costs(leaves: &[Leaf], is_text: bool) -> Vec<f64> {
    let run = |(at, leaf): (usize, &Leaf)| {
        let high = leaves.get(at + 1).map_or(leaf.greatest, |next| next.least - 1);
        let width = if is_text { leaf.distinct } else { (high - leaf.least) as f64 + 1.0 };
        Run { rows: leaf.rows as f64, distinct: leaf.distinct, width }
    };
    // A run is kept at both its ends, with the place of its other end.
    let mut runs: Vec<(Run, usize)> = leaves.iter().enumerate().map(run).zip(0..).collect();
    let table_rows = runs.iter().map(|(run, _)| run.rows).sum();
    // Floats that are not negative order as their bits do.
    let cost =
        |runs: &[(Run, usize)], boundary: usize| runs[boundary].0.cost(runs[boundary + 1].0, table_rows).to_bits();
    let boundaries = leaves.len().saturating_sub(1);
    let mut queue: BinaryHeap<_> = (0..boundaries).map(|boundary| Reverse((cost(&runs, boundary), boundary))).collect();
    let (mut costs, mut greatest) = (vec![None; boundaries], 0.0f64);
    while let Some(Reverse((queued, boundary))) = queue.pop() {
        if costs[boundary].is_some() || queued != cost(&runs, boundary) {
            continue;
        }
        // Strictly rising, so that a threshold can fall between any two merges.
        greatest = greatest.next_up().max(f64::from_bits(queued));
        costs[boundary] = Some(greatest);
        let ((left, first), (right, last)) = (runs[boundary], runs[boundary + 1]);
        (runs[first], runs[last]) = ((left.join(right), last), (left.join(right), first));
        let neighbours = [first.checked_sub(1), (last < boundaries).then_some(last)];
        queue.extend(neighbours.into_iter().flatten().map(|boundary| Reverse((cost(&runs, boundary), boundary))));
    }
    costs.into_iter().flatten().collect()
}

/// The leaves after every merge that costs at most `threshold`.
pub(super) fn leaves(leaves: &[Leaf], costs: &[f64], threshold: f64) -> Vec<Leaf> {
    let mut merged: Vec<Leaf> = Vec::new();
    for (at, &leaf) in leaves.iter().enumerate() {
        match merged.last_mut() {
            Some(last) if costs[at - 1] <= threshold => {
                (last.greatest, last.rows, last.distinct) =
                    (leaf.greatest, last.rows + leaf.rows, last.distinct + leaf.distinct);
            }
            _ => merged.push(leaf),
        }
    }
    merged
}
