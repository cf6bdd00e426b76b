//! Measures boxes and rows from a target.
//!
//! Each gets a *score* in vector loops: a squared distance, or a bound under a haversine. A distance has a *limit*, and
//! nothing with a greater score is within that distance. Only the few rows that pass it get their true distances.

use bytemuck::{Pod, Zeroable};

use super::axis::Axis;
use super::best::{Best, Neighbour};
use super::lanes::{Lanes, NEVER, TICKET_ERROR, TICKET_FLOOR, greater, lanes, lesser, number, sorted, tickets};
use super::sphere::Sphere;
use super::target::{Metric, Target};
use crate::format::{FANOUT, PAGE_ROWS};
use crate::kernels::{Kernels, ones};
use crate::{DataType, Error, MAX_COLUMNS};

const CHUNKS: usize = PAGE_ROWS / FANOUT;
/// More than the relative rounding in any score or limit.
const ROUNDING: f64 = 1.0 + 256.0 * f64::EPSILON;
/// Up to this many rows of a page are offered as they come. Of more, the nearest are picked out first.
const FEW_ROWS: u32 = 6;

pub(super) type Axes = heapless::Vec<Axis, MAX_COLUMNS>;

/// Adds the axes of a target in a table whose columns have these types.
#[inline(always)]
pub(super) fn add_axes(
    axes: &mut Axes,
    target: &Target,
    data_type: impl Fn(usize) -> Option<DataType>,
) -> Result<(), Error> {
    for (column, to) in target.point() {
        // A target has no more columns than there is room for.
        let _ = axes.push(Axis::new(column, data_type(column).ok_or(Error::NoSuchColumn(column))?, to)?);
    }
    if target.metric == Metric::Haversine {
        (axes[0].low, axes[0].high) = (-90.0, 90.0);
    }
    Ok(())
}

/// Where boxes and rows are worked on. No vector in it crosses a cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Sheet {
    scores: [Lanes; CHUNKS],
    /// On a sphere, the latitudes and the longitudes.
    coordinates: [[Lanes; CHUNKS]; 2],
}

/// Up to a page of rows.
pub(super) trait Rows {
    /// Fills `out` with their coordinates on an axis. What follows the last row may be anything.
    fn coordinates(&self, axis: &Axis, out: &mut [Lanes]);
    /// One of them, at a distance.
    fn neighbour(&self, row: usize, distance: f64) -> Neighbour;
}

/// Sixteen boxes.
pub(super) trait Boxes {
    /// Fills `out` with their least and their greatest coordinates on an axis.
    fn extents(&self, axis: &Axis, out: &mut [Lanes; 2]);
}

pub(super) struct Ruler<'a> {
    pub axes: &'a [Axis],
    sphere: Option<Sphere>,
}

/// The part of each extent where rows count. Where there is none, or a box has only NaN, its ends are not in order.
#[inline(always)]
fn clipped(axis: &Axis, lows: &Lanes, highs: &Lanes, lane: usize) -> [f64; 2] {
    [greater(axis.low, lows[lane]), lesser(highs[lane], axis.high)]
}

#[inline(always)]
fn sphere_scores(sphere: &Sphere, axes: &[Axis], [souths, norths, wests, easts]: [&Lanes; 4]) -> Lanes {
    lanes(
        #[inline(always)]
        |lane| {
            let (up, along) = (clipped(&axes[0], souths, norths, lane), clipped(&axes[1], wests, easts, lane));
            let score = sphere.bound(up, along);
            if (up[0] <= up[1]) & (along[0] <= along[1]) { score } else { NEVER }
        },
    )
}

impl<'a> Ruler<'a> {
    #[inline(always)]
    pub fn new(target: &Target, axes: &'a [Axis]) -> Self {
        Self { axes, sphere: (target.metric == Metric::Haversine).then(|| Sphere::new(axes[0].to, axes[1].to)) }
    }

    /// The greatest score, or ticket, of what may hold a row that `best` would keep. It is finite.
    #[inline(always)]
    pub fn limit(&self, best: &Best<'_>) -> f64 {
        let score = if self.sphere.is_some() { Sphere::haversine(best.reach()) } else { best.reach() * best.reach() };
        let limit = lesser(score * (ROUNDING * TICKET_ERROR) + 4.0 * TICKET_FLOOR, f64::MAX);
        if best.reach() < 0.0 { -1.0 } else { limit }
    }

    /// No row of a box has a lower score than the box. On a plane both take the same steps, and rounding keeps order.
    #[inline(always)]
    pub fn score_boxes<'s>(&self, boxes: &impl Boxes, sheet: &'s mut Sheet) -> &'s Lanes {
        let (scores, extents) = (&mut sheet.scores[0], sheet.coordinates[0].as_chunks_mut().0);
        if let Some(sphere) = &self.sphere {
            for (axis, out) in self.axes.iter().zip(&mut *extents) {
                boxes.extents(axis, out);
            }
            *scores =
                sphere_scores(sphere, self.axes, [&extents[0][0], &extents[0][1], &extents[1][0], &extents[1][1]]);
            return scores;
        }
        *scores = [0.0; FANOUT];
        for axis in self.axes {
            boxes.extents(axis, &mut extents[0]);
            let [lows, highs] = &extents[0];
            *scores = lanes(
                #[inline(always)]
                |lane| {
                    let [low, high] = clipped(axis, lows, highs, lane);
                    let gap = greater(greater(low - axis.to, axis.to - high), if low <= high { 0.0 } else { NEVER });
                    scores[lane] + gap * gap
                },
            );
        }
        scores
    }

    #[inline(always)]
    fn score_rows(&self, rows: &impl Rows, chunks: usize, sheet: &mut Sheet) {
        let (scores, [first, second]) = (&mut sheet.scores[..chunks], &mut sheet.coordinates);
        if let Some(sphere) = &self.sphere {
            for (axis, out) in self.axes.iter().zip([&mut *first, &mut *second]) {
                rows.coordinates(axis, &mut out[..chunks]);
            }
            for ((scores, latitudes), longitudes) in scores.iter_mut().zip(&*first).zip(&*second) {
                *scores = sphere_scores(sphere, self.axes, [latitudes, latitudes, longitudes, longitudes]);
            }
            return;
        }
        for (at, axis @ &Axis { to, .. }) in self.axes.iter().enumerate() {
            rows.coordinates(axis, &mut first[..chunks]);
            for (scores, own) in scores.iter_mut().zip(&*first) {
                let squares = lanes(|lane| (own[lane] - to) * (own[lane] - to));
                *scores = if at == 0 { squares } else { lanes(|lane| scores[lane] + squares[lane]) };
            }
        }
    }

    /// Offers to `best` those rows in the mask `among` that it may keep. The mask is not empty.
    #[inline(always)]
    pub fn offer_rows(
        &self,
        kernels: impl Kernels,
        rows: &impl Rows,
        among: u128,
        sheet: &mut Sheet,
        best: &mut Best<'_>,
    ) {
        let chunks = (PAGE_ROWS - among.leading_zeros() as usize).div_ceil(FANOUT);
        self.score_rows(rows, chunks, sheet);
        let mut near = among & sheet.at_most(kernels, chunks, self.limit(best));
        if near.count_ones() > FEW_ROWS {
            // Rows that lie together fall into different lanes, so the best of each lane are nearly the best of all.
            let (mut leaders, masks) = ([NEVER; FANOUT], bytemuck::cast::<_, [u16; CHUNKS]>(near));
            for (chunk, scores) in sheet.scores[..chunks].iter().enumerate() {
                let own = tickets(scores, masks[chunk], chunk * FANOUT);
                leaders = lanes(|lane| lesser(own[lane], leaders[lane]));
            }
            for ticket in sorted(&leaders) {
                if ticket > self.limit(best) {
                    break;
                }
                near &= !(1 << (number(ticket) % PAGE_ROWS));
                self.offer_row(kernels, rows, number(ticket) % PAGE_ROWS, sheet, best);
            }
            near &= sheet.at_most(kernels, chunks, self.limit(best));
        }
        for (first, half) in [(0, near as u64), (64, (near >> 64) as u64)] {
            for row in ones(half) {
                self.offer_row(kernels, rows, first + row, sheet, best);
            }
        }
    }

    #[inline(always)]
    fn offer_row(&self, kernels: impl Kernels, rows: &impl Rows, row: usize, sheet: &Sheet, best: &mut Best<'_>) {
        let [latitudes, longitudes] = &sheet.coordinates;
        let distance = match &self.sphere {
            Some(sphere) => sphere.distance(latitudes.as_flattened()[row], longitudes.as_flattened()[row]),
            None => kernels.square_root(sheet.scores.as_flattened()[row]),
        };
        if distance <= best.reach() {
            best.offer(rows.neighbour(row, distance));
        }
    }
}

impl Sheet {
    /// The rows whose scores are at most `limit`.
    #[inline(always)]
    fn at_most(&self, kernels: impl Kernels, chunks: usize, limit: f64) -> u128 {
        let mut rows = 0;
        for scores in self.scores[..chunks].iter().rev() {
            rows = rows << FANOUT | u128::from(kernels.doubles_up_to(scores, limit));
        }
        rows
    }
}
