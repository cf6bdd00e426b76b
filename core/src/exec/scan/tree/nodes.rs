//! Applies a tree to the directory.
//!
//! A step that is decided for a child is decided for all beneath it. So a node is classified by those steps alone that
//! its parent left undecided, and under an OR of many boxes it meets only the boxes that reach it.

use super::steps::{AND, ATOM, Program, Step, UNKNOWN, Undecided, Verdict};
use crate::exec::scan::term::{self, CellRange, Term};
use crate::format::FANOUT;
use crate::kernels::{Children, Kernels, dispatch, dispatch_wide, ones};
use crate::storage::{IndexFile, MAX_LEVELS, Node};
use crate::target::BATCH_NODES;

/// Where the verdict on a node is kept.
#[inline(always)]
pub(super) fn verdict_place(level: usize, node: u32) -> usize {
    match level {
        0 => 0,
        1 => MAX_LEVELS - 1 + node as usize % BATCH_NODES,
        _ => level - 1,
    }
}

/// The place of the verdict on a node's parent, if that is still kept, and else [`UNKNOWN`].
#[inline(always)]
fn parent_place(verdicts: &[Verdict], level: usize, node: u32) -> usize {
    let (parent, child) = (node / FANOUT as u32, node % FANOUT as u32);
    let place = verdict_place(level + 1, parent);
    let is_kept = level + 1 < MAX_LEVELS && verdicts[place].node == parent && verdicts[place].among >> child & 1 == 1;
    if is_kept { place } else { UNKNOWN }
}

pub(super) fn classify(words: &mut [u64], node: &Node<'_>, among: u16) -> Children {
    let Program { steps, ranges, verdicts, lists, .. } = Program::of(words);
    let places = [parent_place(verdicts, node.level, node.number), verdict_place(node.level, node.number)];
    let [from, to] = lists
        .get_disjoint_mut(places.map(|place| place * steps.len()..(place + 1) * steps.len()))
        .expect("each level has its own places");
    let (parent, bit) = (verdicts[places[0]], 1 << (node.number % FANOUT as u32));
    let mut classifier = Classifier { steps, ranges, node, bit, from, to, length: 0, columns: 0 };
    let children = if parent.length > 0 && classifier.from[0].children & bit != 0 {
        classifier.group(0, among)
    } else {
        let all = if u32::from(parent.inside) & bit != 0 { among } else { 0 };
        Children { touched: all, inside: all }
    };
    let (length, columns) = (classifier.length as u32, classifier.columns);
    verdicts[places[1]] = Verdict { node: node.number, among, inside: children.inside, length, columns };
    children
}

/// Makes a node's list from its parent's.
struct Classifier<'c> {
    steps: &'c [Step],
    ranges: &'c [CellRange],
    node: &'c Node<'c>,
    /// The node among its parent's children.
    bit: u32,
    from: &'c [Undecided],
    to: &'c mut [Undecided],
    length: usize,
    columns: u32,
}

impl Classifier<'_> {
    /// Classifies some children by the group at `at` in the parent's list.
    fn group(&mut self, at: usize, among: u16) -> Children {
        let (Undecided { step, end, .. }, place) = (self.from[at], self.length);
        let is_and = self.steps[step as usize].kind == AND;
        let mut all = if is_and { Children { touched: among, inside: among } } else { Children::default() };
        self.length += 1;
        dispatch_wide!(|kernels| {
            let (mut member, mut open) = (at + 1, among);
            while member < end as usize && open != 0 {
                let undecided = self.from[member];
                // A member that is decided, in a group that is not, changes nothing.
                if undecided.children & self.bit != 0 {
                    let own = self.member(kernels, member, undecided.step, open);
                    all = if is_and { all.and(own) } else { all.or(own) };
                    open = if is_and { all.touched } else { among & !all.inside };
                }
                member = undecided.end as usize;
            }
        });
        self.finish(place, step, all)
    }

    #[inline(always)]
    fn member(&mut self, kernels: impl Kernels, at: usize, step: u32, among: u16) -> Children {
        let Step { term, kind: ATOM, .. } = &self.steps[step as usize] else { return self.group(at, among) };
        let own = term.classify(kernels, self.ranges, self.node, among);
        let own = Children { touched: own.touched & among, inside: own.inside & own.touched & among };
        self.columns |= u32::from(own.boundary() != 0) << term.column;
        self.length += 1;
        self.finish(self.length - 1, step, own)
    }

    /// Lists a step at `place`, ahead of its members, or drops them all where it has decided every child.
    #[inline(always)]
    fn finish(&mut self, place: usize, step: u32, children: Children) -> Children {
        self.to[place] = Undecided { step, end: self.length as u32, children: children.boundary().into() };
        self.length = if children.boundary() == 0 { place } else { self.length };
        children
    }
}

pub(super) fn prefetch(words: &mut [u64], file: &IndexFile<'_>, level: usize, number: u32) {
    let (verdicts, node) = (Program::of(words).verdicts, (level, file.levels.offset(level, number)));
    dispatch!(|kernels| for column in ones(verdicts[parent_place(verdicts, level, number)].columns.into()) {
        term::prefetch_bounds(kernels, file, node, file.columns[column].bounds, file.columns[column].width());
    });
}

pub(super) fn add_halvings(words: &mut [u64], node: &Node<'_>, sums: &mut [u32; FANOUT]) {
    if classify(words, node, node.present).boundary() != 0 {
        let Program { steps, ranges, lists, .. } = Program::of(words);
        let own = halvings(steps, ranges, &lists[verdict_place(node.level, node.number) * steps.len()..], 0, node);
        ones(lists[verdict_place(node.level, node.number) * steps.len()].children.into())
            .for_each(|at| sums[at] += own[at]);
    }
}

/// The halvings of the children that the step at `at` in a list leaves undecided. An OR has those of its best member.
fn halvings(steps: &[Step], ranges: &[CellRange], list: &[Undecided], at: usize, node: &Node<'_>) -> [u32; FANOUT] {
    let Step { term, kind, .. } = &steps[list[at].step as usize];
    let (mut all, mut member) = ([if matches!(*kind, AND | ATOM) { 0 } else { u32::MAX }; FANOUT], at + 1);
    if *kind == ATOM && term.has_gaps() {
        all = core::array::from_fn(|child| halvings_by_ranges(term, term.ranges(ranges), node, child));
    } else if *kind == ATOM {
        let bounds = node.bounds(term.bounds);
        dispatch!(|kernels| kernels.add_halvings(bounds, term.width(), term.hull.low, term.hull.high, &mut all));
    }
    while member < list[at].end as usize {
        let own = halvings(steps, ranges, list, member, node);
        for child in ones(list[member].children.into()) {
            all[child] = if *kind == AND { all[child] + own[child] } else { all[child].min(own[child]) };
        }
        member = list[member].end as usize;
    }
    all
}

/// The bits that a child's span loses when it is cut down to some ranges, whose hull may cover far more of it.
fn halvings_by_ranges(term: &Term, ranges: &[CellRange], node: &Node<'_>, child: usize) -> u32 {
    let [min, max] = [child, FANOUT + child].map(|at| term.width().get(node.bounds(term.bounds), at));
    let spans =
        term::overlapping(ranges, min, max).iter().map(|range| range.high.min(max).saturating_sub(range.low.max(min)));
    let part = spans.reduce(|sum, span| sum.saturating_add(span).saturating_add(1)).unwrap_or(0);
    part.leading_zeros().saturating_sub(max.saturating_sub(min).leading_zeros())
}
