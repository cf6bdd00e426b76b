//! Queries that get many conditions on a column, one call at a time.

use std::ops::Bound;

use cardindex_core::{DataType, Index, Plan};
use rand::Rng;

use crate::checks::{drain, scratch, sorted};
use crate::oracle::{Clause, Set, Table, quick, seeded, text, whole};

#[test]
fn each_further_condition_keeps_the_rows_that_a_scan_does() {
    let row = |row: usize| vec![whole(row % 300), text(format!("{:03}", row * 7 % 300)), whole(row / 2)];
    let table = Table::new(&[DataType::Int, DataType::Text, DataType::Int], 600, row);
    let file = table.index(quick());
    let (index, random, mut longest) = (Index::open(&file).unwrap(), &mut seeded(5), 0);
    for _ in 0..40 {
        let mut clauses = Vec::new();
        while !table.scan(&clauses).is_empty() && clauses.len() < 60 {
            let (column, negated) = (random.random_range(0..3), random.random_ratio(3, 4));
            let datum = |at: usize| if column == 1 { text(format!("{at:03}")) } else { whole(at) };
            // Small ranges to leave out, or large ones to keep, or so many that the query is sorted again.
            let (count, width) = match (negated, random.random_range(0..20)) {
                (true, _) => (random.random_range(0..4), 4),
                (false, 0) => (400, 5),
                (false, _) => (random.random_range(8..30), 150),
            };
            let mut set = || {
                let start = random.random_range(0..300usize);
                let (low, high) =
                    (start.saturating_sub(random.random_range(0..width)), start + random.random_range(0..width));
                let [low, high] = [low, high].map(|at| match random.random_range(0..9) {
                    0 if !negated || !(10..290).contains(&start) && at == if start < 10 { low } else { high } => {
                        Bound::Unbounded
                    }
                    0..5 => Bound::Included(datum(at)),
                    _ => Bound::Excluded(datum(at)),
                });
                Set::Between(low, high)
            };
            clauses.push(Clause { column, negated, sets: (0..count).map(|_| set()).collect() });

            let mut words = Vec::new();
            let query = table.query(index.model(), &clauses, &mut words);
            let ids = drain(index.range(&query, Plan::Auto, &mut scratch(index.scan_words(&query))).unwrap(), 100);
            assert!(sorted(ids.unwrap()) == table.scan(&clauses), "{clauses:?}");
        }
        longest = longest.max(clauses.len());
    }
    assert_eq!(longest, 60, "some queries keep rows to the end");
}
