//! Rows that are written under a model of other rows.

use std::io::Cursor;
use std::sync::Arc;

use cardindex_builder::train::{Job, Work};
use cardindex_builder::{Builder, Error, Field, NetworkShape, Options, Preset, Trainer, Values};
use cardindex_core::{DataType, Index, Method, Model, Weights};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::checks::{assert_right, estimate};
use crate::oracle::{Clause, Datum, Table, finish, limits, quick, seeded, text, whole};
use crate::random_tables::{TYPES, random_table};

const SHAPE: NetworkShape = NetworkShape { hidden: 8, inputs: 16, links: 1, levels: 6 };

#[derive(Debug)]
struct NoTrainer;

impl Trainer for NoTrainer {
    fn device(&self) -> String {
        "nothing".into()
    }

    fn train(&self, _: &Job, _: &mut Work) -> Result<Vec<f32>, Error> {
        panic!("a given model needs no training")
    }
}

fn write(builder: Builder, model: &[u8]) -> Result<Vec<u8>, Error> {
    let mut file = Cursor::new(Vec::new());
    builder.write_index_under_to(&Model::open(model).unwrap(), &mut file).map(|()| file.into_inner())
}

fn under(model: &[u8], table: &Table, mut options: Options) -> Vec<u8> {
    let budget = options.model_bytes;
    options.trainer = Arc::new(NoTrainer);
    let file = write(table.builder(options, 5000, None), model).unwrap();
    assert!(Index::open(&file).unwrap().model().as_bytes().len() as u64 <= budget);
    file
}

fn kind_of_model(number: u64) -> Options {
    let mut options = quick();
    match number % 5 {
        0 => options.preset = Preset::Published,
        1 => options.preset = Preset::Untrained,
        2 => options.model_bytes = 3000,
        3 => options.network = Some(SHAPE),
        _ => {}
    }
    options
}

fn subset(table: &Table, keep: impl Fn(usize, &[Datum]) -> bool) -> Table {
    let rows = table.rows.iter().enumerate().filter(|(number, row)| keep(*number, row));
    Table { types: table.types.clone(), rows: rows.map(|(_, row)| row.clone()).collect() }
}

#[test]
fn fitting_and_then_writing_gives_the_bytes_of_one_call() {
    for seed in 0..10 {
        let rows = if seed == 1 { 140_000 } else { 300 * seed as usize };
        let (table, options) =
            (random_table(&TYPES[seed as usize / 2..], rows, &mut seeded(seed)), kind_of_model(seed));
        let (expected, mut builder) = (table.index(options.clone()), table.builder(options.clone(), 700, None));
        let model = builder.fit_model().unwrap();
        assert!(write(builder, &model).unwrap() == expected, "{seed}: by the builder that fitted it");
        assert!(under(&model, &table, options) == expected, "{seed}: by another builder");
    }
}

#[test]
fn rows_that_come_after_a_fit_are_counted() {
    let table = Table::new(&[DataType::Int], 4, |row| vec![whole(row)]);
    let [(one, _), (other, model)] = [(); 2].map(|()| {
        let mut builder = subset(&table, |row, _| row < 2).builder(quick(), 10, None);
        let model = builder.fit_model().unwrap();
        builder.push(&[Values::Int(&[2, 3]).into()], None).unwrap();
        (builder, model)
    });
    assert!(finish(one) == table.index(quick()));
    assert_right(&table, &write(other, &model).unwrap(), 20);
}

#[test]
fn any_rows_under_any_model_answer_as_a_scan_does() {
    for seed in 0..30 {
        let random = &mut seeded(500 + seed);
        let types: Vec<_> = (0..random.random_range(1..6)).map(|_| *TYPES.choose(random).unwrap()).collect();
        let table = random_table(&types, random.random_range(500..3000), random);
        let has_null = |row: &[Datum]| row.contains(&Datum::Null);
        let middle = table.rows[0][0].clone();
        let (fitted, written) = match seed / 5 {
            0 => (subset(&table, |row, _| row % 20 == 0), table),
            1 => (subset(&table, |_, row| !has_null(row)), table),
            2 => (subset(&table, |_, _| true), subset(&table, |_, row| !has_null(row))),
            3 => (subset(&table, |_, row| row[0] <= middle), subset(&table, |_, row| row[0] > middle)),
            4 => (subset(&table, |_, _| true), subset(&table, |row, _| row % 100 == 0)),
            _ => (random_table(&types, 1000, random), table),
        };
        let file = under(&fitted.model(kind_of_model(seed)), &written, kind_of_model(seed));
        assert_right(&written, &file, 20);
    }
}

#[test]
fn empty_constant_null_and_extreme_tables_serve_each_other() {
    let datum = |data_type, end: usize| match data_type {
        DataType::Float => Datum::Float([f64::NEG_INFINITY, f64::NAN][end]),
        DataType::Text => text([&[][..], &[255; 300]][end]),
        _ => whole(<[i128; 2]>::from(limits(data_type))[end]),
    };
    let tables = [
        Table::new(&TYPES, 0, |_| Vec::new()),
        Table::new(&TYPES, 200, |_| vec![Datum::Null; 8]),
        Table::new(&TYPES, 200, |_| TYPES.map(|data_type| datum(data_type, 1)).into()),
        Table::new(&TYPES, 200, |row| {
            TYPES.map(|own| if row % 3 == 2 { Datum::Null } else { datum(own, row % 3) }).into()
        }),
        random_table(&TYPES, 400, &mut seeded(1)),
    ];
    for fitted in &tables {
        let model = fitted.model(kind_of_model(3));
        tables.iter().for_each(|written| assert_right(written, &under(&model, written, quick()), 10));
    }
}

/// The mean logarithm of the q-error of an index's model, on boxes over the correlated columns.
fn error(table: &Table, file: &[u8]) -> f64 {
    let (index, mut words) = (Index::open(file).unwrap(), Vec::new());
    let error = |low: i64| {
        let clauses = [0, 1].map(|column| Clause::between(column, whole(low), whole(low + 100)));
        let query = table.query(index.model(), &clauses, &mut words);
        let rows = estimate(index.model(), &query, Method::Model.into()).rows();
        (rows.max(1.0) / table.scan(&clauses).len() as f64).ln().abs()
    };
    (0..30).map(|step| 30 * step).map(error).sum::<f64>() / 30.0
}

#[test]
fn a_samples_network_still_helps_where_nulls_and_values_come_and_go() {
    let all = Table::correlated(20_000);
    let without_nulls = subset(&all, |_, row| row[1] != Datum::Null);
    let mut options = quick();
    (options.network, options.examples) = (Some(SHAPE), Some(100_000));
    for (fitted, written) in [(&all, &all), (&all, &without_nulls), (&without_nulls, &all)] {
        let model = subset(fitted, |row, _| row % 10 == 0).model(options.clone());
        let (adapted, own) =
            (error(written, &under(&model, written, quick())), error(written, &written.index(options.clone())));
        let independent = error(written, &written.index(kind_of_model(1)));
        assert!(adapted < own + 0.15 && adapted < independent / 5.0, "{adapted} beside {own} and {independent}");
    }
}

#[test]
fn a_network_that_misleads_is_left_out() {
    let line = |slope: i64| {
        Table::new(&[DataType::Int; 2], 4000, |row| [1, slope].map(|by| whole(by * (row as i64 % 64))).into())
    };
    let mut options = quick();
    (options.network, options.examples) = (Some(SHAPE), Some(50_000));
    let model = subset(&line(1), |row, _| row < 2000).model(options);
    let network_bits = |slope| Index::open(&under(&model, &line(slope), quick())).unwrap().model().info().network_bits;
    assert!(network_bits(1) > 0 && network_bits(-1) == 0);
}

#[test]
fn a_model_that_cannot_serve_says_why_and_leaves_the_old_file() {
    let (table, folder) = (Table::correlated(500), tempfile::tempdir().unwrap());
    let path = folder.path().join("t.cardindex");
    std::fs::write(&path, "old").unwrap();
    let refusal = |model: &[u8], fields: &[Field], options| {
        let written =
            Builder::new(fields.into(), options).unwrap().write_index_under(&Model::open(model).unwrap(), &path);
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        written.unwrap_err().to_string()
    };
    let (model, mut fields) = (table.model(kind_of_model(3)), table.fields());
    assert!(refusal(&model, &fields[..3], quick()).contains("it has 4 columns, and the table 3"));
    assert!(refusal(&model, &fields, kind_of_model(2)).contains("the model's budget is 3000"));
    let mut options = kind_of_model(3);
    options.weights = Weights::F16;
    assert!(refusal(&table.model(options), &fields, quick()).contains("f16 weights"));
    fields[1].data_type = DataType::Date;
    assert!(refusal(&model, &fields, quick()).contains("column 1 is \"c1\" int, and the table's is \"c1\" date"));
    fields[0].name = "x".into();
    assert!(refusal(&model, &fields, quick()).contains("column 0 is \"c0\" int, and the table's is \"x\" int"));
}
