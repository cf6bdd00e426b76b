//! The pages of a few bottom nodes, and those of their rows that may still match.
//!
//! A page's *entry* is [`FANOUT`] times its node's place in the batch, plus its own in the node. What is kept for pages
//! lies in arrays by entry, so that a node's share is worked out in vectors and a loop over pages checks no bounds.

use bytemuck::{Pod, Zeroable};

use super::Index;
use super::ahead::QUEUE;
use super::directory::Node;
use super::page::{Page, Pages};
use crate::format::FANOUT;
use crate::kernels::{HAS_CACHES, Kernels};

/// The most nodes in a batch. Where the index is not [`is_cached`](Index::is_cached), it has one page.
pub(super) const NODES: usize = if HAS_CACHES { 16 } else { 1 };
pub(super) const PAGES: usize = if HAS_CACHES { NODES * FANOUT } else { 1 };
/// Room for what [`Kernels::list`] scribbles, in whole words.
const LIST: usize = if HAS_CACHES { PAGES + FANOUT } else { 4 };

/// A bottom node in a batch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Member {
    /// Where the node lies in [`Bytes::nodes`], and its [`Pages::first`].
    pub node: usize,
    pub first: usize,
    number: u32,
    /// A bit for each of its pages that is in the batch.
    pages: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Batch {
    /// Each entry's mask of rows. Until a term has cut it, it goes on past the page's last.
    rows: [[u64; 2]; PAGES],
    /// 1 for each entry that has no row left, and else 0.
    emptied: [[u8; FANOUT]; NODES],
    members: [Member; NODES],
    /// For [`Ahead`](super::ahead::Ahead): nodes, each with the mask of its children to look at.
    pub queue: [[u32; 2]; QUEUE],
    /// The pages that have been filtered, in this batch and those before it.
    pub pages_read: u64,
    /// The number of members, and of entries in `list`.
    len: u32,
    listed: u32,
    /// How many of those a cursor has hinted at, and how many it has delivered.
    pub hinted: usize,
    pub done: usize,
    list: [u16; LIST],
}

/// What a batch's nodes and pages lie in.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'b> {
    pub nodes: &'b [u8],
    pub pages: &'b [u8],
}

impl Batch {
    #[inline(always)]
    pub fn clear(&mut self) {
        (self.len, self.listed, self.hinted, self.done) = (0, 0, 0, 0);
    }

    #[inline(always)]
    pub fn members(&self) -> &[Member] {
        &self.members[..NODES.min(self.len as usize)]
    }

    #[inline(always)]
    pub fn member(&self, entry: u16) -> &Member {
        &self.members[usize::from(entry) / FANOUT % NODES]
    }

    /// Adds some pages of a node, with all their rows. `first` is as [`Index::admit`] gave it.
    #[inline(always)]
    pub fn push(&mut self, index: &Index<'_>, node: &Node<'_>, pages: u16, first: usize) {
        let (at, number) = (self.len as usize % NODES, node.number);
        self.members[at] =
            Member { node: index.position(index.levels.offset(0, number)), first, number, pages: pages.into() };
        (self.emptied[at], self.len) = ([0; FANOUT], self.len + 1);
        self.rows[at * FANOUT..][..FANOUT.min(PAGES)].fill([u64::MAX; 2]);
    }

    /// Lists the pages that have rows left and are among each member's `wanted`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn list(&mut self, kernels: impl Kernels, wanted: &[u16]) {
        let mut listed = 0;
        for (at, wanted) in wanted.iter().enumerate().take(self.members().len()) {
            let pages = self.members[at].pages as u16 & wanted & kernels.zeros(self.emptied[at]);
            kernels.list(pages, (at * FANOUT) as u16, &mut self.list[listed % PAGES..]);
            listed += pages.count_ones() as usize;
        }
        self.listed = listed as u32;
    }

    /// The listed entries.
    #[inline(always)]
    pub fn entries(&self) -> &[u16] {
        &self.list[..PAGES.min(self.listed as usize)]
    }

    /// One of them.
    #[inline(always)]
    pub fn entry(&self, at: usize) -> u16 {
        self.list[at % PAGES]
    }

    #[inline(always)]
    pub fn rows(&self, entry: u16) -> u128 {
        bytemuck::cast(self.rows[usize::from(entry) % PAGES])
    }

    #[inline(always)]
    pub fn set_rows(&mut self, entry: u16, rows: u128) {
        self.rows[usize::from(entry) % PAGES] = bytemuck::cast(rows);
    }

    /// Rules out the rows of a page that are not in `passed`.
    #[inline(always)]
    pub fn keep(&mut self, entry: u16, passed: u128) {
        let rows = self.rows(entry) & passed;
        self.set_rows(entry, rows);
        self.emptied.as_flattened_mut()[usize::from(entry) % (NODES * FANOUT)] = (rows == 0).into();
    }

    /// The listed pages' numbers and rows.
    #[inline(always)]
    pub fn found(&self) -> impl Iterator<Item = (u32, u128)> {
        let number = |entry: u16| self.member(entry).number * FANOUT as u32 + u32::from(entry) % FANOUT as u32;
        self.entries().iter().map(move |&entry| (number(entry), self.rows(entry)))
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn page<'b>(&self, bytes: Bytes<'b>, entry: u16) -> Page<'b> {
        let member = self.member(entry);
        Page::new(&bytes.nodes[member.node..], Pages { bytes: bytes.pages, first: member.first }, entry.into())
    }
}
