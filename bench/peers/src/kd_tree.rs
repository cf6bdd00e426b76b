//! An aggregate k-d tree, written as the baseline that keeps a count in each node.
//!
//! A node has the tight box of its rows, which are consecutive. So a node inside a query costs a subtraction for a count,
//! and a copy for a range. A leaf is stored by column, and only the columns in which the query cuts its box are compared,
//! in vectors. Equal values are never parted, so a lookup follows one path, through a compact array of the splits alone.

use std::array::from_fn;
use std::ops::Range;

use crate::compare::between;
use crate::search::{Search, Variant, deliver};

pub const VARIANTS: &[Variant] = &[
    (c"leaves of 32, widest axis", |columns| load(columns, 32, Rule::Widest)),
    (c"leaves of 128, widest axis", |columns| load(columns, 128, Rule::Widest)),
    (c"leaves of 512, widest axis", |columns| load(columns, 512, Rule::Widest)),
    (c"leaves of 32, axes in turn", |columns| load(columns, 32, Rule::InTurn)),
    (c"leaves of 128, axes in turn", |columns| load(columns, 128, Rule::InTurn)),
    (c"leaves of 512, axes in turn", |columns| load(columns, 512, Rule::InTurn)),
];

/// The rows behind one word of bits, and the words that are filtered at a time.
const WORD: usize = 32;
const WORDS: usize = 16;

/// Which axis a node is split on.
#[derive(Clone, Copy)]
enum Rule {
    /// That on which its box covers the greatest share of the table's.
    Widest,
    InTurn,
}

#[derive(Clone, Copy)]
enum Step {
    /// The left child is the next node, and has the values up to `last`.
    Split {
        axis: u32,
        last: i32,
        right: u32,
    },
    Leaf {
        first: u32,
        rows: u32,
    },
}

/// Boxes have `LANES` axes, of which those beyond the table's are 0, so that they are compared in whole vectors.
struct Node<const LANES: usize> {
    low: [i32; LANES],
    high: [i32; LANES],
    rows: Range<u32>,
    step: Step,
}

struct Tree<const LANES: usize> {
    width: usize,
    /// In preorder.
    nodes: Vec<Node<LANES>>,
    steps: Vec<Step>,
    /// Leaf after leaf, and within each column after column. A word of padding ends it.
    values: Vec<i32>,
    ids: Vec<u32>,
}

fn load(columns: &[&[i32]], leaf: usize, rule: Rule) -> Option<Box<dyn Search>> {
    Some(match columns.len() {
        ..=2 => Box::new(Tree::<2>::new(columns, leaf, rule)),
        3..=8 => Box::new(Tree::<8>::new(columns, leaf, rule)),
        9..=16 => Box::new(Tree::<16>::new(columns, leaf, rule)),
        _ => Box::new(Tree::<32>::new(columns, leaf, rule)),
    })
}

impl<const LANES: usize> Tree<LANES> {
    fn new(columns: &[&[i32]], leaf: usize, rule: Rule) -> Self {
        let (width, count) = (columns.len(), columns[0].len());
        let row = |row: usize| (from_fn(|axis| columns.get(axis).map_or(0, |column| column[row])), row as u32);
        let (values, ids) = (Vec::with_capacity(width * count + WORD), Vec::with_capacity(count));
        let mut tree = Self { width, nodes: Vec::new(), steps: Vec::new(), values, ids };
        tree.grow(&mut (0..count).map(row).collect::<Vec<_>>(), leaf, rule, 0);
        tree.values.extend([0; WORD]);
        tree.steps = tree.nodes.iter().map(|node| node.step).collect();
        tree
    }

    /// Adds the subtree over these rows. The axes from `turn` on are the next in turn.
    fn grow(&mut self, rows: &mut [([i32; LANES], u32)], leaf: usize, rule: Rule, turn: usize) {
        let (mut low, mut high) = (rows[0].0, rows[0].0);
        for (point, _) in &*rows {
            (low, high) = (from_fn(|axis| low[axis].min(point[axis])), from_fn(|axis| high[axis].max(point[axis])));
        }
        let (node, first, count) = (self.nodes.len(), self.ids.len() as u32, rows.len() as u32);
        self.nodes.push(Node { low, high, rows: first..first + count, step: Step::Leaf { first, rows: count } });

        let root = &self.nodes[0];
        let share = |axis: usize| f64::from(high[axis] - low[axis]) / f64::from(root.high[axis] - root.low[axis]);
        let mut axes = (turn..turn + self.width).map(|axis| axis % self.width).filter(|&axis| low[axis] < high[axis]);
        let axis = match rule {
            Rule::Widest => axes.min_by(|&a, &b| share(b).total_cmp(&share(a))),
            Rule::InTurn => axes.next(),
        };
        let Some(axis) = axis.filter(|_| rows.len() > leaf) else {
            self.values.extend((0..self.width).flat_map(|axis| rows.iter().map(move |(point, _)| point[axis])));
            return self.ids.extend(rows.iter().map(|&(_, id)| id));
        };

        let (cut, last) = split(rows, axis);
        let (left, right) = rows.split_at_mut(cut);
        self.grow(left, leaf, rule, axis + 1);
        self.nodes[node].step = Step::Split { axis: axis as u32, last, right: self.nodes.len() as u32 };
        self.grow(right, leaf, rule, axis + 1);
    }

    fn search(&self, low: &[i32], high: &[i32], sink: &mut impl Sink) {
        let padded = |corner: &[i32]| from_fn(|axis| corner.get(axis).copied().unwrap_or(0));
        self.walk(0, &padded(low), &padded(high), sink);
    }

    fn walk(&self, mut at: usize, low: &[i32; LANES], high: &[i32; LANES], sink: &mut impl Sink) {
        loop {
            let node = &self.nodes[at];
            if axes_above(&node.low, high) | axes_above(low, &node.high) != 0 {
                return;
            }
            let cut = axes_above(low, &node.low) | axes_above(&node.high, high);
            match node.step {
                _ if cut == 0 => return sink.all(&self.ids[node.rows.start as usize..node.rows.end as usize]),
                Step::Leaf { first, rows } => return self.filter(first as usize, rows as usize, cut, low, high, sink),
                Step::Split { axis, last, .. } if high[axis as usize] <= last => at += 1,
                Step::Split { axis, last, right } => {
                    if low[axis as usize] <= last {
                        prefetch(&self.nodes[right as usize]);
                        self.walk(at + 1, low, high, sink);
                    }
                    at = right as usize;
                }
            }
        }
    }

    /// Hands on the rows of a leaf that are within the bounds on each of `axes`.
    #[inline(always)]
    fn filter<S: Sink>(&self, first: usize, rows: usize, axes: u32, low: &[i32], high: &[i32], sink: &mut S) {
        if S::READS_IDS {
            prefetch(&self.ids[first]);
        }
        // Only a leaf of equal rows has more than one block.
        'blocks: for start in (0..rows).step_by(WORD * WORDS) {
            let count = (rows - start).min(WORD * WORDS);
            let words = &mut [u32::MAX; WORDS][..count.div_ceil(WORD)];
            words[words.len() - 1] >>= words.len() * WORD - count;
            for axis in ones(axes) {
                let values = self.values[first * self.width + axis * rows + start..].as_chunks().0;
                let mut any = 0;
                for (word, values) in words.iter_mut().zip(values) {
                    *word &= between(values, low[axis], high[axis]);
                    any |= *word;
                }
                if any == 0 {
                    continue 'blocks;
                }
            }
            for (&word, first) in words.iter().zip((first + start..).step_by(WORD)) {
                sink.some(&self.ids[first..], word);
            }
        }
    }
}

/// Orders the rows about the boundary between two values of `axis` that is nearest to their middle. Gives the rows before
/// it, and a value that none of those is above and all the others are.
fn split<const LANES: usize>(rows: &mut [([i32; LANES], u32)], axis: usize) -> (usize, i32) {
    let (count, middle) = (rows.len(), rows.len() / 2);
    let median = rows.select_nth_unstable_by_key(middle, |(point, _)| point[axis]).1.0[axis];
    let mut gather = |side: Range<usize>, is_first: &dyn Fn(i32) -> bool| {
        let mut end = side.start;
        for row in side {
            if is_first(rows[row].0[axis]) {
                rows.swap(end, row);
                end += 1;
            }
        }
        end
    };
    let below = gather(0..middle, &|value| value < median);
    let through = gather(middle..count, &|value| value == median);
    if below > 0 && (through == count || middle - below <= through - middle) {
        (below, median - 1)
    } else {
        (through, median)
    }
}

/// A bit for each axis on which `a` is above `b`.
#[inline(always)]
fn axes_above<const LANES: usize>(a: &[i32; LANES], b: &[i32; LANES]) -> u32 {
    #[cfg(target_feature = "avx2")]
    if LANES >= 8 {
        use std::arch::x86_64::*;
        // SAFETY: the build has AVX2, and each load is of eight values.
        let eight = |(a, b): (&[i32; 8], &[i32; 8])| unsafe {
            let above =
                _mm256_cmpgt_epi32(_mm256_loadu_si256(a.as_ptr().cast()), _mm256_loadu_si256(b.as_ptr().cast()));
            _mm256_movemask_ps(_mm256_castsi256_ps(above)) as u32
        };
        return a.as_chunks().0.iter().zip(b.as_chunks().0).rev().fold(0, |bits, pair| bits << 8 | eight(pair));
    }
    (0..LANES).fold(0, |bits, axis| bits | u32::from(a[axis] > b[axis]) << axis)
}

#[inline(always)]
fn ones(mut bits: u32) -> impl Iterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let place = bits.trailing_zeros();
        bits &= bits - 1;
        place as usize
    })
}

#[inline(always)]
fn prefetch<T>(_item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every such CPU has the instruction, which reads nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(_item).cast());
    }
}

/// What takes the rows that match.
trait Sink {
    const READS_IDS: bool;

    fn all(&mut self, ids: &[u32]);

    /// Those of the first ids whose bits are set.
    fn some(&mut self, ids: &[u32], bits: u32);
}

struct Count(usize);

impl Sink for Count {
    const READS_IDS: bool = false;

    fn all(&mut self, ids: &[u32]) {
        self.0 += ids.len();
    }

    fn some(&mut self, _: &[u32], bits: u32) {
        self.0 += bits.count_ones() as usize;
    }
}

struct Ids<'a>(&'a mut [u64], usize);

impl Sink for Ids<'_> {
    const READS_IDS: bool = true;

    fn all(&mut self, ids: &[u32]) {
        self.1 += deliver(ids.iter().copied(), &mut self.0[self.1..]);
    }

    #[inline(always)]
    fn some(&mut self, ids: &[u32], bits: u32) {
        match bits {
            u32::MAX => self.all(&ids[..WORD]),
            _ => self.1 += deliver(ones(bits).map(|row| ids[row]), &mut self.0[self.1..]),
        }
    }
}

impl<const LANES: usize> Search for Tree<LANES> {
    fn range(&self, low: &[i32], high: &[i32], ids: &mut [u64]) -> usize {
        let mut sink = Ids(ids, 0);
        self.search(low, high, &mut sink);
        sink.1
    }

    fn count(&self, low: &[i32], high: &[i32]) -> usize {
        let mut sink = Count(0);
        self.search(low, high, &mut sink);
        sink.0
    }

    fn point(&self, point: &[i32], ids: &mut [u64]) -> usize {
        let (mut at, mut sink) = (0, Ids(ids, 0));
        loop {
            match self.steps[at] {
                Step::Split { axis, last, right } => {
                    at = if point[axis as usize] <= last { at + 1 } else { right as usize }
                }
                Step::Leaf { first, rows } => {
                    self.filter(first as usize, rows as usize, u32::MAX >> (32 - self.width), point, point, &mut sink);
                    return sink.1;
                }
            }
        }
    }
}
