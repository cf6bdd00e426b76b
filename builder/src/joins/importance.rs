//! How much each of a table's rows deserves a place in its sample.
//!
//! A row that many rows join is worth as much more to a join's size. A row with a rare value is worth more too, since a
//! filter that picks it finds few others. The importances of all rows add up to 1.

use cardindex_core::format::NULL_CLASS;

use super::domain::Domain;
use crate::codes::Codes;

/// The parts of the importance that go by rare values, and by fan-outs. The rest is even.
const RARITY: f64 = 0.2;
const FAN_OUT: f64 = 0.6;

pub(super) struct Importance {
    even: f64,
    /// For each key what each class adds, and for each column what each leaf does.
    classes: Vec<Vec<f64>>,
    leaves: Vec<Vec<f64>>,
}

/// Some shares, scaled so that they add up to 1 over so many `rows` of each. `None` where they are 0 for every row.
fn normalised(shares: Vec<f64>, rows: &[u64]) -> Option<Vec<f64>> {
    let total: f64 = shares.iter().zip(rows).map(|(share, &rows)| share * rows as f64).sum();
    (total > 0.0).then(|| shares.into_iter().map(|share| share / total).collect())
}

/// What a row of each class of a key is worth: in a join with each key of its domain, in one with several of them, and as
/// one of the rows that its class must have.
fn by_class(domain: &Domain, place: usize) -> Vec<Vec<f64>> {
    let (rows, classes) = (&domain.keys[place].rows, 0..domain.values.len());
    let degree = |key: usize, class: usize| domain.keys[key].rows[class] as f64 / domain.values[class].max(1) as f64;
    let others = || (0..domain.keys.len()).filter(|&key| key != place || domain.keys.len() == 1);
    let of_two = |class: usize| {
        let logs: f64 = others().map(|key| libm::log(degree(key, class).max(1.0))).sum();
        libm::exp(logs * (2.0 / others().count() as f64).min(1.0))
    };
    let pairs = others().map(|key| classes.clone().map(|class| degree(key, class)).collect());
    let rest = [classes.clone().map(of_two).collect(), rows.iter().map(|&rows| 1.0 / rows.max(1) as f64).collect()];
    pairs.chain(rest).filter_map(|shares| normalised(shares, rows)).collect()
}

impl Importance {
    /// Each key is a domain and a place in it.
    pub fn new(rows: u64, codes: &Codes, keys: &[(&Domain, usize)]) -> Self {
        let by_key: Vec<_> = keys.iter().map(|&(domain, place)| by_class(domain, place)).collect();
        let joined = by_key.iter().filter(|terms| !terms.is_empty()).count();
        let classes = |terms: &Vec<Vec<f64>>| {
            let part = FAN_OUT / (joined * terms.len()) as f64;
            let sum = |class: usize| terms.iter().filter_map(|term| term.get(class)).map(|share| share * part).sum();
            (0..=NULL_CLASS.into()).map(sum).collect()
        };
        let columns = codes.records().len() as f64;
        let leaves = codes.columns().map(|column| {
            let rows: Vec<u64> = (0..column.leaves()).map(|leaf| column.rank(leaf + 1) - column.rank(leaf)).collect();
            let shares = normalised(rows.iter().map(|&rows| 1.0 / (rows.max(1) as f64).sqrt()).collect(), &rows);
            shares.unwrap_or_default().into_iter().map(|share| share * RARITY / columns).collect()
        });
        let even = (1.0 - RARITY - if joined > 0 { FAN_OUT } else { 0.0 }) / rows as f64;
        Self { even, classes: by_key.iter().map(classes).collect(), leaves: leaves.collect() }
    }

    /// That of a row with these classes and leaves.
    pub fn of(&self, classes: &[u8], leaves: impl Iterator<Item = u16>) -> f64 {
        let by_class = self.classes.iter().zip(classes).map(|(shares, &class)| shares[usize::from(class)]);
        let by_leaf = self.leaves.iter().zip(leaves).map(|(shares, leaf)| shares[usize::from(leaf)]);
        self.even + by_class.chain(by_leaf).sum::<f64>()
    }
}
