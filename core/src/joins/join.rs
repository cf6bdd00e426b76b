//! The public [`Join`]: one query's relations, with their filters applied.

use super::bound;
use super::file::ByClass;
use super::filter::{Filtered, Relation, Shares, quotient};
use super::graph::{Equality, Forest, Graph};
use super::messages::{Cache, Joined, Messages, sum};
use crate::Error;
use crate::kernels::ones;
use crate::scratch::{self, Arena};

/// The estimated rows of a join, between bounds that always hold. They are floats because a join can have more rows
/// than a `u64` counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JoinEstimate {
    /// The estimate.
    pub rows: f64,
    /// At least this many rows match. It is 0 wherever a key is joined.
    pub lower: f64,
    /// At most this many rows match.
    pub upper: f64,
}

impl JoinEstimate {
    /// Whether the estimate is known to be the true count.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }
}

/// An inner join of up to 16 relations. Their filters are applied once, and then any subset of them can be estimated.
///
/// ```
/// # use cardindex_core::{Equality, Error, Join, Joins, Query, Range, Relation};
/// fn orders_of_gold_customers(file: &[u8], scratch: &mut [u64]) -> Result<f64, Error> {
///     let joins = Joins::open(file)?;
///     let (customers, orders) = (joins.table(0)?, joins.table(1)?);
///     let mut words = [0; Query::words(1, 8)];
///     let mut gold = Query::new(customers.model(), &mut words);
///     gold.restrict(1, [Range::equal("gold".into())])?;
///
///     let relations = [Relation::new(&customers, Some(&gold)), Relation::new(&orders, None)];
///     let mut join = Join::new(&relations, [Equality::new((0, 0), (1, 2))], scratch)?;
///     Ok(join.estimate(0b11)?.rows)
/// }
/// ```
pub struct Join<'q> {
    joined: Joined<'q>,
    messages: Messages<'q>,
}

struct Arrays<'s> {
    caches: &'s mut [Cache],
    fan_outs: &'s mut [ByClass],
    shares: &'s mut [Shares],
    /// For one filter at a time.
    scratch: &'s mut [u64],
}

fn layout<'s>(arena: &mut Arena<'s>, relations: &[Relation<'_>], graph: &Graph) -> Arrays<'s> {
    Arrays {
        caches: arena.take(graph.endpoints.len()),
        fan_outs: arena.take(graph.endpoints.len()),
        shares: arena.take(relations.iter().map(Relation::blocks).sum()),
        scratch: arena.take(relations.iter().map(Relation::words).max().unwrap_or(0)),
    }
}

impl<'q> Join<'q> {
    /// The scratch that [`new`](Self::new) needs.
    pub fn words(relations: &[Relation<'_>], equalities: impl IntoIterator<Item = Equality>) -> Result<usize, Error> {
        let graph = Graph::new(relations, &mut equalities.into_iter())?;
        Ok(scratch::measure(|arena| layout(arena, relations, &graph)))
    }

    /// Applies the relations' filters. Their tables must be of one file. The equalities may come in any order and any
    /// number of times, and a key of several columns takes one for each.
    pub fn new(
        relations: &[Relation<'q>],
        equalities: impl IntoIterator<Item = Equality>,
        scratch: &'q mut [u64],
    ) -> Result<Self, Error> {
        let file = |relation: &Relation<'q>| relation.table.file.as_bytes();
        if !relations.iter().all(|relation| core::ptr::eq(file(relation), file(&relations[0]))) {
            return Err(Error::OtherSchema);
        }
        let mut joined =
            Joined { graph: Graph::new(relations, &mut equalities.into_iter())?, relations: heapless::Vec::new() };
        let Arrays { caches, fan_outs, mut shares, scratch } =
            scratch::carve(scratch, |arena| layout(arena, relations, &joined.graph))?;
        for &relation in relations {
            let filtered =
                Filtered::new(relation, shares.split_off_mut(..relation.blocks()).unwrap_or_default(), scratch)?;
            joined.relations.push(filtered).map_err(|_| Error::JoinTooLarge)?;
        }
        Ok(Self { messages: Messages::new(&joined, caches, fan_outs), joined })
    }

    /// The number of relations.
    pub fn relations(&self) -> usize {
        self.joined.relations.len()
    }

    /// Estimates the join of those relations whose bits are set in `subset`, each under its own filter. Equalities that
    /// follow through the other relations count too, and relations that nothing joins are multiplied. The answer does not
    /// depend on what was asked before.
    ///
    /// An equality among them that is no declared key's gives [`Error::UndeclaredJoin`].
    pub fn estimate(&mut self, subset: u32) -> Result<JoinEstimate, Error> {
        if let Some(last) = subset.checked_ilog2().filter(|&last| last as usize >= self.relations()) {
            return Err(Error::NoSuchRelation(last as usize));
        }
        let forest = self.joined.graph.forest(subset, |endpoint| self.joined.key(endpoint))?;
        let mut all = JoinEstimate { rows: 1.0, lower: if forest.cuts.is_empty() { 1.0 } else { 0.0 }, upper: 1.0 };
        for root in ones(subset.into()).filter(|&relation| forest.tree_of(relation) == relation) {
            let own = self.tree(&forest, root);
            all =
                JoinEstimate { rows: all.rows * own.rows, lower: all.lower * own.lower, upper: all.upper * own.upper };
        }
        let (lower, upper) = (bound::rounded_down(all.lower), bound::rounded_up(all.upper));
        Ok(JoinEstimate { rows: all.rows.max(lower).min(upper), lower, upper })
    }

    /// The estimate for the tree whose least relation is `root`.
    fn tree(&mut self, forest: &Forest, root: usize) -> JoinEstimate {
        let (joined, messages) = (&self.joined, &mut self.messages);
        let is_own = |&endpoint: &usize| forest.tree_of(joined.graph.endpoints[endpoint].relation) == root;
        let endpoints = ones(forest.active).filter(is_own).fold(0, |all, endpoint| all | 1 << endpoint);
        let tree = match (ones(endpoints).next(), &joined.relations[root]) {
            (None, Filtered { rows, bounds, .. }) => {
                JoinEstimate { rows: *rows, lower: bounds.lower as f64, upper: bounds.upper as f64 }
            }
            (Some(first), _) => JoinEstimate {
                rows: sum(&messages.rows_by_class(joined, first, endpoints)),
                lower: 0.0,
                upper: bound::upper(joined, endpoints),
            },
        };
        // An equality that closes a cycle keeps the rows whose two keys, taken to be independent, have the same value.
        let kept = |cut: [usize; 2]| {
            let [left, right] = cut.map(|endpoint| messages.rows_by_class(joined, endpoint, endpoints));
            let classes = joined.key(cut[0]).values.iter().zip(left).zip(right);
            let share = |rows: f64| quotient(rows, tree.rows);
            classes.map(|((values, left), right)| share(left) * share(right) / values.get()).sum::<f64>()
        };
        let cuts = forest.cuts.iter().map(|cut| cut.map(usize::from)).filter(|cut| is_own(&cut[0]));
        JoinEstimate { rows: tree.rows * cuts.map(kept).product::<f64>(), ..tree }
    }
}

impl core::fmt::Debug for Join<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Join").field("relations", &self.relations()).finish_non_exhaustive()
    }
}
