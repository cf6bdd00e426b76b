//! Covers a query with ranges of keys: for a store that is ordered by key, and for the `cdf` estimate.
//!
//! Codes never fall as values rise, so every matching row's key lies in the box of the query's extreme codes. Halving a
//! box drops the keys between the halves. Counts play no part in what is dropped, so rows that came after training are
//! never lost either; the model only chooses where halving is worth it.

use bytemuck::{Pod, Zeroable};

use super::blob::Blob;
use super::cdf;
use super::column::{Column, Spot, last_where};
use crate::key::Corners;
use crate::query::{Condition, Group, Member, Pattern, Point, TreeTable};
use crate::scratch::{self, Arena};
use crate::{Error, EstimateOptions, Key, KeyBox, KeyRange, Query, heap};

/// A box, and the CDF at its two ends, rounded outwards.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Piece {
    corners: Corners,
    start: u64,
    end: u64,
    /// The piece's depth, or its priority.
    order: u64,
}

impl Piece {
    fn mass(&self) -> u64 {
        self.end.saturating_sub(self.start)
    }
}

/// A query is cut into this many pieces for each range that is asked for, to find its widest gaps.
type RangeScratch = [Piece; 4];
/// The default depth can reach no more than this. It keeps a greater one from taking exponential time.
const MOST_HALVINGS: u32 = 1 << 16;

/// A condition's ranges, NULL's first, as the column's bits of their first and last keys.
fn key_range(column: Column<'_>, condition: Condition<'_>, number: u32) -> [u128; 2] {
    let Some(number) = number.checked_sub(condition.null.into()) else { return [column.key_bits(Spot::NULL); 2] };
    let (start, end) = condition.range(number as usize);
    let last = end.map(|end| match end {
        Point::Ordinal(ordinal) => Point::Ordinal(ordinal.saturating_sub(1)),
        Point::Text(text) => Point::Text(text.strip_suffix(&[0]).unwrap_or(text)),
    });
    [column.key_bits(column.spot(start)), last.map_or(column.mask(), |last| column.key_bits(column.spot(last)))]
}

/// The stack of [`mass`]: a piece for each depth.
fn mass_layout<'s>(arena: &mut Arena<'s>, options: &EstimateOptions) -> &'s mut [Piece] {
    arena.take(options.depth.min(128) as usize + 1)
}

pub(super) fn mass_words(options: &EstimateOptions) -> usize {
    scratch::measure(|arena| mass_layout(arena, options))
}

/// A share of the table in billionths, as a fraction of 2<sup>64</sup>.
fn from_billionths(share: u32) -> u64 {
    u64::from(share).saturating_mul(u64::MAX / 1_000_000_000 + 1)
}

/// The box of keys around a query, or `None` where no row can match.
pub(super) fn key_box<'a>(blob: &Blob<'a>, query: &Query<'_>) -> Result<Option<KeyBox<'a>>, Error> {
    blob.check_query(query)?;
    let mut corners = Corners { low: 0, high: crate::key::leading(blob.curve.order.len()) };
    Ok(shrink(blob, &mut corners, query, 0).map(|()| KeyBox { curve: blob.curve, corners }))
}

/// Shrinks a box onto those conditions that have at least `ranges` ranges, and onto the tree.
#[inline(always)]
fn shrink(blob: &Blob<'_>, corners: &mut Corners, query: &Query<'_>, ranges: u32) -> Option<()> {
    shrink_onto(blob, corners, &mut query.conditions(), ranges)?;
    query.tree_code().map_or(Some(()), |TreeCover(shrink)| shrink(blob, corners, query))
}

fn range_count(condition: Condition<'_>) -> u32 {
    condition.len() as u32 + u32::from(condition.null)
}

/// Gives `None` where nothing is left of the box.
fn shrink_onto(
    blob: &Blob<'_>,
    corners: &mut Corners,
    conditions: &mut dyn Iterator<Item = Condition<'_>>,
    ranges: u32,
) -> Option<()> {
    for condition in conditions {
        let (column, count) = (blob.tree(condition.column), range_count(condition));
        if count < ranges {
            continue;
        }
        let (low, high) = (corners.low & column.mask(), corners.high & column.mask());
        let range = |number| key_range(column, condition, number);
        let first = last_where(0, count + 1, |ended| range(ended - 1)[1] < low);
        let end = last_where(0, count + 1, |begun| range(begun - 1)[0] <= high);
        let (low, high) = (first < end).then(|| (low.max(range(first)[0]), high.min(range(end - 1)[1])))?;
        *corners = Corners { low: corners.low & !column.mask() | low, high: corners.high & !column.mask() | high };
        (low <= high).then_some(())?;
    }
    Some(())
}

/// Shrinks a box onto a query's tree. It is reached through the query, so that it is linked only where a tree is made.
pub(crate) struct TreeCover(fn(&Blob<'_>, &mut Corners, &Query<'_>) -> Option<()>);

impl TreeTable for TreeCover {
    const PLACE: usize = 2;
}

pub(crate) static TREE_COVER: TreeCover = TreeCover(|blob, corners, query| {
    shrink_member(blob, *corners, Member::Group(Group::tree_of(query))).map(|shrunk| *corners = shrunk)
});

/// An AND shrinks a box by each member in turn, and an OR gives the box around those of its members.
fn shrink_member(blob: &Blob<'_>, mut corners: Corners, member: Member<'_>) -> Option<Corners> {
    let around = |one: Corners, other: Corners| {
        blob.trees().map(|column| column.mask()).fold(Corners { low: 0, high: 0 }, |all, mask| Corners {
            low: all.low | (one.low & mask).min(other.low & mask),
            high: all.high | (one.high & mask).max(other.high & mask),
        })
    };
    match member {
        Member::Pattern(pattern) if pattern.is_negated => Some(corners),
        Member::Condition(condition) | Member::Pattern(Pattern { candidates: condition, .. }) => {
            shrink_onto(blob, &mut corners, &mut core::iter::once(condition), 0).map(|()| corners)
        }
        Member::Group(group) if group.is_union => {
            group.members().filter_map(|member| shrink_member(blob, corners, member)).reduce(around)
        }
        Member::Group(group) => {
            group.members().try_fold(corners, |corners, member| shrink_member(blob, corners, member))
        }
    }
}

/// A box with its CDF, which is taken from `parent` at a corner that they share.
fn measured(blob: &Blob<'_>, corners: Corners, parent: Option<&Piece>, resolution: u64) -> Piece {
    let Corners { low, high } = corners;
    let start = parent.filter(|parent| low == { parent.corners.low }).map(|parent| parent.start);
    let end = parent.filter(|parent| high == { parent.corners.high }).map(|parent| parent.end);
    let start = start.unwrap_or_else(|| cdf::interval(blob, low, resolution).start);
    let end = end.unwrap_or_else(|| {
        let interval = cdf::interval(blob, high, resolution);
        interval.start + interval.width
    });
    Piece { corners, start, end, order: 0 }
}

/// The halves of a piece that the query reaches, or `None` where halving would drop nothing.
fn halves(blob: &Blob<'_>, piece: &Piece, query: &Query<'_>, resolution: u64) -> Option<[Option<Piece>; 2]> {
    let has_holes = query.has_tree() || query.conditions().any(|condition| range_count(condition) > 1);
    let halves = blob.curve.split(piece.corners, has_holes)?;
    Some(
        halves
            .map(|mut half| shrink(blob, &mut half, query, 2).map(|()| measured(blob, half, Some(piece), resolution))),
    )
}

/// The paper's FastCDFEst: the mass of the query's cover, as a fraction of 2<sup>64</sup>.
pub(super) fn mass(
    blob: &Blob<'_>,
    query: &Query<'_>,
    options: &EstimateOptions,
    scratch: &mut [u64],
) -> Result<u64, Error> {
    let stack = scratch::carve(scratch, |arena| mass_layout(arena, options))?;
    let depth = stack.len() as u64 - 1;
    let Some(whole) = key_box(blob, query)? else { return Ok(0) };
    let least = from_billionths(options.min_mass_ppb);
    let resolution = least >> 10;
    stack[0] = measured(blob, whole.corners, None, resolution);
    let (mut height, mut mass, mut halvings) = (1, 0u64, 0);
    while height > 0 {
        height -= 1;
        let piece = stack[height];
        let worth_halving = piece.order < depth && piece.mass() > least && halvings < MOST_HALVINGS;
        halvings += u32::from(worth_halving);
        match worth_halving.then(|| halves(blob, &piece, query, resolution)).flatten() {
            None => mass = mass.saturating_add(piece.mass()),
            Some(halves) => halves.into_iter().flatten().for_each(|half| {
                stack[height] = Piece { order: piece.order + 1, ..half };
                height += 1;
            }),
        }
    }
    Ok(mass)
}

/// The scratch that [`key_ranges`] needs to find up to `ranges` ranges.
pub(super) const fn key_ranges_words(ranges: usize) -> usize {
    scratch::words::<RangeScratch>(ranges)
}

/// The ranges are the pieces of a fine cover, joined across all but its widest gaps.
pub(super) fn key_ranges(
    blob: &Blob<'_>,
    query: &Query<'_>,
    ranges: &mut [KeyRange],
    scratch: &mut [u64],
) -> Result<usize, Error> {
    if ranges.is_empty() {
        return Err(Error::BufferTooSmall { needed: 1 });
    }
    let room = scratch::carve(scratch, |arena| arena.take::<RangeScratch>(ranges.len()))?;
    let Some(whole) = key_box(blob, query)? else { return Ok(0) };
    let pieces = cut(blob, whole.corners, query, room.as_flattened_mut());

    // Each piece but the first is ranked by the gap ahead of it; the widest gaps part the ranges.
    let by_key = &|a: &Piece, b: &Piece| { a.corners.low }.lt(&{ b.corners.low });
    let unused = !crate::key::leading(blob.curve.order.len());
    heap::sort(pieces, by_key);
    for at in 0..pieces.len() {
        pieces[at].order = match pieces[..at].last() {
            None => u64::MAX,
            Some(last) if (last.corners.high | unused).wrapping_add(1) == pieces[at].corners.low => 0,
            Some(last) => pieces[at].start.saturating_sub(last.end) / 2 + 1,
        };
    }
    heap::sort(pieces, &|a, b| a.order > b.order);
    pieces.iter_mut().skip(ranges.len()).for_each(|piece| piece.order = 0);
    heap::sort(pieces, by_key);

    let mut count = 0;
    for (at, piece) in pieces.iter().enumerate() {
        if piece.order > 0 && count < ranges.len() || at == 0 {
            ranges[count].low = Key(piece.corners.low);
            count += 1;
        }
        ranges[count - 1].high = Key(piece.corners.high);
    }
    Ok(count)
}

/// Halves the heaviest piece, again and again, until `pieces` is full or no piece can be halved.
fn cut<'s>(blob: &Blob<'_>, whole: Corners, query: &Query<'_>, pieces: &'s mut [Piece]) -> &'s mut [Piece] {
    let resolution = u64::MAX / 4 / blob.rows().max(1);
    let lighter = &|a: &Piece, b: &Piece| a.order < b.order;
    pieces[0] = Piece { order: 1, ..measured(blob, whole, None, resolution) };
    let mut count = 1;
    while (1..pieces.len()).contains(&count) && pieces[0].order > 0 {
        let heaviest = pieces[0];
        count -= 1;
        heap::swap(pieces, 0, count);
        heap::sink(&mut pieces[..count], 0, lighter);
        let halves = halves(blob, &heaviest, query, resolution);
        let weighed = |half: Option<Piece>| half.map(|half| Piece { order: half.mass() / 2 + 1, ..half });
        let done = [Some(Piece { order: 0, ..heaviest }), None];
        for piece in halves.map_or(done, |halves| halves.map(weighed)).into_iter().flatten() {
            pieces[count] = piece;
            count += 1;
            heap::raise(&mut pieces[..count], lighter);
        }
    }
    &mut pieces[..count]
}
