//! Random changes, and what a batch takes and refuses.

use std::sync::Arc;

use cardindex::{DataType, Durability, Field, Merges, RowId, Snapshot, Table, TimeUnit, Value, Values};

use crate::disk::Disk;
use crate::oracle::{self, Source, rows_of, sorted};

#[test]
fn random_changes_leave_every_answer_right() {
    for (seed, merges) in (0..9).zip([Merges::Inline, Merges::Background, Merges::Manual].into_iter().cycle()) {
        let (mut source, log_rows) = (Source::new(seed), [5, 60, 1500][seed as usize / 3]);
        let mut options = oracle::options(Some(Arc::<Disk>::default()), log_rows);
        options.merges = merges;
        let mut table = Table::create("t", oracle::fields(), options.clone()).unwrap();
        let (mut committed, mut old) = (Vec::new(), (table.snapshot(), Vec::new()));
        for _ in 0..50 {
            let (mut batch, mut rows, mut saved) = (table.begin(), committed.clone(), Vec::new());
            for _ in 0..=source.below(8) {
                match (source.below(10), source.below(saved.len() + 1)) {
                    (0 | 1, _) => {
                        assert_eq!(batch.savepoint(), saved.len());
                        saved.push(rows.clone());
                    }
                    (2, at) if at < saved.len() => {
                        batch.roll_back_to(at).unwrap();
                        saved.truncate(at + 1);
                        rows.clone_from(&saved[at]);
                    }
                    (3, at) => {
                        batch.release(at);
                        saved.truncate(at);
                    }
                    (4, _) => source.change(&mut batch, &mut rows, 500).unwrap(),
                    _ => source.change(&mut batch, &mut rows, 30).unwrap(),
                }
            }
            source.check(&batch.snapshot(), &rows);
            assert_eq!(table.snapshot().info().rows, committed.len() as u64);
            match source.below(6) {
                0 => drop(batch),
                _ => batch.commit().map(|()| committed = rows).unwrap(),
            }
            match source.below(16) {
                0 => table.flush().unwrap(),
                1 => table.compact().unwrap(),
                2..5 => _ = table.merge().unwrap(),
                5 => {
                    drop(table);
                    table = Table::open("t", options.clone()).unwrap();
                }
                6 => {
                    source.check(&old.0, &old.1);
                    old = (table.snapshot(), committed.clone());
                }
                _ => {}
            }
            source.check(&table.snapshot(), &committed);
        }
        let stored = Snapshot::open_in(options.store.unwrap(), "t").unwrap();
        stored.verify().unwrap();
        assert_eq!(rows_of(&stored), sorted(committed));
    }
}

#[test]
fn merges_keep_parts_few_and_compaction_leaves_one() {
    let (mut source, mut options) = (Source::new(1), oracle::options(Some(Arc::<Disk>::default()), 10));
    options.durability = Durability::Relaxed;
    let table = Table::create("t", oracle::fields(), options).unwrap();
    for flushes in 1..=200_usize {
        oracle::insert(&table, &source.rows(10));
        assert!(table.snapshot().info().parts <= flushes.ilog2() as usize + 2);
    }
    let mut batch = table.begin();
    let deleted = batch.delete_where("tick < 300").unwrap();
    batch.commit().unwrap();
    assert_eq!(table.snapshot().info().deleted_rows, deleted);
    table.compact().unwrap();
    let info = table.snapshot().info();
    assert_eq!((info.rows, info.parts, info.deleted_rows, info.log_rows), (2000 - deleted, 1, 0, 0));
}

#[test]
fn every_type_keeps_its_extremes_in_the_log_and_in_a_part() {
    let (stamp, cents) =
        (|ticks| Value::Timestamp { ticks, unit: TimeUnit::Nano }, |units| Value::Decimal { units, scale: 2 });
    let longest = vec![0xff; cardindex::raw::MAX_TEXT];
    let columns = [
        (DataType::Int, [Value::Int(i64::MIN), Value::Int(i64::MAX)]),
        (DataType::UInt, [Value::UInt(0), Value::UInt(u64::MAX)]),
        (DataType::Float, [Value::Float(f64::NEG_INFINITY), Value::Float(f64::NAN)]),
        (DataType::Decimal { scale: 2 }, [cents(i64::MIN), cents(i64::MAX)]),
        (DataType::Date, [Value::Date(i32::MIN), Value::Date(i32::MAX)]),
        (DataType::Timestamp(TimeUnit::Nano), [stamp(i64::MIN), stamp(i64::MAX)]),
        (DataType::Bool, [Value::Bool(false), Value::Bool(true)]),
        (DataType::Text, [Value::Text(b""), Value::Text(&longest)]),
        (DataType::Int, [Value::Null, Value::Null]),
    ];
    let fields = columns.iter().enumerate().map(|(at, column)| Field::new(format!("c{at}"), column.0)).collect();
    let (disk, rows) =
        (Arc::<Disk>::default(), [columns.map(|own| own.1[0]), columns.map(|own| own.1[1]), [Value::Null; 9]]);
    let (table, ids) = (Table::create("t", fields, oracle::options(Some(disk.clone()), 99)).unwrap(), [0, u64::MAX, 7]);
    let mut batch = table.begin();
    rows.iter().zip(ids).for_each(|(row, id)| _ = batch.insert_row(row, Some(id)).unwrap());
    assert!(batch.insert_row(&rows[0], None).unwrap_err().to_string().contains("no id is left"));
    batch.commit().unwrap();
    for next in [Table::flush, Table::compact, Table::sync] {
        let stored = Snapshot::open_in(disk.clone(), "t").unwrap();
        for (row, id) in rows.iter().zip(ids.map(RowId)) {
            let found = stored.get(id).unwrap().next().unwrap().unwrap();
            assert_eq!(format!("{:?}", found.values()), format!("{row:?}"));
            assert_eq!(Vec::from_iter(stored.lookup(row).unwrap().flatten()), [id]);
        }
        next(&table).unwrap();
    }
}

#[test]
fn texts_beyond_the_budget_of_a_trained_part_are_merged_into_it() {
    let (mut source, options) = (Source::new(2), oracle::options(Some(Arc::<Disk>::default()), 10));
    let mut rows = source.rows(300);
    let table = Table::create_from("t", oracle::builder(&rows), options).unwrap();
    rows.extend(source.rows(300).into_iter().map(|row| oracle::Row { site: Some("z".repeat(9000)), ..row }));
    oracle::insert(&table, &rows[300..]);
    assert_eq!((table.snapshot().info().parts, rows_of(&table.snapshot())), (1, sorted(rows)));
}

#[test]
fn a_refused_change_names_its_cause_and_the_batch_goes_on() {
    let table = Table::create("t", oracle::fields(), oracle::options(Some(Arc::<Disk>::default()), 99)).unwrap();
    let (mut batch, long) = (table.begin(), "x".repeat(70_000));
    assert_eq!(batch.insert_row(&[1.into(), 2.into(), "a".into()], None).unwrap(), RowId(0));
    let refusals = [
        (batch.insert_row(&[1.5.into(), 2.into(), "a".into()], None).err(), "\"tick\" is int, and cannot hold `1.5`"),
        (batch.insert_row(&[1.into(), 2.into(), (*long).into()], None).err(), "a text of 70000 bytes"),
        (batch.insert_row(&[1.into()], None).err(), "3"),
        (batch.replace(&[Values::Int(&[1]).into(); 3], &[0]).err(), "weight"),
        (batch.delete_where("tock = 1").err(), "tock"),
        (batch.roll_back_to(0).err(), "no savepoint 0"),
    ];
    for (error, cause) in refusals {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(cause)), "{error:?}");
    }
    assert_eq!(batch.insert_row(&[Value::Null; 3], None).unwrap(), RowId(1));
    assert_eq!(batch.delete(&[1]).unwrap(), 1);
    batch.commit().unwrap();
    table.compact().unwrap();
    assert_eq!((table.snapshot().count("weight = 2").unwrap(), table.snapshot().info().next_id), (1, Some(2)));
}

/// Readers index a long log once they have scanned it often. That index then meets older, later and abandoned versions.
#[test]
fn a_long_log_that_is_read_often_leaves_every_answer_right() {
    let table = Table::create("t", oracle::fields(), oracle::options(Some(Arc::<Disk>::default()), 1 << 16)).unwrap();
    let (mut source, mut committed, mut versions) = (Source::new(11), Vec::new(), Vec::new());
    for round in 0..8 {
        let (mut batch, mut rows, new) = (table.begin(), committed.clone(), source.rows(1300));
        oracle::with_columns(&new, |columns, ids| batch.insert(columns, Some(ids))).unwrap();
        rows.extend(new);
        (0..6).for_each(|_| source.change(&mut batch, &mut rows, 60).unwrap());
        let snapshot = batch.snapshot();
        if round % 2 == 0 {
            let nulls = rows.iter().filter(|row| row.tick.is_none()).count() as u64;
            (0..2000).for_each(|_| assert_eq!(snapshot.count("tick IS NULL").unwrap(), nulls));
        }
        versions.push((snapshot, rows.clone()));
        versions.iter().rev().take(4).for_each(|(snapshot, rows)| source.check(snapshot, rows));
        if round != 4 {
            batch.commit().map(|()| committed = rows).unwrap();
        }
    }
    assert_eq!(table.snapshot().info().parts, 0);
}
