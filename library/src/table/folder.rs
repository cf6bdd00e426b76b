//! A folder as a store.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::store::{Store, StoredBytes};
use crate::opened;

pub const LOCK: &str = "lock";

pub struct Folder {
    path: PathBuf,
    lock: Mutex<Option<File>>,
}

impl Folder {
    /// It stays the same folder if the process's own changes.
    pub fn new(path: &Path) -> Self {
        Self { path: std::path::absolute(path).unwrap_or_else(|_| path.into()), lock: Mutex::new(None) }
    }

    /// Makes the folder unless it exists, and makes its name durable.
    pub fn create(&self) -> io::Result<()> {
        match fs::create_dir(&self.path) {
            Err(error) if !self.path.is_dir() => Err(error),
            _ => File::open(self.path.join(".."))?.sync_all(),
        }
    }

    fn open(&self, name: &str) -> io::Result<File> {
        OpenOptions::new().write(true).create(true).truncate(false).open(self.path.join(name))
    }
}

impl Store for Folder {
    fn read(&self, name: &str, offset: u64) -> io::Result<StoredBytes> {
        Ok(Box::new(opened::map(&self.path.join(name), offset)?))
    }

    fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.open(name)?;
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path.join(from), self.path.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.path.join(name))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into())).collect()
    }

    fn sync(&self, name: Option<&str>) -> io::Result<()> {
        match name {
            Some(name) => File::open(self.path.join(name))?.sync_data(),
            None => File::open(&self.path)?.sync_all(),
        }
    }

    fn try_lock(&self) -> io::Result<bool> {
        let file = self.open(LOCK)?;
        match file.try_lock() {
            Ok(()) => *self.lock.lock().unwrap_or_else(PoisonError::into_inner) = Some(file),
            Err(TryLockError::WouldBlock) => return Ok(false),
            Err(TryLockError::Error(error)) => return Err(error),
        }
        Ok(true)
    }

    fn unlock(&self) {
        // Closing would not be enough while a child that is being started has the descriptor too.
        if let Some(file) = self.lock.lock().unwrap_or_else(PoisonError::into_inner).take() {
            let _ = file.unlock();
        }
    }
}
