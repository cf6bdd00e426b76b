//! An upper bound on a tree's rows, from true counts alone.
//!
//! Take any relation as the root. Each of its rows meets, in each relation beyond it, at most the greatest degree of its
//! class, and no more rows than that relation's filter can keep. The least such bound over all roots holds, and it holds
//! for a cycle too, whose further equalities can only drop rows.

use super::file::ByClass;
use super::messages::{Joined, sum};
use crate::MAX_EQUATED;
use crate::kernels::{dispatch, ones};

/// Up to here, every whole number is an `f64`.
const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

struct Degrees<'n> {
    joined: &'n Joined<'n>,
    active: u64,
    /// For each endpoint, the most rows that one of its rows meets in the other relations of its variable.
    most: [f64; MAX_EQUATED],
}

/// The most rows of the tree with these `endpoints`, which are all active.
pub(super) fn upper(joined: &Joined<'_>, endpoints: u64) -> f64 {
    let (mut degrees, mut totals) = (Degrees { joined, active: endpoints, most: [0.0; _] }, [0.0; MAX_EQUATED]);
    for at in ones(endpoints) {
        (degrees.most[at], totals[at]) = dispatch!(|_kernels| degrees.within_variable(at));
    }
    let from_root = |at: usize| {
        let pairs = totals[at].min(joined.relation(at).bounds.upper as f64 * degrees.most[at]);
        pairs * degrees.past_partners(at) * degrees.beyond(at)
    };
    ones(endpoints).map(from_root).fold(f64::INFINITY, f64::min)
}

/// A product of counts, raised by more than its roundings can have lowered it.
pub(super) fn rounded_up(product: f64) -> f64 {
    if product < EXACT { product } else { product * (1.0 + 4096.0 * f64::EPSILON) }
}

/// The same, lowered.
pub(super) fn rounded_down(product: f64) -> f64 {
    if product < EXACT { product } else { product * (1.0 - 4096.0 * f64::EPSILON) }
}

impl Degrees<'_> {
    /// The most rows that one row of an endpoint meets in its variable, and the most that all of them do.
    #[inline(always)]
    fn within_variable(&self, endpoint: usize) -> (f64, f64) {
        let (rows, mut met): (_, ByClass) = (self.joined.key(endpoint).rows, [0.0; _]);
        met.iter_mut().zip(rows).for_each(|(met, rows)| *met = lesser(rows.get(), 1.0));
        for partner in ones(self.joined.graph.partners(endpoint, self.active)) {
            let kept = self.joined.relation(partner).bounds.upper as f64;
            met.iter_mut()
                .zip(self.joined.key(partner).degrees)
                .for_each(|(met, most)| *met *= lesser(most.get(), kept));
        }
        // Numbers that are not negative are ordered as their bits are.
        let most = f64::from_bits(met.iter().map(|met| met.to_bits() as i64).fold(0, i64::max) as u64);
        met.iter_mut().zip(rows).for_each(|(met, rows)| *met *= rows.get());
        (most, sum(&met))
    }

    /// The most rows that one row of an endpoint's relation becomes through its other keys.
    fn beyond(&self, endpoint: usize) -> f64 {
        let siblings = ones(self.joined.graph.siblings(endpoint, self.active));
        siblings.map(|sibling| self.most[sibling] * self.past_partners(sibling)).product()
    }

    fn past_partners(&self, endpoint: usize) -> f64 {
        ones(self.joined.graph.partners(endpoint, self.active)).map(|partner| self.beyond(partner)).product()
    }
}

/// `min` for numbers that are never NaN, which is one instruction.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
