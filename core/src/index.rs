//! The public [`Index`]. Its methods only delegate: to `storage` to open and describe a file, and to one operator in
//! `exec` for each kind of question.

use core::sync::atomic::AtomicU32;

use crate::exec::nearest::{self, Best, Neighbour, Target};
use crate::exec::{Cursor, Plan, count, estimate, lookup, positions, range, scan, verify};
use crate::format::{self, FileHeader};
use crate::storage::{Cell, Checks, Deletions, IndexFile, IndexInfo, ReadAt, RowId, Source, dictionary};
use crate::{Error, Estimate, EstimateOptions, Key, Model, Query, Value};

/// A `.cardindex` file, used in place or through a [`ReadAt`].
///
/// Opening checks the header, the model and the key table. Everything else is checked against its checksum when it is
/// read: every time by default, once with [`check_once`](Self::check_once), never with [`unchecked`](Self::unchecked).
#[derive(Clone, Copy)]
pub struct Index<'a> {
    file: IndexFile<'a>,
}

impl<'a> Index<'a> {
    /// The bytes at the start of a file that [`head_length`](Self::head_length) needs.
    pub const HEADER_BYTES: usize = size_of::<FileHeader>();

    /// Borrows a whole index from RAM, a memory map or flash. The bytes need no alignment.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        IndexFile::open(bytes, Source::Memory(bytes)).map(|file| Self { file })
    }

    /// The length of a file's *head*, the part that has to be in memory: the model and a few hundred bytes more.
    pub fn head_length(header: &[u8]) -> Result<u64, Error> {
        FileHeader::read(header, format::INDEX_MAGIC).map(|header| header.head_length)
    }

    /// Borrows the head of an index, and reads the rest through `reader` as queries need it.
    pub fn open_with(head: &'a [u8], reader: &'a dyn ReadAt) -> Result<Self, Error> {
        IndexFile::open(head, Source::Reader(reader)).map(|file| Self { file })
    }

    /// The length of the memory that [`check_once`](Self::check_once) needs: a bit for each page and directory node.
    pub fn check_words(&self) -> usize {
        self.file.check_words()
    }

    /// Checks each page and directory node on its first use only. `checked` starts as zeros and serves this file alone.
    pub fn check_once(self, checked: &'a [AtomicU32]) -> Result<Self, Error> {
        self.file.check_once(checked).map(|file| Self { file })
    }

    /// Checks no more checksums, for a file that has passed [`verify`](Self::verify). Damage can then give wrong
    /// answers, though still no panic and no read out of bounds.
    pub fn unchecked(self) -> Self {
        Self { file: self.file.with_checks(Checks::Never) }
    }

    /// The index's model, for the schema, keys, and estimates that read no page.
    pub fn model(&self) -> &Model<'a> {
        &self.file.model
    }

    /// The index's shape and size.
    pub fn info(&self) -> IndexInfo {
        IndexInfo::of(&self.file)
    }

    /// The scratch that [`lookup`](Self::lookup) needs.
    #[inline]
    pub fn lookup_words(&self) -> usize {
        lookup::words(&self.file)
    }

    /// Every row that has these values, one for each column. Here NULL matches NULL.
    #[inline]
    pub fn lookup<'s>(&'s self, row: &[Value<'_>], scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
        lookup::lookup(&self.file, row, scratch)
    }

    /// The scratch that [`lookup_batch`](Self::lookup_batch) needs.
    pub fn lookup_batch_words(&self) -> usize {
        lookup::batch_words(&self.file)
    }

    /// Looks up many rows, overlapping their cache misses. `rows` holds them end to end. `found` gets a row's number in
    /// the batch and some of its ids, in order, once or more for each row that exists.
    pub fn lookup_batch(
        &self,
        rows: &[Value<'_>],
        scratch: &mut [u64],
        found: &mut dyn FnMut(usize, &[RowId]),
    ) -> Result<(), Error> {
        lookup::lookup_batch(&self.file, rows, scratch, found)
    }

    /// The scratch that [`range`](Self::range) and [`count`](Self::count) need.
    pub fn scan_words(&self, query: &Query<'_>) -> usize {
        scan::words(&self.file, query)
    }

    /// The rows that match, in key order.
    pub fn range<'s>(&'s self, query: &Query<'_>, plan: Plan, scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
        range::range(&self.file, query, plan, scratch)
    }

    /// The number of rows that match.
    pub fn count(&self, query: &Query<'_>, plan: Plan, scratch: &mut [u64]) -> Result<u64, Error> {
        count::count(&self.file, query, plan, scratch).map(|count| count.lower)
    }

    /// The scratch that [`nearest`](Self::nearest) needs, whatever the target and the number of rows.
    #[inline]
    pub fn nearest_words(&self, query: &Query<'_>) -> usize {
        nearest::words(&self.file, query)
    }

    /// Fills `found` with the rows that match and are nearest to `target`, by distance and then by id, and gives their
    /// number. That is short of the buffer's only where there are no more.
    ///
    /// A row with NULL, NaN or an infinity in one of the target's columns is left out.
    pub fn nearest(
        &self,
        query: &Query<'_>,
        target: &Target,
        found: &mut [Neighbour],
        scratch: &mut [u64],
    ) -> Result<usize, Error> {
        let mut best = Best::new(found, target.radius());
        self.offer_nearest(query, target, 0, &mut best, scratch).map(|()| best.finish())
    }

    /// The scratch that [`neighbour_cells`](Self::neighbour_cells) needs: 0 for an index in memory.
    pub fn neighbour_words(&self) -> usize {
        nearest::cells_words(&self.file)
    }

    /// Fills `cells` with a cell for each column of a row that [`nearest`](Self::nearest) has found.
    pub fn neighbour_cells(&self, neighbour: &Neighbour, cells: &mut [Cell], scratch: &mut [u64]) -> Result<(), Error> {
        nearest::cells(&self.file, neighbour, cells, scratch)
    }

    /// The scratch that [`estimate`](Self::estimate) needs.
    pub fn estimate_words(&self, query: &Query<'_>, options: &EstimateOptions) -> usize {
        estimate::words(&self.file, query, options)
    }

    /// Estimates how many rows match. The same query always gives the same answer.
    pub fn estimate(
        &self,
        query: &Query<'_>,
        options: &EstimateOptions,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        estimate::estimate(&self.file, query, options, scratch)
    }

    /// The buffer length that [`value`](Self::value) needs: 0 for an index in memory.
    pub fn value_bytes(&self) -> usize {
        self.file.text_buffer_bytes()
    }

    /// The value in a cell of `column`. Text is borrowed from the index, or from `buffer` after a read.
    pub fn value<'b>(&self, column: usize, cell: Cell, buffer: &'b mut [u8]) -> Result<Value<'b>, Error>
    where
        'a: 'b,
    {
        dictionary::decode(&self.file, column, cell, buffer)
    }

    /// The scratch that [`verify`](Self::verify) needs.
    pub fn verify_words(&self) -> usize {
        verify::words(&self.file)
    }

    /// Checks every checksum, that the directory's and the model's bounds and counts are those of the rows, and that
    /// the model leads to every row. What passes gives the same rows under every plan, and bounds that hold.
    pub fn verify(&self, scratch: &mut [u64]) -> Result<(), Error> {
        verify::verify(&self.file, scratch)
    }

    /// The page of a key, found through the model or by bisecting all fences, so that the two can be compared.
    #[doc(hidden)]
    pub fn page_of(&self, key: Key, with_model: bool, scratch: &mut [u64]) -> Result<u32, Error> {
        lookup::page_of(&self.file, key, with_model, scratch)
    }
}

/// What the crate `cardindex` needs for the parts of a table. It is no stable interface. A row's *position* is its page's
/// number and its bit in a mask of the page's rows, and all of this is for an index in memory.
#[doc(hidden)]
impl<'a> Index<'a> {
    /// The length of the words that hold its deletions, which start as zeros. The first two for each page are its mask.
    pub fn deletion_words(&self) -> usize {
        Deletions::words(&self.file.levels)
    }

    /// The number of its pages.
    pub fn pages(&self) -> u32 {
        self.file.levels.pages
    }

    /// Adds some rows of a page to `deletions`. Gives the ones that were not deleted before.
    pub fn delete(&self, deletions: &mut [u64], page: u32, rows: u128) -> u128 {
        if rows == 0 || page >= self.pages() { 0 } else { Deletions::add(&self.file.levels, deletions, page, rows) }
    }

    /// The same index, in whose answers deleted rows do not count. Its model still counts them.
    pub fn without(self, deletions: &'a [u64]) -> Self {
        assert_eq!(deletions.len(), self.deletion_words());
        Self { file: self.file.without(Deletions::new(deletions)) }
    }

    /// Passes to `each` the positions of the rows that match, in [`scan_words`](Self::scan_words) of scratch.
    pub fn positions(
        &self,
        query: &Query<'_>,
        scratch: &mut [u64],
        each: &mut dyn FnMut(u32, u128),
    ) -> Result<(), Error> {
        positions::find(&self.file, query, scratch, each)
    }

    /// As [`nearest`](Self::nearest) for a table's `part`, whose rows compete with those of the parts before it.
    #[inline]
    pub fn offer_nearest(
        &self,
        query: &Query<'_>,
        target: &Target,
        part: usize,
        best: &mut Best<'_>,
        scratch: &mut [u64],
    ) -> Result<(), Error> {
        nearest::offer(&self.file, query, target, (part, best), scratch)
    }

    /// Those of the `rows` that a page has, deleted or not.
    pub fn rows_at(&self, page: u32, rows: u128) -> Result<Cursor<'_>, Error> {
        positions::read(&self.file, page, rows)
    }

    /// All rows of one of its pages, deleted or not.
    pub fn page_rows(&self, page: u32) -> Result<positions::PageRows<'_>, Error> {
        positions::PageRows::new(&self.file, page)
    }
}

impl core::fmt::Debug for Index<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let IndexFile { model, levels, .. } = &self.file;
        f.debug_struct("Index").field("model", model).field("pages", &levels.pages).finish_non_exhaustive()
    }
}
