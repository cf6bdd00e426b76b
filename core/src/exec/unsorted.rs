//! Filters rows that are in no index yet, such as those in a table's log.

use crate::Query;
use crate::format::{PAGE_ROWS, Width};
use crate::kernels::{Kernels, dispatch, ones};
use crate::query::{Condition, Group, Member, Point};

/// The most rows that are filtered at once.
pub const RUN_ROWS: usize = 1024;
/// A bit for each of them.
pub type RunMask = [u64; RUN_ROWS / 64];

/// Beyond this many ranges, each row is looked up among them.
const MOST_SWEPT_RANGES: usize = 8;

/// One column of some rows.
#[derive(Clone, Debug)]
pub struct RunColumn<'a> {
    /// Each row's ordinal, or where its text ends. A NULL row has no text.
    pub words: &'a [u64],
    /// The rows' texts, end to end.
    pub text: &'a [u8],
    /// The rows that are NULL.
    pub nulls: &'a RunMask,
    /// It holds every ordinal.
    pub extent: core::ops::RangeInclusive<u64>,
    /// The ordinals less the least, as narrow as the extent allows, in whole pages and with their slack. There are none for text.
    pub cells: &'a [u8],
}

impl<'a> RunColumn<'a> {
    /// A row's text.
    #[inline]
    pub fn text(&self, row: usize) -> &'a [u8] {
        &self.text[row.checked_sub(1).map_or(0, |before| self.words[before] as usize)..self.words[row] as usize]
    }
}

/// Leaves in `rows` those that match a query whose groups have all ended.
pub fn filter_run<'a>(query: &Query<'_>, column: &dyn Fn(usize) -> RunColumn<'a>, rows: &mut RunMask) {
    filter_group(Group::of(query), column, rows);
}

/// It recurses as deeply as the groups nest.
fn filter_group<'a>(group: Group<'_>, column: &dyn Fn(usize) -> RunColumn<'a>, rows: &mut RunMask) {
    // Under an OR, these are the rows that no member has matched yet.
    let mut open = *rows;
    for member in group.members() {
        if open == RunMask::default() {
            break;
        }
        let mut passed = open;
        match member {
            Member::Group(group) => filter_group(group, column, &mut passed),
            Member::Condition(condition) => filter_condition(condition, &column(condition.column), &mut passed),
            Member::Pattern(pattern) => {
                let own = column(pattern.candidates.column);
                retain(&mut passed, &own, false, |row| pattern.matches(own.text(row)) != pattern.is_negated);
            }
        }
        open = if group.is_union { core::array::from_fn(|word| open[word] & !passed[word]) } else { passed };
    }
    *rows = if group.is_union { core::array::from_fn(|word| rows[word] & !open[word]) } else { open };
}

/// Keeps the rows that are not NULL and `pass`, and those that are if `null`.
#[inline(always)]
fn retain(rows: &mut RunMask, column: &RunColumn<'_>, null: bool, pass: impl Fn(usize) -> bool) {
    for (word, (rows, &nulls)) in rows.iter_mut().zip(column.nulls).enumerate() {
        let passed = ones(*rows & !nulls).fold(0, |passed, row| passed | u64::from(pass(64 * word + row)) << row);
        *rows &= passed | if null { nulls } else { 0 };
    }
}

fn filter_condition(condition: Condition<'_>, column: &RunColumn<'_>, rows: &mut RunMask) {
    if condition.is_text || condition.len() > MOST_SWEPT_RANGES {
        let point = |row: usize| {
            if condition.is_text { Point::Text(column.text(row)) } else { Point::Ordinal(column.words[row]) }
        };
        return retain(rows, column, condition.null, |row| condition.contains(point(row)));
    }
    let (mut passed, (least, greatest)) = (RunMask::default(), column.extent.clone().into_inner());
    for range in condition.ranges() {
        let (first, last) = match range {
            (Point::Ordinal(first), Some(Point::Ordinal(end))) => (first, end - 1),
            (Point::Ordinal(first), _) => (first, u64::MAX),
            _ => continue,
        };
        if first <= least && greatest <= last {
            passed.fill(u64::MAX);
        } else if first.max(least) <= last.min(greatest) {
            let [low, high] = [first.max(least), last.min(greatest)].map(|ordinal| ordinal - least);
            let (width, pages) = (Width::holding(greatest - least), passed.as_chunks_mut::<2>().0);
            dispatch!(|kernels| for (start, passed) in (0..column.words.len()).step_by(PAGE_ROWS).zip(pages) {
                let found =
                    kernels.rows_within(&column.cells[start * width.bytes()..], width, PAGE_ROWS, low, high - low);
                *passed = [passed[0] | found as u64, passed[1] | (found >> 64) as u64];
            });
        }
    }
    for ((rows, passed), nulls) in rows.iter_mut().zip(passed).zip(column.nulls) {
        *rows &= passed & !nulls | if condition.null { *nulls } else { 0 };
    }
}
