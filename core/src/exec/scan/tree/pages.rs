//! Applies a tree to a batch of pages. An atom is tested as a conjunction's term is, in one loop over its pages.

use bytemuck::Zeroable;

use super::nodes::verdict_place;
use super::steps::{AND, ATOM, BatchRows, Program, Step};
use crate::exec::scan::batch_filter::BatchFilter;
use crate::exec::scan::page_batch::{BatchBytes, PageBatch};
use crate::exec::scan::term::{BatchMask, CellRange};
use crate::format::FANOUT;
use crate::kernels::{Kernels, dispatch, ones};
use crate::storage::{IndexFile, Node};
use crate::target::BATCH_PAGES;

pub(super) fn join_batch(words: &mut [u64], file: &IndexFile<'_>, node: &Node<'_>, place: usize, pages: u16) {
    let (Program { steps, verdicts, lists, .. }, own) = (Program::of(words), verdict_place(0, node.number));
    for undecided in &lists[own * steps.len()..][..verdicts[own].length as usize] {
        steps[undecided.step as usize].term.cuts[place] = undecided.children as u16 & pages;
    }
    dispatch!(|kernels| for column in ones(verdicts[own].columns.into()) {
        kernels.prefetch(node.bytes, file.levels.stripes_of(column));
    });
}

pub(super) fn filter_batch(
    words: &mut [u64],
    file: &IndexFile<'_>,
    batch: &mut PageBatch,
    filter: &mut BatchFilter,
    bytes: BatchBytes<'_>,
) {
    let Program { steps, ranges, saved, .. } = Program::of(words);
    Tester { file, batch, filter, bytes, steps, ranges }.apply(0, &[u16::MAX; _], saved);
    steps.iter_mut().for_each(|step| step.term.cuts = Zeroable::zeroed());
}

fn both(one: &BatchMask, other: &BatchMask) -> BatchMask {
    core::array::from_fn(|place| one[place] & other[place])
}

fn entries(pages: BatchMask) -> impl Iterator<Item = u16> {
    let places = pages.into_iter().enumerate().take(if pages == BatchMask::zeroed() { 0 } else { pages.len() });
    places.flat_map(|(place, pages)| ones(pages.into()).map(move |child| (place * FANOUT + child) as u16))
}

struct Tester<'t> {
    file: &'t IndexFile<'t>,
    batch: &'t mut PageBatch,
    filter: &'t mut BatchFilter,
    bytes: BatchBytes<'t>,
    steps: &'t mut [Step],
    ranges: &'t [CellRange],
}

impl Tester<'_> {
    /// Rules out the rows that fail a step, in those pages `among` some that it has left undecided.
    fn apply(&mut self, at: usize, among: &BatchMask, saved: &mut [[BatchRows; 2]]) {
        let Step { term, kind, end } = &mut self.steps[at];
        let (pages, mut member, end) = (both(&term.cuts, among), at + 1, *end as usize);
        match *kind {
            _ if pages == BatchMask::zeroed() => {}
            ATOM => {
                term.cuts = pages;
                self.filter.filter_column(self.file, self.batch, self.bytes, term, term.ranges(self.ranges));
            }
            AND => {
                while member < end {
                    self.apply(member, &pages, saved);
                    member = self.steps[member].end as usize;
                }
            }
            _ => self.apply_union(member..end, &pages, saved),
        }
    }

    /// Most pages meet one member, which then has the last word. On a shared page, each member tests the rows that
    /// have failed so far.
    fn apply_union(&mut self, members: core::ops::Range<usize>, pages: &BatchMask, saved: &mut [[BatchRows; 2]]) {
        let Some(([before, failed], saved)) = saved.split_first_mut() else { return };
        let (mut met, mut shared, mut member) = (BatchMask::zeroed(), BatchMask::zeroed(), members.start);
        while member < members.end {
            let own = both(&self.steps[member].term.cuts, pages);
            shared = core::array::from_fn(|place| shared[place] | met[place] & own[place]);
            met = core::array::from_fn(|place| met[place] | own[place]);
            member = self.steps[member].end as usize;
        }
        let slot = |entry: u16| usize::from(entry) % BATCH_PAGES;
        for entry in entries(shared) {
            before[slot(entry)] = bytemuck::cast(self.batch.rows(entry));
            failed[slot(entry)] = before[slot(entry)];
        }
        member = members.start;
        while member < members.end {
            let own = both(&self.steps[member].term.cuts, &shared);
            entries(own).for_each(|entry| self.batch.reset(entry, bytemuck::cast(failed[slot(entry)])));
            self.apply(member, pages, saved);
            for entry in entries(own) {
                failed[slot(entry)] =
                    bytemuck::cast(bytemuck::cast::<_, u128>(failed[slot(entry)]) & !self.batch.rows(entry));
            }
            member = self.steps[member].end as usize;
        }
        for entry in entries(shared) {
            let [before, failed] = [before[slot(entry)], failed[slot(entry)]].map(bytemuck::cast::<_, u128>);
            self.batch.reset(entry, before & !failed);
        }
    }
}
