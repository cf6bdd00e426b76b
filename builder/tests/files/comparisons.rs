//! Values of one type against columns of another, NULL in a bound, and queries that are refused.

use std::cmp::Ordering;
use std::ops::Bound::{Excluded, Included, Unbounded};

use cardindex_core::{DataType, Error, Index, Plan, Query, Range, TimeUnit, Value};

use crate::checks::{drain, scratch};
use crate::oracle::{Datum, Table, quick, text, whole};

fn count(index: &Index<'_>, describe: impl FnOnce(&mut Query<'_>) -> Result<(), Error>) -> Result<u64, Error> {
    let mut words = [0; 200];
    let mut query = Query::new(index.model(), &mut words);
    describe(&mut query)?;
    index.count(&query, Plan::Directory, &mut scratch(index.scan_words(&query)))
}

/// For each value: how many of the column's values, which ascend, are below it, and how it compares with the next.
fn assert_places(data_type: DataType, column: Vec<Datum>, cases: &[(Value<'_>, u64, Ordering)]) {
    let file = Table::new(&[data_type], column.len(), |row| vec![column[row].clone()]).index(quick());
    let index = Index::open(&file).unwrap();
    for &(value, below, order) in cases {
        let (equal, rows) = (u64::from(order.is_eq()), column.len() as u64);
        let between = |low, high| count(&index, |query| query.restrict(0, [Range::Between(low, high)])).unwrap();
        let found = [between(Unbounded, Excluded(value)), between(Unbounded, Included(value))];
        assert_eq!(found, [below, below + equal], "{value:?}");
        let found = [between(Included(value), Unbounded), between(Excluded(value), Unbounded)];
        assert_eq!(found, [rows - below, rows - below - equal], "{value:?}");
        let ids = drain(index.lookup(&[value], &mut scratch(index.lookup_words())).unwrap(), 4).unwrap();
        assert_eq!(ids, [below][..equal as usize], "{value:?}");
    }
}

#[test]
fn numbers_compare_by_value_across_types() {
    use Ordering::{Equal as On, Less as Off};
    use Value::{Float, Int, UInt};
    let decimal = |units, scale| Value::Decimal { units, scale };
    let two_53 = 9_007_199_254_740_992i64;
    let column = [i64::MIN, -3, -2, 0, 2, 3, two_53, two_53 + 1, i64::MAX].map(whole).to_vec();
    #[rustfmt::skip]
    assert_places(DataType::Int, column, &[
        (Float(2.5), 5, Off), (Float(-2.5), 2, Off), (Float(2.0), 4, On), (Float(-0.0), 3, On), (Float(1e-300), 4, Off),
        (Float(-1e-300), 3, Off), (Float(two_53 as f64), 6, On), (Float(i64::MIN as f64), 0, On),
        (Float(i64::MAX as f64), 9, Off), (Float(f64::NAN), 9, Off), (Float(f64::NEG_INFINITY), 0, Off),
        (decimal(25, 1), 5, Off), (decimal(-200, 2), 2, On), (decimal(-201, 2), 2, Off), (UInt(u64::MAX), 9, Off),
    ]);
    let column = [0, 1, u64::MAX].map(whole).to_vec();
    assert_places(
        DataType::UInt,
        column,
        &[(Int(-1), 0, Off), (Float(-0.5), 0, Off), (Int(1), 1, On), (Float(1e20), 3, Off)],
    );
    let column = [-100, 5, 100, i64::MAX].map(whole).to_vec();
    #[rustfmt::skip]
    assert_places(DataType::Decimal { scale: 2 }, column, &[
        (Int(1), 2, On), (decimal(50, 3), 1, On), (decimal(51, 3), 2, Off), (Int(i64::MAX), 4, Off), (Int(i64::MIN), 0, Off),
    ]);
    let column = [-two_53 as f64, -1.0, 0.0, 0.5, two_53 as f64, f64::INFINITY, f64::NAN].map(Datum::Float).to_vec();
    #[rustfmt::skip]
    assert_places(DataType::Float, column, &[
        (Int(-two_53 - 1), 0, Off), (Int(-two_53), 0, On), (Int(-1), 1, On), (Int(0), 2, On), (Int(1), 4, Off),
        (Int(two_53), 4, On), (Int(two_53 + 1), 5, Off), (UInt(u64::MAX), 5, Off), (Float(-f64::NAN), 6, On),
    ]);
}

#[test]
fn times_compare_by_value_across_units() {
    use Ordering::{Equal as On, Less as Off};
    let at = |ticks, unit| Value::Timestamp { ticks, unit };
    let cases =
        [(at(86_400, TimeUnit::Second), 2, On), (at(1, TimeUnit::Nano), 2, Off), (at(-1, TimeUnit::Milli), 1, Off)];
    assert_places(DataType::Date, [-1, 0, 1].map(whole).to_vec(), &cases);
    let cases = [(Value::Date(1), 2, On), (at(1500, TimeUnit::Nano), 2, Off), (at(i64::MAX, TimeUnit::Second), 3, Off)];
    assert_places(DataType::Timestamp(TimeUnit::Micro), [0, 1, 86_400_000_000i64].map(whole).to_vec(), &cases);
}

fn small_file() -> Vec<u8> {
    let row = |row: usize| vec![if row == 0 { Datum::Null } else { whole(row) }, text(row.to_string())];
    Table::new(&[DataType::Int, DataType::Text], 10, row).index(quick())
}

#[test]
fn null_in_a_list_follows_sql() {
    let file = small_file();
    let (index, list) = (Index::open(&file).unwrap(), [Range::equal(Value::Null), Range::equal(3.into())]);
    assert_eq!(count(&index, |query| query.restrict(0, list)), Ok(1));
    assert_eq!(count(&index, |query| query.exclude(0, list)), Ok(0));
    assert_eq!(count(&index, |query| query.exclude(0, [list[1]])), Ok(8));
}

#[test]
fn null_at_one_end_of_a_range_follows_sql() {
    let file = small_file();
    let index = Index::open(&file).unwrap();
    let (up_to_6, from_6) = (Range::between(Value::Null, 6.into()), Range::between(6.into(), Value::Null));
    assert_eq!(count(&index, |query| query.restrict(0, [up_to_6, from_6])), Ok(0));
    assert_eq!(count(&index, |query| query.exclude(0, [up_to_6])), Ok(3));
    assert_eq!(count(&index, |query| query.exclude(0, [from_6])), Ok(5));
}

#[test]
fn a_refused_condition_names_its_cause_and_leaves_the_query_as_it_was() {
    let file = small_file();
    let index = Index::open(&file).unwrap();
    let rows = count(&index, |query| {
        query.restrict(0, [Range::between(2.into(), 5.into())])?;
        let mismatch = Err(Error::TypeMismatch { column: 0, expected: DataType::Int });
        assert_eq!(query.restrict(0, [Range::equal(2.into()), Range::equal("2".into())]), mismatch);
        assert_eq!(query.restrict(0, [Range::Prefix(b"2")]), mismatch);
        assert_eq!(query.exclude(2, [Range::Null]), Err(Error::NoSuchColumn(2)));
        assert!(matches!(query.restrict(1, [Range::Prefix(&[b'x'; 2000])]), Err(Error::BufferTooSmall { .. })));
        Ok(())
    });
    assert_eq!(rows, Ok(4));
    assert_eq!(index.lookup(&[1.into()], &mut [0; 2048]).unwrap_err(), Error::RowLength { expected: 2, found: 1 });
}

#[test]
fn the_size_that_a_full_query_asks_for_is_enough() {
    let file = small_file();
    let model = *Index::open(&file).unwrap().model();
    let texts: Vec<String> = (0..40).map(|number| "x".repeat(number)).collect();
    let fill = |words| {
        Query::new(&model, &mut vec![0; words]).restrict(1, texts.iter().map(|text| Range::equal(text.as_str().into())))
    };
    for words in 0..300 {
        let Err(Error::BufferTooSmall { needed }) = fill(words) else { panic!("{words} words cannot be enough") };
        assert_eq!(fill(needed), Ok(()), "{words}");
    }
}

#[test]
fn a_query_for_other_columns_and_short_scratch_are_refused() {
    let (file, other) = (small_file(), Table::correlated(10).index(quick()));
    let (index, mut words) = (Index::open(&file).unwrap(), [0; 64]);
    let mut query = Query::new(index.model(), &mut words);
    query.restrict(0, [Range::Null]).unwrap();
    assert_eq!(Index::open(&other).unwrap().count(&query, Plan::Auto, &mut [0; 2048]), Err(Error::OtherSchema));
    let needed = index.scan_words(&query);
    assert_eq!(index.count(&query, Plan::Auto, &mut scratch(needed - 1)), Err(Error::BufferTooSmall { needed }));
}
