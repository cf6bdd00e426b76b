//! Times a point lookup through the C ABI beside the same lookup in Rust.
//!
//! Both sides share the file, check each page once, fill their row in place from plain integers and collect its ids. They take
//! turns on the same probes, and the figure is the median of the rounds' ratios, which noise moves least.
#![allow(unsafe_code)]

use std::error::Error;
use std::hint::black_box;
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicU32;
use std::time::Instant;

use cardindex::{BuildOptions, Builder, Field, Values};
use cardindex_core::{DataType, Index, RowId, Value};
use cardindex_ffi::{
    cardindex_index_lookup, cardindex_index_open, cardindex_index_size, cardindex_status::CARDINDEX_OK, cardindex_type,
    cardindex_value,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

type Fallible<T> = Result<T, Box<dyn Error>>;

const ROWS: usize = 1_000_000;
const PROBES: usize = 20_000;
const ROUNDS: usize = 101;

/// Skewed columns that share a factor, and their index.
fn table<const WIDTH: usize>(random: &mut Pcg64) -> Fallible<(Vec<[i64; WIDTH]>, Vec<u8>)> {
    let row = |_| {
        let factor = random.random_range(0..1000i64).pow(2);
        std::array::from_fn(|_| factor + random.random_range(0..50_000))
    };
    let rows: Vec<[i64; WIDTH]> = (0..ROWS).map(row).collect();
    let columns: [Vec<i64>; WIDTH] = std::array::from_fn(|column| rows.iter().map(|row| row[column]).collect());
    let fields = (0..WIDTH).map(|column| Field::new(format!("c{column}"), DataType::Int)).collect();
    let mut builder = Builder::new(fields, BuildOptions::default())?;
    builder.push(&columns.each_ref().map(|column| Values::Int(column).into()), None)?;
    let mut file = std::io::Cursor::new(Vec::new());
    builder.write_index_to(&mut file)?;
    Ok((rows, file.into_inner()))
}

/// The nanoseconds for each probe, and the sum of what `lookup` gave.
#[inline(never)]
fn time<Row>(probes: &[Row], lookup: impl FnMut(&Row) -> u64) -> (f64, u64) {
    let start = Instant::now();
    let sum = probes.iter().map(lookup).sum();
    (start.elapsed().as_nanos() as f64 / probes.len() as f64, sum)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn compare<const WIDTH: usize>() -> Fallible<()> {
    let random = &mut Pcg64::seed_from_u64(1);
    let (rows, file) = table::<WIDTH>(random)?;

    let index = Index::open(&file)?;
    let checked: Vec<AtomicU32> = (0..index.check_words()).map(|_| AtomicU32::new(0)).collect();
    let index = index.check_once(&checked)?;
    let (mut scratch, mut ids) = (vec![0; index.lookup_words()], [RowId(0); 16]);
    let mut values = [Value::Null; WIDTH];
    let mut in_rust = |row: &[i64; WIDTH]| {
        for (value, &integer) in values.iter_mut().zip(row) {
            *value = Value::Int(integer);
        }
        let count = index.lookup(&values, &mut scratch).and_then(|mut cursor| cursor.next_ids(&mut ids));
        ids[..count.expect("a lookup in Rust")].iter().map(|id| id.0 + 1).sum()
    };

    let (bytes, mut handle) = (file.as_ptr().cast(), null());
    // SAFETY: the bytes are the file's.
    let size = unsafe { cardindex_index_size(bytes, file.len(), null()) };
    let mut memory = vec![0u64; size.div_ceil(8)];
    // SAFETY: the file and the memory outlive the handle.
    let status = unsafe {
        cardindex_index_open(bytes, file.len(), null(), memory.as_mut_ptr().cast(), size, &mut handle, null_mut())
    };
    assert_eq!(status, CARDINDEX_OK);
    let (mut scratch, mut ids) = (vec![0u64; index.lookup_words()], [0; 16]);
    // Behind a pointer that the compiler cannot see through, as in a shared library.
    let lookup: unsafe extern "C" fn(_, _, _, _, _, _, _, _, _) -> _ = cardindex_index_lookup;
    let lookup = black_box(lookup);
    let mut values = [cardindex_value::from(Value::Null); WIDTH];
    let mut through_abi = |row: &[i64; WIDTH]| {
        let r#type = cardindex_type::CARDINDEX_TYPE_INT as u32;
        for (value, &integer) in values.iter_mut().zip(row) {
            *value = cardindex_value { r#type, scale: 0, integer, real: 0.0, text: null(), length: 0 };
        }
        let (block, size, mut count) = (scratch.as_mut_ptr().cast(), size_of_val(&*scratch), 0);
        // SAFETY: each pointer is valid for the length that goes with it.
        let status = unsafe {
            lookup(handle, values.as_ptr(), WIDTH, block, size, ids.as_mut_ptr(), ids.len(), &mut count, null_mut())
        };
        assert_eq!(status, CARDINDEX_OK);
        ids[..count].iter().map(|id| id + 1).sum()
    };

    let mut round = |rust_first: bool| {
        let probes: Vec<_> = (0..PROBES).map(|_| rows[random.random_range(0..ROWS)]).collect();
        // Whoever goes second finds a warmer cache, so each goes first once.
        let (rust, abi) = if rust_first {
            let first = time(&probes, &mut in_rust);
            (first, time(&probes, &mut through_abi))
        } else {
            let first = time(&probes, &mut through_abi);
            (time(&probes, &mut in_rust), first)
        };
        assert_eq!(rust.1, abi.1);
        (rust.0, abi.0)
    };
    let rounds: Vec<_> = (0..ROUNDS)
        .map(|_| {
            let (one, other) = (round(true), round(false));
            ((one.0 + other.0) / 2.0, (one.1 + other.1) / 2.0)
        })
        .collect();
    println!(
        "{WIDTH} columns: Rust {:.0} ns, C ABI {:.0} ns, {:+.1}%",
        median(rounds.iter().map(|round| round.0)),
        median(rounds.iter().map(|round| round.1)),
        median(rounds.iter().map(|(rust, abi)| 100.0 * (abi / rust - 1.0))),
    );
    Ok(())
}

fn main() -> Fallible<()> {
    compare::<2>()?;
    compare::<6>()
}
