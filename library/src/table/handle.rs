//! The public [`Table`]: making or opening one, and its upkeep.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use cardindex_builder::internals::KeyLayout;
use cardindex_builder::{Error as BuildError, Field};

use super::compaction::{Background, Merger};
use super::files::{FileWriter, Files, MANIFEST, new_number, number_of};
use super::folder::{self, Folder};
use super::options::{Merges, TableOptions};
use super::part::Part;
use super::recover::{Stored, recover};
use super::schema::Schema;
use super::snapshot::Snapshot;
use super::store::Store;
use super::version::Version;
use super::writer::{self, Shared, Turn, Writer, lock};
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::index::Index;

/// A table that takes inserts and deletes, open for writing. One process at a time may have it so, and any number may read it
/// through [`Snapshot::open`].
///
/// ```
/// use cardindex::{DataType, Field, Table, TableOptions};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("places.cardtable");
/// let fields = vec![Field::new("x", DataType::Int), Field::new("zone", DataType::Text)];
/// let table = Table::create(path, fields, TableOptions::default())?;
/// let mut batch = table.begin();
/// let id = batch.insert_row(&[7.into(), "airport".into()], None)?;
/// batch.insert_row(&[9.into(), "harbour".into()], None)?;
/// batch.delete(&[id.0])?;
/// batch.commit()?;
/// assert_eq!(table.snapshot().info().rows, 1);
/// # Ok::<(), cardindex::Error>(())
/// ```
///
/// Threads may share it, and take turns to write. A clone is the same table, which closes with the last one.
#[derive(Clone)]
pub struct Table(pub(super) Arc<Handle>);

pub(super) struct Handle {
    pub shared: Arc<Shared>,
    merger: Arc<Merger>,
    pub background: Option<Background>,
    _lock: WriteLock,
}

struct WriteLock(Arc<dyn Store>);

impl WriteLock {
    fn take(files: &Files, wait: Duration) -> Result<Self> {
        let start = Instant::now();
        while !files.store.try_lock().map_err(|cause| files.unwritable("", cause))? {
            let left = wait.checked_sub(start.elapsed()).ok_or_else(|| Error::Locked { path: files.path.clone() })?;
            std::thread::sleep(left.min(Duration::from_millis(10)));
        }
        Ok(Self(files.store.clone()))
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        self.0.unlock();
    }
}

fn files_at(path: &Path, options: &TableOptions) -> Files {
    Files { store: options.store.clone().unwrap_or_else(|| Arc::new(Folder::new(path))), path: path.into() }
}

impl Table {
    /// Makes a table of 1 to 32 columns and no rows, in a folder that is new or empty.
    pub fn create(path: impl AsRef<Path>, fields: Vec<Field>, options: TableOptions) -> Result<Self> {
        let schema = Schema::new(&fields, &[], KeyLayout::default(), options.id_column.clone(), &options.build)?;
        Self::make(path.as_ref(), options, |_, _| Ok((schema, None)))
    }

    /// The same with a builder's columns and rows, which become the first part under the builder's own options. There is no
    /// table until all of them are in it. The table keeps the builder's included columns and its workload, even if it has no rows.
    pub fn create_from(path: impl AsRef<Path>, rows: Builder, options: TableOptions) -> Result<Self> {
        Self::make_with_part(path.as_ref(), options, rows.workload.clone(), |out| rows.write_index_to(out))
    }

    /// The same with a copy of an index's file, byte for byte, and with its layout. The index must be mapped or in memory.
    pub fn create_from_index(path: impl AsRef<Path>, index: &Index, options: TableOptions) -> Result<Self> {
        let bytes = index
            .bytes()
            .ok_or_else(|| BuildError::Options("an index that is behind a reader cannot be copied".into()))?;
        index.verify()?;
        Self::make_with_part(path.as_ref(), options, Vec::new(), |out| {
            Ok(bytes.chunks(1 << 20).try_for_each(|bytes| out.write_all(bytes)).map_err(BuildError::Io)?)
        })
    }

    fn make_with_part(
        path: &Path,
        options: TableOptions,
        workload: Vec<String>,
        write: impl FnOnce(&mut FileWriter<'_>) -> Result<()>,
    ) -> Result<Self> {
        Self::make(path, options, |files, options| {
            let part = Part::create(files, new_number(), &options.build, write)?;
            let model = &part.index.model().0;
            let (layout, id_column) = (KeyLayout::of(model.raw()), options.id_column.clone());
            let schema = Schema::new(&model.fields, &model.annotations, layout, id_column, &options.build)?;
            Ok((schema.with_workload(workload), Some(part)))
        })
    }

    fn make(
        path: &Path,
        options: TableOptions,
        fill: impl FnOnce(&Files, &TableOptions) -> Result<(Schema, Option<Part>)>,
    ) -> Result<Self> {
        let files = files_at(path, &options);
        if options.store.is_none() {
            Folder::new(path).create().map_err(|cause| files.unwritable("", cause))?;
        }
        // What an attempt that was killed has left is no obstacle.
        let check_is_empty = || {
            let names = files.store.list().map_err(|cause| files.unwritable("", cause))?;
            let fault = match names.iter().any(|name| name == MANIFEST) {
                true => "there is a table there already",
                false if names.iter().all(|name| name == folder::LOCK || number_of(name).is_some()) => return Ok(()),
                false => "the folder is not empty",
            };
            Err(files.unwritable("", io::Error::new(ErrorKind::AlreadyExists, fault)))
        };
        let lock = check_is_empty().and_then(|()| WriteLock::take(&files, options.wait))?;
        check_is_empty()?;
        files.sweep(|_| false);
        let (schema, part) = fill(&files, &options).inspect_err(|_| files.sweep(|_| false))?;
        if part.as_ref().is_some_and(|part| part.rows() == 0) {
            files.sweep(|_| false);
        }
        let mut version = Version::new(Arc::new(schema), Vec::new(), 0);
        part.into_iter().for_each(|part| version.add_part(part));
        let stored = writer::save(&files, version)?;
        Self::start(files, options, stored, lock)
    }

    /// Opens a table for writing, and clears away what a writer that was killed has left. Another writer is waited for as the
    /// options say, and then gives [`Error::Locked`].
    pub fn open(path: impl AsRef<Path>, options: TableOptions) -> Result<Self> {
        let files = files_at(path.as_ref(), &options);
        // A folder that is no table gets no lock file.
        files.read(MANIFEST, 0)?;
        let lock = WriteLock::take(&files, options.wait)?;
        let mut stored = recover(&files, None)?;
        if !files.store.is_transactional() {
            // The writer before may have died ahead of its syncs, and what follows builds on what it wrote.
            files.sync(None)?;
            stored.log.adopt(&files)?;
        }
        Self::start(files, options, stored, lock)
    }

    fn start(files: Files, options: TableOptions, stored: Stored, lock: WriteLock) -> Result<Self> {
        let (current, writer) = (stored.version.clone(), Writer { stored, has_written: false, merging: None });
        let (current, writer) = (Mutex::new(current), Mutex::new(Some(writer)));
        let shared =
            Arc::new(Shared { files, options, stopped: Arc::default(), current, writer, is_free: Condvar::new() });
        if !shared.files.store.is_transactional() {
            Turn::take(&shared).sweep();
        }
        let merger = Arc::new(Merger::new(shared.clone()));
        let background =
            (shared.options.merges == Merges::Background).then(|| Background::start(merger.clone())).transpose()?;
        Ok(Self(Arc::new(Handle { shared, merger, background, _lock: lock })))
    }

    /// The last version that was committed. It never waits for a writer.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(lock(&self.0.shared.current).clone())
    }

    /// Makes every commit so far durable, which under [`Durability::Relaxed`](crate::Durability::Relaxed) it may not be. Closing
    /// does too, but cannot report a failure.
    ///
    /// This and the next four wait while a batch is open, so a thread that has one must end it first.
    pub fn sync(&self) -> Result<()> {
        Turn::take(&self.0.shared).sync()
    }

    /// Moves the log's rows into a part, which is quicker to read. A commit does so when the log is full.
    pub fn flush(&self) -> Result<()> {
        let mut turn = Turn::take(&self.0.shared);
        if turn.stored.log.length == 0 && turn.stored.log.is_sound {
            return Ok(());
        }
        let version = turn.version().clone();
        turn.commit(version, None)?;
        self.0.background.iter().for_each(Background::wake);
        Ok(())
    }

    /// Merges the parts that are of like size or mostly deleted, and gives whether any were. Batches go on meanwhile.
    pub fn merge(&self) -> Result<bool> {
        self.0.merger.merge()
    }

    /// Writes all rows as one part with a trained model, which is then as fast as a fresh index. A table that has a workload
    /// searches its layout anew. Batches go on meanwhile.
    pub fn compact(&self) -> Result<()> {
        self.flush()?;
        self.0.merger.compact().map(drop)
    }

    /// Reads what has been committed through other handles. That is for a host's own store, whose transactions take the place of
    /// the lock.
    pub fn refresh(&self) -> Result<()> {
        let mut turn = Turn::take(&self.0.shared);
        recover(&self.0.shared.files, Some(&turn.stored)).map(|stored| turn.publish(stored))
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Relaxed);
        self.background = None;
        // A last record with no changes says that those before it were durable, so that damage to them is not taken for a torn end.
        let (mut turn, files) = (Turn::take(&self.shared), &self.shared.files);
        if !files.store.is_transactional() && turn.sync().is_ok() && turn.has_written {
            let _ = turn.stored.log.append(files, &[]);
        }
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table").field("path", &self.0.shared.files.path).finish_non_exhaustive()
    }
}
