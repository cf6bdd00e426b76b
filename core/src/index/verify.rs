//! Reads a whole index and holds its parts against their checksums and against each other.

use super::Index;
use super::page::{Page, Pages};
use super::source::{Checks, Slot};
use crate::format;
use crate::kernels::{Plain, ones};
use crate::scratch::Scratch;
use crate::{Error, Part};

impl Index<'_> {
    /// The scratch that [`verify`](Self::verify) needs.
    pub fn verify_words(&self) -> usize {
        // Never 0, which as a size in C means that the call failed.
        (2 * self.slot_words()).max(1)
    }

    /// Checks every checksum, that the directory's bounds and counts are the pages' own, and that the model leads to
    /// every page.
    pub fn verify(&self, scratch: &mut [u64]) -> Result<(), Error> {
        let index = Self { checks: Checks::Always, ..*self };
        let mut scratch = Scratch::new(scratch, self.verify_words())?;
        let ([mut parent, mut page], [mut child, _]) = (self.slots(&mut scratch), self.slots(&mut scratch));
        let mut rows = 0u64;
        for (level, nodes) in format::level_sizes(self.levels.pages).enumerate() {
            rows = 0;
            for number in 0..nodes {
                rows = rows.saturating_add(index.verify_node(level, number, &mut parent, &mut child, &mut page)?);
            }
        }
        if rows != self.model.rows() {
            return Err(format::malformed(format::DIRECTORY));
        }
        for (column, tree) in self.model.trees().enumerate() {
            let entries = if tree.is_text() && tree.has_buckets() { self.distinct_texts(column) } else { 0 };
            (0..entries).try_for_each(|rank| index.entry(column, rank, page.buffer()).map(drop))?;
        }
        if self.is_cached() && !self.key_table_agrees()? {
            return Err(format::malformed(format::KEY_TABLE));
        }
        // Last, because a block's own checksum says more exactly where the damage is.
        self.file.sections.iter().try_for_each(|section| self.verify_section(section, page.buffer()))
    }

    fn verify_section(&self, section: &format::Section, buffer: &mut [u8]) -> Result<(), Error> {
        let chunk = if self.is_in_memory() { 1 << 20 } else { buffer.len() };
        let (mut offset, end, mut checksum) = (section.offset, section.offset + section.length, 0);
        while offset < end {
            let length = (end - offset).min(chunk as u64);
            checksum = format::checksum(checksum, self.read(offset, length as usize, buffer, |_| Part::Header)?);
            offset += length;
        }
        if checksum == section.checksum { Ok(()) } else { Err(Error::Checksum(Part::Section(section.tag))) }
    }

    /// Holds a node against its children, and gives its rows.
    fn verify_node(
        &self,
        level: usize,
        number: u32,
        own: &mut Slot<'_>,
        below: &mut Slot<'_>,
        page: &mut Slot<'_>,
    ) -> Result<u64, Error> {
        let node = self.node(own, level, number)?;
        let mut sound = true;
        for child in ones(node.present.into()) {
            let widen = |(min, max): (u64, u64), (low, high): (u64, u64)| (min.min(low), max.max(high));
            if level > 0 {
                let inner = self.node(below, level - 1, node.child(child))?;
                sound &= node.rows()(child) == inner.rows_of(Plain, inner.present);
                for stored in self.columns {
                    let extents = ones(inner.present.into()).map(|at| inner.extent(stored.bounds, stored.width(), at));
                    sound &= extents.reduce(widen) == Some(node.extent(stored.bounds, stored.width(), child));
                }
                continue;
            }
            let first = self.admit(page, &node, 1 << child)?;
            let page = Page::new(node.bytes, Pages { bytes: page.bytes(self), first }, child);
            for (column, stored) in self.columns.iter().enumerate() {
                let cells = (0..page.rows).map(page.column(self, column)).map(|cell| (cell, cell));
                sound &= cells.reduce(widen) == Some(node.extent(stored.bounds, stored.width(), child));
            }
            // Among tied keys a seek ends on the first of their pages.
            let (fence, next) = (node.fence(child), node.fence(child + 1));
            sound &= fence <= next && (fence & 1 == 1 || self.seek(below, fence)? == node.child(child));
            if self.cdf(fence) != (Self { cdf_table: None, ..*self }).cdf(fence) {
                return Err(format::malformed(format::CDF_TABLE));
            }
        }
        if sound {
            Ok(node.rows_of(Plain, node.present))
        } else {
            Err(Error::Malformed(Part::Node(self.levels.offset(level, number))))
        }
    }
}
