//! A build within the memory that it is given. Limits and peaks are a whole process's, so each case runs in a child.
#![cfg(target_os = "linux")]

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Seek, SeekFrom, Write};
use std::process::Command;

use cardindex_builder::train::mix;
use cardindex_builder::{Builder, ColumnBatch, Error, Field, JoinsBuilder, Options, Preset, Values};
use cardindex_core::{DataType, Joins};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Runs the calling test again in a process for each case, and gives what `run` gave there.
fn in_children(cases: &[u64], run: impl FnOnce(u64) -> String) -> Vec<String> {
    const CASE: &str = "CARDINDEX_TEST_CASE";
    if let Ok(case) = std::env::var(CASE) {
        eprint!("{}", run(case.parse().unwrap()));
        std::process::exit(0);
    }
    let child = |case: &u64| {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", "--nocapture", std::thread::current().name().unwrap()]).env(CASE, case.to_string());
        // The test runs on a thread, whose own arena would have taken its address space before the limit is set.
        let output = child.env("MALLOC_ARENA_MAX", "1").output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "case {case}: {}: {said}", output.status);
        said
    };
    cases.iter().map(child).collect()
}

fn status_bytes(name: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse::<u64>().unwrap() << 10
}

fn leave_address_space(mebibytes: u64) {
    let current = Some(status_bytes("VmSize:") + (mebibytes << 20));
    setrlimit(Resource::As, Rlimit { current, ..getrlimit(Resource::As) }).unwrap();
}

/// Keeps only a hash of what is written.
struct Sink(DefaultHasher);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Sink {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Ok(0)
    }
}

#[derive(Clone, Copy)]
struct Table {
    rows: u64,
    /// Of random numbers below 2 to the power of `bits`.
    columns: u64,
    bits: u32,
    /// Whether one more column holds distinct texts.
    has_text: bool,
}

impl Table {
    /// The hash of its index.
    fn build(self, preset: Preset, memory: Option<u64>) -> Result<u64, Error> {
        const BATCH: u64 = 1000;
        let mut options = Options::default();
        (options.preset, options.memory, options.threads, options.examples) = (preset, memory, 2, Some(1000));
        let numbers = (0..self.columns).map(|column| Field::new(column.to_string(), DataType::UInt));
        let fields = numbers.chain(self.has_text.then(|| Field::new("text", DataType::Text)));
        let mut builder = Builder::new(fields.collect(), options)?;
        let offsets: Vec<u64> = (0..=BATCH).map(|row| 8 * row).collect();
        for first in (0..self.rows).step_by(BATCH as usize) {
            let cells = first * self.columns..(first + BATCH) * self.columns;
            let values: Vec<u64> = cells.map(|cell| mix(cell) >> (64 - self.bits)).collect();
            let text = Values::Text { offsets: &offsets, bytes: bytemuck::cast_slice(&values) };
            let columns = values.chunks(BATCH as usize).map(Values::UInt).chain(self.has_text.then_some(text));
            builder.push(&columns.map(ColumnBatch::from).collect::<Vec<_>>(), None)?;
        }
        let mut sink = Sink(DefaultHasher::new());
        builder.write_index_to(&mut sink).map(|()| sink.0.finish())
    }
}

#[test]
fn five_million_rows_of_32_columns_are_built_in_32_mebibytes() {
    let table = Table { rows: 5_000_000, columns: 32, bits: 24, has_text: false };
    let peaks = in_children(&[32 << 20], |memory| {
        table.build(Preset::Untrained, Some(memory)).unwrap();
        status_bytes("VmHWM:").to_string()
    });
    println!("the peak was {} bytes", peaks[0]);
    assert!(peaks[0].parse::<u64>().unwrap() <= 32 << 20);
}

#[test]
fn a_join_model_of_three_million_keys_is_trained_in_32_mebibytes() {
    const ROWS: u64 = 2_000_000;
    let peaks = in_children(&[32 << 20], |memory| {
        let mut options = Options::for_joins();
        (options.memory, options.threads, options.examples) = (Some(memory), 2, Some(1000));
        let mut joins = JoinsBuilder::new(options.clone()).unwrap();
        // Half of the second table has one value, and the rest has values that the first lacks.
        for (name, key) in [("a", (|row| row) as fn(u64) -> u64), ("b", |row| (row % 2) * (ROWS + row))] {
            let mut rows =
                Builder::new(["key", "x"].map(|name| Field::new(name, DataType::UInt)).into(), options.clone())
                    .unwrap();
            for first in (0..ROWS).step_by(1000) {
                let [keys, others] = [key, mix].map(|value| Vec::from_iter((first..first + 1000).map(value)));
                rows.push(&[Values::UInt(&keys).into(), Values::UInt(&others).into()], None).unwrap();
            }
            joins.add_table(name, rows).unwrap();
        }
        joins.add_key(&[(0, &[0]), (1, &[0])]).unwrap();
        let file = joins.into_bytes().unwrap();
        let key = Joins::open(&file).unwrap().table(1).unwrap().keys().next().unwrap();
        assert_eq!((key.distinct, key.greatest_degree), (ROWS / 2 + 1, ROWS / 2));
        status_bytes("VmHWM:").to_string()
    });
    println!("the peak was {} bytes", peaks[0]);
    assert!(peaks[0].parse::<u64>().unwrap() <= 32 << 20);
}

#[test]
fn the_default_limit_fits_the_address_space_that_is_left() {
    let table = Table { rows: 2_000_000, columns: 8, bits: 64, has_text: false };
    let said = in_children(&[100], |mebibytes| {
        leave_address_space(mebibytes);
        format!("{:?}", table.build(Preset::Untrained, None).map(drop))
    });
    assert_eq!(said, ["Ok(())"]);
}

#[test]
fn memory_that_the_system_refuses_is_an_error_and_changes_no_byte() {
    let table = Table { rows: 300_000, columns: 2, bits: 64, has_text: true };
    let said = in_children(&[8, 16, 32, 48, 64, 96, 128, 192, 256, 384, 1 << 20], |mebibytes| {
        leave_address_space(mebibytes);
        match table.build(Preset::Published, Some(8 << 30)) {
            Err(Error::OutOfMemory { .. }) => "refused".into(),
            other => other.unwrap().to_string(),
        }
    });
    let (refused, built): (Vec<_>, Vec<_>) = said.iter().partition(|said| *said == "refused");
    assert!(refused.len() > 1 && built.len() > 1 && built.iter().all(|hash| *hash == built[0]), "{said:?}");
}

/// The rule in docs/training.md.
#[test]
fn no_limit_above_what_the_table_can_use_changes_a_byte() {
    for (rows, columns) in [(300_000, 2), (20_000, 12)] {
        let table = Table { rows, columns, bits: 40, has_text: false };
        let enough = (columns * (24 << 20)).max(96 * rows.min(1 << 20) * (columns + 8)).max(rows * (columns + 3) / 2);
        let [least, most, starved] =
            [enough, 1 << 40, 32 << 20].map(|memory| table.build(Preset::Published, Some(memory)).unwrap());
        assert!(least == most && least != starved);
    }
}
