//! Several tables with keys, and the rows of their joins by brute force.

use cardindex_builder::{JoinsBuilder, Options};
use cardindex_core::{DataType, Equality, Error, Join, JoinEstimate, Joins, Relation};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::logic::Logic;
use crate::oracle::{Datum, Pcg64, Table, text, whole};

/// A table's number and some of its columns.
pub type Key = (usize, Vec<usize>);

pub struct Schema {
    pub tables: Vec<Table>,
    pub domains: Vec<Vec<Key>>,
}

/// A relation's number and a column's, twice.
pub type Sides = [(usize, usize); 2];

pub struct Statement {
    pub relations: Vec<(usize, Option<Logic>)>,
    pub equalities: Vec<Sides>,
}

/// Options that train briefly.
pub fn brief() -> Options {
    let mut options = Options::for_joins();
    (options.examples, options.memory) = (Some(4000), Some(1 << 30));
    options
}

impl Schema {
    /// Tables of up to so many `rows`, whose keys are a number, a text and the pair of both, with skew and NULLs.
    pub fn random(rows: usize, values: i64, random: &mut Pcg64) -> Self {
        let table = |random: &mut Pcg64| {
            let types = [DataType::Int, DataType::Text, DataType::Int, DataType::Float, DataType::Text];
            Table::new(&types, random.random_range(0..=rows), |_| {
                let [a, b, c] = [(); 3].map(|()| random.random_range(0..values).min(random.random_range(0..values)));
                let size = Datum::Float((a + random.random_range(0..3)) as f64);
                let row =
                    [whole(a), text(format!("k{}", b / 2)), whole(c), size, text(format!("zone {}", (a + c) % 5))];
                row.map(|datum| if random.random_ratio(1, 12) { Datum::Null } else { datum }).to_vec()
            })
        };
        let tables: Vec<_> = (0..3).map(|_| table(random)).collect();
        let everywhere =
            |keys: &[&[usize]]| (0..3).flat_map(|at| keys.iter().map(move |key| (at, key.to_vec()))).collect();
        let mut domains = vec![everywhere(&[&[0], &[2]]), everywhere(&[&[1]])];
        domains.extend(random.random_bool(0.5).then(|| everywhere(&[&[0, 1]])));
        Self { tables, domains }
    }

    pub fn builder(&self, options: Options) -> JoinsBuilder {
        let mut builder = JoinsBuilder::new(options.clone()).unwrap();
        for (number, table) in self.tables.iter().enumerate() {
            builder.add_table(&format!("t{number}"), table.builder(options.clone(), 5000, None)).unwrap();
        }
        for keys in &self.domains {
            builder.add_key(&keys.iter().map(|(table, columns)| (*table, &**columns)).collect::<Vec<_>>()).unwrap();
        }
        builder
    }

    pub fn file(&self, options: Options) -> Vec<u8> {
        self.builder(options).into_bytes().unwrap()
    }

    /// Up to four relations, which a tree of keys joins and then so many `extra` ones.
    pub fn random_statement(&self, extra: usize, random: &mut Pcg64) -> Statement {
        let relation = |random: &mut Pcg64| {
            let table = random.random_range(0..self.tables.len());
            (table, random.random_bool(0.6).then(|| Logic::random(&self.tables[table], random)))
        };
        let relations: Vec<_> = (0..random.random_range(2..=4)).map(|_| relation(random)).collect();
        let mut equalities = Vec::new();
        for right in (1..relations.len()).chain(std::iter::repeat_n(relations.len() - 1, extra)) {
            let (left, domain) = (random.random_range(0..right), &self.domains[random.random_range(0..2)]);
            let [a, b] = [left, right].map(|relation| {
                let own: Vec<_> = domain.iter().filter(|key| key.0 == relations[relation].0).collect();
                (relation, own.choose(random).unwrap().1[0])
            });
            equalities.push([a, b]);
        }
        Statement { relations, equalities }
    }

    /// The rows of the join of some relations, with the equalities that follow through the others.
    pub fn count(&self, statement: &Statement, subset: u32) -> u64 {
        let mut equal = statement.equalities.clone();
        equal.extend(statement.equalities.iter().map(|&[a, b]| [b, a]));
        while let Some(next) = (equal.iter().flat_map(|a| equal.iter().filter(|b| a[1] == b[0]).map(|b| [a[0], b[1]])))
            .find(|pair| pair[0] != pair[1] && !equal.contains(pair))
        {
            equal.push(next);
        }
        let matching = |(table, filter): &(usize, Option<Logic>)| {
            let rows = self.tables[*table].rows.iter().map(|row| &**row);
            rows.filter(|row| filter.as_ref().is_none_or(|filter| filter.truth(row) == Some(true))).collect()
        };
        let rows: Vec<Vec<&[Datum]>> = statement.relations.iter().map(matching).collect();
        extend(&rows, &equal, subset, &mut vec![None; rows.len()])
    }

    /// The estimates of some subsets, in that order, from one join in dirty scratch of the least size.
    pub fn estimates(&self, file: &[u8], statement: &Statement, subsets: &[u32]) -> Vec<Result<JoinEstimate, Error>> {
        let joins = Joins::open(file).unwrap();
        let tables: Vec<_> = (0..joins.table_count()).map(|number| joins.table(number).unwrap()).collect();
        let mut words = vec![Vec::new(); statement.relations.len()];
        let filters = statement.relations.iter().zip(&mut words).map(|((table, filter), words)| {
            filter.as_ref().map(|filter| filter.query(&self.tables[*table], tables[*table].model(), words))
        });
        let filters: Vec<_> = filters.collect();
        let relations = statement.relations.iter().zip(&filters);
        let relations: Vec<_> = relations.map(|(own, filter)| Relation::new(&tables[own.0], filter.as_ref())).collect();
        let equalities = || statement.equalities.iter().map(|&[left, right]| Equality::new(left, right));
        let mut scratch = vec![u64::MAX / 3; Join::words(&relations, equalities()).unwrap()];
        let mut join = Join::new(&relations, equalities(), &mut scratch).unwrap();
        subsets.iter().map(|&subset| join.estimate(subset)).collect()
    }
}

/// The ways to choose a row of each relation in `left`, beside those that are `chosen`.
fn extend<'r>(rows: &[Vec<&'r [Datum]>], equal: &[Sides], left: u32, chosen: &mut Vec<Option<&'r [Datum]>>) -> u64 {
    if left == 0 {
        return 1;
    }
    let (relation, mut count) = (left.trailing_zeros() as usize, 0);
    for &row in &rows[relation] {
        chosen[relation] = Some(row);
        let holds = |&[(a, x), (b, y)]: &Sides| {
            a != relation || chosen[b].is_none_or(|other| row[x] != Datum::Null && row[x] == other[y])
        };
        if equal.iter().all(holds) {
            count += extend(rows, equal, left & (left - 1), chosen);
        }
    }
    chosen[relation] = None;
    count
}
