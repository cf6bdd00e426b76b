//! The pages of a few bottom nodes, and those of their rows that may still match.
//!
//! A page's *entry* is [`FANOUT`] times its node's place in the batch, plus its own in the node. What is kept for pages
//! lies in arrays by entry, so that a node's share is worked out in vectors and a loop over pages checks no bounds.
//! The *selection* is the list of the entries that the next loop visits.

use bytemuck::{Pod, Zeroable};

use crate::format::FANOUT;
use crate::kernels::Kernels;
use crate::storage::{BlockBuffer, Deletions, IndexFile, Node, Page, Pages};
use crate::target::{BATCH_NODES, BATCH_PAGES, inline_on_host};

/// Room for what [`Kernels::list`] scribbles, in whole words.
const SELECTION: usize = if BATCH_PAGES > 1 { BATCH_PAGES + FANOUT } else { 4 };

/// A bottom node in a batch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct BatchNode {
    /// Where the node lies in [`BatchBytes::nodes`], and its [`Pages::first`].
    pub position: usize,
    pub first: usize,
    number: u32,
    /// A bit for each of its pages that is in the batch.
    pages: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PageBatch {
    /// Each entry's mask of rows. Until a term has cut it, it goes on past the page's last.
    rows: [[u64; 2]; BATCH_PAGES],
    /// 1 for each entry that has no row left, and else 0.
    emptied: [[u8; FANOUT]; BATCH_NODES],
    nodes: [BatchNode; BATCH_NODES],
    /// The number of nodes, and of entries in `selection`.
    len: u32,
    selected: u32,
    /// How many of those have had their ids prefetched, and how many have been delivered.
    pub prefetched: usize,
    pub delivered: usize,
    selection: [u16; SELECTION],
}

/// What a batch's nodes and pages lie in.
#[derive(Clone, Copy)]
pub(super) struct BatchBytes<'b> {
    pub nodes: &'b [u8],
    pub pages: &'b [u8],
}

impl<'b> BatchBytes<'b> {
    #[inline(always)]
    pub fn new(file: &IndexFile<'b>, nodes: &'b BlockBuffer<'_>, pages: &'b BlockBuffer<'_>) -> Self {
        Self { nodes: file.blocks.lent(nodes), pages: file.blocks.lent(pages) }
    }
}

impl PageBatch {
    #[inline(always)]
    pub fn clear(&mut self) {
        (self.len, self.selected, self.prefetched, self.delivered) = (0, 0, 0, 0);
    }

    #[inline(always)]
    pub fn nodes(&self) -> &[BatchNode] {
        &self.nodes[..BATCH_NODES.min(self.len as usize)]
    }

    #[inline(always)]
    pub fn node_of(&self, entry: u16) -> &BatchNode {
        &self.nodes[usize::from(entry) / FANOUT % BATCH_NODES]
    }

    /// Adds some pages of a node, with all their rows. `first` is as [`IndexFile::fetch_pages`] gave it.
    #[inline(always)]
    pub fn push(&mut self, file: &IndexFile<'_>, node: &Node<'_>, pages: u16, first: usize) {
        let (at, number) = (self.len as usize % BATCH_NODES, node.number);
        self.nodes[at] = BatchNode { position: file.node_position(number), first, number, pages: pages.into() };
        (self.emptied[at], self.len) = ([0; FANOUT], self.len + 1);
        self.rows[at * FANOUT..][..FANOUT.min(BATCH_PAGES)].fill([u64::MAX; 2]);
    }

    inline_on_host!(
        /// Selects the pages that have rows left and are among each node's `wanted`.
        pub fn select(&mut self, kernels: impl Kernels, wanted: &[u16]) {
            let mut selected = 0;
            for (at, wanted) in wanted.iter().enumerate().take(self.nodes().len()) {
                let pages = self.nodes[at].pages as u16 & wanted & kernels.zeros(self.emptied[at]);
                kernels.list(pages, (at * FANOUT) as u16, &mut self.selection[selected % BATCH_PAGES..]);
                selected += pages.count_ones() as usize;
            }
            self.selected = selected as u32;
        }
    );

    /// The selected entries.
    #[inline(always)]
    pub fn selection(&self) -> &[u16] {
        &self.selection[..BATCH_PAGES.min(self.selected as usize)]
    }

    /// Whether all their rows have been delivered.
    #[inline(always)]
    pub fn is_delivered(&self) -> bool {
        self.delivered == self.selection().len()
    }

    /// The selected entry number `at`.
    #[inline(always)]
    pub fn entry(&self, at: usize) -> u16 {
        self.selection[at % BATCH_PAGES]
    }

    #[inline(always)]
    pub fn rows(&self, entry: u16) -> u128 {
        bytemuck::cast(self.rows[usize::from(entry) % BATCH_PAGES])
    }

    #[inline(always)]
    pub fn set_rows(&mut self, entry: u16, rows: u128) {
        self.rows[usize::from(entry) % BATCH_PAGES] = bytemuck::cast(rows);
    }

    /// Rules out the rows of a page that are not in `passed`.
    #[inline(always)]
    pub fn keep(&mut self, entry: u16, passed: u128) {
        self.reset(entry, self.rows(entry) & passed);
    }

    /// Gives a page these rows, and so selects it next time unless there are none.
    #[inline(always)]
    pub fn reset(&mut self, entry: u16, rows: u128) {
        self.set_rows(entry, rows);
        self.emptied.as_flattened_mut()[usize::from(entry) % (BATCH_NODES * FANOUT)] = (rows == 0).into();
    }

    /// Rules out the deleted rows of the selected pages.
    #[inline(always)]
    pub fn drop_deleted(&mut self, deletions: Deletions<'_>) {
        for at in 0..self.selection().len() {
            let entry = self.entry(at);
            self.keep(entry, !deletions.in_page(self.number(entry)));
        }
    }

    #[inline(always)]
    fn number(&self, entry: u16) -> u32 {
        self.node_of(entry).number * FANOUT as u32 + u32::from(entry) % FANOUT as u32
    }

    /// The selected pages' numbers and rows.
    #[inline(always)]
    pub fn found(&self) -> impl Iterator<Item = (u32, u128)> {
        self.selection().iter().map(move |&entry| (self.number(entry), self.rows(entry)))
    }

    #[inline]
    pub fn page<'b>(&self, bytes: BatchBytes<'b>, entry: u16) -> Page<'b> {
        let node = self.node_of(entry);
        Page::new(&bytes.nodes[node.position..], Pages { bytes: bytes.pages, first: node.first }, entry.into())
    }
}
