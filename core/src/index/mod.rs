//! An index: a model, and the rows in key order in pages under a directory.
//!
//! The model only says where to look. What matches is decided by the directory's true bounds and the pages' true
//! values, so a poor model costs time and never a wrong answer.

mod ahead;
mod batch;
mod cursor;
mod dictionary;
mod direct;
mod directory;
mod filter;
mod info;
mod key_table;
mod lookup;
mod page;
mod sample;
mod scan;
mod seek;
mod sieve;
mod source;
mod verify;
mod walk;

use core::sync::atomic::AtomicU32;

pub use cursor::{Cell, Cursor, RowId};
pub use info::IndexInfo;
pub use source::{ReadAt, ReadFailed};
pub use walk::Plan;

use self::ahead::Ahead;
use self::directory::Levels;
use self::key_table::KeyTable;
use self::scan::Scan;
use self::source::{Checks, Source};
use self::walk::Walk;
use crate::format::{self, CdfNode, Container, FileHeader, IndexRecord, Section, Segment, StoredColumn, malformed};
use crate::kernels::HAS_CACHES;
use crate::scratch::Scratch;
use crate::{Error, Estimate, EstimateOptions, Method, Model, Query, Weights};

/// The pages that an `auto` estimate may read, unless it is told otherwise.
const PAGE_BUDGET: u32 = 256;

/// A `.cardindex` file, used in place or through a [`ReadAt`].
///
/// Opening checks the header, the model and the key table. Everything else is checked against its checksum when it is read: every
/// time by default, once with [`check_once`](Self::check_once), never with [`unchecked`](Self::unchecked).
#[derive(Clone, Copy)]
pub struct Index<'a> {
    model: Model<'a>,
    source: Source<'a>,
    checks: Checks<'a>,
    file: Container<'a>,
    record: &'a IndexRecord,
    columns: &'a [StoredColumn],
    levels: Levels,
    /// `None` where the file is not in memory.
    cdf_table: Option<&'a [CdfNode]>,
    /// Empty unless the index [`is_cached`](Self::is_cached).
    key_table: KeyTable<'a>,
    segments: u64,
}

impl<'a> Index<'a> {
    /// The bytes at the start of a file that [`head_length`](Self::head_length) needs.
    pub const HEADER_BYTES: usize = size_of::<FileHeader>();

    /// Borrows a whole index from RAM, a memory map or flash. The bytes need no alignment.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut index = Self::from_head(bytes, Source::Bytes(bytes))?;
        let file = Container { head: format::prefix(bytes, index.file.header.length)?, ..index.file };
        let table = bytemuck::try_cast_slice(file.unchecked(format::CDF_TABLE)?);
        index.cdf_table = Some(table.map_err(|_| malformed(format::CDF_TABLE))?);
        if HAS_CACHES {
            index.key_table = index.sound_key_table(file.resident(format::KEY_TABLE)?)?;
        }
        Ok(index)
    }

    /// The length of a file's *head*, the part that has to be in memory: the model and a few hundred bytes more.
    pub fn head_length(header: &[u8]) -> Result<u64, Error> {
        FileHeader::read(header, format::INDEX_MAGIC).map(|header| header.head_length)
    }

    /// Borrows the head of an index, and reads the rest through `reader` as queries need it.
    pub fn open_with(head: &'a [u8], reader: &'a dyn ReadAt) -> Result<Self, Error> {
        Self::from_head(head, Source::Reader(reader))
    }

    fn from_head(head: &'a [u8], source: Source<'a>) -> Result<Self, Error> {
        let file = Container::open(head, format::INDEX_MAGIC, &format::INDEX_SECTIONS)?;
        // The model has checksums of its own.
        let (model, geometry) = (Model::open(file.unchecked(format::BLOB)?)?, file.resident(format::GEOMETRY)?);
        let bad_geometry = malformed(format::GEOMETRY);
        let record: &IndexRecord = format::record(geometry).ok_or(bad_geometry)?;
        let columns = bytemuck::try_cast_slice(&geometry[size_of::<IndexRecord>()..]).map_err(|_| bad_geometry)?;
        let &Section { offset: segments, length, .. } = file.find(format::SEGMENTS)?;
        let sound = columns.len() == model.trees().len()
            && model.info().weights == Weights::I8
            && record.seek_bits < 64
            && record.segment_bits < 32
            && length == ((size_of::<Segment>() as u64) << record.segment_bits) + format::SLACK as u64;
        if !sound {
            return Err(bad_geometry);
        }
        let levels = Levels::new(record.pages, columns, file.find(format::DIRECTORY)?).ok_or(bad_geometry)?;
        Ok(Self {
            model,
            source,
            checks: Checks::Always,
            file,
            record,
            columns,
            levels,
            cdf_table: None,
            key_table: KeyTable::default(),
            segments,
        })
    }

    /// The length of the memory that [`check_once`](Self::check_once) needs: a bit for each page and directory node.
    pub fn check_words(&self) -> usize {
        self.levels.blocks().div_ceil(32) as usize
    }

    /// Checks each page and directory node on its first use only. `checked` starts as zeros and serves this file alone.
    pub fn check_once(self, checked: &'a [AtomicU32]) -> Result<Self, Error> {
        match self.check_words() {
            needed if checked.len() < needed => Err(Error::BufferTooSmall { needed }),
            _ => Ok(Self { checks: Checks::Once(checked), ..self }),
        }
    }

    /// Checks no more checksums, for a file that has passed [`verify`](Self::verify). Damage can then give wrong
    /// answers, though still no panic and no read out of bounds.
    pub fn unchecked(self) -> Self {
        Self { checks: Checks::Never, ..self }
    }

    /// The index's model, for the schema, keys, and estimates that read no page.
    pub fn model(&self) -> &Model<'a> {
        &self.model
    }

    /// The scratch that [`range`](Self::range) and [`count`](Self::count) need.
    pub fn scan_words(&self, query: &Query<'_>) -> usize {
        Scan::words(self, query.condition_count(), query.range_count())
    }

    /// The rows that match, in key order.
    pub fn range<'s>(&'s self, query: &Query<'_>, plan: Plan, scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
        let mut scratch = Scratch::new(scratch, self.scan_words(query))?;
        query.check(&self.model)?;
        let scan = Scan::new(self, query, &mut scratch)?;
        Ok(Cursor::new(Ahead::new(Walk::new(&scan, query, plan)?), scan))
    }

    /// The number of rows that match.
    pub fn count(&self, query: &Query<'_>, plan: Plan, scratch: &mut [u64]) -> Result<u64, Error> {
        self.counted(query, plan, scratch).map(|count| count.lower)
    }

    fn counted(&self, query: &Query<'_>, plan: Plan, scratch: &mut [u64]) -> Result<Estimate, Error> {
        let mut scratch = Scratch::new(scratch, self.scan_words(query))?;
        query.check(&self.model)?;
        if plan == Plan::Auto && query.condition_count() <= 1 {
            // The marginals are true counts, and for one column they often settle it.
            let bounds = self.model.bounds(query);
            if bounds.is_exact() {
                return Ok(bounds);
            }
        }
        let mut scan = Scan::new(self, query, &mut scratch)?;
        let mut walk = Ahead::new(Walk::new(&scan, query, plan)?);
        scan.count(&mut walk)
    }

    /// The scratch that [`estimate`](Self::estimate) needs.
    pub fn estimate_words(&self, query: &Query<'_>, options: &EstimateOptions) -> usize {
        let of_model = |method| self.model.estimate_words(query, &EstimateOptions { method, ..*options });
        match (options.method, options.budget.unwrap_or(PAGE_BUDGET)) {
            (Method::Auto, budget @ 1..) => sample::words(self, query, budget),
            (Method::Threshold, _) => of_model(Method::Cdf).max(of_model(Method::Model)).max(self.scan_words(query)),
            (method, _) => of_model(method),
        }
    }

    /// Estimates how many rows match. The same query always gives the same answer.
    pub fn estimate(
        &self,
        query: &Query<'_>,
        options: &EstimateOptions,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        Scratch::new(scratch, self.estimate_words(query, options))?;
        match (options.method, options.budget.unwrap_or(PAGE_BUDGET)) {
            (Method::Auto, budget @ 1..) => sample::estimate(self, query, budget, scratch),
            (Method::Threshold, _) if self.model.is_selective(query, options, scratch)? => {
                self.counted(query, Plan::Auto, scratch)
            }
            (Method::Threshold, _) => {
                self.model.estimate(query, &EstimateOptions { method: Method::Model, ..*options }, scratch)
            }
            _ => self.model.estimate(query, options, scratch),
        }
    }
}

impl core::fmt::Debug for Index<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Index").field("model", &self.model).field("pages", &self.levels.pages).finish_non_exhaustive()
    }
}
