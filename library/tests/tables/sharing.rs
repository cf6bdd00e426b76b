//! Writers, readers and merges at the same time.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{io, thread};

use cardindex::{Durability, Error, Merges, Snapshot, Store, StoredBytes, Table};

use crate::disk::Disk;
use crate::oracle::{self, Source, rows_of, sorted};

#[test]
fn a_second_writer_is_refused_or_waits() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), oracle::options(None, 99));
    let first = Table::create(&folder, oracle::fields(), options.clone()).unwrap();
    assert!(matches!(Table::open(&folder, options.clone()), Err(Error::Locked { .. })));
    options.wait = Duration::MAX;
    thread::scope(|scope| {
        let second = scope.spawn(|| Table::open(&folder, options).unwrap().snapshot().info().rows);
        oracle::insert(&first, &Source::new(0).rows(3));
        drop(first);
        assert_eq!(second.join().unwrap(), 3);
    });
}

#[test]
fn readers_see_only_whole_batches_while_threads_write_and_compact() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), oracle::options(None, 20));
    (options.durability, options.merges) = (Durability::Relaxed, Merges::Background);
    let table = Table::create(&folder, oracle::fields(), options).unwrap();
    thread::scope(|scope| {
        let write = |seed: u64| (0..60).for_each(|batch| oracle::insert(&table, &Source::new(seed + batch).rows(7)));
        let compact = || (0..5).for_each(|_| table.compact().unwrap());
        let writers = [scope.spawn(move || write(0)), scope.spawn(move || write(100)), scope.spawn(compact)];
        let mut last = 0;
        while !writers.iter().all(|writer| writer.is_finished()) {
            let count = Snapshot::open(&folder).unwrap().count("weight > -99").unwrap();
            assert!(count >= last && count.is_multiple_of(7), "{count} after {last}");
            last = count;
        }
    });
    assert_eq!(Snapshot::open(&folder).unwrap().count("").unwrap(), 2 * 60 * 7);
}

/// Runs something, once, just before an index is next read.
#[derive(Default)]
struct Interrupted(Arc<Disk>, Mutex<Option<Box<dyn FnOnce() + Send>>>);

impl Store for Interrupted {
    fn read(&self, name: &str, offset: u64) -> io::Result<StoredBytes> {
        let interruption = self.1.lock().unwrap().take_if(|_| name.ends_with(".cardindex"));
        interruption.into_iter().for_each(|run| run());
        self.0.read(name, offset)
    }

    fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.write(name, offset, bytes)
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.0.rename(from, to)
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.0.remove(name)
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.0.list()
    }

    fn sync(&self, name: Option<&str>) -> io::Result<()> {
        self.0.sync(name)
    }

    fn try_lock(&self) -> io::Result<bool> {
        self.0.try_lock()
    }

    fn unlock(&self) {
        self.0.unlock();
    }
}

fn interrupted(source: &mut Source) -> (Arc<Interrupted>, Table, Vec<oracle::Row>) {
    let (store, mut rows) = (Arc::<Interrupted>::default(), source.rows(600));
    // Twins, of which a merge cannot tell which is which.
    rows.extend_from_within(..200);
    let table = Table::create("t", oracle::fields(), oracle::options(Some(store.clone()), 50)).unwrap();
    rows.chunks(90).for_each(|rows| oracle::insert(&table, rows));
    (store, table, rows)
}

#[test]
fn a_reader_whose_files_are_merged_away_starts_again() {
    let (store, table, rows) = interrupted(&mut Source::new(5));
    *store.1.lock().unwrap() = Some(Box::new(move || table.compact().unwrap()));
    let table = Snapshot::open_in(store, "t").unwrap();
    assert_eq!((table.info().parts, rows_of(&table)), (1, sorted(rows)));
}

#[test]
fn changes_that_are_committed_during_a_merge_outlast_it() {
    let (mut source, (send, receive)) = (Source::new(6), mpsc::channel());
    let (store, table, mut rows) = interrupted(&mut source);
    table.flush().unwrap();
    let writer = table.clone();
    *store.1.lock().unwrap() = Some(Box::new(move || {
        for _ in 0..30 {
            let mut batch = writer.begin();
            source.change(&mut batch, &mut rows, 60).and_then(|()| batch.commit()).unwrap();
        }
        send.send((source, rows)).unwrap();
    }));
    table.compact().unwrap();
    let ((mut source, rows), stored) = (receive.try_recv().unwrap(), Snapshot::open_in(store, "t").unwrap());
    assert!(stored.info().deleted_rows > 0 && stored.info().parts > 1);
    stored.verify().unwrap();
    source.check(&stored, &rows);
    assert_eq!(rows_of(&stored), sorted(rows));
}
