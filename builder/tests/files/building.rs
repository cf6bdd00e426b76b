//! What the builder promises about its input, its output and its files.

use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::sync::mpsc;

use cardindex_builder::{Builder, ColumnBatch, Error, Field, NetworkShape, Stage, Values};
use cardindex_core::{DataType, Index, Weights};

use crate::oracle::{Table, finish, quick, text};

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_threads_or_batches() {
    let table = Table::correlated(150_000);
    for network in [None, Some(NetworkShape { hidden: 8, inputs: 16, links: 1, levels: 6 })] {
        let build = |seed, threads, batch| {
            let mut options = quick();
            (options.seed, options.threads, options.network) = (seed, threads, network);
            finish(table.builder(options, batch, None))
        };
        let first = build(1, 1, 150_000);
        assert!(first == build(1, 2, 999) && first == build(1, 5, 70_000));
        assert!(network.is_none() || first != build(2, 1, 150_000));
    }
}

#[test]
fn a_bad_schema_or_option_is_named() {
    let refusal = |fields, options| Builder::new(fields, options).unwrap_err().to_string();
    let int = |name: &str| Field::new(name, DataType::Int);
    assert!(refusal(vec![], quick()).contains("1 to 32 columns"));
    assert!(refusal((0..33).map(|number| int(&number.to_string())).collect(), quick()).contains("not 33"));
    assert!(refusal(vec![int("a"), int("a")], quick()).contains("two columns are named \"a\""));
    assert!(refusal(vec![Field::new("d", DataType::Decimal { scale: 19 })], quick()).contains("19 digits"));
    let mut options = quick();
    options.memory = Some(1000);
    assert!(refusal(vec![int("a")], options.clone()).contains("at least 32 MiB"));
    (options.memory, options.weights) = (None, Weights::F16);
    let written = Builder::new(vec![int("a")], options).unwrap().write_index_to(&mut Cursor::new(Vec::new()));
    assert!(written.unwrap_err().to_string().contains("i8 weights"));
}

#[test]
fn a_bad_batch_is_named_and_adds_nothing() {
    let mut builder =
        Builder::new(vec![Field::new("n", DataType::Int), Field::new("t", DataType::Text)], quick()).unwrap();
    let (numbers, long) = (ColumnBatch::from(Values::Int(&[1, 2])), vec![b'x'; 70_000]);
    let texts = |offsets| ColumnBatch::from(Values::Text { offsets, bytes: &long });
    let mut refusal = |columns: &[ColumnBatch<'_>], ids| builder.push(columns, ids).unwrap_err().to_string();
    assert!(refusal(&[numbers], None).contains("1 columns"));
    assert!(refusal(&[numbers, numbers], None).contains("\"t\" is text"));
    assert!(refusal(&[numbers, texts(&[0, 1])], None).contains("1 rows in a batch of 2"));
    assert!(refusal(&[numbers, texts(&[0, 1, 2])], Some(&[1])).contains("2 rows in a batch of 1"));
    assert!(refusal(&[numbers, texts(&[0, 2, 1])], None).contains("offsets"));
    assert!(refusal(&[numbers, texts(&[0, 1, 70_001])], None).contains("offsets"));
    assert!(refusal(&[numbers, texts(&[0, 1, 70_000])], None).contains("69999 bytes"));
    assert!(
        refusal(&[ColumnBatch { nulls: Some(&[true]), ..numbers }, texts(&[0, 1, 2])], None).contains("NULL flags")
    );
    builder.push(&[numbers, texts(&[0, 1, 2])], None).unwrap();
    assert_eq!(Index::open(&finish(builder)).unwrap().model().rows(), 2);
}

#[test]
fn cancelling_at_any_report_leaves_the_old_file_and_nothing_else() {
    let (table, folder) = (Table::correlated(2000), tempfile::tempdir().unwrap());
    let (path, (stages, seen)) = (folder.path().join("t.cardindex"), mpsc::channel());
    std::fs::write(&path, "old").unwrap();
    for allowed in 0.. {
        // Too few bytes to keep the table whole, so that there is a model to choose.
        let mut options = quick();
        (options.model_bytes, options.row_sample) = (2500, true);
        let (mut builder, mut left, stages, caller) =
            (table.builder(options, 5000, None), 0..allowed, stages.clone(), std::thread::current().id());
        builder.on_progress(move |progress| {
            assert!(progress.done <= progress.total && std::thread::current().id() == caller);
            stages.send(progress.stage).unwrap();
            left.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        });
        let result = builder.write_index(&path);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
        match result {
            Err(Error::Cancelled) => assert_eq!(std::fs::read(&path).unwrap(), b"old"),
            Err(other) => panic!("{other}"),
            Ok(()) => break,
        }
    }
    assert_eq!(Index::open(&std::fs::read(&path).unwrap()).unwrap().model().rows(), 2000);
    let seen: Vec<_> = seen.try_iter().collect();
    assert!(
        [Stage::Counting, Stage::Choosing, Stage::Sorting, Stage::Writing].iter().all(|stage| seen.contains(stage))
    );
}

/// A disk with room for so many bytes.
struct Disk(Cursor<Vec<u8>>, u64);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.1.saturating_sub(self.0.position()) as usize {
            0 => Err(io::ErrorKind::StorageFull.into()),
            room => self.0.write(&bytes[..room.min(bytes.len())]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Disk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_full_disk_gives_an_error_and_output_that_does_not_open() {
    let table = Table::correlated(2000);
    let length = table.index(quick()).len() as u64;
    for room in [0, 100, length / 2, length - 1] {
        let mut disk = Disk(Cursor::default(), room);
        let failure = table.builder(quick(), 5000, None).write_index_to(&mut disk).unwrap_err();
        assert!(matches!(failure, Error::Io(cause) if cause.kind() == io::ErrorKind::StorageFull));
        assert!(Index::open(disk.0.get_ref()).is_err());
    }
}

#[test]
fn rows_beyond_the_memory_limit_go_to_a_temporary_file_that_leaves_no_trace() {
    let (folder, values) =
        (tempfile::tempdir().unwrap(), (0..1 << 20).map(cardindex_builder::train::mix).collect::<Vec<_>>());
    let build = |temp_dir: &std::path::Path| {
        let mut options = quick();
        (options.memory, options.temp_dir) = (Some(32 << 20), Some(temp_dir.into()));
        let mut builder = Builder::new(vec![Field::new("x", DataType::UInt)], options)?;
        builder.push(&[Values::UInt(&values).into()], None).map(|()| finish(builder))
    };
    let file = build(folder.path()).unwrap();
    let (index, work) = (Index::open(&file).unwrap(), &mut [0; 2048]);
    for (id, &value) in (0..).zip(&values).step_by(97) {
        let cursor = index.lookup(&[cardindex_core::Value::UInt(value)], work).unwrap();
        assert_eq!(crate::checks::drain(cursor, 4).unwrap(), [id]);
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    assert!(build(&folder.path().join("missing")).unwrap_err().to_string().contains("missing"), "the rows did spill");
}

#[test]
fn distinct_texts_beyond_the_memory_limit_stop_an_index_and_not_a_model() {
    let (table, mut options) =
        (Table::new(&[DataType::Text], 100_000, |row| vec![text(format!("{row:040}"))]), quick());
    options.memory = Some(32 << 20);
    let failure = table.builder(options.clone(), 5000, None).write_index_to(&mut Cursor::new(Vec::new())).unwrap_err();
    assert!(matches!(failure, Error::Memory { column, .. } if column == "c0"));
    assert!(table.builder(options, 5000, None).into_model().is_ok());
}
