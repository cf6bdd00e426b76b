//! Keys that are laid out for a workload, and columns that are left out of the key.

use std::io::Cursor;

use cardindex_builder::{Builder, Error, LayoutInfo, Options, Preset};
use cardindex_core::{Connective, DataType, Index, Method, Model};
use rand::Rng;

use crate::checks::{assert_right, scratch, with_budget};
use crate::logic::Logic;
use crate::oracle::{Clause, Pcg64, Table, finish, quick, seeded, text, whole};
use crate::random_tables::{TYPES, random_table};

fn untrained() -> Options {
    let mut options = quick();
    options.preset = Preset::Untrained;
    options
}

fn builder(table: &Table, options: Options, included: &[usize], workload: &[Logic]) -> Builder {
    let columns = Table { types: table.types.clone(), rows: Vec::new() }.model(untrained());
    let (columns, mut builder) = (Model::open(&columns).unwrap(), table.builder(options, 5000, None));
    included.iter().for_each(|&column| builder.include(column).unwrap());
    for query in workload {
        builder.add_to_workload(&query.query(table, &columns, &mut Vec::new()));
    }
    builder
}

fn layout_of(file: &[u8]) -> LayoutInfo {
    LayoutInfo::of(Index::open(file).unwrap().model())
}

/// The geometric mean of the pages that the queries read, and 8 more.
fn pages(table: &Table, file: &[u8], queries: &[Logic]) -> f64 {
    let (index, options) = (Index::open(file).unwrap(), with_budget(Method::Auto, 1 << 20));
    let read = |query: &Logic| {
        let mut words = Vec::new();
        let query = query.query(table, index.model(), &mut words);
        let estimate = index.estimate(&query, &options, &mut scratch(index.estimate_words(&query, &options))).unwrap();
        f64::from(estimate.pages_read as u32 + 8).ln()
    };
    (queries.iter().map(read).sum::<f64>() / queries.len() as f64).exp()
}

/// Six independent columns of the numbers below 1,000.
fn uniform(rows: usize) -> Table {
    let random = &mut seeded(1);
    Table::new(&[DataType::Int; 6], rows, |_| (0..6).map(|_| whole(random.random_range(0..1000))).collect())
}

/// Ranges of these widths on these columns, anywhere.
fn ranges(connective: Connective, widths: &[(usize, i64)], random: &mut Pcg64) -> Logic {
    let range = |&(column, width): &(usize, i64)| {
        let low = random.random_range(0..1000 - width);
        Logic::Atom(Clause::between(column, whole(low), whole(low + width)))
    };
    Logic::Group(connective, widths.iter().map(range).collect())
}

#[test]
fn any_layout_gives_the_answers_of_a_scan() {
    for seed in 0..12 {
        let (random, types) = (&mut seeded(seed), &TYPES[seed as usize % 4..]);
        let table = random_table(types, [0, 1, 700, 3000, 17_000, 20_000][seed as usize % 6], random);
        let kept = random.random_range(0..types.len());
        let included =
            Vec::from_iter((0..types.len()).filter(|&column| column != kept && (seed == 3 || random.random())));
        let workload = Vec::from_iter((0..[0, 2, 30][seed as usize % 3]).map(|_| Logic::random(&table, random)));
        let mut options = quick();
        (options.row_sample, options.preset) =
            (seed % 2 == 0, if seed == 9 { Preset::Published } else { Preset::Tuned });
        let file = finish(builder(&table, options, &included, &workload));
        assert_right(&table, &file, 40);
        let layout = layout_of(&file);
        for (number, column) in Index::open(&file).unwrap().model().columns().enumerate() {
            assert_eq!(layout.included[number], included.contains(&number));
            assert!(!layout.included[number] || column.key_bits == 0);
        }
    }
}

#[test]
fn a_key_of_one_value_leaves_all_to_the_included_columns() {
    let table = Table::new(&[DataType::Int, DataType::Int, DataType::Text], 3000, |row| {
        vec![whole(7), whole(row % 97), text(format!("note {}", row % 97 / 3))]
    });
    let file = finish(builder(&table, quick(), &[1, 2], &[]));
    assert_eq!(Index::open(&file).unwrap().model().info().key_bits, 0);
    assert_right(&table, &file, 40);
}

#[test]
fn included_columns_leave_the_pages_as_if_they_were_absent() {
    let (wide, random) = (uniform(30_000), &mut seeded(2));
    let narrow = Table::new(&wide.types[..2], wide.rows.len(), |row| wide.rows[row][..2].to_vec());
    let queries = Vec::from_iter((0..50).map(|_| ranges(Connective::And, &[(0, 50), (1, 50)], random)));
    let alone = pages(&narrow, &narrow.index(untrained()), &queries);
    let beside = pages(&wide, &finish(builder(&wide, untrained(), &[2, 3, 4, 5], &[])), &queries);
    assert!(
        beside < 1.05 * alone && 2.0 * beside < pages(&wide, &wide.index(untrained()), &queries),
        "{beside} {alone}"
    );
}

#[test]
fn the_key_keeps_a_column() {
    let mut builder = builder(&uniform(0), quick(), &[0, 1, 2, 3, 4, 4], &[]);
    for (column, words) in [(5, "every column"), (6, "no column 6")] {
        assert!(matches!(builder.include(column), Err(Error::Options(message)) if message.contains(words)));
    }
}

#[test]
fn other_queries_of_a_workloads_shapes_gain_about_what_was_expected() {
    let (table, random) = (uniform(100_000), &mut seeded(3));
    let default = table.index(untrained());
    let shapes: [(_, &[_], _); 3] = [
        (Connective::And, &[(1, 3), (4, 500)], 100),
        (Connective::And, &[(0, 30), (5, 30)], 1),
        (Connective::Or, &[(2, 300), (3, 300)], 20),
    ];
    for (connective, widths, count) in shapes {
        let queries = Vec::from_iter((0..200).map(|_| ranges(connective, widths, random)));
        let file = finish(builder(&table, untrained(), &[], &queries[..count]));
        let (layout, others) = (layout_of(&file), &queries[100..]);
        let (expected, gain) =
            (layout.expected_gain.unwrap(), pages(&table, &default, others) / pages(&table, &file, others));
        assert!(gain > 3.0 && (0.5..2.0).contains(&(gain / expected)), "{widths:?}: {gain} for {expected}");
        // The narrower range takes the greater share, whatever the constants were.
        let [first, second] = [0, 1].map(|place| layout.shares[widths[place].0]);
        assert!(first + second > 0.85 && (widths[0].1 == widths[1].1 || first > second), "{layout:?}");
    }
}

#[test]
fn the_default_stays_where_nothing_is_clearly_better() {
    let (table, random) = (uniform(40_000), &mut seeded(4));
    let boxes = Vec::from_iter(
        (0..40).map(|_| ranges(Connective::And, &[0, 1, 2, 3, 4, 5].map(|column| (column, 400)), random)),
    );
    let beyond = vec![Logic::Atom(Clause::between(0, whole(5000), whole(6000)))];
    let default = layout_of(&table.index(untrained())).shares;
    for workload in [boxes, beyond] {
        let layout = layout_of(&finish(builder(&table, untrained(), &[], &workload)));
        assert_eq!((layout.expected_gain, &layout.shares), (Some(1.0), &default));
    }
}

#[test]
fn a_given_model_brings_its_layout_and_threads_change_nothing() {
    let (table, random) = (uniform(20_000), &mut seeded(5));
    let workload = Vec::from_iter((0..10).map(|_| ranges(Connective::And, &[(3, 10), (4, 100)], random)));
    let [one, three] = [1, 3].map(|threads| {
        let mut options = quick();
        options.threads = threads;
        finish(builder(&table, options, &[0], &workload))
    });
    assert!(one == three);
    let under = |rows: &Table| {
        let mut file = Cursor::new(Vec::new());
        builder(rows, quick(), &[3], &[]).write_index_under_to(Index::open(&one).unwrap().model(), &mut file).unwrap();
        file.into_inner()
    };
    assert!(under(&table) == one);
    let more = uniform(30_000);
    let (file, given) = (under(&more), layout_of(&one));
    assert_right(&more, &file, 20);
    assert_eq!(layout_of(&file).expected_gain, None);
    assert_eq!((layout_of(&file).included, layout_of(&file).shares), (given.included, given.shares));
}
