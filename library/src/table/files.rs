//! A table's files in its store: their names, and errors that name them.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use cardindex_builder::Error as BuildError;
use cardindex_core as raw;

use super::store::{Store, StoredBytes};
use crate::error::{Error, Result};

pub const MANIFEST: &str = "manifest";

#[derive(Clone, Copy)]
pub enum Kind {
    Index,
    IdMap,
    Deletions,
    Log,
    /// A manifest that has yet to replace the current one.
    Draft,
}

impl Kind {
    const EXTENSIONS: [&str; 5] = ["cardindex", "ids", "deleted", "log", "manifest"];

    pub fn name(self, number: u64) -> String {
        format!("{number:016x}.{}", Self::EXTENSIONS[self as usize])
    }
}

/// The number in the name of a file that a table may have written.
pub fn number_of(name: &str) -> Option<u64> {
    let (number, extension) = name.split_once('.')?;
    u64::from_str_radix(number, 16).ok().filter(|_| number.len() == 16 && Kind::EXTENSIONS.contains(&extension))
}

/// A number for a new file. It is random, so that one name never has two contents, even where a host rolls a store back.
pub fn new_number() -> u64 {
    RandomState::new().hash_one((SystemTime::now(), std::process::id())).max(1)
}

/// A file's bytes.
pub struct Contents(StoredBytes);

impl AsRef<[u8]> for Contents {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

pub struct Files {
    pub store: Arc<dyn Store>,
    /// What messages call the table.
    pub path: PathBuf,
}

impl Files {
    pub fn read(&self, name: &str, offset: u64) -> Result<Contents> {
        let failure = |cause: io::Error| match (name, cause.kind()) {
            (MANIFEST, ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                Error::Io { action: format!("there is no table at {}", self.path.display()), cause }
            }
            _ => Error::Io { action: format!("cannot read {}", self.path.join(name).display()), cause },
        };
        self.store.read(name, offset).map(Contents).map_err(failure)
    }

    pub fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> Result<()> {
        self.store.write(name, offset, bytes).map_err(|cause| self.unwritable(name, cause))
    }

    /// Has `fill` write a new file, and makes its bytes durable.
    pub fn create(&self, name: &str, fill: impl FnOnce(&mut FileWriter<'_>) -> Result<()>) -> Result<()> {
        fill(&mut FileWriter { store: &*self.store, name, offset: 0 }).map_err(|error| match error {
            Error::Build(BuildError::Io(cause)) => self.unwritable(name, cause),
            other => other,
        })?;
        self.sync(Some(name))
    }

    /// The same with its bytes.
    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write(name, 0, bytes).and_then(|()| self.sync(Some(name)))
    }

    pub fn sync(&self, name: Option<&str>) -> Result<()> {
        self.store.sync(name).map_err(|cause| self.unwritable(name.unwrap_or_default(), cause))
    }

    /// Removes the table's own files but for those that are `wanted`. One that stays is removed next time.
    pub fn sweep(&self, is_wanted: impl Fn(u64) -> bool) {
        for name in self.store.list().unwrap_or_default() {
            if number_of(&name).is_some_and(|number| !is_wanted(number)) {
                let _ = self.store.remove(&name);
            }
        }
    }

    pub fn unwritable(&self, name: &str, cause: io::Error) -> Error {
        BuildError::File { path: if name.is_empty() { self.path.clone() } else { self.path.join(name) }, cause }.into()
    }

    pub fn damaged(&self, name: impl AsRef<Path>, cause: raw::Error) -> Error {
        Error::File { path: Some(self.path.join(name)), cause }
    }
}

pub struct FileWriter<'s> {
    store: &'s dyn Store,
    name: &'s str,
    offset: u64,
}

impl Write for FileWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.store.write(self.name, self.offset, bytes)?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for FileWriter<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(offset) = to else { return Err(ErrorKind::Unsupported.into()) };
        self.offset = offset;
        Ok(offset)
    }
}
