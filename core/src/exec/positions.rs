//! Rows by their *positions*: a page's number, and a mask of its rows. Deletions name rows in this way.

use super::cursor::Cursor;
use super::scan::{Goal, Plan, Scan, ScanScratch};
use crate::format::{FANOUT, PAGE_ROWS, PAGES, malformed};
use crate::kernels::all_rows;
use crate::storage::{BlockBuffer, IndexFile, Page, dictionary};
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

/// A page of an index in memory, if there is one with that number.
fn fetch<'s>(file: &IndexFile<'s>, page: u32) -> Result<Option<Page<'s>>, Error> {
    if page >= file.levels.pages {
        return Ok(None);
    }
    let (buffer, child) = (&mut BlockBuffer::new(&mut []), page as usize % FANOUT);
    let node = file.node(buffer, 0, page / FANOUT as u32)?;
    let first = file.fetch_pages(&mut BlockBuffer::new(&mut []), &node, 1 << child)?;
    Ok(file.page_in_place(file.node_position(node.number), first, child))
}

/// Some rows of a page, deleted or not, in an index in memory.
pub(crate) fn read<'s>(file: &'s IndexFile<'s>, page: u32, rows: u128) -> Result<Cursor<'s>, Error> {
    Ok(Cursor::over(file, fetch(file, page)?.map(|page| (page, rows & all_rows(page.rows)))))
}

/// All rows of a page, deleted or not, a column at a time.
pub struct PageRows<'s> {
    file: &'s IndexFile<'s>,
    page: Page<'s>,
}

impl<'s> PageRows<'s> {
    pub(crate) fn new(file: &'s IndexFile<'s>, page: u32) -> Result<Self, Error> {
        Ok(Self { file, page: fetch(file, page)?.ok_or(malformed(PAGES))? })
    }

    /// The rows' ids, at the front of `out`.
    pub fn ids<'o>(&self, out: &'o mut [u64; PAGE_ROWS]) -> &'o [u64] {
        self.page.widen(self.page.ids(), self.page.least_id(), &mut out[..self.page.rows]);
        &out[..self.page.rows]
    }

    /// The rows' ordinals or ranks in a column, at the front of `out`, and the mask of those that are NULL instead.
    pub fn ordinals<'o>(&self, column: usize, out: &'o mut [u64; PAGE_ROWS]) -> (&'o [u64], u128) {
        let (stored, has_null) = (self.file.columns[column], self.file.model.tree(column).has_null());
        let (least, out, mut nulls) = (self.page.least(&stored), &mut out[..self.page.rows], 0);
        let stripe = self.page.stripe(self.file.levels.stripes_of(column));
        match stored.ordinal(has_null, least) {
            // Then ordinals go up in step with cells.
            Some(ordinal) if stored.gap == u64::MAX && stored.float_form().is_none() => {
                self.page.widen(stripe, ordinal, out);
            }
            _ => {
                self.page.widen(stripe, least, out);
                for word in out.iter_mut().rev() {
                    let ordinal = stored.ordinal(has_null, *word);
                    (*word, nulls) = (ordinal.unwrap_or(0), nulls << 1 | u128::from(ordinal.is_none()));
                }
            }
        }
        (out, nulls)
    }

    /// The text of a rank, in any page.
    pub fn text(&self, column: usize, rank: u64) -> Result<&'s [u8], Error> {
        dictionary::text(self.file, column, rank, &mut [])
    }
}

impl core::fmt::Debug for PageRows<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("PageRows").finish_non_exhaustive()
    }
}
