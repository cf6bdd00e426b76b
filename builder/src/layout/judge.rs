//! Says what a workload would read under any layout.

use cardindex_core::format::PAGE_ROWS;

use super::axis::{Axis, Cells};
use super::pages::{Reads, ScaleModel};
use super::predicate::Predicate;
use super::workload::Workload;
use crate::codes::{CodeLength, Codes, KeyLayout};
use crate::random::mix;
use crate::sample::Sample;
use crate::work::Work;

/// The scale model has an eighth of the rows, within these limits.
const MODEL_ROWS: [u64; 2] = [1 << 15, 1 << 18];
/// A page of fewer rows would have far tighter bounds than the one that it stands for. A large table's model has fewer pages instead.
const FEWEST_PAGE_ROWS: u64 = 16;
/// A workload is filled up to this size with copies of its queries at other places, so that the layout suits their shapes and
/// not their constants.
const FEWEST_QUERIES: usize = 128;

pub(super) struct Judge<'s> {
    axes: Vec<Axis<'s>>,
    lengths: Vec<CodeLength>,
    page_rows: usize,
    /// The workload's own, and after them any copies.
    queries: Vec<Predicate<Cells>>,
    tested: u32,
}

impl<'s> Judge<'s> {
    /// A judge of a workload that is not empty, on a table of so many `rows`.
    pub fn new(workload: &Workload, codes: &Codes, Sample(sample): &'s Sample, rows: u64, work: &Work) -> Self {
        let drawn = sample.len() as u64;
        let size = (rows / 8).clamp(MODEL_ROWS[0], MODEL_ROWS[1]).min(drawn);
        // One from each stretch, at random, since an even stride could fall in step with the rows.
        let pick = |stretch: u64| {
            let [start, end] = [stretch, stretch + 1].map(|stretch| stretch * drawn / size);
            (start + mix(stretch) % (end - start)) as usize
        };
        let picked: Vec<_> = (0..size).map(pick).collect();
        let axes =
            work.map(sample.columns.iter().zip(codes.columns()), |(vector, tree)| Axis::new(vector, &picked, tree));
        let page_rows = (PAGE_ROWS as u64 * size / rows).max(FEWEST_PAGE_ROWS) as usize;

        let mut queries = work.map(&workload.queries, |query| query.map(&|column, test| axes[column].restate(test)));
        let own = queries.len();
        for number in own..FEWEST_QUERIES.next_multiple_of(own) {
            let row = (mix(number as u64) % size) as usize;
            queries.push(queries[number % own].map(&|column, cells| axes[column].moved(cells, row)));
        }
        Self { axes, lengths: codes.lengths(), page_rows, queries, tested: workload.columns() }
    }

    pub fn order(&self, layout: &KeyLayout) -> Vec<u8> {
        layout.order(&[], &self.lengths)
    }

    /// What each query reads.
    pub fn reads(&self, layout: &KeyLayout) -> Vec<Reads> {
        let model = ScaleModel::new(&self.axes, &self.order(layout), self.page_rows, self.tested);
        self.queries.iter().map(|query| model.reads(query)).collect()
    }
}
