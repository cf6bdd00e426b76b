//! The sound files that the targets start from. They are built at the start of a run, so they follow the format.

use std::sync::LazyLock;

use cardindex_builder::{NetworkShape, Options, Preset};
use cardindex_core::{DataType, Index, Model, TimeUnit, Weights};

use crate::oracle::{Datum, Table, limits, quick, seeded, text, whole};
use crate::schemas::{Schema, brief};

pub(crate) struct Fixture {
    pub table: Table,
    pub file: Vec<u8>,
}

/// Every type at every width, with NULLs and with the extremes of each.
pub(crate) static EVERY_TYPE: LazyLock<Fixture> =
    LazyLock::new(|| index(every_type(300), 6000, Preset::Untrained, None));

pub(crate) static INDEXES: LazyLock<Vec<Fixture>> = LazyLock::new(|| {
    let linked = NetworkShape { hidden: 19, inputs: 6, links: 3, levels: 3 };
    vec![
        index(Table::correlated(300), 2500, Preset::Tuned, None),
        index(Table::correlated(200), 5000, Preset::Tuned, Some(linked)),
        index(every_type(150), 2500, Preset::Untrained, None),
        // Three levels of directory would take 30,000 rows, and run no code that two do not.
        index(tied(2600), 1500, Preset::Tuned, None),
        index(tied(0), 1500, Preset::Tuned, None),
    ]
});

/// With whole tables, with samples, and with no cells.
pub(crate) static JOINS: LazyLock<Vec<(Schema, Vec<u8>)>> = LazyLock::new(|| {
    let build = |(rows, model_bytes, row_sample)| {
        let (schema, mut options) = (Schema::random(rows, 30, &mut seeded(1)), brief());
        (options.model_bytes, options.row_sample) = (model_bytes, row_sample);
        let file = schema.file(options);
        (schema, file)
    };
    [(60, 9000, true), (900, 6000, true), (300, 6000, false)].map(build).into()
});

pub(crate) static MODELS: LazyLock<Vec<Fixture>> = LazyLock::new(|| {
    let of_index = |Fixture { table, file }: &Fixture| Fixture {
        table: Table { types: table.types.clone(), rows: table.rows.clone() },
        file: Index::open(file).unwrap().model().as_bytes().to_vec(),
    };
    let alone = |(preset, network, weights)| {
        let (table, mut options) = (tied(200), options(4000, preset, network));
        options.weights = weights;
        Fixture { file: table.model(options), table }
    };
    let shape = |hidden| Some(NetworkShape { hidden, inputs: 4, links: 2, levels: 2 });
    let others = [
        (Preset::Published, None, Weights::I8),
        (Preset::Tuned, shape(64), Weights::I8),
        (Preset::Tuned, shape(3), Weights::F16),
    ];
    let sampled = |(table, model_bytes, is_whole): (Table, u64, bool)| {
        let mut options = options(model_bytes, Preset::Tuned, None);
        options.row_sample = true;
        let file = table.model(options);
        let rows = Model::open(&file).unwrap().info().sample_rows as usize;
        assert!(rows > 0 && is_whole == (rows == table.rows.len()), "a sample of {rows} rows");
        Fixture { file, table }
    };
    let samples = [(every_type(150), 16_000, true), (timetable(), 3000, false)];
    INDEXES.iter().map(of_index).chain(others.map(alone)).chain(samples.map(sampled)).collect()
});

/// Builds every file, so that no input is charged for it.
pub fn build() {
    LazyLock::force(&EVERY_TYPE);
    LazyLock::force(&JOINS);
    LazyLock::force(&MODELS);
}

pub(crate) fn options(model_bytes: u64, preset: Preset, network: Option<NetworkShape>) -> Options {
    let mut options = quick();
    (options.model_bytes, options.preset, options.network) = (model_bytes, preset, network);
    (options.examples, options.threads) = (Some(256), 1);
    options
}

fn index(table: Table, model_bytes: u64, preset: Preset, network: Option<NetworkShape>) -> Fixture {
    Fixture { file: table.index(options(model_bytes, preset, network)), table }
}

/// Clusters that a small network cannot learn, and so a sample pays.
fn timetable() -> Table {
    let row =
        |row: usize| [row % 97 * 31 % 64, row % 97 * (row % 97) % 61, row % 97 * 47 % 59, row % 50].map(whole).into();
    Table::new(&[DataType::Int; 4], 3000, row)
}

/// Two narrow columns, in which one row fills several pages.
fn tied(rows: usize) -> Table {
    let row = |row: usize| if row.is_multiple_of(6) { [7, 7] } else { [row % 50, row % 50 + row % 11] };
    Table::new(&[DataType::Int, DataType::Date], rows, |number| row(number).map(whole).into())
}

fn every_type(rows: usize) -> Table {
    use DataType::*;
    let types = [Int, UInt, Float, Decimal { scale: 2 }, Date, Timestamp(TimeUnit::Milli), Bool, Text, Text, Int];
    Table::new(&types, rows, |row| {
        let datum = |(column, &data_type): (usize, &DataType)| {
            let (number, (least, greatest)) = ((row * (2 * column + 7) % 211) as i128 - 60, limits(data_type));
            match data_type {
                _ if column != 1 && (row + column).is_multiple_of(13) => Datum::Null,
                Float if row < 5 => Datum::Float([f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 2e19][row]),
                Float => Datum::Float(number as f64 / 4.0),
                Text if column == 7 => text(["", "a", "a\0", "a%", "it's", "é"][row % 6]),
                Text => text(format!("k{}{}", number * number, "long ".repeat(if row == 9 { 60 } else { 0 }))),
                _ if row < 2 && column < 4 => Datum::Whole([least, greatest][row]),
                Timestamp(_) => Datum::Whole(number * 21_600_000 + number % 2),
                _ => Datum::Whole(number.clamp(least, greatest)),
            }
        };
        types.iter().enumerate().map(datum).collect()
    })
}
