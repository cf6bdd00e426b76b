//! Measures rows that are in no index yet, such as those in a table's log.

use bytemuck::Zeroable;

use super::axis::{Axis, NOWHERE};
use super::best::{Best, Neighbour};
use super::lanes::Lanes;
use super::ruler::{Axes, Boxes, Rows, Ruler, Sheet, add_axes};
use super::target::Target;
use crate::exec::unsorted::{RunColumn, RunMask, filter_run};
use crate::format::{self, FANOUT, PAGE_ROWS};
use crate::kernels::{dispatch, ones};
use crate::{Error, Query};

/// Up to [`RUN_ROWS`](crate::exec::unsorted::RUN_ROWS) rows.
pub struct Run<'a> {
    /// Gives a column by its number.
    pub column: &'a dyn Fn(usize) -> RunColumn<'a>,
    /// Each row's id.
    pub ids: &'a [u64],
    /// The rows that are not deleted.
    pub live: RunMask,
    /// The number of its first row.
    pub first: u64,
}

/// A search of the runs that make up one part of a table.
pub struct RunSearch<'q> {
    query: &'q Query<'q>,
    target: &'q Target,
    axes: Axes,
    sheet: Sheet,
    part: usize,
}

impl<'q> RunSearch<'q> {
    /// A search for the rows that match a query whose groups have all ended.
    pub fn new(query: &'q Query<'q>, target: &'q Target, part: usize) -> Result<Self, Error> {
        let mut axes = Axes::new();
        add_axes(&mut axes, target, |column| query.types().get(column).copied().and_then(format::coded_type))?;
        Ok(Self { query, target, axes, sheet: Sheet::zeroed(), part })
    }

    /// Offers to `best` those rows of a run that match and that it may keep.
    pub fn offer(&mut self, run: &Run<'_>, best: &mut Best<'_>) {
        let (ruler, mut live) = (Ruler::new(self.target, &self.axes), run.live);
        dispatch!(|kernels| if ruler.score_boxes(run, &mut self.sheet)[0] <= ruler.limit(best) {
            filter_run(self.query, run.column, &mut live);
            for (page, &[low, high]) in live.as_chunks().0.iter().enumerate() {
                if let among @ 1.. = u128::from(high) << 64 | u128::from(low) {
                    let rows = RunRows { run, start: page * PAGE_ROWS, part: self.part };
                    ruler.offer_rows(kernels, &rows, among, &mut self.sheet, best);
                }
            }
        });
    }
}

impl Boxes for Run<'_> {
    #[inline(always)]
    fn extents(&self, axis: &Axis, out: &mut [Lanes; 2]) {
        let extent = (self.column)(axis.column).extent;
        *out = extent.map(|ordinal| [if extent[0] > extent[1] { NOWHERE } else { axis.of_ordinal(ordinal) }; FANOUT]);
    }
}

/// The rows of a run from `start` on.
struct RunRows<'r, 'a> {
    run: &'r Run<'a>,
    start: usize,
    part: usize,
}

impl Rows for RunRows<'_, '_> {
    #[inline(always)]
    fn coordinates(&self, axis: &Axis, out: &mut [Lanes]) {
        let (column, out) = ((self.run.column)(axis.column), out.as_flattened_mut());
        for (out, &ordinal) in out.iter_mut().zip(&column.words[self.start..]) {
            *out = axis.of_ordinal(ordinal);
        }
        for (out, &nulls) in out.chunks_mut(64).zip(&column.nulls[self.start / 64..]) {
            ones(nulls).for_each(|row| out.get_mut(row).into_iter().for_each(|own| *own = NOWHERE));
        }
    }

    #[inline(always)]
    fn neighbour(&self, row: usize, distance: f64) -> Neighbour {
        Neighbour::new(self.run.ids[self.start + row], distance, self.part, self.run.first + (self.start + row) as u64)
    }
}
