//! Floats that are really decimals or float32s take less room, and answer as any others do.

use cardindex_builder::Preset;
use cardindex_core::DataType::{Float, Int};
use cardindex_core::format::{Container, INDEX_MAGIC, INDEX_SECTIONS, NARROW_FLOATS};
use cardindex_core::{Error, Index};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::checks::assert_right;
use crate::oracle::{Datum, Pcg64, Table, quick, seeded, whole};

fn decimal(units: i64, scale: u32) -> f64 {
    format!("{units}e-{scale}").parse().unwrap()
}

/// Whether a reader that knows nothing of narrow floats refuses the file.
fn is_narrow(file: &[u8]) -> bool {
    let known = Vec::from_iter(INDEX_SECTIONS.into_iter().filter(|&tag| tag != NARROW_FLOATS));
    Container::open(file, INDEX_MAGIC, &known).err() == Some(Error::UnknownSection(NARROW_FLOATS))
}

/// Checks a column of `usual` values, with NULL and the `rare` ones among them. Gives whether it was stored narrow.
fn check(usual: impl Fn(&mut Pcg64) -> f64, rare: &[f64]) -> bool {
    let random = &mut seeded(rare.len() as u64);
    let table = Table::new(&[Float, Int], 1500, |row| {
        let value = rare.choose(random).filter(|_| row % 7 == 6).map_or_else(|| usual(random), |&rare| rare);
        vec![if row % 50 == 0 && rare.len() % 2 == 1 { Datum::Null } else { Datum::Float(value) }, whole(row % 13)]
    });
    let file = table.index(quick());
    assert_right(&table, &file, 60);
    let mut wide = quick();
    (wide.narrow_floats, wide.preset) = (false, Preset::Untrained);
    assert!(!is_narrow(&table.index(wide)));
    assert_eq!(Index::open(&file).unwrap().info().narrow_floats, is_narrow(&file).into());
    is_narrow(&file)
}

#[test]
fn decimals_answer_as_a_scan_does() {
    for scale in [0, 1, 5, 18] {
        let usual = |random: &mut Pcg64| decimal(random.random_range(-20_000_000..90_000_000), scale);
        assert!(check(usual, &[]));
        assert!(check(usual, &[f64::NAN, -0.0, decimal((1 << 48) - 1, scale)]));
    }
}

#[test]
fn float32s_answer_as_a_scan_does() {
    let usual = |random: &mut Pcg64| f32::from_bits(random.random()).into();
    let ends = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, f32::MIN, 1e-45, -0.0].map(f64::from);
    assert!(check(usual, &[]) && check(usual, &ends));
}

#[test]
fn one_value_that_does_not_fit_leaves_a_column_as_it_is() {
    let usual = |random: &mut Pcg64| decimal(random.random_range(-9000..9000), 3);
    for odd in [0.1f64.next_up(), f64::INFINITY, f64::MIN_POSITIVE, 1e13, 1e300] {
        assert!(!check(usual, &[odd]), "{odd}");
    }
}

#[test]
fn coordinates_take_no_more_room_as_doubles_than_as_integers() {
    let size = |data_type, datum: fn(i64) -> Datum| {
        let random = &mut seeded(5);
        let row = |_| Vec::from([(); 2].map(|()| datum(random.random_range(-900_000..900_000))));
        Index::open(&Table::new(&[data_type; 2], 30_000, row).index(quick())).unwrap().info().page_bytes as f64
    };
    let integers = size(Int, whole);
    assert!(size(Float, |units| Datum::Float(decimal(units, 5))) < 1.05 * integers);
    assert!(size(Float, |units| Datum::Float((decimal(units, 5) as f32).into())) < 1.1 * integers);
    assert!(size(Float, |units| Datum::Float(units as f64 / 7e4)) > 1.7 * integers);
}
