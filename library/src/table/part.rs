//! A part: an ordinary index, the map of its ids, and the rows of it that are deleted.

use std::sync::{Arc, OnceLock};

use cardindex_builder::internals::{file_of, write_id_map};
use cardindex_builder::{Error as BuildError, Options};
use cardindex_core::format::{self, Container, DELETED, PartRecord, malformed};
use cardindex_core::{self as raw, Value};

use super::files::{FileWriter, Files, Kind, new_number};
use super::id_map::{IdMap, Position};
use super::schema::Schema;
use crate::cursor::Cursor;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::opened::Storage;

#[derive(Clone)]
pub struct Part {
    pub number: u64,
    /// With its deleted rows.
    pub index: Index,
    pub ids: Arc<IdMap>,
    pages: usize,
    /// The core's words for them. There are none until a row is deleted.
    deletions: Arc<Vec<u64>>,
    pub deleted: u64,
    /// The number of the file that has them, or 0, and whether it has all.
    saved: u64,
    is_saved: bool,
    /// Without its deleted rows.
    live: OnceLock<Index>,
}

impl Part {
    /// Has `write` fill the index of a new part, and makes the part's files durable.
    pub fn create(
        files: &Files,
        number: u64,
        options: &Options,
        write: impl FnOnce(&mut FileWriter<'_>) -> Result<()>,
    ) -> Result<Self> {
        files.create(&Kind::Index.name(number), write)?;
        let index = Self::open_index(files, number)?;
        files.create(&Kind::IdMap.name(number), |out| Ok(write_id_map(index.as_raw(), options, out)?))?;
        Self::with_index(files, number, index)
    }

    fn open_index(files: &Files, number: u64) -> Result<Index> {
        let name = Kind::Index.name(number);
        Index::from_storage(Storage::owning(files.read(&name, 0)?).named(files.path.join(name)))
    }

    fn with_index(files: &Files, number: u64, index: Index) -> Result<Self> {
        let name = Kind::IdMap.name(number);
        let ids = Arc::new(IdMap::new(files.read(&name, 0)?, files.path.join(name), index.model().rows())?);
        let pages = index.as_raw().pages() as usize;
        Ok(Self {
            number,
            index,
            ids,
            pages,
            deletions: Arc::default(),
            deleted: 0,
            saved: 0,
            is_saved: true,
            live: OnceLock::new(),
        })
    }

    /// Opens a part that a manifest names, unless it is among those that are `known`.
    pub fn open(files: &Files, schema: &Schema, record: PartRecord, known: &[Self]) -> Result<Self> {
        let mut part = match known.iter().find(|known| known.number == record.name) {
            Some(known) if known.is_saved && known.saved == { record.deletions } => return Ok(known.clone()),
            Some(known) => Self { deletions: Arc::default(), deleted: 0, live: OnceLock::new(), ..known.clone() },
            None => Self::with_index(files, record.name, Self::open_index(files, record.name)?)?,
        };
        if part.index.model().fields() != schema.fields() {
            return Err(files
                .damaged(Kind::Index.name(record.name), raw::Error::Malformed(raw::Part::Section(format::COLUMNS))));
        }
        if record.deletions != 0 {
            let name = Kind::Deletions.name(record.deletions);
            let contents = files.read(&name, 0)?;
            part.load_deletions(contents.as_ref()).map_err(|cause| files.damaged(name, cause))?;
        }
        Ok(Self { saved: record.deletions, is_saved: true, ..part })
    }

    fn load_deletions(&mut self, file: &[u8]) -> Result<(), raw::Error> {
        let masks = Container::open(file, format::DELETIONS_MAGIC, &[DELETED])?.resident(DELETED)?;
        if masks.len() != self.pages * size_of::<u128>() {
            return Err(malformed(DELETED));
        }
        let mut words = vec![0; self.index.as_raw().deletion_words()];
        for (page, &rows) in (0..).zip(masks.as_chunks().0) {
            self.deleted +=
                u64::from(self.index.as_raw().delete(&mut words, page, u128::from_le_bytes(rows)).count_ones());
        }
        self.deletions = Arc::new(words);
        if self.deleted <= self.index.model().rows() { Ok(()) } else { Err(malformed(DELETED)) }
    }

    /// Writes its deletions, durably, unless they are in a file already. Gives what a manifest has of the part.
    pub fn save(&mut self, files: &Files) -> Result<PartRecord> {
        if !self.is_saved {
            let (number, masks) = (new_number(), bytemuck::cast_slice(&self.deletions[..2 * self.pages]));
            files.put(&Kind::Deletions.name(number), &file_of(format::DELETIONS_MAGIC, &[(DELETED, &[masks])]))?;
            (self.saved, self.is_saved) = (number, true);
        }
        Ok(PartRecord { name: self.number, deletions: self.saved })
    }

    /// The numbers of the files that the manifest names for it.
    pub fn files(&self) -> [u64; 2] {
        [self.number, self.saved]
    }

    pub fn rows(&self) -> u64 {
        self.index.model().rows().saturating_sub(self.deleted)
    }

    pub fn is_trained(&self) -> bool {
        let info = self.index.model().info();
        info.network_bits > 0 || info.split_nodes > 0 || info.sample_rows > 0
    }

    /// The index without its deleted rows.
    #[inline]
    pub fn live(&self) -> &Index {
        if self.deleted == 0 { &self.index } else { self.live.get_or_init(|| self.index.without(&self.deletions)) }
    }

    pub fn deleted_in(&self, page: u32) -> u128 {
        self.deletions.as_chunks().0.get(page as usize).map_or(0, |&words: &[u64; 2]| bytemuck::cast(words))
    }

    /// The rows that have been deleted since it was as `before`.
    pub fn deleted_since<'p>(&'p self, before: &'p Self) -> impl Iterator<Item = Position> {
        let pages = if self.deleted == before.deleted { 0 } else { self.pages as u32 };
        (0..pages).map(|page| (page, self.deleted_in(page) & !before.deleted_in(page))).filter(|&(_, rows)| rows != 0)
    }

    /// Deletes some rows that a page has, and gives whether it has them and none was deleted before.
    pub fn delete(&mut self, (page, rows): Position) -> bool {
        // The view goes first, so that the words need no copy unless a snapshot has them.
        (self.live, self.is_saved) = (OnceLock::new(), false);
        let deletions = Arc::make_mut(&mut self.deletions);
        deletions.resize(self.index.as_raw().deletion_words(), 0);
        let new = self.index.as_raw().delete(deletions, page, rows);
        self.deleted += u64::from(new.count_ones());
        new == rows
    }

    /// Passes to `each` the positions of the rows with this id.
    pub fn with_id(&self, id: u64, mut each: impl FnMut(Position) -> Result<()>) -> Result<()> {
        self.ids.find(id, |(page, row)| if self.deleted_in(page) & row == 0 { each((page, row)) } else { Ok(()) })
    }

    /// The rows at a position, deleted or not.
    pub fn rows_at(&self, (page, rows): Position) -> Result<Cursor<'_>> {
        self.index.start(0, |index, _| index.rows_at(page, rows))
    }

    /// Deletes a row that has the same id and values as one of another part.
    pub fn delete_like(&mut self, other: &Self, position: Position) -> Result<()> {
        let read = |part: &Self, position: Position| {
            let (mut id, mut row) = ([raw::RowId(0)], Vec::new());
            // Spelling a float tells every two apart, and finds NaN equal to itself.
            part.rows_at(position)?.next_values(&mut id, |_, value: Value<'_>| row.push(format!("{value:?}")))?;
            Ok::<_, Error>((id[0].0, row))
        };
        let (wanted, mut found) = (read(other, position)?, None);
        self.with_id(wanted.0, |own| {
            found = if found.is_none() && read(self, own)? == wanted { Some(own) } else { found };
            Ok(())
        })?;
        let lost = || BuildError::Batch(format!("a merge lost the row with id {}", wanted.0)).into();
        found.filter(|&found| self.delete(found)).map(drop).ok_or_else(lost)
    }

    pub fn verify(&self) -> Result<()> {
        self.index.verify()?;
        self.ids.verify(self.index.as_raw())?;
        for page in (0..self.pages as u32).filter(|&page| self.deleted_in(page) != 0) {
            let rows = self.deleted_in(page);
            if self.rows_at((page, rows))?.next_ids(&mut [raw::RowId(0); format::PAGE_ROWS])?
                != rows.count_ones() as usize
            {
                return Err(self.index.model().0.explain(raw::Error::Malformed(raw::Part::Section(DELETED))));
            }
        }
        Ok(())
    }
}
