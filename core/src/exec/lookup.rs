//! Point lookups: the rows that have a given value in every column.
//!
//! Where the file has its key table at hand, a [`Probe`] nearly always finds the one page, and else the few that
//! are then scanned as for any query. Otherwise the whole key is worked out from the model, and its pages are scanned.

use super::cursor::Cursor;
use super::scan::{Prefetcher, Scan, ScanScratch, Term, Walk};
use crate::kernels::{dispatch, dispatch_wide};
use crate::locate::point::{Probe, find_cdfs};
use crate::locate::seek::{self, Window};
use crate::ordinal::Place;
use crate::scratch::{self, Arena};
use crate::storage::{BlockBuffer, IndexFile, RowId, dictionary};
use crate::target::BATCH_NODES;
use crate::{Error, Key, MAX_COLUMNS, Value, format};

/// A scan with a term for each column. A probe keeps the row's cells in the same words, before any scan begins.
#[inline(always)]
fn layout<'s>(arena: &mut Arena<'s>, file: &IndexFile<'_>) -> ScanScratch<'s> {
    ScanScratch::new(arena, file, file.columns.len(), 0, 0)
}

#[inline]
pub(crate) fn words(file: &IndexFile<'_>) -> usize {
    scratch::measure(|arena| layout(arena, file))
}

pub(crate) fn lookup<'s>(
    file: &'s IndexFile<'s>,
    row: &[Value<'_>],
    scratch: &'s mut [u64],
) -> Result<Cursor<'s>, Error> {
    scratch::require(scratch.len(), words(file))?;
    if !file.has_key_table() {
        return scan_key(file, row, scratch);
    }
    dispatch_wide!(|kernels| {
        let mut probe = Probe::key_prefix(kernels, file, row, scratch)?;
        find_cdfs(kernels, file, core::slice::from_mut(&mut probe));
        probe.find_node(kernels, file)?;
        probe.find_page(kernels, file, true)?;
        if probe.is_ambiguous() {
            let mut cells = [0; MAX_COLUMNS];
            cells[..row.len()].copy_from_slice(&scratch[..row.len()]);
            scan_probe(file, &probe, &cells, scratch)
        } else {
            Ok(Cursor::over(file, probe.match_rows(kernels, file, scratch)))
        }
    })
}

/// Scans the pages that an ambiguous probe leaves, for the row that has `cells`.
#[inline(never)]
fn scan_probe<'s>(
    file: &'s IndexFile<'s>,
    probe: &Probe,
    cells: &[u64],
    scratch: &'s mut [u64],
) -> Result<Cursor<'s>, Error> {
    let scan = Scan::with_blank_terms(file, scratch::carve(scratch, |arena| layout(arena, file))?);
    for (column, (term, &cell)) in scan.filter.terms.iter_mut().zip(cells).enumerate() {
        *term = Term::new(file, column, cell, cell);
    }
    let (first, end) = probe.pages(file)?;
    Ok(Cursor::scanning(Prefetcher::new(Walk::over(first, end)), scan))
}

/// Scans the pages of the row's whole search key.
#[inline(never)]
fn scan_key<'s>(file: &'s IndexFile<'s>, row: &[Value<'_>], scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
    let mut scan = Scan::with_blank_terms(file, scratch::carve(scratch, |arena| layout(arena, file))?);
    let key = format::search_key(file.model.key(row)?.0);
    for (column, value) in row.iter().enumerate() {
        let tree = file.model.tree(column);
        let ordinal = match (value, Place::of(tree.data_type(), value)) {
            (Value::Null, _) => Some(None),
            (Value::Text(text), _) => {
                let (rank, exists) = dictionary::rank(file, column, text, scan.page_buffer.reuse())?;
                exists.then_some(Some(rank))
            }
            (_, Some(Place::At(ordinal))) => Some(Some(ordinal)),
            _ => None,
        };
        let cell = ordinal.and_then(|ordinal| file.columns[column].own_cell(tree.has_null(), ordinal));
        let Some(cell) = cell.filter(|_| file.levels.pages > 0) else { return Ok(Cursor::over(file, None)) };
        scan.filter.terms[column] = Term::new(file, column, cell, cell);
    }
    let (first, end) = seek::pages(file, &mut scan.node_buffer, key)?;
    Ok(Cursor::scanning(Prefetcher::new(Walk::over(first, end)), scan))
}

/// The lookups that are under way together.
struct BatchScratch<'s> {
    /// A row of cells for each probe.
    cells: &'s mut [u64],
    probes: &'s mut [Probe],
    /// For one lookup that has to scan.
    scan: &'s mut [u64],
}

impl<'s> BatchScratch<'s> {
    #[inline(always)]
    fn new(arena: &mut Arena<'s>, file: &IndexFile<'_>) -> Self {
        let cells = arena.take(BATCH_NODES * file.columns.len());
        Self { cells, probes: arena.take(BATCH_NODES), scan: arena.take(words(file)) }
    }
}

pub(crate) fn batch_words(file: &IndexFile<'_>) -> usize {
    if file.has_key_table() { scratch::measure(|arena| BatchScratch::new(arena, file)) } else { words(file) }
}

pub(crate) fn lookup_batch(
    file: &IndexFile<'_>,
    rows: &[Value<'_>],
    scratch: &mut [u64],
    found: &mut dyn FnMut(usize, &[RowId]),
) -> Result<(), Error> {
    let (width, ids) = (file.columns.len(), &mut [RowId(0); 16]);
    let mut deliver = |number: usize, cursor: &mut Result<Cursor<'_>, Error>| {
        let (cursor, mut count) = (cursor.as_mut().map_err(|error| *error)?, ids.len());
        while count == ids.len() {
            count = cursor.next_ids(ids)?;
            if count > 0 {
                found(number, &ids[..count]);
            }
        }
        Ok(())
    };
    if !file.has_key_table() {
        scratch::require(scratch.len(), words(file))?;
        for (number, row) in rows.chunks(width).enumerate() {
            deliver(number, &mut scan_key(file, row, scratch))?;
        }
        return Ok(());
    }
    let BatchScratch { cells, probes, scan } = scratch::carve(scratch, |arena| BatchScratch::new(arena, file))?;
    for (batch, rows) in rows.chunks(BATCH_NODES * width).enumerate() {
        let probes = &mut probes[..rows.len().div_ceil(width)];
        run_probes(file, rows, probes, cells)?;
        for (number, (probe, cells)) in (batch * BATCH_NODES..).zip(probes.iter().zip(cells.chunks(width))) {
            let mut cursor = match probe.is_ambiguous() {
                true => scan_probe(file, probe, cells, scan),
                false => Ok(Cursor::over(file, dispatch_wide!(|kernels| probe.match_rows(kernels, file, cells)))),
            };
            deliver(number, &mut cursor)?;
        }
    }
    Ok(())
}

/// Brings a probe for each row to its page, all a step at a time, so that their cache misses overlap.
fn run_probes(file: &IndexFile<'_>, rows: &[Value<'_>], probes: &mut [Probe], cells: &mut [u64]) -> Result<(), Error> {
    let width = file.columns.len();
    dispatch!(|kernels| {
        for (place, (probe, row)) in probes.iter_mut().zip(rows.chunks(width)).enumerate() {
            *probe = Probe::key_prefix(kernels, file, row, &mut cells[place * width..])?;
        }
        find_cdfs(kernels, file, probes);
        for probe in &mut *probes {
            probe.find_node(kernels, file)?;
        }
        for probe in &mut *probes {
            probe.find_page(kernels, file, false)?;
        }
        for (probe, cells) in probes.iter_mut().zip(cells.chunks(width)) {
            probe.find_candidates(kernels, file, cells);
        }
        Ok(())
    })
}

/// The page of a key, found through the model or by bisecting all fences.
pub(crate) fn page_of(file: &IndexFile<'_>, key: Key, with_model: bool, scratch: &mut [u64]) -> Result<u32, Error> {
    scratch::require(scratch.len(), words(file))?;
    let mut buffer = BlockBuffer::new(bytemuck::cast_slice_mut(scratch));
    let (Some(last), key) = (file.levels.pages.checked_sub(1), format::search_key(key.0)) else { return Ok(0) };
    dispatch!(|kernels| {
        let all = Window { first: 0, likely: last / 2, last };
        let window = if with_model { Window::of(file, seek::cdf(file, key))? } else { all };
        window.search(kernels, file, &mut buffer, key)
    })
}
