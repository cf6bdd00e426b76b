//! A table's folder: what is stored, and what happens when it is damaged.

use std::fs;
use std::path::{Path, PathBuf};

use cardindex::{Index, RowId, Snapshot, Table};

use crate::oracle::{self, Row, Source, rows_of, sorted};

fn files(folder: &Path, end: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.to_str().unwrap().ends_with(end)).collect()
}

#[test]
fn a_torn_end_of_the_log_is_dropped_and_damage_before_it_is_an_error() {
    let (folder, rows) = (tempfile::tempdir().unwrap(), Source::new(3).rows(6));
    let table = Table::create(&folder, oracle::fields(), oracle::options(None, 99)).unwrap();
    let log = &files(folder.path(), ".log")[0];
    let ends = Vec::from_iter(rows.chunks(2).map(|rows| {
        oracle::insert(&table, rows);
        fs::read(log).unwrap().len()
    }));
    drop(table);
    let (closed, holds) = (fs::read(log).unwrap(), |bytes: &[u8]| {
        fs::write(log, bytes).unwrap();
        Snapshot::open(&folder).map(|table| rows_of(&table)).map_err(|error| error.to_string())
    });
    let first = |batches: usize| Ok(sorted(rows[..2 * batches].to_vec()));
    for at in 0..ends[2] {
        assert_eq!(holds(&closed[..at]), first(ends.partition_point(|&end| end <= at)));
        let mut damaged = closed.clone();
        damaged[at] ^= 0x10;
        assert!(holds(&damaged).unwrap_err().contains(log.to_str().unwrap()), "byte {at}");
        // Where the table was never closed, nothing says that the last record had been whole.
        assert_eq!(holds(&damaged[..ends[2]]).ok(), first(2).ok().filter(|_| at >= ends[1]), "byte {at}");
    }
}

/// It has two parts, deletions in a file, and every kind of change in its log.
fn with_every_kind_of_file(folder: &Path) -> Vec<Row> {
    let row = |n: u64| Row {
        id: n * n,
        tick: (n % 9 != 4).then_some(n as i64 - 50),
        weight: n as f64 / 4.0,
        site: (n % 11 != 5).then(|| format!("s{}", n % 7)),
    };
    let rows = Vec::from_iter((0..200).map(row));
    if !folder.exists() {
        let table = Table::create_from(folder, oracle::builder(&rows[..150]), oracle::options(None, 40)).unwrap();
        let delete = |ids: &[u64]| {
            let mut batch = table.begin();
            batch.delete(ids).and_then(|_| batch.commit()).unwrap();
        };
        delete(&[1, 140 * 140]);
        rows[150..].chunks(40).for_each(|rows| oracle::insert(&table, rows));
        delete(&[160 * 160, 195 * 195]);
    }
    rows.into_iter().filter(|row| ![1, 140, 160, 195].contains(&row.id.isqrt())).collect()
}

/// The folder is written only if it is absent, and a released one is never replaced.
#[test]
fn a_stored_table_opens_whole_and_takes_changes() {
    let (stored, copy) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/v1.cardtable"), tempfile::tempdir().unwrap());
    let mut rows = with_every_kind_of_file(&stored);
    files(&stored, "").iter().for_each(|file| _ = fs::copy(file, copy.path().join(file.file_name().unwrap())).unwrap());
    let (table, mut source) = (Table::open(&copy, oracle::options(None, 40)).unwrap(), Source::new(4));
    table.snapshot().verify().unwrap();
    assert_eq!((rows_of(&table.snapshot()), table.snapshot().info().next_id), (rows.clone(), Some(199 * 199 + 1)));
    let mut batch = table.begin();
    (0..20).for_each(|_| source.change(&mut batch, &mut rows, 20).unwrap());
    batch.commit().unwrap();
    source.check(&table.snapshot(), &rows);
}

#[test]
fn damage_to_any_file_is_an_error_that_names_it_or_changes_no_row() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = &temporary.path().join("t");
    let rows = with_every_kind_of_file(folder);
    for end in ["manifest", ".cardindex", ".ids", ".deleted", ".log"] {
        let file = &files(folder, end)[0];
        let whole = fs::read(file).unwrap();
        let is_found = || match Snapshot::open(folder).and_then(|table| table.verify().map(|()| table)) {
            Ok(table) => {
                assert_eq!(rows_of(&table), rows);
                false
            }
            Err(error) => {
                assert!(error.to_string().contains(file.to_str().unwrap()), "{error}");
                true
            }
        };
        let places = (0..whole.len()).step_by(whole.len().div_ceil(100));
        let found = places.clone().filter(|&at| {
            fs::write(file, [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat()).unwrap();
            is_found()
        });
        assert!(2 * found.count() > places.len(), "{end}");
        fs::remove_file(file).unwrap();
        assert!(Snapshot::open(folder).is_err(), "{end}");
        fs::write(file, whole).unwrap();
    }
}

#[test]
fn every_released_index_becomes_a_first_part_unchanged() {
    let released = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../builder/tests/golden/v1"), ".cardindex");
    assert!(!released.is_empty());
    for path in released {
        let (index, folder) = (Index::open(&path).unwrap(), tempfile::tempdir().unwrap());
        let table = Table::create_from_index(&folder, &index, oracle::options(None, 99)).unwrap();
        let Some(gone) = index.ids("").unwrap().next() else { continue };
        assert!(fs::read(&files(folder.path(), ".cardindex")[0]).unwrap() == fs::read(&path).unwrap());
        let (mut batch, gone) = (table.begin(), gone.unwrap());
        batch.delete(&[gone.0]).and_then(|_| batch.commit()).unwrap();
        table.compact().unwrap();
        let spell = |id: RowId, values: Vec<cardindex::Value<'_>>| format!("{id:?} {values:?}");
        let mut own =
            Vec::from_iter(table.snapshot().rows("").unwrap().flatten().map(|row| spell(row.id(), row.values())));
        let kept = index.rows("").unwrap().flatten().filter(|row| row.id() != gone);
        let mut expected = Vec::from_iter(kept.map(|row| spell(row.id(), row.values().unwrap())));
        own.sort();
        expected.sort();
        assert!(own == expected, "{}", path.display());
    }
}

#[test]
fn a_folder_that_is_not_a_table_is_left_alone() {
    let (folder, options) = (tempfile::tempdir().unwrap(), || oracle::options(None, 99));
    fs::write(folder.path().join("notes.log"), "mine").unwrap();
    assert!(Table::open(&folder, options()).unwrap_err().to_string().contains("there is no table"));
    assert!(Table::create(&folder, oracle::fields(), options()).unwrap_err().to_string().contains("not empty"));
    assert_eq!(files(folder.path(), "").len(), 1);

    let inner = folder.path().join("t");
    let rows = with_every_kind_of_file(&inner);
    fs::write(inner.join("notes.log"), "mine").unwrap();
    assert!(Table::create(&inner, oracle::fields(), options()).unwrap_err().to_string().contains("already"));
    let table = Table::open(&inner, options()).unwrap();
    table.compact().unwrap();
    assert_eq!(
        (rows_of(&table.snapshot()), fs::read_to_string(inner.join("notes.log")).unwrap()),
        (rows, "mine".into())
    );
}
