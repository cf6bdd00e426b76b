//! A history of changes, with a crash or a failure at every single operation of the store.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use cardindex::{Durability, Merges, Result, Snapshot, Store, Table, TableOptions};

use crate::disk::{Disk, Operation, State};
use crate::oracle::{self, Row, Source, rows_of, sorted};

const LOG_ROWS: usize = 12;
const STEPS: usize = 26;

/// What a table holds, if there is one.
type Contents = Option<Vec<Row>>;

struct History {
    options: TableOptions,
    table: Option<Table>,
    committed: Contents,
    /// What the store may hold, the oldest first.
    allowed: Vec<Contents>,
}

impl History {
    fn new(disk: &Arc<Disk>, durability: Durability, merges: Merges) -> Self {
        let mut options = oracle::options(Some(disk.clone()), LOG_ROWS);
        (options.durability, options.merges) = (durability, merges);
        Self { options, table: None, committed: None, allowed: vec![None] }
    }

    /// Gives whether everything is durable after it.
    fn step(&mut self, step: usize) -> Result<bool> {
        let mut source = Source::new(step as u64);
        if step % 7 == 6 {
            self.table = None;
        }
        let Some(table) = &self.table else {
            let first = sorted(source.rows(30));
            let table = match self
                .options
                .store
                .as_ref()
                .unwrap()
                .list()
                .map_err(cardindex::BuildError::Io)?
                .contains(&"manifest".into())
            {
                true => Table::open("t", self.options.clone())?,
                false => {
                    self.allowed.push(Some(first.clone()));
                    Table::create_from("t", oracle::builder(&first), self.options.clone())?
                }
            };
            self.committed = Some(rows_of(&table.snapshot()));
            assert!(self.allowed.contains(&self.committed));
            self.table = Some(table);
            return Ok(true);
        };
        match step {
            9 => table.flush().map(|()| true),
            12 => table.sync().map(|()| true),
            17 => table.merge(),
            22 => table.compact().map(|()| true),
            _ => {
                let (mut batch, mut rows) = (table.begin(), self.committed.clone().unwrap());
                // One batch is too long for the log.
                let most = if step == 15 { 10 * LOG_ROWS } else { 4 };
                (0..3).try_for_each(|_| source.change(&mut batch, &mut rows, most))?;
                self.allowed.push(Some(sorted(rows)));
                batch.commit()?;
                let before = std::mem::replace(&mut self.committed, self.allowed.last().unwrap().clone());
                Ok(self.options.durability == Durability::Full && before != self.committed)
            }
        }
    }

    fn forget_all_but_the_last(&mut self) {
        self.allowed = vec![self.committed.clone()];
    }
}

/// The table opens as one of the `allowed`, is sound, has no stray files, and takes a change that lasts.
fn recover(disk: &Arc<Disk>, allowed: &[Contents]) {
    let options = oracle::options(Some(disk.clone()), LOG_ROWS);
    let seen = Snapshot::open_in(disk.clone(), "t");
    let table = match &seen {
        Err(error) if error.to_string().starts_with("there is no table") => {
            Table::create("t", oracle::fields(), options)
        }
        _ => Table::open("t", options),
    };
    let (table, seen) = (table.unwrap(), seen.ok().as_ref().map(rows_of));
    assert!(allowed.contains(&seen), "{:?} rows", seen.map(|rows| rows.len()));
    table.snapshot().verify().unwrap();
    let having = |end: &str| disk.list().unwrap().iter().filter(|name| name.ends_with(end)).count();
    let parts = table.snapshot().info().parts;
    assert_eq!([".cardindex", ".ids", ".log", ".manifest"].map(having), [parts, parts, 1, 0]);

    let new = Source::new(0).rows(1);
    oracle::insert(&table, &new);
    let after = disk.state().after_power_loss(0);
    assert_eq!(rows_of(&Snapshot::open_in(after, "t").unwrap()), sorted([seen.unwrap_or_default(), new].concat()));
}

fn crash_everywhere(durability: Durability, merges: Merges) {
    let (disk, states) = (Arc::<Disk>::default(), Arc::new(Mutex::new(Vec::<State>::new())));
    let (mut history, seen, mut crashes) = (History::new(&disk, durability, merges), states.clone(), 0);
    disk.set_hook(move |_, state| {
        seen.lock().unwrap().push(state.clone());
        Ok(())
    });
    for step in 0..STEPS {
        let before = history.committed.clone();
        let is_durable = history.step(step).unwrap();
        for state in states.lock().unwrap().drain(..) {
            crashes += 1;
            recover(&state.after_kill(), &[before.clone(), history.committed.clone()]);
            for seed in [0, 2 * crashes, 2 * crashes + 1] {
                recover(&state.after_power_loss(seed), &history.allowed);
            }
        }
        if is_durable {
            history.forget_all_but_the_last();
        }
        let state = disk.state().clone();
        recover(&state.after_kill(), std::slice::from_ref(&history.committed));
        (0..8).for_each(|seed| recover(&state.after_power_loss(seed), &history.allowed));
    }
    assert!(crashes > 200, "{crashes}");
}

#[test]
fn a_crash_at_any_operation_leaves_the_table_as_before_or_after() {
    crash_everywhere(Durability::Full, Merges::Inline);
    crash_everywhere(Durability::Full, Merges::Manual);
}

#[test]
fn the_relaxed_mode_loses_only_whole_batches_from_the_end() {
    crash_everywhere(Durability::Relaxed, Merges::Inline);
}

/// Has the first operation of a kind fail, then in another history the second, and so on. With `length`, so many in a row do.
fn fail_everywhere(durability: Durability, is_kind: fn(Operation) -> bool, length: usize, cause: ErrorKind) {
    for first in 0.. {
        let (disk, count) = (Arc::<Disk>::default(), Arc::new(AtomicUsize::new(0)));
        let (mut history, counted) = (History::new(&disk, durability, Merges::Inline), count.clone());
        disk.set_hook(move |operation, _| {
            let fails = is_kind(operation) && (first..first + length).contains(&counted.fetch_add(1, Relaxed));
            if fails { Err(io::Error::new(cause, "the disk's own words")) } else { Ok(()) }
        });
        // The steps after the failure go far enough to close the table, open it and commit.
        let mut steps_after = 0;
        for step in 0..STEPS {
            match history.step(step) {
                Ok(true) => history.forget_all_but_the_last(),
                Ok(false) => {}
                Err(error) => assert!(format!("{error:?}").contains("the disk's own words"), "{error:?}"),
            }
            if count.load(Relaxed) > first && steps_after < 9 {
                history.table.iter().for_each(|table| assert_eq!(Some(rows_of(&table.snapshot())), history.committed));
                let state = disk.state().clone();
                recover(&state.after_power_loss(0), &history.allowed);
                recover(&state.after_kill(), &history.allowed);
                steps_after += 1;
            }
        }
        if count.load(Relaxed) <= first {
            return assert!(first > 50, "{first}");
        }
    }
}

#[test]
fn any_operation_may_fail() {
    fail_everywhere(Durability::Full, |_| true, 1, ErrorKind::Other);
}

#[test]
fn syncs_may_fail_and_lose_their_writes() {
    for durability in [Durability::Full, Durability::Relaxed] {
        fail_everywhere(durability, |operation| operation == Operation::Sync, 2, ErrorKind::Other);
    }
}

#[test]
fn space_may_run_out_for_a_while() {
    fail_everywhere(Durability::Full, |operation| operation == Operation::Write, 4, ErrorKind::StorageFull);
}
