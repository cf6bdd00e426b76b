//! The one writer of a table, and the two ways in which it commits: by a record in the log, or by a *checkpoint*.
//!
//! A checkpoint writes a new log with the memtable's rows, and a new manifest. It is how parts come and go, and it is also the way
//! out after a failure: the version in memory is the last that was committed, and the store is made to say so again.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::files::{Files, new_number};
use super::log::Log;
use super::manifest::Manifest;
use super::merge::{Merge, Training, first_to_merge};
use super::options::{Durability, Merges, TableOptions};
use super::recover::Stored;
use super::version::Version;
use crate::error::Result;

/// The log is flushed once it has this many bytes, however few its rows.
pub const LOG_BYTES: u64 = 4 << 20;
/// With this many parts, merges in the background have fallen behind.
const BEHIND: usize = 24;

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a table's handles, its batch and its thread have in common. It holds the store's lock.
pub struct Shared {
    pub files: Files,
    pub options: TableOptions,
    /// Set when the table closes, to end a merge in the background.
    pub stopped: Arc<AtomicBool>,
    /// The last version that was committed. It is locked only to be cloned or replaced.
    pub current: Mutex<Arc<Version>>,
    /// Taken out while it is in use.
    pub writer: Mutex<Option<Writer>>,
    pub is_free: Condvar,
}

pub struct Writer {
    pub stored: Stored,
    /// Whether the log's last record is this writer's, and has changes.
    pub has_written: bool,
    /// Of a merge that runs beside the writer: the newest part that it reads, and the one that it writes.
    pub merging: Option<[u64; 2]>,
}

/// The use of the writer, which any thread may give back.
pub struct Turn {
    pub shared: Arc<Shared>,
    writer: Option<Writer>,
}

impl Turn {
    /// Waits until the writer is free.
    pub fn take(shared: &Arc<Shared>) -> Self {
        let free = shared.is_free.wait_while(lock(&shared.writer), |writer| writer.is_none());
        Self { shared: shared.clone(), writer: free.unwrap_or_else(PoisonError::into_inner).take() }
    }

    pub fn version(&self) -> &Arc<Version> {
        &self.stored.version
    }

    pub fn publish(&mut self, stored: Stored) {
        let old = std::mem::replace(&mut *lock(&self.shared.current), stored.version.clone());
        self.stored = stored;
        // Unmapping its files may take a while, and readers do not wait for that.
        drop(old);
    }

    /// Commits a version that some `changes` make of the current one, or that has other parts too. Gives whether it took a
    /// checkpoint. After an error the writer has the version before, and the store either.
    pub fn commit(&mut self, mut version: Arc<Version>, changes: Option<&[u8]>) -> Result<bool> {
        let bytes = changes.map(|changes| self.stored.log.length + changes.len() as u64);
        let is_full =
            version.memtable.inserted >= self.shared.options.log_rows || bytes.is_none_or(|bytes| bytes >= LOG_BYTES);
        match changes.filter(|_| !is_full && self.stored.log.is_sound) {
            Some(changes) => self.append(version, changes).map(|()| false),
            None => {
                if is_full {
                    self.flush(Arc::make_mut(&mut version))?;
                }
                self.checkpoint(Arc::unwrap_or_clone(version)).map(|()| true)
            }
        }
    }

    fn append(&mut self, version: Arc<Version>, changes: &[u8]) -> Result<()> {
        let (Shared { files, options, .. }, mut log) = (&*self.shared, self.stored.log);
        let appended = log.append(files, changes);
        let outcome =
            appended.and_then(|()| if options.durability == Durability::Full { log.sync(files) } else { Ok(()) });
        outcome.inspect_err(|_| self.stored.log.is_sound = false)?;
        self.has_written = true;
        self.publish(Stored { version, log, manifest: self.stored.manifest.clone() });
        Ok(())
    }

    /// Moves the memtable of a version into a new part, together with such older parts as are due and may be merged now.
    pub fn flush(&self, version: &mut Version) -> Result<()> {
        let Shared { files, options, stopped, .. } = &*self.shared;
        let after = |number: u64| version.parts.iter().position(|part| part.number == number).map(|at| at + 1);
        let may_merge =
            options.merges == Merges::Inline || options.merges == Merges::Background && version.parts.len() >= BEHIND;
        // A long batch always merges the parts that are its own.
        let committed = self.version().parts.last().filter(|_| !may_merge).map(|part| part.number);
        let kept =
            committed.into_iter().chain(self.merging.map(|[newest, _]| newest)).filter_map(after).max().unwrap_or(0);
        let first = kept + first_to_merge(&version.parts[kept..], version.memtable.live as u64);
        let source = version.with_parts(version.parts[first..].to_vec());
        let merge = Merge { files, options: &options.build, stopped };
        let part = (source.rows() > 0).then(|| merge.write(source, new_number(), Training::AtNoCost)).transpose()?;
        version.parts.splice(first.., part);
        version.clear_memtable();
        Ok(())
    }

    /// Makes a version the table's, durably.
    pub fn checkpoint(&mut self, version: Version) -> Result<()> {
        // Until this succeeds, nobody knows which manifest the store has.
        self.stored.log.is_sound = false;
        let stored = save(&self.shared.files, version)?;
        self.has_written = false;
        self.publish(stored);
        self.sweep();
        Ok(())
    }

    /// Makes every commit so far durable.
    pub fn sync(&mut self) -> Result<()> {
        let (shared, Log { is_sound, durable, length, .. }) = (self.shared.clone(), self.stored.log);
        match is_sound {
            true if durable == length => Ok(()),
            true => self.stored.log.sync(&shared.files),
            false => self.checkpoint(Version::clone(self.version())),
        }
    }

    /// Removes the files that neither the manifest, which is durable, nor a merge needs.
    pub fn sweep(&self) {
        let Stored { version, log, .. } = &self.stored;
        let own = version.parts.iter().flat_map(|part| part.files());
        let wanted: Vec<u64> = own.chain([log.number]).chain(self.merging.map(|[_, output]| output)).collect();
        self.shared.files.sweep(|number| wanted.contains(&number));
    }
}

/// Writes a version's deletions, a log of its memtable and a manifest. Its parts are durable already.
pub fn save(files: &Files, mut version: Version) -> Result<Stored> {
    let parts = version.parts.iter_mut().map(|part| part.save(files)).collect::<Result<_>>()?;
    // The new log leaves deleted rows out, and so numbers the others afresh.
    let changes = version.memtable_changes();
    version.clear_memtable();
    version.apply(&changes).expect("rows can be inserted into any version");
    let log = Log::create(files, &changes)?;
    let manifest = Manifest { log: log.number, log_length: log.length, next_id: version.next_id, parts };
    Ok(Stored { manifest: manifest.install(&version.schema, files)?.into(), version: Arc::new(version), log })
}

impl Deref for Turn {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        self.writer.as_ref().expect("a turn has the writer until it is dropped")
    }
}

impl DerefMut for Turn {
    fn deref_mut(&mut self) -> &mut Writer {
        self.writer.as_mut().expect("a turn has the writer until it is dropped")
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        *lock(&self.shared.writer) = self.writer.take();
        self.shared.is_free.notify_one();
    }
}
