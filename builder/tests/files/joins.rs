//! Estimates of joins, held against joins by brute force.

use cardindex_builder::{Error as BuildError, JoinsBuilder, Preset};
use cardindex_core::{DataType, Error, JoinEstimate, Joins, Model, TimeUnit};
use rand::Rng;

use crate::logic::Logic;
use crate::oracle::{Clause, Datum, Table, seeded, text, whole};
use crate::schemas::{Schema, Statement, brief};

fn between(column: usize, low: i64, high: i64) -> Option<Logic> {
    Some(Logic::Atom(Clause::between(column, whole(low), whole(high))))
}

fn estimate(schema: &Schema, file: &[u8], statement: &Statement) -> JoinEstimate {
    schema.estimates(file, statement, &[(1 << statement.relations.len()) - 1])[0].unwrap()
}

#[track_caller]
fn assert_near(schema: &Schema, file: &[u8], statement: &Statement, factor: f64) {
    let (found, truth) =
        (estimate(schema, file, statement), schema.count(statement, (1 << statement.relations.len()) - 1));
    let ratio = found.rows.max(1.0) / truth.max(1) as f64;
    assert!(ratio.max(1.0 / ratio) <= factor && truth as f64 <= found.upper, "{found:?} for {truth}");
}

#[test]
fn bounds_hold_for_every_subset_of_any_join_in_any_order() {
    let mut joined = 0;
    for seed in 0..24 {
        let (random, mut options) = (&mut seeded(seed), brief());
        // A small budget has few classes, and a sample that leaves rows out.
        let (rows, bytes) = if seed % 3 == 0 { (700, 6000) } else { (40, 160 << 10) };
        (options.model_bytes, options.row_sample) = (bytes, seed % 4 != 1);
        let schema = Schema::random(rows, rows as i64 / 2, random);
        let file = schema.file(options);
        for _ in 0..20 {
            let mut statement = schema.random_statement(random.random_range(0..3), random);
            if rows > 100 {
                statement.relations.truncate(2);
                statement.equalities.retain(|[_, right]| right.0 < 2);
            }
            let mut subsets: Vec<u32> = (0..1 << statement.relations.len()).collect();
            let estimates = schema.estimates(&file, &statement, &subsets);
            for (&subset, estimate) in subsets.iter().zip(&estimates) {
                let (JoinEstimate { rows, lower, upper, .. }, truth) =
                    (estimate.unwrap(), schema.count(&statement, subset) as f64);
                assert!(lower <= rows.min(truth) && rows.max(truth) <= upper, "seed {seed}: {estimate:?} for {truth}");
                joined += u32::from(subset.count_ones() > 1 && truth > 0.0);
            }
            subsets.reverse();
            assert!(schema.estimates(&file, &statement, &subsets).iter().eq(estimates.iter().rev()));
        }
    }
    assert!(joined > 500, "{joined}");
}

#[test]
fn a_tree_of_whole_tables_with_a_class_for_each_value_is_counted_exactly() {
    for seed in 0..10 {
        let random = &mut seeded(seed);
        let schema = Schema::random(40, 12, random);
        let file = schema.file(brief());
        for _ in 0..30 {
            let mut statement = schema.random_statement(0, random);
            for (_, filter) in &mut statement.relations {
                *filter = filter.take().filter(|filter| filter.names_only(&|column| column > 2));
            }
            assert_near(&schema, &file, &statement, 1.0001);
        }
    }
}

/// Users, posts and votes. A few users are famous: they have most posts, and their posts have most votes.
fn site() -> Schema {
    let random = &mut seeded(1);
    let users = Table::new(&[DataType::Int; 2], 3000, |id| {
        vec![whole(id), whole(if id % 100 == 0 { random.random_range(900..1000) } else { random.random_range(0..900) })]
    });
    let posts = Table::new(&[DataType::Int; 3], 9000, |id| {
        let owner = if id % 2 == 0 { 100 * random.random_range(0..30) } else { random.random_range(0..3100) };
        vec![whole(id), whole(owner), whole(random.random_range(0..50) + if id % 2 == 0 { 40 } else { 0 })]
    });
    let votes = Table::new(&[DataType::Int; 2], 20_000, |_| {
        let post = random.random_range(0..9000) & !i32::from(random.random_ratio(9, 10));
        vec![whole(post), whole(random.random_range(0..10))]
    });
    let domains = vec![vec![(0, vec![0]), (1, vec![1])], vec![(1, vec![0]), (2, vec![0])]];
    Schema { tables: vec![users, posts, votes], domains }
}

#[test]
fn estimates_from_samples_know_that_filters_go_with_fan_outs() {
    let (schema, mut options) = (site(), brief());
    options.model_bytes = 14_000;
    let file = schema.file(options);
    let joins = Joins::open(&file).unwrap();
    assert!((0..3).map(|number| joins.table(number).unwrap()).all(|table| table.sample_rows() < table.model().rows()));
    assert!(file.len() <= 3 * 14_000);

    let of_users =
        |users, posts| Statement { relations: vec![(0, users), (1, posts)], equalities: vec![[(0, 0), (1, 1)]] };
    assert_near(&schema, &file, &of_users(None, None), 1.02);
    assert_near(&schema, &file, &of_users(between(1, 900, 999), None), 1.1);
    assert_near(&schema, &file, &of_users(between(1, 0, 899), between(2, 45, 99)), 1.5);
    let mut chain = of_users(between(1, 950, 999), between(2, 0, 60));
    chain.relations.push((2, between(1, 0, 0)));
    chain.equalities.push([(1, 0), (2, 0)]);
    assert_near(&schema, &file, &chain, 1.3);
    let pairs = Statement { relations: vec![(1, between(2, 80, 99)), (1, None)], equalities: vec![[(0, 1), (1, 1)]] };
    assert_near(&schema, &file, &pairs, 1.15);

    // A value has its own rows, and a range that is given on both sides counts once.
    assert_near(&schema, &file, &of_users(between(0, 700, 700), None), 1.3);
    assert_near(&schema, &file, &of_users(between(0, 700, 700), between(1, 700, 700)), 1.3);
    assert_near(&schema, &file, &of_users(between(0, 700, 700), between(1, 800, 800)), 1.0);
    assert_near(&schema, &file, &of_users(between(0, 0, 750), between(1, 0, 750)), 1.3);
    assert_near(&schema, &file, &of_users(between(0, 0, 750), between(1, 1500, 3000)), 1.0);
}

#[test]
fn a_cycle_of_independent_keys_is_estimated_closely() {
    let random = &mut seeded(2);
    let edges = Table::new(&[DataType::Int; 2], 600, |_| (0..2).map(|_| whole(random.random_range(0..30))).collect());
    let schema = Schema { tables: vec![edges], domains: vec![vec![(0, vec![0]), (0, vec![1])]] };
    let equalities = (0..3).map(|at| [(at, 1), ((at + 1) % 3, 0)]).collect();
    assert_near(&schema, &schema.file(brief()), &Statement { relations: vec![(0, None); 3], equalities }, 1.1);
}

#[test]
fn a_key_of_two_columns_is_one_key_whatever_else_is_declared() {
    let routes = |copies: usize| {
        Table::new(&[DataType::Int, DataType::Text], 300 * copies, |row| {
            vec![whole(row % 60), text(format!("r{}", row % 300))]
        })
    };
    let depots = Table::new(&[DataType::Int], 60, |row| vec![whole(row)]);
    let domains = vec![vec![(0, vec![0, 1]), (1, vec![0, 1])], vec![(0, vec![0]), (1, vec![0]), (2, vec![0])]];
    let schema = Schema { tables: vec![routes(3), routes(2), depots], domains };
    let (file, relations) = (schema.file(brief()), vec![(0, None), (1, None), (2, None)]);
    let equalities = vec![[(1, 1), (0, 1)], [(0, 0), (2, 0)], [(2, 0), (1, 0)]];
    assert_near(&schema, &file, &Statement { relations: relations.clone(), equalities }, 1.001);

    let half = Statement { relations, equalities: vec![[(0, 1), (1, 1)], [(1, 0), (2, 0)]] };
    let estimates = schema.estimates(&file, &half, &[0b011, 0b110, 0b1000]);
    assert_eq!(
        (estimates[0], estimates[2]),
        (Err(Error::UndeclaredJoin([(0, 1), (1, 1)])), Err(Error::NoSuchRelation(3)))
    );
    assert_eq!(estimates[1].map(|estimate| estimate.rows), Ok(600.0));
}

#[test]
fn sixteen_tables_may_have_more_rows_than_a_word_counts() {
    let same = Table::new(&[DataType::Int; 2], 1000, |_| vec![whole(7), whole(7)]);
    let schema = Schema { tables: vec![same], domains: vec![vec![(0, vec![0]), (0, vec![1])]] };
    let file = schema.file(brief());
    for link in [|at| [(at - 1, 1), (at, 0)], |at| [(0, 0), (at, 0)]] {
        let statement = Statement { relations: vec![(0, None); 16], equalities: (1..16).map(link).collect() };
        let JoinEstimate { rows, upper, .. } = estimate(&schema, &file, &statement);
        assert!((rows / 1e48 - 1.0).abs() < 1e-9 && upper > 1e48 && upper < 1.000_001e48, "{rows} {upper}");
    }
}

#[test]
fn keys_of_different_types_are_joined_by_their_values() {
    let column = |data_type, values: [Datum; 3]| Table::new(&[data_type], 3, |row| vec![values[row].clone()]);
    let ints = || column(DataType::Int, [-1, 2, 3].map(whole));
    let pairs = [
        (ints(), column(DataType::UInt, [u64::MAX, 2, 3].map(whole))),
        (ints(), column(DataType::Decimal { scale: 2 }, [-100, 2, 300].map(whole))),
        (ints(), column(DataType::Float, [-1.0, 2.5, 3.0].map(Datum::Float))),
        (
            column(DataType::Decimal { scale: 1 }, [1, 0, 7].map(whole)),
            column(DataType::Float, [0.1, -0.0, 7.0].map(Datum::Float)),
        ),
        (
            column(DataType::Date, [0, 1, 2].map(whole)),
            column(DataType::Timestamp(TimeUnit::Milli), [0, 1, 86_400_000].map(whole)),
        ),
    ];
    for (left, right) in pairs {
        let schema = Schema { tables: vec![left, right], domains: vec![vec![(0, vec![0]), (1, vec![0])]] };
        let statement = Statement { relations: vec![(0, None), (1, None)], equalities: vec![[(0, 0), (1, 0)]] };
        let JoinEstimate { rows, upper, .. } = estimate(&schema, &schema.file(brief()), &statement);
        assert_eq!((rows, upper), (2.0, 2.0), "{:?}", schema.tables[1].types);
    }
}

#[test]
fn keys_that_cannot_be_joined_are_refused_by_name_and_change_nothing() {
    let schema = Schema::random(30, 9, &mut seeded(3));
    let mut builder = schema.builder(brief());
    type Key = &'static [(usize, &'static [usize])];
    let cases: [(Key, &str); 6] = [
        (&[(0, &[0]), (1, &[4])], "t0.c0, which is int, cannot be joined with t1.c4, which is text"),
        (&[(0, &[0]), (3, &[0])], "there is no table 3"),
        (&[(0, &[0]), (1, &[5])], "has no column 5"),
        (&[(0, &[0]), (1, &[0, 2])], "a key of 1 columns cannot be joined with one of 2"),
        (&[(0, &[0, 0]), (1, &[0, 2])], "a key has t0.c0 twice"),
        (&[(0, &[0])], "a key needs another"),
    ];
    for (keys, message) in cases {
        assert!(builder.add_key(keys).unwrap_err().to_string().contains(message), "{message}");
    }
    assert!(builder.add_table("t1", schema.tables[0].builder(brief(), 9, None)).is_err());
    assert!(builder.into_bytes().unwrap() == schema.file(brief()));
    assert!(matches!(JoinsBuilder::new(brief()).unwrap().into_bytes(), Err(BuildError::Schema(_))));
}

#[test]
fn declarations_that_share_a_key_merge_in_any_order_of_its_columns() {
    let table = || Table::new(&[DataType::Int; 2], 50, |row| vec![whole(row), whole(100 + row)]);
    let domains = vec![vec![(0, vec![0, 1]), (1, vec![0, 1])], vec![(2, vec![1, 0]), (1, vec![1, 0])]];
    let schema = Schema { tables: vec![table(), table(), table()], domains };
    let statement =
        Statement { relations: vec![(0, None), (2, None)], equalities: vec![[(0, 0), (1, 0)], [(0, 1), (1, 1)]] };
    assert_near(&schema, &schema.file(brief()), &statement, 1.0);
}

#[test]
fn the_least_budget_that_an_error_names_is_enough_and_is_kept_to() {
    let (schema, mut options) = (Schema::random(2000, 900, &mut seeded(4)), brief());
    (options.model_bytes, options.preset) = (100, Preset::Untrained);
    while let Err(error) = schema.builder(options.clone()).into_bytes() {
        let BuildError::ModelBudget { least, .. } = error else { panic!("{error}") };
        assert!(least > options.model_bytes);
        options.model_bytes = least;
    }
    for extra in [0, 1, 700, 9000] {
        options.model_bytes += extra;
        let file = schema.file(options.clone());
        let joins = Joins::open(&file).unwrap();
        assert!((0..3).all(|number| joins.table(number).unwrap().size() <= options.model_bytes));
        assert!(file.len() as u64 <= 3 * options.model_bytes);
    }
}

#[test]
fn threads_change_no_byte_and_every_byte_is_checked() {
    let (schema, mut options) = (Schema::random(300, 400, &mut seeded(5)), brief());
    options.model_bytes = 5000;
    let file = schema.file(options.clone());
    options.threads = 1;
    assert!(schema.file(options) == file);
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(Joins::open(&damaged).is_err() && Joins::open(&file[..at]).is_err(), "byte {at}");
    }
    assert_eq!(Model::open(&file).unwrap_err(), Error::IsJoinModel);
    assert_eq!(Joins::open(&schema.tables[0].model(brief())).unwrap_err(), Error::NotAJoinModel);
}
