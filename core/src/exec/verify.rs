//! Reads a whole index and checks its parts against their checksums and against each other.

use crate::kernels::{Plain, ones};
use crate::locate::seek;
use crate::model::column::Spot;
use crate::query::Point;
use crate::scratch::{self, Arena};
use crate::storage::{BlockBuffer, Checks, IndexFile, Page, Pages, dictionary};
use crate::{Error, Part, format};

/// Buffers for a node, for a node on the level below, and for a page.
fn layout<'s>(arena: &mut Arena<'s>, file: &IndexFile<'_>) -> [&'s mut [u8]; 3] {
    // Never nothing in all, for in C a size of 0 means that the call failed.
    let (node, page) = (file.node_buffer_bytes(), file.page_buffer_bytes().max(1));
    [arena.take(node), arena.take(node), arena.take(page)]
}

pub(crate) fn words(file: &IndexFile<'_>) -> usize {
    scratch::measure(|arena| layout(arena, file))
}

pub(crate) fn verify(file: &IndexFile<'_>, scratch: &mut [u64]) -> Result<(), Error> {
    let file = &file.with_checks(Checks::Always);
    let [parent, child, page] = scratch::carve(scratch, |arena| layout(arena, file))?;
    let (mut parent, mut child, mut page) = (BlockBuffer::new(parent), BlockBuffer::new(child), BlockBuffer::new(page));
    let mut rows = 0u64;
    for (level, nodes) in format::level_sizes(file.levels.pages).enumerate() {
        rows = 0;
        for number in 0..nodes {
            rows = rows.saturating_add(verify_node(file, level, number, &mut parent, &mut child, &mut page)?);
        }
    }
    if rows != file.model.rows() {
        return Err(format::malformed(format::DIRECTORY));
    }
    for (column, tree) in file.model.trees().enumerate() {
        let entries = if tree.is_text() && tree.has_buckets() { dictionary::distinct_texts(file, column) } else { 0 };
        (0..entries).try_for_each(|rank| dictionary::entry(file, column, rank, page.reuse()).map(drop))?;
    }
    if file.has_key_table() && !key_table_agrees(file)? {
        return Err(format::malformed(format::KEY_TABLE));
    }
    // Last, because a block's own checksum says more exactly where the damage is.
    file.blocks.container.sections.iter().try_for_each(|section| verify_section(file, section, page.reuse()))
}

fn verify_section(file: &IndexFile<'_>, section: &format::Section, buffer: &mut [u8]) -> Result<(), Error> {
    let chunk = file.blocks.source.bytes_at_once(buffer);
    let (mut offset, end, mut checksum) = (section.offset, section.offset + section.length, 0);
    while offset < end {
        let length = (end - offset).min(chunk as u64);
        checksum = format::checksum(checksum, file.blocks.read(offset, length as usize, buffer, |_| Part::Header)?);
        offset += length;
    }
    if checksum == section.checksum { Ok(()) } else { Err(Error::Checksum(Part::Section(section.tag))) }
}

/// Checks a node against its children, and gives its rows.
fn verify_node(
    file: &IndexFile<'_>,
    level: usize,
    number: u32,
    own: &mut BlockBuffer<'_>,
    below: &mut BlockBuffer<'_>,
    page: &mut BlockBuffer<'_>,
) -> Result<u64, Error> {
    let node = file.node(own, level, number)?;
    let mut sound = true;
    for child in ones(node.present.into()) {
        let widen = |(min, max): (u64, u64), (low, high): (u64, u64)| (min.min(low), max.max(high));
        if level > 0 {
            let inner = file.node(below, level - 1, node.child(child))?;
            sound &= node.rows()(child) == inner.rows_of(Plain, inner.present);
            for stored in file.columns {
                let extents = ones(inner.present.into()).map(|at| inner.extent(stored.bounds, stored.width(), at));
                sound &= extents.reduce(widen) == Some(node.extent(stored.bounds, stored.width(), child));
            }
            continue;
        }
        let first = file.fetch_pages(page, &node, 1 << child)?;
        let page = Page::new(node.bytes, Pages { bytes: file.blocks.lent(page), first }, child);
        for (column, stored) in file.columns.iter().enumerate() {
            let cells = (0..page.rows).map(page.column(&file.levels, file.columns, column)).map(|cell| (cell, cell));
            sound &= cells.reduce(widen) == Some(node.extent(stored.bounds, stored.width(), child));
        }
        // Among tied keys a seek ends on the first of their pages.
        let (fence, next) = (node.fence(child), node.fence(child + 1));
        sound &= fence <= next && (fence & 1 == 1 || seek::first_page(file, below, fence)? == node.child(child));
        if seek::cdf(file, fence) != file.model.seek_cdf(fence, file.record.seek_bits, file.record.cdf_bits).0 {
            return Err(format::malformed(format::CDF_TABLE));
        }
    }
    if sound {
        Ok(node.rows_of(Plain, node.present))
    } else {
        Err(Error::Malformed(Part::Node(file.levels.offset(level, number))))
    }
}

/// Whether the key table gives what the trees and the dictionaries do.
fn key_table_agrees(file: &IndexFile<'_>) -> Result<bool, Error> {
    let (mut rest, mut agrees) = (file.key_table, true);
    for (column, (tree, stored)) in file.model.trees().zip(file.columns).enumerate() {
        let (table, read) =
            (rest.next_column(stored.pieces), !(u64::MAX >> tree.leading_mask(file.record.seek_bits).count_ones()));
        for (at, (&start, piece)) in table.starts.iter().zip(table.pieces).enumerate() {
            let start = u64::from_le_bytes(start);
            let leaf = if tree.is_text() { at as u32 + 1 } else { tree.spot(Point::Ordinal(start)).leaf };
            let (own_start, mut own) = tree.piece(leaf);
            if tree.is_text() {
                own.rank = dictionary::rank(file, column, tree.low_text(leaf), &mut [])?.0;
            }
            agrees &= start == own_start && bytemuck::bytes_of(piece) == bytemuck::bytes_of(&own);
        }
        // No leaf that a seek tells apart from the one before may be missing.
        let is_found = |leaf| (table.code(tree.low(leaf)) ^ tree.code(Spot { leaf, offset: 0 })) & read == 0;
        agrees &= tree.is_text() || (1..tree.leaves()).all(is_found);
    }
    Ok(agrees)
}
