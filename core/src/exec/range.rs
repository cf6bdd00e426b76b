//! The rows that match a query, in key order.

use super::cursor::Cursor;
use super::scan::{Plan, Scan, ScanScratch};
use crate::storage::IndexFile;
use crate::{Error, Query, scratch};

/// Sets up a scan. No page is read until the cursor is asked for rows.
pub(crate) fn range<'s>(
    file: &'s IndexFile<'s>,
    query: &Query<'_>,
    plan: Plan,
    scratch: &'s mut [u64],
) -> Result<Cursor<'s>, Error> {
    let scratch = scratch::carve(scratch, |arena| ScanScratch::for_query(arena, file, query))?;
    file.model.check_query(query)?;
    let scan = Scan::new(file, query, scratch)?;
    Ok(Cursor::scanning(scan.walk(query, plan)?, scan))
}
