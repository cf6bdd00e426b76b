//! The model describes the rows: its trees order the values and count them truly, and each row lies between the fences
//! of its key.

use super::buffers::Buffers;
use crate::format::{self, FANOUT, PAGE_ROWS};
use crate::kernels::ones;
use crate::model::column::Spot;
use crate::ordinal::{own_ordinal, value_of};
use crate::query::Point;
use crate::storage::{BlockBuffer, Checks, IndexFile, Node, Page, Pages, dictionary};
use crate::target::VERIFIED_AT_ONCE;
use crate::{Error, Part};

const OTHER_ROWS: Error = format::malformed(format::BLOB);

/// The directory must have been verified.
pub(super) fn verify(file: &IndexFile<'_>, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    (0..file.columns.len()).try_for_each(|column| verify_order(file, column, buffers))?;
    // Every block has passed its checksum by now, and some are about to be read many times.
    let file = &file.with_checks(Checks::Never);
    verify_keys(file, buffers)?;
    for (column, tree) in file.model.trees().enumerate() {
        (0..tree.leaves())
            .step_by(VERIFIED_AT_ONCE)
            .try_for_each(|first| verify_counts(file, column, first, buffers))?;
    }
    Ok(())
}

/// A column's leaves ascend, and so do the texts of its dictionary.
fn verify_order(file: &IndexFile<'_>, column: usize, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    let tree = file.model.tree(column);
    if !(2..tree.leaves()).all(|leaf| tree.low_point(leaf - 1) < tree.low_point(leaf)) {
        return Err(format::malformed(format::TREES));
    }
    let entries = if tree.is_text() && tree.has_buckets() { dictionary::distinct_texts(file, column) } else { 0 };
    for rank in 0..entries {
        let text = dictionary::entry(file, column, rank, buffers.text)?;
        if rank > 0 && dictionary::entry(file, column, rank - 1, buffers.page.reuse())? >= text {
            return Err(Error::Malformed(Part::Text(file.columns[column].dictionary)));
        }
    }
    Ok(())
}

/// A cell's place in its column's tree, which must have a leaf that holds the value.
fn spot(file: &IndexFile<'_>, column: usize, cell: u64, text: &mut [u8]) -> Result<Spot, Error> {
    let (tree, stored) = (file.model.tree(column), &file.columns[column]);
    let Some(ordinal) = stored.ordinal(tree.has_null(), cell) else { return Ok(Spot::NULL) };
    let point = match own_ordinal(&value_of(tree.data_type(), ordinal)) {
        None => Point::Text(dictionary::text(file, column, ordinal, text)?),
        Some((_, own)) if own == ordinal => Point::Ordinal(ordinal),
        Some(_) => return Err(OTHER_ROWS),
    };
    let spot = tree.spot(point);
    let greatest = tree.low_point(if tree.distinct_code(spot.leaf) == 0 { spot.leaf } else { tree.leaves() });
    let is_found = (stored.float_form().is_some() || ordinal >= stored.base)
        && stored.own_cell(tree.has_null(), Some(ordinal)) == Some(cell);
    if is_found && tree.low_point(spot.leaf) <= point && point <= greatest { Ok(spot) } else { Err(OTHER_ROWS) }
}

fn bottom_nodes(file: &IndexFile<'_>) -> core::ops::Range<u32> {
    0..file.levels.pages.div_ceil(FANOUT as u32)
}

/// Passes the place of each of a page's values in a column to `each`, with its row.
fn visit_page(
    file: &IndexFile<'_>,
    (node, child): (&Node<'_>, usize),
    column: usize,
    (page, text): (&mut BlockBuffer<'_>, &mut [u8]),
    each: &mut dyn FnMut(usize, Spot),
) -> Result<usize, Error> {
    let first = file.fetch_pages(page, node, 1 << child)?;
    let page = Page::new(node.bytes, Pages { bytes: file.blocks.lent(page), first }, child);
    let cell = page.column(&file.levels, file.columns, column);
    (0..page.rows).try_for_each(|row| spot(file, column, cell(row), text).map(|spot| each(row, spot)))?;
    Ok(page.rows)
}

/// Out of line, as is [`verify_counts`], so that their arrays are not on the stack together.
#[inline(never)]
fn verify_keys(file: &IndexFile<'_>, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    const AT_ONCE: usize = if VERIFIED_AT_ONCE < PAGE_ROWS { VERIFIED_AT_ONCE } else { PAGE_ROWS };
    for number in bottom_nodes(file) {
        let node = file.node(&mut buffers.node, 0, number)?;
        for (child, first) in
            ones(node.present.into()).flat_map(|child| (0..PAGE_ROWS).step_by(AT_ONCE).map(move |first| (child, first)))
        {
            let (mut keys, mut rows) = ([0u64; AT_ONCE], 0);
            for (column, tree) in file.model.trees().enumerate() {
                let add = &mut |row: usize, spot| {
                    if let Some(key) = keys.get_mut(row.wrapping_sub(first)) {
                        *key |= format::search_key(tree.key_bits(spot));
                    }
                };
                rows = visit_page(file, (&node, child), column, (&mut buffers.page, buffers.text), add)?;
            }
            let is_fenced = |&key: &u64| node.fence(child) <= key | 1 && key < node.fence(child + 1);
            if !keys.iter().take(rows.saturating_sub(first)).all(is_fenced) {
                return Err(OTHER_ROWS);
            }
        }
    }
    Ok(())
}

/// Counts the rows in the leaves from `first` on, as many leaves as fit, from the pages whose bounds reach them.
#[inline(never)]
fn verify_counts(file: &IndexFile<'_>, column: usize, first: u32, buffers: &mut Buffers<'_>) -> Result<(), Error> {
    let (tree, stored, mut counts) = (file.model.tree(column), &file.columns[column], [0u64; VERIFIED_AT_ONCE]);
    let leaves = first..tree.leaves().min(first + VERIFIED_AT_ONCE as u32);
    let count = &mut |_, spot: Spot| {
        if let Some(rows) = counts.get_mut(spot.leaf.wrapping_sub(first) as usize) {
            *rows += 1;
        }
    };
    for number in bottom_nodes(file) {
        let node = file.node(&mut buffers.node, 0, number)?;
        for child in ones(node.present.into()) {
            let (least, greatest) = node.extent(stored.bounds, stored.width(), child);
            if spot(file, column, least, buffers.text)?.leaf < leaves.end
                && spot(file, column, greatest, buffers.text)?.leaf >= first
            {
                visit_page(file, (&node, child), column, (&mut buffers.page, buffers.text), count)?;
            }
        }
    }
    let are_true = leaves.zip(counts).all(|(leaf, rows)| tree.rank(leaf + 1) - tree.rank(leaf) == rows);
    if are_true { Ok(()) } else { Err(OTHER_ROWS) }
}
