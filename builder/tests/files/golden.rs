//! Files of format version 1, which every later version must open and answer from. They are never made again.

use std::fmt::Write;

use cardindex_core::{DataType as T, Index, Method, Model, TimeUnit};

use crate::checks::{assert_right, estimate, with_budget};
use crate::estimates::q_error;
use crate::logic::Logic;
use crate::oracle::{Clause, Datum, Table, text, whole};
use crate::schemas::{Schema, Statement};

/// Its model has a split table and a network.
const INDEX: &[u8] = include_bytes!("../golden/v1/table.cardindex");
/// It has a network, a CDF table of several levels, and a column with NULL that spans all 64 bits.
const POINTS: &[u8] = include_bytes!("../golden/v1/points.cardindex");
/// Networks with k2 = 2.
const FIXED: &[u8] = include_bytes!("../golden/v1/i8.cardmodel");
const FLOAT: &[u8] = include_bytes!("../golden/v1/f16.cardmodel");
/// One table is sampled and one is whole, and one key has two columns.
const JOINS: &[u8] = include_bytes!("../golden/v1/shop.cardjoins");
/// Its floats are held as decimals, with NULL and NaN, and as float32s.
const NARROW: &[u8] = include_bytes!("../golden/v1/narrow.cardindex");

fn narrow_floats() -> Table {
    Table::new(&[T::Float; 2], 400, |row| {
        let decimal = Datum::Float(((row * row % 1009) as f64 - 500.0) / 1000.0);
        let first = [Datum::Null, Datum::Float(f64::NAN)].get(row).cloned().unwrap_or(decimal);
        vec![first, Datum::Float(((row as f32 - 100.0) / 7.0).into())]
    })
}

fn points() -> Table {
    Table::new(&[T::Int, T::UInt, T::Int], 13_000, |row| {
        let x = (row * row % 211) as i64;
        let first = [Datum::Null, whole(i64::MIN), whole(i64::MAX)].get(row).cloned().unwrap_or(whole(x));
        vec![first, whole(if row % 1000 == 0 { 1 << 20 } else { x + row as i64 % 7 }), whole(x / 2 + row as i64 % 23)]
    })
}

/// What the other files were made from: every type, NULLs, repeated rows, and text with and without a dictionary.
fn table() -> Table {
    let (decimal, timestamp) = (T::Decimal { scale: 2 }, T::Timestamp(TimeUnit::Micro));
    Table::new(&[T::Int, T::UInt, T::Float, decimal, T::Date, timestamp, T::Bool, T::Text, T::Text], 2000, |row| {
        let n = row.min(1800) as i64;
        let x = n * n % 1009;
        vec![
            if n % 11 == 0 { Datum::Null } else { whole(x - 500) },
            whole(u64::MAX - (x / 50) as u64),
            Datum::Float(if n % 97 == 0 { f64::NAN } else { (x / 20) as f64 / 8.0 - 3.0 }),
            whole(x / 10 * 25),
            whole(19_000 + x / 3 + n % 5),
            whole(1_700_000_000_000_000 + n % 200),
            whole(x > 700),
            text(["", "north", "süd"][x as usize % 3]),
            if n % 13 == 0 { Datum::Null } else { text(format!("serial {}", n * 7919 % 900)) },
        ]
    })
}

#[test]
fn the_indexes_of_version_1_give_their_tables_rows() {
    assert_right(&points(), POINTS, 50);
    assert_right(&table(), INDEX, 200);
    assert_right(&narrow_floats(), NARROW, 50);
}

/// Databases store keys, and indexes store what came of the CDF, so neither may ever change.
#[test]
fn the_models_of_version_1_give_their_recorded_keys_and_cdf() {
    let (table, mut answers) = (table(), String::new());
    for model in [*Index::open(INDEX).unwrap().model(), Model::open(FIXED).unwrap()] {
        for row in table.rows.iter().step_by(137) {
            let key = model.key(&table.values(row)).unwrap();
            let cdf = model.cdf(key);
            writeln!(answers, "{:032x} {:016x} {:016x} {}", key.0, cdf.below, cdf.mass, cdf.surprise).unwrap();
        }
    }
    assert_eq!(answers, include_str!("../golden/v1/keys.txt"));
}

/// A later estimator may sample differently, but it has to read the same distribution.
#[test]
fn the_models_of_version_1_give_about_their_recorded_estimates() {
    let clauses = [Clause::between(0, whole(-400), whole(-200)), Clause::between(4, whole(19_040), whole(19_110))];
    let (table, mut words) = (table(), Vec::new());
    let models = [*Index::open(INDEX).unwrap().model(), Model::open(FIXED).unwrap(), Model::open(FLOAT).unwrap()];
    let rows = models.map(|model| {
        estimate(&model, &table.query(&model, &clauses, &mut words), with_budget(Method::Model, 4096)).rows()
    });
    assert!(rows.iter().zip([272, 230, 230]).all(|(&rows, recorded)| q_error(rows, recorded) < 1.02), "{rows:?}");
}

#[test]
fn the_join_model_of_version_1_gives_about_the_true_rows() {
    let types = [T::Int, T::Text, T::Int];
    let row = |id: usize, size: usize| vec![whole(id), text(format!("zone {}", id % 7)), whole(size)];
    let tables = vec![
        Table::new(&types, 300, |id| row(id, id / 10)),
        Table::new(&types, 5000, |at| row(at * at % 4999 * at / 80_000, at / 50)),
    ];
    let schema =
        Schema { tables, domains: vec![vec![(0, vec![0]), (1, vec![0])], vec![(0, vec![0, 1]), (1, vec![0, 1])]] };
    let below = |limit| Some(Logic::Atom(Clause::between(2, whole(0), whole(limit))));
    for columns in [1, 2] {
        let equalities = (0..columns).map(|column| [(0, column), (1, column)]).collect();
        let statement = Statement { relations: vec![(0, below(4)), (1, below(39))], equalities };
        let (estimate, truth) =
            (schema.estimates(JOINS, &statement, &[0b11])[0].unwrap(), schema.count(&statement, 0b11));
        assert!(
            q_error(estimate.rows, truth as usize) < 1.1 && truth as f64 <= estimate.upper,
            "{estimate:?} for {truth}"
        );
    }
}
