//! What one column's counts say about a condition: bounds that always hold, and a best guess.
//!
//! The guess is a set of spans of *ranks*, the positions of rows in the column's sorted order. A tree node is a span of
//! ranks too, so the share of a node that a condition covers is plain interval arithmetic for every type.

use bytemuck::{Pod, Zeroable};

use super::blob::Blob;
use super::column::{Column, Node, Spot};
use super::probability::{ONE, ratio, scale};
use crate::estimate::ROW_FRACTION;
use crate::query::{Condition, Group, Member, Pattern, Point};
use crate::target::inline_on_host;
use crate::{Estimate, Query};

/// Ranks `from..to`, with [`ROW_FRACTION`] bits after the point, and the length of the spans before this one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Span {
    from: u64,
    to: u64,
    before: u64,
}

/// The length of the part of `spans` that lies below `rank`.
#[inline]
pub(super) fn covered_below(spans: &[Span], rank: u64) -> u64 {
    let span = spans[..spans.partition_point(|span| span.from < rank)].last();
    span.map_or(0, |span| span.before + rank.min(span.to) - span.from)
}

/// How many rows lie below a point: from `least` to `most`, which differ only inside a bucket.
struct Rank {
    least: u64,
    most: u64,
    likely: u64,
    /// The rows that one value of that bucket has, on average.
    grain: u64,
}

impl Rank {
    fn certain(rows: u64) -> Self {
        Self { least: rows, most: rows, likely: rows << ROW_FRACTION, grain: 0 }
    }
}

impl Column<'_> {
    /// The rank of a spot, where a bucket's rows are spread evenly over its offsets.
    #[inline]
    fn likely_rank(&self, spot: Spot) -> u64 {
        let start = self.rank(spot.leaf) << ROW_FRACTION;
        if spot.offset == 0 {
            return start;
        }
        let rows = (self.rank(spot.leaf + 1) << ROW_FRACTION) - start;
        start + scale(rows, ratio(spot.offset, self.span(spot.leaf).saturating_add(1)), 32)
    }

    inline_on_host!(
        /// A node's children and their odds, and the ranks at which the first begins, the second begins and the second ends.
        pub(super) fn fork_ranks(&self, node: Node, [from, to]: [u64; 2]) -> ([Node; 2], [u64; 2], [u64; 3]) {
            let (nodes, odds) = self.fork(node);
            let right = Spot { leaf: nodes[1].first.into(), offset: nodes[1].offset };
            (nodes, odds, [from, if odds[1] == 0 { to } else { self.likely_rank(right).clamp(from, to) }, to])
        }
    );

    fn rank_of(&self, point: Option<Point<'_>>) -> Rank {
        /// 65,536 × 2^(-i/8)
        const EIGHTHS: [u16; 8] = [65_535, 60_097, 55_109, 50_535, 46_341, 42_495, 38_968, 35_734];
        let Some(point) = point.filter(|&point| point <= self.low_point(self.leaves())) else {
            return Rank::certain(self.rank(self.leaves()));
        };
        let spot = self.spot(point);
        let (least, most) = (self.rank(spot.leaf), self.rank(spot.leaf + 1));
        match self.distinct_code(spot.leaf) {
            _ if point <= self.low_point(spot.leaf) => Rank::certain(least),
            0 => Rank::certain(most),
            code => {
                let grain = ((most - least) * u64::from(EIGHTHS[usize::from(code % 8)])) >> (code / 8);
                Rank { least, most, likely: self.likely_rank(spot), grain }
            }
        }
    }

    /// The best guess of the rows in one range, as [`measure`](Self::measure) makes it.
    pub(crate) fn rows_in(&self, start: Point<'_>, end: Option<Point<'_>>) -> u64 {
        let (start, end) = (self.rank_of(Some(start)), self.rank_of(end));
        end.likely.saturating_sub(start.likely).max(start.grain.max(end.grain))
    }

    /// The rows that a condition matches. Its spans go to `found`, in order.
    pub(super) fn measure(&self, condition: Condition<'_>, found: &mut dyn FnMut(Span)) -> Estimate {
        let nulls = if condition.null { self.rank(1) } else { 0 };
        let (mut lower, mut upper, mut counted) = (nulls, nulls, nulls);
        let mut last = Span { from: 0, to: nulls << ROW_FRACTION, before: 0 };
        found(last);
        for (start, end) in condition.ranges() {
            let (start, end) = (self.rank_of(Some(start)), self.rank_of(end));
            lower = end.least.saturating_sub(start.most).saturating_add(lower);
            // Two ranges may touch one bucket, whose rows count once.
            upper += end.most.saturating_sub(start.least.max(counted));
            counted = counted.max(end.most);
            // Queries are nearly always for values that exist, so a range inside a bucket gets one value's rows at least.
            let grain = start.grain.max(end.grain);
            let to = end.likely.max(start.likely + grain).min(end.most << ROW_FRACTION).max(last.to);
            let from = start.likely.min(to.saturating_sub(grain)).max(start.least << ROW_FRACTION).clamp(last.to, to);
            last = Span { from, to, before: last.before + last.to - last.from };
            found(last);
        }
        Estimate::new(last.before + last.to - last.from, lower, upper)
    }

    /// The same for a pattern, with a span for each leaf at most and one more. A bucket of texts matches in part.
    pub(super) fn measure_pattern(&self, pattern: Pattern<'_>, found: &mut dyn FnMut(Span)) -> Estimate {
        let (start, end) = pattern.candidates.range(0);
        let (mut reach, nulls, rows) = (0..0, self.rank(1), self.rank(self.leaves()));
        self.measure(pattern.candidates, &mut |span| reach = span.from..span.to);
        let leaves = self.spot(start).leaf..end.map_or(self.leaves(), |end| self.spot(end).leaf + 1);
        let share = self.share_of_buckets(pattern, leaves.clone());

        let (mut lower, mut upper, mut before, mut gap) = (0, 0, 0, nulls << ROW_FRACTION);
        let mut add = |from: u64, to: u64| {
            let (from, to) = if pattern.is_negated { (core::mem::replace(&mut gap, to), from) } else { (from, to) };
            if from < to {
                found(Span { from, to, before });
                before += to - from;
            }
        };
        for leaf in leaves {
            let (own, [from, to]) =
                (self.rank(leaf + 1) - self.rank(leaf), [leaf, leaf + 1].map(|at| self.rank(at) << ROW_FRACTION));
            if self.distinct_code(leaf) != 0 {
                let [from, to] = [reach.start, reach.end].map(|rank| rank.clamp(from, to));
                upper += own;
                add(from, from + scale(to - from, share, 32));
            } else if pattern.matches(self.low_text(leaf)) {
                (lower, upper) = (lower + own, upper + own);
                add(from, to);
            }
        }
        add(rows << ROW_FRACTION, rows << ROW_FRACTION);
        let [lower, upper] =
            if pattern.is_negated { [upper, lower].map(|own| rows - nulls - own) } else { [lower, upper] };
        Estimate::new(before, lower, upper)
    }

    /// The share of the texts in buckets that match, judged by the texts that have leaves of their own. Before those are
    /// seen, a byte is taken to match one time in eight, and a `%` to offer eight places to try.
    fn share_of_buckets(&self, pattern: Pattern<'_>, leaves: core::ops::Range<u32>) -> u64 {
        const PRIOR_TEXTS: u64 = 4;
        let (bytes, skips) = pattern.demands();
        let prior = if bytes > skips { ONE >> (3 * (bytes - skips).min(5)) } else { ONE >> skips.min(1) };
        let singles = leaves.filter(|&leaf| self.has_buckets() && self.distinct_code(leaf) == 0);
        let (texts, matches) = singles.fold((PRIOR_TEXTS, PRIOR_TEXTS * prior), |(texts, matches), leaf| {
            (texts + 1, matches + if pattern.matches(self.low_text(leaf)) { ONE } else { 0 })
        });
        matches / texts
    }
}

impl Estimate {
    /// Bounds on the rows that meet two conditions, in a table of `rows`.
    pub(super) fn and(self, other: Self, rows: u64) -> Self {
        Self::new(0, (self.lower + other.lower).saturating_sub(rows), self.upper.min(other.upper))
    }

    /// The same for the rows that meet either.
    fn or(self, other: Self, rows: u64) -> Self {
        Self::new(0, self.lower.max(other.lower), (self.upper + other.upper).min(rows))
    }

    /// Fréchet's bounds on a group, from those of its members.
    pub(super) fn join(members: impl Iterator<Item = Self>, is_union: bool, rows: u64) -> Self {
        match is_union {
            true => members.fold(Self::new(0, 0, 0), |all, own| all.or(own, rows)),
            false => members.fold(Self::new(0, rows, rows), |all, own| all.and(own, rows)),
        }
    }
}

/// The most spans that an atom is measured in. A group has none of its own.
pub(super) fn most_spans(blob: &Blob<'_>, member: Member<'_>) -> usize {
    match member {
        Member::Condition(condition) => condition.len() + 1,
        // A query for another table is measured before it is refused.
        Member::Pattern(pattern) => {
            blob.trees().nth(pattern.candidates.column).map_or(0, |tree| tree.leaves() as usize)
        }
        Member::Group(_) => 0,
    }
}

/// The bounds that the columns' counts put on a conjunction. The guess is the lower one.
pub(super) fn bounds(blob: &Blob<'_>, query: &Query<'_>) -> Estimate {
    let measures = query.conditions().map(|condition| blob.tree(condition.column).measure(condition, &mut |_| ()));
    Estimate::join(measures, false, blob.rows())
}

/// The same for a group.
pub(super) fn group_bounds(blob: &Blob<'_>, group: Group<'_>) -> Estimate {
    let measures = group.members().map(|member| match member {
        Member::Condition(condition) => blob.tree(condition.column).measure(condition, &mut |_| ()),
        Member::Pattern(pattern) => blob.tree(pattern.candidates.column).measure_pattern(pattern, &mut |_| ()),
        Member::Group(group) => group_bounds(blob, group),
    });
    Estimate::join(measures, group.is_union, blob.rows())
}
