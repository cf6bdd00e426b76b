//! The exact number of rows that match a query.

use super::scan::{Goal, Plan, Scan, ScanScratch};
use crate::kernels::dispatch;
use crate::storage::IndexFile;
use crate::{Error, Estimate, Query, scratch};

/// The count, as an exact estimate. What is wholly inside the query is counted from the directory, unread.
pub(crate) fn count(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    plan: Plan,
    scratch: &mut [u64],
) -> Result<Estimate, Error> {
    let scratch = scratch::carve(scratch, |arena| ScanScratch::for_query(arena, file, query))?;
    file.model.check_query(query)?;
    if plan == Plan::Auto && query.condition_count() <= 1 && !query.has_tree() {
        // The marginals are true counts, and for one column they often settle it.
        let bounds = file.live_bounds(query);
        if bounds.is_exact() {
            return Ok(bounds);
        }
    }
    let mut scan = Scan::new(file, query, scratch)?;
    let (mut walk, mut rows) = (scan.walk(query, plan)?, 0u64);
    while scan.next_batch(&mut walk, Goal::Count(&mut rows))? {
        let found: u32 = dispatch!(|_kernels| scan.found().map(|(_, rows)| rows.count_ones()).sum());
        rows = rows.saturating_add(found.into());
    }
    Ok(Estimate::new(0, rows, rows).with_pages(scan.pages_read()))
}
