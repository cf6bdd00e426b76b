//! Filters rows that are in no index yet, such as those in a table's log.

use crate::Query;
use crate::format::{PAGE_ROWS, Width};
use crate::kernels::{Kernels, dispatch_wide, ones};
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
    /// The least and the greatest ordinal, or rank.
    pub extent: [u64; 2],
    /// The ordinals or ranks less the least, as narrow as the extent allows, in whole pages and with their slack. Without them,
    /// rows are tested one by one.
    pub cells: &'a [u8],
    /// Where texts have cells: for each rank, a row that has it.
    pub by_rank: &'a [u16],
}

impl<'a> RunColumn<'a> {
    /// A row's text.
    #[inline]
    pub fn text(&self, row: usize) -> &'a [u8] {
        &self.text[row.checked_sub(1).map_or(0, |before| self.words[before] as usize)..self.words[row] as usize]
    }

    /// The first ordinal or rank that is not below a point.
    #[inline(always)]
    fn first_from(&self, point: Point<'_>) -> u64 {
        match point {
            Point::Ordinal(ordinal) => ordinal,
            Point::Text(text) => self.by_rank.partition_point(|&row| self.text(row.into()) < text) as u64,
        }
    }
}

/// Leaves in `rows` those that match a query whose groups have all ended.
pub fn filter_run<'a>(query: &Query<'_>, column: &dyn Fn(usize) -> RunColumn<'a>, rows: &mut RunMask) {
    filter_group(Group::of(query), column, rows);
}

/// It recurses as deeply as the groups nest.
fn filter_group<'a>(group: Group<'_>, column: &dyn Fn(usize) -> RunColumn<'a>, rows: &mut RunMask) {
    // Under an OR, `rows` are those that no member has matched yet.
    let mut matched = RunMask::default();
    for member in group.members() {
        if rows.iter().fold(0, |any, word| any | word) == 0 {
            break;
        }
        let filter = |rows: &mut RunMask| match member {
            Member::Group(group) => filter_group(group, column, rows),
            Member::Condition(condition) => filter_condition(condition, &column(condition.column), rows),
            Member::Pattern(pattern) => {
                let own = column(pattern.candidates.column);
                retain(rows, &own, false, |row| pattern.matches(own.text(row)) != pattern.is_negated);
            }
        };
        if group.is_union {
            let mut passed = *rows;
            filter(&mut passed);
            (0..passed.len())
                .for_each(|at| (matched[at], rows[at]) = (matched[at] | passed[at], rows[at] ^ passed[at]));
        } else {
            filter(rows);
        }
    }
    if group.is_union {
        *rows = matched;
    }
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
    if column.cells.is_empty() || condition.len() > MOST_SWEPT_RANGES {
        let point = |row: usize| {
            if condition.is_text { Point::Text(column.text(row)) } else { Point::Ordinal(column.words[row]) }
        };
        return retain(rows, column, condition.null, |row| condition.contains(point(row)));
    }
    let (mut passed, [least, greatest]) = (RunMask::default(), column.extent);
    for (start, end) in condition.ranges() {
        let Some(last) = end.map_or(Some(u64::MAX), |end| column.first_from(end).checked_sub(1)) else { continue };
        let (first, last) = (column.first_from(start).max(least), last.min(greatest));
        if (first, last) == (least, greatest) {
            passed.fill(u64::MAX);
        } else if first <= last {
            let (cells, range) = (column.cells, [first - least, last - first]);
            dispatch_wide!(|kernels| match Width::holding(greatest - least) {
                Width::One => sweep(kernels, cells, Width::One, range, rows, &mut passed),
                Width::Two => sweep(kernels, cells, Width::Two, range, rows, &mut passed),
                Width::Four => sweep(kernels, cells, Width::Four, range, rows, &mut passed),
                Width::Eight => sweep(kernels, cells, Width::Eight, range, rows, &mut passed),
            });
        }
    }
    for ((rows, passed), nulls) in rows.iter_mut().zip(passed).zip(column.nulls) {
        *rows &= passed & !nulls | if condition.null { *nulls } else { 0 };
    }
}

/// Adds to `passed` the rows whose cells lie in `low..=low + span`, in each page that still has `rows`.
#[inline(always)]
fn sweep(
    kernels: impl Kernels,
    cells: &[u8],
    width: Width,
    [low, span]: [u64; 2],
    rows: &RunMask,
    passed: &mut RunMask,
) {
    let pages = rows.as_chunks().0.iter().rev().fold(0, |pages, [low, high]| 2 * pages + u64::from(low | high != 0));
    for page in ones(pages) {
        let found = kernels.rows_within(&cells[page * PAGE_ROWS * width.bytes()..], width, PAGE_ROWS, low, span);
        passed[2 * page] |= found as u64;
        passed[2 * page + 1] |= (found >> 64) as u64;
    }
}
