//! Turns equalities of columns into a graph of keys, and any subset of the relations into a forest.
//!
//! An *endpoint* is one key of one relation. A *variable* is a set of endpoints that must have the same value. Sets of
//! endpoints, of equated columns and of relations are all masks of bits.

use super::file::KeyView;
use super::filter::Relation;
use crate::kernels::ones;
use crate::{Error, MAX_EQUATED, MAX_RELATIONS, heap};

/// A column of one relation that is equal to a column of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Equality([(usize, usize); 2]);

impl Equality {
    /// Each side is a relation's place in the join, and a column's in that relation's table.
    pub const fn new(left: (usize, usize), right: (usize, usize)) -> Self {
        Self([left, right])
    }
}

/// Disjoint sets of numbers below 64.
#[derive(Clone, Copy)]
struct Partition([u8; MAX_EQUATED]);

impl Partition {
    fn new() -> Self {
        Self(core::array::from_fn(|number| number as u8))
    }

    fn find(&self, mut number: usize) -> usize {
        while usize::from(self.0[number]) != number {
            number = self.0[number].into();
        }
        number
    }

    /// Gives whether the two were apart.
    fn unite(&mut self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|number| self.find(number));
        self.0[a.max(b)] = a.min(b) as u8;
        a != b
    }
}

#[derive(Clone, Copy)]
pub(super) struct Endpoint {
    pub relation: usize,
    /// Its place among its table's keys.
    pub key: usize,
    /// Its variable, and the endpoints of its relation. Both include itself.
    pub variable: u64,
    pub siblings: u64,
}

pub(super) struct Graph {
    /// Each is a relation's number and a column's.
    columns: heapless::Vec<(u8, u8), MAX_EQUATED>,
    equal: Partition,
    /// Those of a variable are together. Wide keys come first, and then large variables.
    pub endpoints: heapless::Vec<Endpoint, MAX_EQUATED>,
}

/// The joins among some of the relations.
pub(super) struct Forest {
    /// The endpoints that are joined, which form no cycle.
    pub active: u64,
    /// For each endpoint that would close a cycle, the endpoint that it must equal.
    pub cuts: heapless::Vec<[u8; 2], MAX_EQUATED>,
    trees: Partition,
}

impl Forest {
    /// The least relation of the tree that has this one.
    pub fn tree_of(&self, relation: usize) -> usize {
        self.trees.find(relation)
    }
}

impl Graph {
    pub fn new(relations: &[Relation<'_>], equalities: &mut dyn Iterator<Item = Equality>) -> Result<Self, Error> {
        if relations.len() > MAX_RELATIONS {
            return Err(Error::JoinTooLarge);
        }
        let mut graph =
            Self { columns: heapless::Vec::new(), equal: Partition::new(), endpoints: heapless::Vec::new() };
        for Equality([left, right]) in equalities {
            let sides = [graph.add_column(relations, left)?, graph.add_column(relations, right)?];
            graph.equal.unite(sides[0], sides[1]);
        }
        graph.add_endpoints(relations)?;
        Ok(graph)
    }

    fn add_column(&mut self, relations: &[Relation<'_>], (relation, column): (usize, usize)) -> Result<usize, Error> {
        if column >= relations.get(relation).ok_or(Error::NoSuchRelation(relation))?.table.model().columns().len() {
            return Err(Error::NoSuchColumn(column));
        }
        let added = self.column(relation, column as u8);
        let add = || self.columns.push((relation as u8, column as u8)).ok().map(|()| self.columns.len() - 1);
        added.or_else(add).ok_or(Error::JoinTooLarge)
    }

    fn column(&self, relation: usize, column: u8) -> Option<usize> {
        self.columns.iter().position(|&own| own == (relation as u8, column))
    }

    /// Adds each key whose columns all equal those of another key of its domain.
    fn add_endpoints(&mut self, relations: &[Relation<'_>]) -> Result<(), Error> {
        let keys = || {
            let own =
                |relation: usize| (0..relations[relation].table.key_views().len()).map(move |key| (relation, key));
            (0..relations.len()).flat_map(own)
        };
        let view = |(relation, key): (usize, usize)| relations[relation].table.key(key);
        let is_equated = |&key: &(usize, usize)| view(key).columns().iter().all(|&at| self.column(key.0, at).is_some());
        let are_equal = |a: (usize, usize), b: (usize, usize)| {
            let sets = |key: (usize, usize)| self.columns_of(key.0, view(key)).map(|column| self.equal.find(column));
            view(a).record.domain == view(b).record.domain && sets(a).eq(sets(b))
        };
        // Each with what it is ordered by, which ends with the first key of its variable.
        let mut found = heapless::Vec::<_, MAX_EQUATED>::new();
        for key in keys().filter(is_equated) {
            let equals = || keys().filter(is_equated).filter(|&other| are_equal(key, other));
            if let size @ 2.. = equals().count() {
                let order = (u8::MAX - view(key).record.width, usize::MAX - size, equals().next());
                found.push((order, key)).map_err(|_| Error::JoinTooLarge)?;
            }
        }
        heap::sort(&mut found, &|a, b| a < b);
        let mask = |holds: &dyn Fn(usize) -> bool| (0..found.len()).map(|at| u64::from(holds(at)) << at).sum();
        let endpoint = |&(order, (relation, key)): &(_, (usize, usize))| Endpoint {
            relation,
            key,
            variable: mask(&|at| found[at].0 == order),
            siblings: mask(&|at| found[at].1.0 == relation),
        };
        self.endpoints = found.iter().map(endpoint).collect();
        Ok(())
    }

    /// The places of a key's columns among the equated ones.
    fn columns_of(&self, relation: usize, key: KeyView<'_>) -> impl Iterator<Item = usize> {
        key.columns().iter().filter_map(move |&column| self.column(relation, column))
    }

    /// The joins among a `subset` of the relations, with those that follow through the others. `key` gives an endpoint's.
    pub fn forest<'k>(&self, subset: u32, key: impl Fn(usize) -> KeyView<'k>) -> Result<Forest, Error> {
        let is_within = |relation: usize| subset >> relation & 1 == 1;
        let within: u64 = (0..).zip(&self.endpoints).map(|(at, own)| u64::from(is_within(own.relation)) << at).sum();
        let (mut forest, mut joined) =
            (Forest { active: 0, cuts: heapless::Vec::new(), trees: Partition::new() }, Partition::new());
        for at in ones(within) {
            let first = (self.endpoints[at].variable & within).trailing_zeros() as usize;
            let [a, b] = [first, at].map(|at| self.endpoints[at].relation);
            let pairs = self.columns_of(a, key(first)).zip(self.columns_of(b, key(at)));
            // A key that is part of a wider one may have nothing to add.
            if pairs.filter(|&(left, right)| joined.unite(left, right)).count() == 0 {
                continue;
            }
            if forest.trees.unite(a, b) {
                forest.active |= 1 << first | 1 << at;
            } else {
                forest.cuts.push([first as u8, at as u8]).map_err(|_| Error::JoinTooLarge)?;
            }
        }
        let columns = || (0..self.columns.len()).filter(|&at| is_within(self.columns[at].0.into()));
        for at in columns() {
            let first = columns().find(|&other| self.equal.find(other) == self.equal.find(at)).unwrap_or(at);
            if joined.find(first) != joined.find(at) {
                return Err(Error::UndeclaredJoin([first, at].map(|at| self.columns[at])));
            }
        }
        Ok(forest)
    }

    /// The other active endpoints of an endpoint's variable.
    pub fn partners(&self, endpoint: usize, active: u64) -> u64 {
        if active >> endpoint & 1 == 1 { self.endpoints[endpoint].variable & active & !(1 << endpoint) } else { 0 }
    }

    /// The other active endpoints of its relation.
    pub fn siblings(&self, endpoint: usize, active: u64) -> u64 {
        self.endpoints[endpoint].siblings & active & !(1 << endpoint)
    }

    /// The active endpoints that lie beyond an endpoint, through its relation.
    pub fn beyond(&self, endpoint: usize, active: u64) -> u64 {
        let through = |sibling: usize| {
            let partners = ones(self.partners(sibling, active));
            partners.fold(1 << sibling, |all, partner| all | 1 << partner | self.beyond(partner, active))
        };
        ones(self.siblings(endpoint, active)).fold(0, |all, sibling| all | through(sibling))
    }
}
