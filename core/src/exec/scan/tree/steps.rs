//! Compiles a tree into steps: its groups and atoms in prefix order, so that a group's members follow it.

use bytemuck::{Pod, Zeroable};

use crate::exec::scan::term::{self, CellRange, Term};
use crate::format::PAGE_ROWS;
use crate::query::{Group, Member, Pattern};
use crate::scratch::{self, Arena};
use crate::storage::{IndexFile, MAX_LEVELS, dictionary};
use crate::target::{BATCH_NODES, BATCH_PAGES};
use crate::{Error, Query};

pub(super) const AND: u32 = 0;
pub(super) const OR: u32 = 1;
pub(super) const ATOM: u32 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Step {
    /// Of a group, only the cuts are used. They are the batch's pages that the step leaves undecided.
    pub term: Term,
    pub kind: u32,
    /// The step after its last member.
    pub end: u32,
}

/// A step that leaves some children of a node undecided. A node's list of these is in the order of the steps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Undecided {
    pub step: u32,
    /// The place in the list after its last member.
    pub end: u32,
    pub children: u32,
}

/// What the tree said of a node. Its list is empty where it decided every child.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Verdict {
    pub node: u32,
    /// The children that were asked about, and those of them that are inside the tree.
    pub among: u16,
    pub inside: u16,
    pub length: u32,
    /// A bit for each column that its list names.
    pub columns: u32,
}

/// Verdicts are kept for the last node of each level, and on level 1 for as many nodes as can have children on their way
/// to a batch. One more, [`UNKNOWN`], has every step undecided.
pub(super) const VERDICTS: usize = MAX_LEVELS + BATCH_NODES;
pub(super) const UNKNOWN: usize = VERDICTS - 1;

/// The masks of a batch's rows.
pub(super) type BatchRows = [[u64; 2]; BATCH_PAGES];

/// The lengths of a program's arrays.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Lengths {
    steps: usize,
    ranges: usize,
    /// The most OR groups around any step.
    unions: usize,
}

/// A tree's scratch.
pub(super) struct Program<'s> {
    pub steps: &'s mut [Step],
    pub ranges: &'s mut [CellRange],
    pub verdicts: &'s mut [Verdict],
    /// For each verdict, room for a list of every step.
    pub lists: &'s mut [Undecided],
    /// For each OR that is under way.
    pub saved: &'s mut [[BatchRows; 2]],
}

impl<'s> Program<'s> {
    #[inline(always)]
    fn layout(arena: &mut Arena<'s>, Lengths { steps, ranges, unions }: Lengths) -> Self {
        let (verdicts, lists) = (arena.take(VERDICTS), arena.take(VERDICTS * steps));
        Self { verdicts, lists, steps: arena.take(steps), saved: arena.take(unions), ranges: arena.take(ranges) }
    }

    /// The program that [`compile`] left in `words`, after its lengths.
    #[inline(always)]
    pub fn of(words: &'s mut [u64]) -> Self {
        let arena = &mut Arena::new(words);
        let lengths = arena.take(1)[0];
        Self::layout(arena, lengths)
    }
}

/// No file has more texts than rows, whatever a damaged one says.
fn distinct_texts(file: &IndexFile<'_>, column: usize) -> u64 {
    dictionary::distinct_texts(file, column).min(u64::from(file.levels.pages) * PAGE_ROWS as u64)
}

fn lengths(file: &IndexFile<'_>, query: &Query<'_>) -> Lengths {
    let (mut steps, mut ranges, mut unions) = (1, 0usize, 0);
    Group::tree_of(query).visit(0, &mut |member, depth| {
        let own = match member {
            Member::Condition(condition) => condition.len() + 1,
            // A query for another table is measured before it is refused.
            Member::Pattern(pattern) if pattern.candidates.column < file.columns.len() => {
                usize::try_from(distinct_texts(file, pattern.candidates.column) / 2 + 2).unwrap_or(usize::MAX)
            }
            _ => 0,
        };
        (steps, ranges, unions) = (steps + 1, ranges.saturating_add(own), unions.max(depth));
    });
    Lengths { steps, ranges, unions }
}

pub(super) fn words(file: &IndexFile<'_>, query: &Query<'_>) -> usize {
    scratch::measure(|arena| (arena.take::<Lengths>(1), Program::layout(arena, lengths(file, query))))
}

pub(super) fn compile(
    file: &IndexFile<'_>,
    query: &Query<'_>,
    words: &mut [u64],
    buffer: &mut [u8],
) -> Result<(), Error> {
    Arena::new(words).take(1)[0] = lengths(file, query);
    let Program { steps, ranges, verdicts, lists, .. } = Program::of(words);
    Compiler { file, steps, ranges, buffer, step_count: 0, range_count: 0 }
        .add(Member::Group(Group::tree_of(query)))?;

    let mut columns = 0;
    for (at, (step, undecided)) in steps.iter().zip(&mut lists[UNKNOWN * steps.len()..]).enumerate() {
        *undecided = Undecided { step: at as u32, end: step.end, children: u16::MAX.into() };
        columns |= u32::from(step.kind == ATOM) << step.term.column;
    }
    verdicts.fill(Verdict::zeroed());
    verdicts[UNKNOWN] = Verdict { length: steps.len() as u32, columns, ..Verdict::zeroed() };
    Ok(())
}

struct Compiler<'c> {
    file: &'c IndexFile<'c>,
    steps: &'c mut [Step],
    ranges: &'c mut [CellRange],
    buffer: &'c mut [u8],
    step_count: usize,
    range_count: usize,
}

impl Compiler<'_> {
    fn add(&mut self, member: Member<'_>) -> Result<(), Error> {
        let (at, first) = (self.step_count, self.range_count);
        self.step_count += 1;
        let (column, count) = match member {
            Member::Condition(condition) => {
                (condition.column, term::translate(self.file, condition, &mut self.ranges[first..], self.buffer)?)
            }
            Member::Pattern(pattern) => (pattern.candidates.column, self.translate_pattern(pattern)?),
            Member::Group(group) => {
                group.members().try_for_each(|member| self.add(member))?;
                (0, 0)
            }
        };
        self.range_count += count;
        let (kind, term) = match (member, Term::over(self.file, column, self.ranges, first, first + count)) {
            (_, Some(term)) => (ATOM, term),
            (Member::Group(Group { is_union: false, .. }), _) => (AND, Term::zeroed()),
            // An atom with no cells is an OR with no members.
            _ => (OR, Term::zeroed()),
        };
        self.steps[at] = Step { term, kind, end: self.step_count as u32 };
        Ok(())
    }

    /// As [`term::translate`], by testing each text that may match.
    fn translate_pattern(&mut self, pattern: Pattern<'_>) -> Result<usize, Error> {
        let (file, column, out) = (self.file, pattern.candidates.column, &mut self.ranges[self.range_count..]);
        let least = u64::from(file.model.tree(column).has_null());
        let end = (least + distinct_texts(file, column)).min(file.columns[column].top.saturating_add(1));
        let candidates = match term::translate(file, pattern.candidates, out, self.buffer)? {
            0 => end..end,
            _ => out[0].low.max(least).min(end)..out[0].high.saturating_add(1).min(end),
        };
        let mut count = 0usize;
        let mut add = |cells: core::ops::Range<u64>, matches: bool| match out[..count].last_mut() {
            _ if cells.is_empty() || matches == pattern.is_negated => {}
            Some(last) if last.high + 1 == cells.start => last.high = cells.end - 1,
            _ => (out[count], count) = (CellRange { low: cells.start, high: cells.end - 1 }, count + 1),
        };
        add(least..candidates.start, false);
        for cell in candidates.clone() {
            add(cell..cell + 1, pattern.matches(dictionary::text(file, column, cell - least, self.buffer)?));
        }
        add(candidates.end.max(candidates.start)..end, false);
        Ok(count)
    }
}
