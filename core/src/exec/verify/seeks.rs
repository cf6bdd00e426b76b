//! The tables that speed up a seek say what the model does, and lead every key to its page, whether or not a row has it.
//!
//! A source that does not use a table, as a reader does not, leaves it to its section's checksum.

use super::buffers::Buffers;
use crate::Error;
use crate::format::{self, CDF_STRIDE, CdfNode, FANOUT, Segment};
use crate::kernels::ones;
use crate::locate::seek::{self, Window};
use crate::model::column::Spot;
use crate::query::Point;
use crate::storage::{IndexFile, dictionary};

/// The directory and the rows must have been verified.
pub(super) fn verify(file: &IndexFile<'_>, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    if file.has_key_table() && !key_table_agrees(file)? {
        return Err(format::malformed(format::KEY_TABLE));
    }
    if file.cdf_table.is_some_and(|table| !cdf_table_agrees(file, table)) {
        return Err(format::malformed(format::CDF_TABLE));
    }
    for number in 0..file.levels.pages.div_ceil(FANOUT as u32) {
        let node = file.node(&mut buffers.node, 0, number)?;
        for child in ones(node.present.into()) {
            let [low, high] = [child, child + 1].map(|fence| seek::cdf(file, node.fence(fence)));
            verify_windows(file, node.child(child), low, high)?;
        }
    }
    Ok(())
}

/// The window of every CDF value from `low` to `high` admits the page. A segment is a line, so its ends decide.
fn verify_windows(file: &IndexFile<'_>, page: u32, low: u32, high: u32) -> Result<(), Error> {
    let bits = file.record.segment_bits;
    for segment in Segment::locate(low, bits).0..=Segment::locate(high, bits).0 {
        let start = (u64::from(segment) << (32 - bits)) as u32;
        for cdf in [start.max(low), (start | u32::MAX >> bits).min(high)] {
            let window = Window::of(file, cdf)?;
            if page < window.first || page > window.last {
                return Err(format::malformed(format::SEGMENTS));
            }
        }
    }
    Ok(())
}

/// Whether each entry is the model's CDF at the first and the last key of its prefix, and so at all between.
fn cdf_table_agrees(file: &IndexFile<'_>, table: &[CdfNode]) -> bool {
    let mut first = 0u64;
    // A trie has no more prefixes than entries. Nodes that are shared could give far more.
    for _ in 0..table.len() << CDF_STRIDE {
        let (entry, bits) = format::tabled_prefix(table, first);
        let last = first | u64::MAX.checked_shr(bits).unwrap_or(0);
        if [first, last]
            .iter()
            .any(|&key| file.model.seek_cdf(key, file.record.seek_bits, file.record.cdf_bits).0 != entry)
        {
            return false;
        }
        let Some(next) = last.checked_add(1) else { return true };
        first = next;
    }
    false
}

/// Whether the key table gives what the trees and the dictionaries do.
fn key_table_agrees(file: &IndexFile<'_>) -> Result<bool, Error> {
    let (mut rest, mut agrees) = (file.key_table, true);
    for (column, (tree, stored)) in file.model.trees().zip(file.columns).enumerate() {
        let (table, bits) = (rest.next_column(stored.pieces), tree.leading_mask(file.record.seek_bits).count_ones());
        for (at, (&start, piece)) in table.starts.iter().zip(table.pieces).enumerate() {
            let start = u64::from_le_bytes(start);
            let leaf = if tree.is_text() { at as u32 + 1 } else { tree.spot(Point::Ordinal(start)).leaf };
            let (own_start, mut own) = tree.piece(leaf);
            if tree.is_text() {
                own.rank = dictionary::rank(file, column, tree.low_text(leaf), &mut [])?.0;
            }
            agrees &= start == own_start && bytemuck::bytes_of(piece) == bytemuck::bytes_of(&own);
        }
        // A leaf may share an earlier leaf's piece only where a seek reads no more than their common path.
        let is_found = |leaf| {
            let (piece, offset) = table.find(tree.low(leaf));
            let differing = piece.code(0) ^ tree.code(Spot { leaf, offset: 0 });
            offset == 0 || differing.leading_zeros() >= bits && u32::from(piece.down) >= bits
        };
        agrees &= table.starts.is_sorted_by_key(|&start| u64::from_le_bytes(start));
        agrees &= tree.is_text() || (1..tree.leaves()).all(is_found);
    }
    Ok(agrees)
}
