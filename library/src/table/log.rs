//! The log: one checksummed record for each batch since the manifest.
//!
//! A record says how much of the log was durable when it was written. So a record that is not whole is damage if a later one, or
//! the manifest, says that it had been durable. Otherwise it is a torn end, and is dropped with all that follows it.

use bytemuck::{Zeroable, bytes_of};
use cardindex_core::format::{self, RECORD_MAGIC, RecordHeader};
use cardindex_core::{self as raw, Part};

use super::files::{Files, Kind, new_number};
use crate::error::Result;

const HEADER: usize = size_of::<RecordHeader>();

#[derive(Clone, Copy)]
pub struct Log {
    pub number: u64,
    /// The bytes of its whole records, and those of them that are known to be durable.
    pub length: u64,
    pub durable: u64,
    /// Whether the file is known to end there. If it does not, nothing may be appended.
    pub is_sound: bool,
}

impl Log {
    /// A new log that has these changes, durably.
    pub fn create(files: &Files, changes: &[u8]) -> Result<Self> {
        let mut log = Self { number: new_number(), length: 0, durable: 0, is_sound: true };
        match changes {
            [] => files.write(&log.name(), 0, &[])?,
            _ => log.append(files, changes)?,
        }
        log.sync(files).map(|()| log)
    }

    pub fn name(&self) -> String {
        Kind::Log.name(self.number)
    }

    fn seal(&self, offset: u64, header: &RecordHeader) -> u32 {
        let place = format::checksum(0, bytes_of(&[self.number, offset]));
        format::checksum(place, &bytes_of(header)[..HEADER - size_of::<u32>()])
    }

    /// Adds a record of less than 4 GiB.
    pub fn append(&mut self, files: &Files, changes: &[u8]) -> Result<()> {
        let (length, checksum) = (changes.len() as u32, format::checksum(0, changes));
        let header =
            RecordHeader { magic: RECORD_MAGIC, length, checksum, durable: self.durable, ..Zeroable::zeroed() };
        let record = [bytes_of(&RecordHeader { seal: self.seal(self.length, &header), ..header }), changes].concat();
        files.write(&self.name(), self.length, &record).inspect_err(|_| self.is_sound = false)?;
        self.length += record.len() as u64;
        Ok(())
    }

    /// After a sync that failed, a later one proves nothing, so the log is given up.
    pub fn sync(&mut self, files: &Files) -> Result<()> {
        files.sync(Some(&self.name())).inspect_err(|_| self.is_sound = false)?;
        self.durable = self.length;
        Ok(())
    }

    /// Makes durable what another writer has left. That is written again, since a sync that failed may have left it in the cache
    /// and marked it clean.
    pub fn adopt(&mut self, files: &Files) -> Result<()> {
        let doubtful = files.read(&self.name(), self.durable)?.as_ref().to_vec();
        files.write(&self.name(), self.durable, &doubtful).and_then(|()| self.sync(files))
    }

    /// The header at the start of `bytes`, which lie at `offset`, if it is sound.
    fn header(&self, bytes: &[u8], offset: u64) -> Option<RecordHeader> {
        let header: &RecordHeader = format::record(bytes)?;
        (header.magic == RECORD_MAGIC && { header.seal } == self.seal(offset, header)).then_some(*header)
    }

    /// Passes to `apply` the changes of each whole record after those that have been read, with the record's offset.
    pub fn replay(&mut self, files: &Files, mut apply: impl FnMut(&[u8], u64) -> Result<()>) -> Result<()> {
        let contents = files.read(&self.name(), self.length)?;
        let mut rest = contents.as_ref();
        while let Some(header) = self.header(rest, self.length)
            && let Some((changes, next)) = rest[HEADER..].split_at_checked(header.length as usize)
            && format::checksum(0, changes) == header.checksum
        {
            apply(changes, self.length)?;
            (self.length, rest) = (self.length + (HEADER + changes.len()) as u64, next);
            self.durable = self.durable.max(header.durable);
        }
        let later = (1..rest.len()).filter_map(|at| self.header(&rest[at..], self.length + at as u64));
        let was_durable = later.map(|header| header.durable).chain([self.durable]).any(|durable| durable > self.length);
        if was_durable || files.store.is_transactional() && !rest.is_empty() {
            return Err(files.damaged(self.name(), raw::Error::Checksum(Part::Record(self.length))));
        }
        self.is_sound = rest.is_empty();
        Ok(())
    }
}
