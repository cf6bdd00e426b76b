//! The rows that the log has inserted, in memory and by column.
//!
//! They lie in *runs* of a fixed length, which versions share. So a commit copies only the runs that it changes.

use std::sync::{Arc, OnceLock};

use cardindex_builder::Field;
use cardindex_builder::internals::append_narrow;
use cardindex_core::format::{PAGE_ROWS, SLACK, Width};
use cardindex_core::internals::{RUN_ROWS, RunColumn, RunMask, filter_run, value_of};
use cardindex_core::{self as raw, DataType, Value};

use super::changes::Datum;

#[derive(Clone)]
struct Column {
    is_text: bool,
    words: Vec<u64>,
    text: Vec<u8>,
    nulls: RunMask,
    extent: [u64; 2],
    /// As a page would have them, once a query has asked.
    cells: OnceLock<Vec<u8>>,
}

#[derive(Clone)]
struct Run {
    columns: Vec<Column>,
    ids: Vec<u64>,
    id_extent: [u64; 2],
    /// The rows that are not deleted.
    live: RunMask,
    /// Of a full run, its rows in the order of their ids.
    by_id: OnceLock<Vec<u16>>,
}

const NO_EXTENT: [u64; 2] = [u64::MAX, 0];

fn widen(extent: &mut [u64; 2], word: u64) {
    *extent = [extent[0].min(word), extent[1].max(word)];
}

fn rows_in(mask: RunMask) -> impl Iterator<Item = usize> {
    let in_word = |(word, rows): (usize, u64)| {
        let left =
            std::iter::successors(Some(rows), |rows| Some(rows & rows.wrapping_sub(1))).take_while(|&rows| rows != 0);
        left.map(move |rows| 64 * word + rows.trailing_zeros() as usize)
    };
    mask.into_iter().enumerate().flat_map(in_word)
}

impl Run {
    fn new(fields: &[Field]) -> Self {
        let column = |field: &Field| Column {
            is_text: field.data_type == DataType::Text,
            words: Vec::new(),
            text: Vec::new(),
            nulls: RunMask::default(),
            extent: NO_EXTENT,
            cells: OnceLock::new(),
        };
        let columns = fields.iter().map(column).collect();
        Self { columns, ids: Vec::new(), id_extent: NO_EXTENT, live: RunMask::default(), by_id: OnceLock::new() }
    }

    fn column(&self, number: usize) -> RunColumn<'_> {
        let &Column { ref words, ref text, ref nulls, extent: [least, greatest], ref cells, is_text } =
            &self.columns[number];
        let narrow = || {
            let (mut cells, width) = (Vec::new(), Width::holding(greatest.saturating_sub(least)));
            append_narrow(&mut cells, words, least, width);
            cells.resize(words.len().next_multiple_of(PAGE_ROWS) * width.bytes() + SLACK, 0);
            cells
        };
        RunColumn {
            words,
            text,
            nulls,
            extent: least..=greatest,
            cells: if is_text { &[] } else { cells.get_or_init(narrow) },
        }
    }

    fn matching(&self, query: &raw::Query<'_>) -> RunMask {
        let mut rows = self.live;
        filter_run(query, &|column| self.column(column), &mut rows);
        rows
    }

    fn with_id(&self, id: u64, mut each: impl FnMut(usize)) {
        if !(self.id_extent[0]..=self.id_extent[1]).contains(&id) {
            return;
        }
        let mut if_live = |row: usize| (self.live[row / 64] >> (row % 64) & 1 == 1).then(|| each(row));
        if self.ids.len() < RUN_ROWS {
            return (0..self.ids.len()).filter(|&row| self.ids[row] == id).for_each(|row| _ = if_live(row));
        }
        let id_of = |&row: &u16| self.ids[usize::from(row)];
        let order = self.by_id.get_or_init(|| {
            let mut order = Vec::from_iter(0..RUN_ROWS as u16);
            order.sort_unstable_by_key(id_of);
            order
        });
        let from = &order[order.partition_point(|row| id_of(row) < id)..];
        from.iter().take_while(|row| id_of(row) == id).for_each(|&row| _ = if_live(row.into()));
    }
}

/// A row is known by its number among all that were inserted.
#[derive(Clone, Default)]
pub struct Memtable {
    runs: Vec<Arc<Run>>,
    /// With those that are deleted, and without.
    pub inserted: usize,
    pub live: usize,
}

/// Appends rows. It spares each the test of whether its run is shared.
pub struct Appender<'m> {
    run: &'m mut Run,
    counts: [&'m mut usize; 2],
}

impl Appender<'_> {
    pub fn is_full(&self) -> bool {
        self.run.ids.len() == RUN_ROWS
    }

    #[inline]
    pub fn push(&mut self, id: u64, row: &[Datum<'_>]) {
        let Run { columns, ids, id_extent, live, .. } = &mut *self.run;
        let (word, bit) = (ids.len() / 64, 1 << (ids.len() % 64));
        for (column, datum) in columns.iter_mut().zip(row) {
            match *datum {
                Datum::Null => column.nulls[word] |= bit,
                Datum::Ordinal(ordinal) => widen(&mut column.extent, ordinal),
                Datum::Text(text) => column.text.extend_from_slice(text),
            }
            column.words.push(if let Datum::Ordinal(ordinal) = *datum { ordinal } else { column.text.len() as u64 });
        }
        ids.push(id);
        widen(id_extent, id);
        live[word] |= bit;
        self.counts.iter_mut().for_each(|count| **count += 1);
    }
}

impl Memtable {
    /// It has room for a row at least.
    pub fn appender(&mut self, fields: &[Field]) -> Appender<'_> {
        if self.inserted == self.runs.len() * RUN_ROWS {
            self.runs.push(Arc::new(Run::new(fields)));
        }
        let run = Arc::make_mut(&mut self.runs[self.inserted / RUN_ROWS]);
        run.columns.iter_mut().for_each(|column| column.cells = OnceLock::new());
        Appender { run, counts: [&mut self.inserted, &mut self.live] }
    }

    /// Gives whether there was such a row.
    pub fn delete(&mut self, row: usize) -> bool {
        let (run, word, bit) = (row / RUN_ROWS, row % RUN_ROWS / 64, 1 << (row % 64));
        let is_live = self.runs.get(run).is_some_and(|run| run.live[word] & bit != 0);
        if is_live {
            Arc::make_mut(&mut self.runs[run]).live[word] ^= bit;
            self.live -= 1;
        }
        is_live
    }

    pub fn count(&self, query: &raw::Query<'_>) -> u64 {
        self.runs.iter().flat_map(|run| run.matching(query)).map(|rows| u64::from(rows.count_ones())).sum()
    }

    /// The rows that match a query, or all.
    pub fn select(&self, query: Option<&raw::Query<'_>>) -> Vec<u32> {
        let mut rows = Vec::new();
        for (first, run) in (0..).step_by(RUN_ROWS).zip(&self.runs) {
            rows_in(query.map_or(run.live, |query| run.matching(query))).for_each(|row| rows.push(first + row as u32));
        }
        rows
    }

    pub fn each_run(&self, mut each: impl FnMut(&raw::internals::Run<'_>)) {
        for (first, run) in (0..).step_by(RUN_ROWS).zip(&self.runs) {
            each(&raw::internals::Run { column: &|column| run.column(column), ids: &run.ids, live: run.live, first });
        }
    }

    pub fn with_id(&self, id: u64, rows: &mut Vec<u32>) {
        for (first, run) in (0..).step_by(RUN_ROWS).zip(&self.runs) {
            run.with_id(id, |row| rows.push(first + row as u32));
        }
    }

    #[inline]
    pub fn id(&self, row: u32) -> u64 {
        self.runs[row as usize / RUN_ROWS].ids[row as usize % RUN_ROWS]
    }

    #[inline]
    pub fn datum(&self, row: u32, column: usize) -> Datum<'_> {
        let (run, row) = (&self.runs[row as usize / RUN_ROWS], row as usize % RUN_ROWS);
        match &run.columns[column] {
            own if own.nulls[row / 64] >> (row % 64) & 1 == 1 => Datum::Null,
            own if own.is_text => Datum::Text(run.column(column).text(row)),
            own => Datum::Ordinal(own.words[row]),
        }
    }

    #[inline]
    pub fn value(&self, row: u32, column: usize, data_type: DataType) -> Value<'_> {
        match self.datum(row, column) {
            Datum::Null => Value::Null,
            Datum::Ordinal(ordinal) => value_of(data_type, ordinal),
            Datum::Text(text) => Value::Text(text),
        }
    }
}
