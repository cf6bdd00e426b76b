//! Seeded tables of every type, under every kind of model.

use cardindex_builder::{NetworkShape, Preset};
use cardindex_core::{DataType, TimeUnit};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::checks::assert_right;
use crate::oracle::{Datum, Pcg64, Table, limits, quick, seeded, text, whole};

pub const TYPES: [DataType; 8] = [
    DataType::Int,
    DataType::UInt,
    DataType::Float,
    DataType::Decimal { scale: 2 },
    DataType::Date,
    DataType::Timestamp(TimeUnit::Nano),
    DataType::Bool,
    DataType::Text,
];

/// Columns of varied spread and skew that follow a hidden variable, some with NULLs.
pub fn random_table(types: &[DataType], rows: usize, random: &mut Pcg64) -> Table {
    let character =
        |_| (*[2, 6, 11, 20, 40, 64].choose(random).unwrap(), random.random_range(1..4), random.random_range(0..3));
    let characters: Vec<(i32, i32, u32)> = types.iter().map(character).collect();
    Table::new(types, rows, |_| {
        let hidden: f64 = random.random();
        let datum = |(&data_type, &(bits, skew, nulls)): (&DataType, &(i32, i32, u32))| {
            let level = (0.8 * hidden + 0.2 * random.random::<f64>()).powi(skew);
            let (number, (least, greatest)) = (((level - 0.25) * 2f64.powi(bits)) as i128, limits(data_type));
            match data_type {
                _ if random.random_ratio(nulls * nulls, 10) => Datum::Null,
                DataType::Float => Datum::Float(number as f64 / 7.0),
                DataType::Text => text(format!("{}{number}", ["", "é", "same long beginning "][nulls as usize])),
                _ => whole(number.clamp(least, greatest)),
            }
        };
        types.iter().zip(&characters).map(datum).collect()
    })
}

#[test]
fn every_type_answers_as_a_scan_does() {
    for (seed, data_type) in (0..).zip(TYPES) {
        for columns in [1, 2] {
            let table = random_table(&[data_type; 2][..columns], 3000, &mut seeded(2 * seed + columns as u64));
            assert_right(&table, &table.index(quick()), 60);
        }
    }
}

#[test]
fn mixed_tables_answer_as_a_scan_does_under_any_model() {
    for seed in 0..20 {
        let random = &mut seeded(100 + seed);
        let types: Vec<_> = (0..random.random_range(2..9)).map(|_| *TYPES.choose(random).unwrap()).collect();
        let (table, mut options) = (random_table(&types, random.random_range(100..9000), random), quick());
        options.row_sample = seed >= 10;
        match seed % 5 {
            0 => options.preset = Preset::Published,
            1 => options.preset = Preset::Untrained,
            2 => options.model_bytes = 3000,
            3 => options.network = Some(NetworkShape { hidden: 5, inputs: 9, links: 3, levels: 6 }),
            _ => {}
        }
        assert_right(&table, &table.index(options), 50);
    }
}

#[test]
fn a_table_larger_than_its_sample_and_its_memory_answers_as_a_scan_does() {
    let table = random_table(
        &[DataType::Int, DataType::Date, DataType::Float, DataType::UInt, DataType::Int],
        400_000,
        &mut seeded(39),
    );
    let mut options = quick();
    options.memory = Some(32 << 20);
    assert_right(&table, &table.index(options), 12);
}
