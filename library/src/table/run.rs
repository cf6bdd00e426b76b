//! A *run*: up to 1,024 consecutive rows of the memtable, by column.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use cardindex_builder::Field;
use cardindex_builder::internals::append_narrow;
use cardindex_core::format::{PAGE_ROWS, SLACK, Width};
use cardindex_core::internals::{RUN_ROWS, RunColumn, RunMask, filter_run};
use cardindex_core::{self as raw, DataType};

use super::changes::{Array, Datum, NO_EXTENT, widened};

/// Versions that differ in a run's deleted rows still share its values.
#[derive(Clone)]
pub struct Run {
    pub rows: Arc<Rows>,
    /// The rows that are not deleted.
    pub live: RunMask,
}

#[derive(Clone)]
pub struct Rows {
    pub columns: Vec<Column>,
    pub ids: Vec<u64>,
    pub id_extent: [u64; 2],
    /// Of a full run, its rows in the order of their ids.
    by_id: OnceLock<Vec<u16>>,
}

#[derive(Clone)]
pub struct Column {
    is_text: bool,
    words: Vec<u64>,
    text: Vec<u8>,
    nulls: RunMask,
    extent: [u64; 2],
    /// As a page would have them, once a query has asked.
    cells: OnceLock<Cells>,
}

#[derive(Clone, Default)]
struct Cells {
    bytes: Vec<u8>,
    /// For each distinct text in order, a row that has it.
    by_rank: Vec<u16>,
}

#[inline(always)]
pub fn has_row(mask: &RunMask, row: usize) -> bool {
    mask[row / 64] >> (row % 64) & 1 == 1
}

/// Passes to `each` the rows of a mask.
#[inline(always)]
pub fn each_row(mask: &RunMask, mut each: impl FnMut(usize)) {
    for (word, mut left) in mask.iter().copied().enumerate() {
        while left != 0 {
            each(64 * word + left.trailing_zeros() as usize);
            left &= left - 1;
        }
    }
}

impl Column {
    fn append(&mut self, array: &Array<'_>, rows: Range<usize>) {
        let first = self.words.len();
        array.read(rows.clone(), &mut self.words);
        if !array.nulls.is_empty() {
            for (own, row) in (first..).zip(rows.clone()) {
                self.nulls[own / 64] |= u64::from(array.nulls[row / 8] >> (row % 8) & 1) << (own % 64);
            }
        }
        let words = &mut self.words[first..];
        if self.is_text {
            let (start, before) = (array.text_bytes(rows.start).unwrap_or(0), self.text.len() as u64);
            let end = words.iter_mut().fold(before, |end, word| {
                *word += end;
                *word
            });
            self.text.extend_from_slice(&array.text[start..][..(end - before) as usize]);
        } else {
            let present =
                (first..).zip(&*words).filter(|&(row, _)| array.nulls.is_empty() || !has_row(&self.nulls, row));
            self.extent = present.fold(self.extent, |extent, (_, &word)| widened(extent, word));
        }
        self.cells = OnceLock::new();
    }

    #[inline]
    pub fn datum(&self, row: usize) -> Datum<'_> {
        match self.is_text {
            _ if has_row(&self.nulls, row) => Datum::Null,
            true => Datum::Text(self.view().text(row)),
            false => Datum::Ordinal(self.words[row]),
        }
    }

    #[inline]
    pub fn view(&self) -> RunColumn<'_> {
        let Self { words, text, nulls, extent, .. } = self;
        RunColumn { words, text, nulls, extent: *extent, cells: &[], by_rank: &[] }
    }

    /// Texts are ranked only in a full run, since that would not pay before the next commit.
    #[inline]
    pub fn view_with_cells(&self) -> RunColumn<'_> {
        if self.is_text && self.words.len() < RUN_ROWS {
            return self.view();
        }
        let Cells { bytes, by_rank } = self.cells.get_or_init(|| self.make_cells());
        let extent = if self.is_text { [0, by_rank.len() as u64 - 1] } else { self.extent };
        RunColumn { cells: bytes, by_rank, extent, ..self.view() }
    }

    fn make_cells(&self) -> Cells {
        let (mut cells, mut ranks, view) = (Cells::default(), Vec::new(), self.view());
        let (words, [least, greatest]) = if self.is_text {
            let mut texts = Vec::from_iter((0..self.words.len()).map(|row| (view.text(row), row)));
            texts.sort_unstable_by_key(|&(text, _)| text);
            ranks.resize(texts.len(), 0);
            for same in texts.chunk_by(|a, b| a.0 == b.0) {
                same.iter().for_each(|&(_, row)| ranks[row] = cells.by_rank.len() as u64);
                cells.by_rank.push(same[0].1 as u16);
            }
            (&ranks, [0, cells.by_rank.len() as u64 - 1])
        } else {
            (&self.words, self.extent)
        };
        let width = Width::holding(greatest.saturating_sub(least));
        append_narrow(&mut cells.bytes, words, least, width);
        cells.bytes.resize(words.len().next_multiple_of(PAGE_ROWS) * width.bytes() + SLACK, 0);
        cells
    }
}

impl Run {
    pub fn new(fields: &[Field]) -> Self {
        let column = |field: &Field| Column {
            is_text: field.data_type == DataType::Text,
            words: Vec::new(),
            text: Vec::new(),
            nulls: RunMask::default(),
            extent: NO_EXTENT,
            cells: OnceLock::new(),
        };
        let columns = fields.iter().map(column).collect();
        let rows = Rows { columns, ids: Vec::new(), id_extent: NO_EXTENT, by_id: OnceLock::new() };
        Self { rows: Arc::new(rows), live: RunMask::default() }
    }

    /// Adds some of the rows of an insert, for which it has room.
    pub fn append(&mut self, ids: &Array<'_>, columns: &[Array<'_>], rows: Range<usize>) {
        let own = Arc::make_mut(&mut self.rows);
        own.columns.iter_mut().zip(columns).for_each(|(column, array)| column.append(array, rows.clone()));
        let first = own.ids.len();
        ids.read(rows, &mut own.ids);
        own.id_extent = own.ids[first..].iter().fold(own.id_extent, |extent, &id| widened(extent, id));
        for word in first / 64..own.ids.len().div_ceil(64) {
            let beyond = (64 * word + 64).saturating_sub(own.ids.len());
            self.live[word] |= u64::MAX << first.saturating_sub(64 * word) & u64::MAX >> beyond;
        }
    }

    /// Those of some rows that match a query.
    pub fn matching(&self, query: &raw::Query<'_>, mut rows: RunMask) -> RunMask {
        filter_run(query, &|column| self.rows.columns[column].view_with_cells(), &mut rows);
        rows
    }

    pub fn with_id(&self, id: u64, mut each: impl FnMut(usize)) {
        let Rows { ids, id_extent: [least, greatest], by_id, .. } = &*self.rows;
        if !(least..=greatest).contains(&&id) {
            return;
        }
        let mut if_live = |row: usize| has_row(&self.live, row).then(|| each(row));
        if ids.len() < RUN_ROWS {
            return (0..ids.len()).filter(|&row| ids[row] == id).for_each(|row| _ = if_live(row));
        }
        let id_of = |&row: &u16| ids[usize::from(row)];
        let order = by_id.get_or_init(|| {
            let mut order = Vec::from_iter(0..RUN_ROWS as u16);
            order.sort_unstable_by_key(id_of);
            order
        });
        let from = &order[order.partition_point(|row| id_of(row) < id)..];
        from.iter().take_while(|row| id_of(row) == id).for_each(|&row| _ = if_live(row.into()));
    }
}
