//! Keeps byte strings in memory up to a limit, and beyond it in a temporary file that has no name.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::Error;

pub(crate) struct SpillStore {
    room: AtomicU64,
    folder: PathBuf,
    file: Mutex<Option<File>>,
}

pub(crate) enum Stored {
    Memory(Box<[u8]>),
    Disk { offset: u64, length: usize },
}

impl Stored {
    /// The bytes of it that are in memory.
    pub fn held(&self) -> u64 {
        if let Self::Memory(bytes) = self { bytes.len() as u64 } else { 0 }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::Disk { length, .. } => *length,
        }
    }
}

impl SpillStore {
    pub fn new(memory: u64, folder: Option<PathBuf>) -> Self {
        Self { room: memory.into(), folder: folder.unwrap_or_else(std::env::temp_dir), file: Mutex::new(None) }
    }

    pub fn put(&self, bytes: Vec<u8>) -> Result<Stored, Error> {
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes.len() as u64)).is_ok() {
            return Ok(Stored::Memory(bytes.into()));
        }
        self.with_file(|file| {
            let offset = file.seek(SeekFrom::End(0))?;
            file.write_all(&bytes)?;
            Ok(Stored::Disk { offset, length: bytes.len() })
        })
    }

    /// Stores on disk the pieces that `fill` passes to its argument, as one string. Nothing else may be stored meanwhile.
    pub fn put_pieces(
        &self,
        fill: impl FnOnce(&dyn Fn(&[u8]) -> Result<(), Error>) -> Result<(), Error>,
    ) -> Result<Stored, Error> {
        let end = || self.with_file(|file| file.seek(SeekFrom::End(0)));
        let offset = end()?;
        fill(&|piece| self.with_file(|file| file.seek(SeekFrom::End(0)).and_then(|_| file.write_all(piece))))?;
        Ok(Stored::Disk { offset, length: (end()? - offset) as usize })
    }

    /// How much more it would keep in memory.
    pub fn room(&self) -> u64 {
        self.room.load(Relaxed)
    }

    pub fn read<'s>(&self, stored: &'s Stored, range: Range<usize>) -> Result<Cow<'s, [u8]>, Error> {
        match stored {
            Stored::Memory(bytes) => Ok(bytes[range].into()),
            Stored::Disk { .. } if range.is_empty() => Ok(Cow::default()),
            Stored::Disk { offset, .. } => {
                let mut bytes = vec![0; range.len()];
                self.with_file(|file| {
                    file.seek(SeekFrom::Start(offset + range.start as u64))?;
                    file.read_exact(&mut bytes)
                })?;
                Ok(bytes.into())
            }
        }
    }

    /// Gives back the memory of something that is no longer needed.
    pub fn discard(&self, stored: Stored) {
        if let Stored::Memory(bytes) = stored {
            self.room.fetch_add(bytes.len() as u64, Relaxed);
        }
    }

    fn with_file<R>(&self, action: impl FnOnce(&mut File) -> io::Result<R>) -> Result<R, Error> {
        let result = match &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(file) => action(file),
            none => tempfile::tempfile_in(&self.folder).and_then(|file| action(none.insert(file))),
        };
        result.map_err(|cause| Error::File { path: self.folder.clone(), cause })
    }
}
