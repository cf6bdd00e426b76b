//! The directory describes its pages: every count and bound is that of what lies below it, and the fences ascend.

use super::buffers::Buffers;
use crate::format::{self, FANOUT};
use crate::kernels::{Plain, ones};
use crate::storage::{IndexFile, Node, Page, Pages};
use crate::{Error, Part};

pub(super) fn verify(file: &IndexFile<'_>, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    let (mut rows, mut fence) = (0u64, 0);
    for (level, nodes) in format::level_sizes(file.levels.pages).enumerate() {
        rows = 0;
        for number in 0..nodes {
            let node = file.node(&mut buffers.node, level, number)?;
            let mut sound = level > 0 || fences_follow(file, &node, &mut fence);
            for child in ones(node.present.into()) {
                let has_extent = |column: usize, extents: &mut dyn Iterator<Item = (u64, u64)>| {
                    let stored = &file.columns[column];
                    extents.reduce(|(min, max), (low, high)| (min.min(low), max.max(high)))
                        == Some(node.extent(stored.bounds, stored.width(), child))
                };
                if level > 0 {
                    let inner = file.node(&mut buffers.child, level - 1, node.child(child))?;
                    sound &= node.rows()(child) == inner.rows_of(Plain, inner.present);
                    for (column, stored) in file.columns.iter().enumerate() {
                        let extent = |at| inner.extent(stored.bounds, stored.width(), at);
                        sound &= has_extent(column, &mut ones(inner.present.into()).map(extent));
                    }
                } else {
                    let first = file.fetch_pages(&mut buffers.page, &node, 1 << child)?;
                    let page = Page::new(node.bytes, Pages { bytes: file.blocks.lent(&buffers.page), first }, child);
                    for column in 0..file.columns.len() {
                        let cells = (0..page.rows).map(page.column(&file.levels, file.columns, column));
                        sound &= has_extent(column, &mut cells.map(|cell| (cell, cell)));
                    }
                }
            }
            if !sound {
                return Err(Error::Malformed(Part::Node(file.levels.offset(level, number))));
            }
            rows = rows.saturating_add(node.rows_of(Plain, node.present));
        }
    }
    if rows == file.model.rows() { Ok(()) } else { Err(format::malformed(format::DIRECTORY)) }
}

/// Whether a bottom node's fences ascend from the one that the node before ended on, which moves to this one's last.
fn fences_follow(file: &IndexFile<'_>, node: &Node<'_>, last: &mut u64) -> bool {
    let first_page = u64::from(node.child(0));
    let is_past_end = |child: usize| first_page + child as u64 >= file.levels.pages.into();
    core::mem::replace(last, node.fence(FANOUT)) == node.fence(0)
        && (1..=FANOUT)
            .all(|child| node.fence(child) >= if is_past_end(child) { u64::MAX } else { node.fence(child - 1) })
}
