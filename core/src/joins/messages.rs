//! Sums a forest's rows by passing vectors over the classes along it.
//!
//! An endpoint's *message* is the rows in each class of its relation, joined with all that lies beyond it. Its *fan-out* is
//! the rows that one value of each class meets on its other side. Within a class, rows are taken to be spread evenly over
//! the values. A message may take a pass over a sample, so the last few are kept for other sub-plans.

use bytemuck::{Pod, Zeroable};

use super::file::{ByClass, KeyView};
use super::filter::{Filtered, quotient};
use super::graph::Graph;
use super::key_conditions::KeyColumn;
use crate::format::NULL_CLASS;
use crate::kernels::ones;

/// The messages that an endpoint keeps. The first is that of its relation alone.
const KEPT: usize = 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Cache {
    /// For each message, the endpoints beyond it, or all ones where there is none.
    beyond: [u64; KEPT],
    misses: u64,
    messages: [ByClass; KEPT],
}

/// The relations of a join and the graph of their keys.
pub(super) struct Joined<'q> {
    pub relations: heapless::Vec<Filtered<'q>, { crate::MAX_RELATIONS }>,
    pub graph: Graph,
}

impl<'q> Joined<'q> {
    pub fn relation(&self, endpoint: usize) -> &Filtered<'q> {
        &self.relations[self.graph.endpoints[endpoint].relation]
    }

    pub fn key(&self, endpoint: usize) -> KeyView<'q> {
        self.relation(endpoint).relation.table.key(self.graph.endpoints[endpoint].key)
    }

    fn key_column(&self, endpoint: usize) -> Option<KeyColumn<'q>> {
        KeyColumn::new(self.relation(endpoint).relation, self.key(endpoint))
    }
}

/// Both arrays have an entry for each endpoint.
pub(super) struct Messages<'s> {
    caches: &'s mut [Cache],
    fan_outs: &'s mut [ByClass],
    /// The endpoints whose filters have a condition on their keys that the rest of their variables can use, and those
    /// whose conditions pin the variable to a few values.
    limited: u64,
    pinned: u64,
}

impl<'s> Messages<'s> {
    pub fn new(joined: &Joined<'_>, caches: &'s mut [Cache], fan_outs: &'s mut [ByClass]) -> Self {
        let (mut limited, mut pinned) = (0, 0);
        for (at, (endpoint, cache)) in joined.graph.endpoints.iter().zip(&mut *caches).enumerate() {
            (cache.beyond, cache.misses) = ([u64::MAX; KEPT], 0);
            if let Some(own) = joined.key_column(at).filter(|own| own.condition.is_some())
                && ones(endpoint.variable)
                    .all(|other| joined.key_column(other).is_some_and(|other| own.is_like(&other)))
            {
                (limited, pinned) = (limited | 1 << at, pinned | u64::from(own.is_pinned()) << at);
            }
        }
        Self { caches, fan_outs, limited, pinned }
    }

    /// The rows of the tree that has an endpoint, in each of its classes.
    pub fn rows_by_class(&mut self, joined: &Joined<'_>, endpoint: usize, active: u64) -> ByClass {
        self.fan_out(joined, endpoint, active);
        let message = *self.message(joined, endpoint, active);
        core::array::from_fn(|class| message[class] * self.fan_outs[endpoint][class])
    }

    /// It and [`fan_out`](Self::fan_out) recurse as deeply as the tree is high.
    fn message(&mut self, joined: &Joined<'_>, endpoint: usize, active: u64) -> &ByClass {
        let (beyond, siblings) = (joined.graph.beyond(endpoint, active), joined.graph.siblings(endpoint, active));
        let slot = self.caches[endpoint].beyond.iter().position(|&kept| kept == beyond).unwrap_or_else(|| {
            ones(siblings).for_each(|sibling| self.fan_out(joined, sibling, active));
            let (cache, mut classes) =
                (&mut self.caches[endpoint], heapless::Vec::<_, { crate::MAX_RELATIONS }>::new());
            classes.extend(ones(siblings).map(|sibling| (joined.key(sibling).classes, &self.fan_outs[sibling])));
            cache.misses += u64::from(beyond != 0);
            let slot = if beyond == 0 { 0 } else { 1 + cache.misses as usize % (KEPT - 1) };
            cache.beyond[slot] = beyond;
            joined.relation(endpoint).rows_by_class(
                joined.key(endpoint),
                classes.iter().copied(),
                &mut cache.messages[slot],
            );
            slot
        });
        &self.caches[endpoint].messages[slot]
    }

    /// Leaves an endpoint's fan-out in its place.
    fn fan_out(&mut self, joined: &Joined<'_>, endpoint: usize, active: u64) {
        let (partners, values) = (joined.graph.partners(endpoint, active), joined.key(endpoint).values);
        let variable = partners | 1 << endpoint;
        let pinned = ones(variable & self.pinned).next().filter(|_| partners != 0);
        let even = pinned.map_or(1.0, |pinned| chance_of_same_value(joined, variable, pinned));
        self.fan_outs[endpoint].fill(even);
        self.fan_outs[endpoint][usize::from(NULL_CLASS)] = 0.0;
        for partner in ones(partners) {
            self.message(joined, partner, active);
            let beyond = joined.graph.beyond(partner, active);
            let Cache { beyond: kept, messages, .. } = &self.caches[partner];
            let message = &messages[kept.iter().position(|&kept| kept == beyond).unwrap_or(0)];
            let fan_out = &mut self.fan_outs[endpoint];
            if pinned.is_some() {
                let rows = sum(message);
                fan_out.iter_mut().for_each(|fan_out| *fan_out *= rows);
            } else {
                for ((fan_out, rows), values) in fan_out.iter_mut().zip(message).zip(values) {
                    *fan_out *= rows / values.get();
                }
            }
        }
        if pinned.is_none() && (variable & self.limited).count_ones() > 1 {
            self.count_conditions_once(joined, endpoint, variable & self.limited);
        }
    }

    /// Where several endpoints have conditions on their keys, only the narrowest is left to work through the classes. The
    /// others are divided out, and keep what they leave of its values.
    fn count_conditions_once(&mut self, joined: &Joined<'_>, endpoint: usize, limited: u64) {
        let columns = || ones(limited).filter_map(|at| Some((at, joined.key_column(at)?)));
        let Some((first, narrowest)) = columns().min_by(|a, b| a.1.selectivity().total_cmp(&b.1.selectivity())) else {
            return;
        };
        for (other, column) in columns().filter(|&(other, _)| other != first) {
            let (all, rows) = (joined.key(other).rows, *self.message(joined, other, 0));
            let others_keep = quotient(sum(&rows), column.selectivity() * all.iter().map(|all| all.get()).sum::<f64>());
            let overlap = narrowest.share_in(column.spans());
            for ((fan_out, rows), all) in self.fan_outs[endpoint].iter_mut().zip(rows).zip(all) {
                *fan_out *= overlap * quotient(all.get() * others_keep, rows).max(1.0);
            }
        }
    }
}

/// The chance that a row of each of a variable's endpoints has the same value, which is one that `pinned` lists.
fn chance_of_same_value(joined: &Joined<'_>, variable: u64, pinned: usize) -> f64 {
    let columns = || ones(variable).filter_map(|at| joined.key_column(at));
    let values = joined.key_column(pinned).into_iter().flat_map(|column| column.spans());
    values.map(|value| columns().map(|column| column.share_in([value].into_iter())).product::<f64>()).sum()
}

/// In several lanes, which makes it a vector loop.
pub(super) fn sum(numbers: &ByClass) -> f64 {
    let add = |sums: [f64; 8], next: &[f64; 8]| core::array::from_fn(|lane| sums[lane] + next[lane]);
    numbers.as_chunks().0.iter().fold([0.0; 8], add).iter().sum()
}
