//! Rows by their *positions*: a page's number, and a mask of its rows. Deletions name rows in this way.

use super::cursor::Cursor;
use super::scan::{Goal, Plan, Scan, ScanScratch};
use crate::format::FANOUT;
use crate::kernels::all_rows;
use crate::storage::{BlockBuffer, IndexFile, Page};
use crate::{Error, Query, scratch};

/// Passes to `each` the positions of the rows that match.
pub(crate) fn find(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    scratch: &mut [u64],
    each: &mut dyn FnMut(u32, u128),
) -> Result<(), Error> {
    let scratch = scratch::carve(scratch, |arena| ScanScratch::for_query(arena, file, query))?;
    file.model.check_query(query)?;
    let mut scan = Scan::new(file, query, scratch)?;
    let mut walk = scan.walk(query, Plan::Auto)?;
    while scan.next_batch(&mut walk, Goal::Masks)? {
        for (page, rows) in scan.found() {
            each(page, rows & rows_of(file, page)?);
        }
    }
    Ok(())
}

/// The rows that a page has, in an index in memory.
fn rows_of(file: &IndexFile<'_>, page: u32) -> Result<u128, Error> {
    if page >= file.levels.pages {
        return Ok(0);
    }
    let node = file.node(&mut BlockBuffer::new(&mut []), 0, page / FANOUT as u32)?.rows()(page as usize % FANOUT);
    Ok(all_rows((node as usize).clamp(1, u128::BITS as usize)))
}

/// Some rows of a page, deleted or not, in an index in memory.
pub(crate) fn read<'s>(file: &'s IndexFile<'s>, page: u32, rows: u128) -> Result<Cursor<'s>, Error> {
    let (buffer, child, rows) = (&mut BlockBuffer::new(&mut []), page as usize % FANOUT, rows & rows_of(file, page)?);
    let mut found: Option<Page<'_>> = None;
    if rows != 0 {
        let node = file.node(buffer, 0, page / FANOUT as u32)?;
        let first = file.fetch_pages(&mut BlockBuffer::new(&mut []), &node, 1 << child)?;
        found = file.page_in_place(file.node_position(node.number), first, child);
    }
    Ok(Cursor::over(file, found.map(|page| (page, rows & all_rows(page.rows)))))
}
