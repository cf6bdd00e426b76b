//! One column of the sampled rows, with every type of value and of test restated as integers.
//!
//! NULL is cell 0. A value with `n` rows below it is cell 2`n` + 2. The odd cells lie between the values, so that a range which
//! holds none of them still meets the pages that straddle it.

use cardindex_core::internals::{Column, Point};

use super::workload::Test;
use crate::table::Vector;

/// Ranges of cells, with both ends included. They ascend and do not touch.
pub(super) type Cells = Vec<[u32; 2]>;

pub(super) struct Axis<'s> {
    vector: &'s Vector,
    /// For each distinct value, a row of the vector that has it, and the rows below it.
    values: Vec<(u32, u32)>,
    /// The odd cell above all values.
    end: u32,
    /// Each row's cell, and the top of its code.
    pub cells: Vec<u32>,
    pub codes: Vec<u32>,
}

fn point(vector: &Vector, row: usize) -> Point<'_> {
    if vector.is_text() { Point::Text(vector.text(row)) } else { Point::Ordinal(vector.words[row]) }
}

impl<'s> Axis<'s> {
    /// The axis of some `rows` of a column.
    pub fn new(vector: &'s Vector, rows: &[usize], tree: Column<'_>) -> Self {
        let present = rows.iter().zip(0..).filter(|&(&row, _)| !vector.is_null(row));
        let mut sorted: Vec<(Point<'s>, u32)> = present.map(|(&row, place)| (point(vector, row), place)).collect();
        sorted.sort_unstable_by_key(|&(point, _)| point);

        let (mut values, mut below) = (Vec::new(), 0);
        let (mut cells, mut codes) = (vec![0; rows.len()], vec![0; rows.len()]);
        for run in sorted.chunk_by(|a, b| a.0 == b.0) {
            let code = (tree.code(tree.spot(run[0].0)) >> 32) as u32;
            run.iter().for_each(|&(_, place)| (cells[place as usize], codes[place as usize]) = (2 * below + 2, code));
            values.push((rows[run[0].1 as usize] as u32, below));
            below += run.len() as u32;
        }
        Self { vector, values, end: 2 * below + 1, cells, codes }
    }

    /// The odd cell below the value with this number.
    fn gap(&self, value: usize) -> u32 {
        self.values.get(value).map_or(self.end, |&(_, below)| 2 * below + 1)
    }

    pub fn restate(&self, test: &Test) -> Cells {
        let (mut cells, value) = (Cells::new(), |row: u32| point(self.vector, row as usize));
        let mut add = |[low, high]: [u32; 2]| match cells.last_mut() {
            Some([_, last]) if low <= *last + 1 => *last = high,
            _ => cells.push([low, high]),
        };
        match test {
            Test::Ranges { null, ranges } => {
                let gap_at = |point: Point<'_>| self.gap(self.values.partition_point(|&(row, _)| value(row) < point));
                null.then_some([0, 0]).into_iter().for_each(&mut add);
                for (start, end) in ranges {
                    add([gap_at(start.point()), end.as_ref().map_or(self.end, |end| gap_at(end.point()))]);
                }
            }
            Test::Pattern { text, case, is_negated } => {
                for (number, &(row, _)) in self.values.iter().enumerate() {
                    if matches!(value(row), Point::Text(own) if case.matches(text, own) != *is_negated) {
                        add([self.gap(number), self.gap(number + 1)]);
                    }
                }
            }
        }
        cells
    }

    /// Ranges as wide as these that begin at a row's value, or as near it as they fit. Those that take NULL or reach an end of the
    /// axis stay, since that is part of their shape.
    pub fn moved(&self, cells: &Cells, row: usize) -> Cells {
        match (cells.first(), cells.last(), self.cells[row]) {
            (Some(&[first, _]), Some(&[_, last]), cell @ 1..) if first > 1 && last < self.end => {
                let start = (cell - 1).min(self.end - (last - first));
                cells.iter().map(|range| range.map(|cell| cell - first + start)).collect()
            }
            _ => cells.clone(),
        }
    }
}
