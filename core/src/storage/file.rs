//! Opens an index, and fetches its nodes, pages and segments by number.

use core::sync::atomic::AtomicU32;

use super::blocks::{Block, BlockBuffer, Blocks, Checks};
use super::deletions::Deletions;
use super::directory::{Levels, Node};
use super::key_table::KeyTable;
use super::page::{Page, Pages};
use super::source::Source;
use crate::format::{self, CdfNode, Container, IndexRecord, SEAL, SLACK, Section, Segment, StoredColumn, malformed};
use crate::kernels::{Kernels, ones};
use crate::model::probability::{ratio, scale};
use crate::target::{READS_NARROW_FLOATS, inline_on_host};
use crate::{Error, Estimate, EstimateOptions, Model, Part, Query, Weights};

/// An index whose head has been checked. Every operator works on one of these.
#[derive(Clone, Copy)]
pub(crate) struct IndexFile<'a> {
    pub model: Model<'a>,
    pub blocks: Blocks<'a>,
    pub record: &'a IndexRecord,
    pub columns: &'a [StoredColumn],
    pub levels: Levels,
    /// `None` where using it would cost reads.
    pub cdf_table: Option<&'a [CdfNode]>,
    /// Empty where it does not pay.
    pub key_table: KeyTable<'a>,
    /// With a key table, the column that a lookup tests first: the one with the most cells.
    pub pivot: u8,
    pub deletions: Deletions<'a>,
    /// The offset of the first segment.
    segments: u64,
}

impl<'a> IndexFile<'a> {
    /// Checks the head, and borrows the tables that pay with this source.
    pub fn open(head: &'a [u8], source: Source<'a>) -> Result<Self, Error> {
        let known = &format::INDEX_SECTIONS[..format::INDEX_SECTIONS.len() - !READS_NARROW_FLOATS as usize];
        let container = Container::open(head, format::INDEX_MAGIC, known)?;
        // The model has checksums of its own.
        let (model, geometry) =
            (Model::open(container.unchecked(format::BLOB)?)?, container.resident(format::GEOMETRY)?);
        let bad_geometry = malformed(format::GEOMETRY);
        let record: &IndexRecord = format::record(geometry).ok_or(bad_geometry)?;
        let columns = bytemuck::try_cast_slice(&geometry[size_of::<IndexRecord>()..]).map_err(|_| bad_geometry)?;
        let &Section { offset: segments, length, .. } = container.find(format::SEGMENTS)?;
        let sound = columns.len() == model.trees().len()
            && model.weights() == Weights::I8
            && record.seek_bits < 64
            && record.segment_bits < 32
            && length == ((size_of::<Segment>() as u64) << record.segment_bits) + SLACK as u64;
        if !sound {
            return Err(bad_geometry);
        }
        let levels = Levels::new(record.pages, columns, container.find(format::DIRECTORY)?).ok_or(bad_geometry)?;

        let (mut cdf_table, mut key_table, mut pivot) = (None, KeyTable::default(), 0);
        if let Some(bytes) = source.in_place() {
            let whole = Container { head: format::prefix(bytes, container.header.length)?, ..container };
            let table = bytemuck::try_cast_slice(whole.unchecked(format::CDF_TABLE)?);
            cdf_table = Some(table.map_err(|_| malformed(format::CDF_TABLE))?);
            if source.cached().is_some() {
                key_table = KeyTable::open(whole.resident(format::KEY_TABLE)?, &model, columns)?;
                pivot = (0..).zip(columns).max_by_key(|(_, column)| column.top).map_or(0, |(number, _)| number);
            }
        }
        let blocks = Blocks { source, container, checks: Checks::Always };
        Ok(Self {
            model,
            blocks,
            record,
            columns,
            levels,
            cdf_table,
            key_table,
            pivot,
            deletions: Deletions::NONE,
            segments,
        })
    }

    pub fn with_checks(self, checks: Checks<'a>) -> Self {
        Self { blocks: Blocks { checks, ..self.blocks }, ..self }
    }

    pub fn without(self, deletions: Deletions<'a>) -> Self {
        Self { deletions, ..self }
    }

    /// The rows under some children of a node that are not deleted.
    #[inline(always)]
    pub fn live_rows(&self, kernels: impl Kernels, node: &Node<'_>, children: u16) -> u64 {
        node.rows_of(kernels, children).saturating_sub(self.deletions.under(&self.levels, node, children))
    }

    /// The bounds that the model's counts put on a query, less the deleted rows.
    #[inline(always)]
    pub fn live_bounds(&self, query: &Query<'_>) -> Estimate {
        if self.deletions.is_empty() { self.model.bounds(query) } else { self.less_deleted(self.model.bounds(query)) }
    }

    /// The same for the model's estimate.
    #[inline(always)]
    pub fn live_estimate(
        &self,
        query: &Query<'_>,
        options: &EstimateOptions,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        if self.deletions.is_empty() {
            return self.model.estimate(query, options, scratch);
        }
        self.model.estimate(query, options, scratch).map(|all| self.less_deleted(all))
    }

    /// What an estimate by the model, which counts deleted rows too, says of the others.
    fn less_deleted(&self, estimate: Estimate) -> Estimate {
        let (all, deleted) = (self.model.rows(), self.deletions.rows());
        let live = all.saturating_sub(deleted);
        let guess = scale(estimate.scaled, ratio(live, all), 32);
        Estimate::new(guess, estimate.lower.saturating_sub(deleted), estimate.upper.min(live))
    }

    /// The length of the memory in [`Checks::Once`].
    pub fn check_words(&self) -> usize {
        self.levels.blocks().div_ceil(32) as usize
    }

    pub fn check_once(self, checked: &'a [AtomicU32]) -> Result<Self, Error> {
        match self.check_words() {
            needed if checked.len() < needed => Err(Error::BufferTooSmall { needed }),
            _ => Ok(self.with_checks(Checks::Once(checked))),
        }
    }

    /// Whether the key table was opened. Nodes and pages then need no buffer.
    #[inline(always)]
    pub fn has_key_table(&self) -> bool {
        self.blocks.source.cached().is_some()
    }

    /// The buffer that a node of any level needs.
    #[inline]
    pub fn node_buffer_bytes(&self) -> usize {
        self.blocks.source.buffer_bytes(self.levels.node_length(0) + SLACK)
    }

    /// The buffer that a page needs. It also serves for a dictionary entry.
    #[inline]
    pub fn page_buffer_bytes(&self) -> usize {
        self.blocks.source.buffer_bytes(usize::from(self.record.longest_page) + SLACK).max(self.text_buffer_bytes())
    }

    /// The buffer that a dictionary entry needs.
    #[inline]
    pub fn text_buffer_bytes(&self) -> usize {
        self.blocks.source.buffer_bytes(usize::from(self.record.longest_text) + SEAL)
    }

    inline_on_host!(
        /// A node, which must exist.
        pub fn node<'b>(&self, buffer: &'b mut BlockBuffer<'_>, level: usize, number: u32) -> Result<Node<'b>, Error>
        where
            'a: 'b,
        {
            let (block, present) = (self.levels.block(level, number), self.levels.present(level, number));
            Ok(Node { bytes: self.blocks.fetch(buffer, block)?, level, number, present })
        }
    );

    /// Where a bottom node that has been fetched lies in [`Blocks::lent`].
    #[inline(always)]
    pub fn node_position(&self, number: u32) -> usize {
        self.blocks.source.position(self.levels.offset(0, number))
    }

    /// Prefetches the whole of a bottom node.
    #[inline(always)]
    pub fn prefetch_node(&self, kernels: impl Kernels, number: u32) {
        self.blocks.prefetch_lines(kernels, self.levels.offset(0, number), self.levels.node_length(0) / 64);
    }

    inline_on_host!(
        /// Fetches a mask of a bottom node's pages, no more than [`Source::pages_at_once`], and gives [`Pages::first`].
        pub fn fetch_pages(&self, buffer: &mut BlockBuffer<'_>, node: &Node<'_>, pages: u16) -> Result<usize, Error> {
            let ready = self.blocks.ready(node.child(0).into()) as u16;
            let mut first = self.blocks.source.position(node.bottom().offset);
            for child in ones((pages & !ready).into()) {
                first = self.fetch_page(buffer, node, child)?;
            }
            Ok(first)
        }
    );

    #[inline(never)]
    fn fetch_page(&self, buffer: &mut BlockBuffer<'_>, node: &Node<'_>, child: usize) -> Result<usize, Error> {
        let page = Page::new(node.bytes, Pages::NONE, child);
        let (start, end) = page.span(&self.levels);
        let offset = node.bottom().offset.saturating_add(start as u64);
        if !page.is_sound(&self.levels, self.columns.len(), start) {
            return Err(Error::Malformed(Part::Page(offset)));
        }
        let block = Block { offset, length: end - start, number: node.child(child).into(), part: Part::Page };
        self.blocks.fetch(buffer, block)?;
        Ok(self.blocks.source.position(offset).wrapping_sub(start))
    }

    /// A page that was fetched with no buffer, from its [`node_position`](Self::node_position) and [`Pages::first`].
    #[inline(always)]
    pub fn page_in_place(&self, node: usize, first: usize, child: usize) -> Option<Page<'a>> {
        let bytes = self.blocks.source.in_place()?;
        Some(Page::new(&bytes[node..], Pages { bytes, first }, child))
    }

    #[inline(always)]
    pub fn segment_offset(&self, number: u32) -> u64 {
        self.segments + u64::from(number) * size_of::<Segment>() as u64
    }

    /// A segment. It has no seal, for the fences check where it leads.
    #[inline(always)]
    pub fn segment(&self, number: u32) -> Result<Segment, Error> {
        let (offset, mut buffer) = (self.segment_offset(number), [0; size_of::<Segment>()]);
        let bytes = self.blocks.read(offset, buffer.len(), &mut buffer, |_| Part::Section(format::SEGMENTS))?;
        Ok(*bytemuck::from_bytes(bytes))
    }
}
