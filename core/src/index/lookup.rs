//! Point lookups: from a row's values, through its key and the model, to the pages that can hold it.
//!
//! Nearly all go the [`direct`](super::direct) way where that is to be had. For the rest the whole key is worked out
//! from the model, and its pages are scanned as for any query.

use super::ahead::Ahead;
use super::direct::Probe;
use super::filter::Term;
use super::scan::Scan;
use super::seek::Window;
use super::walk::Walk;
use super::{Cursor, Index, RowId};
use crate::format;
use crate::kernels::{HAS_CACHES, Plain, dispatch, dispatch_wide};
use crate::ordinal::Place;
use crate::scratch::{self, Scratch};
use crate::{Error, Value};

/// The lookups that a batch has under way at once.
const IN_FLIGHT: usize = if HAS_CACHES { 16 } else { 1 };

impl Index<'_> {
    /// The scratch that [`lookup`](Self::lookup) needs.
    #[inline]
    pub fn lookup_words(&self) -> usize {
        Scan::words(self, self.columns.len(), 0)
    }

    /// Every row that has these values, one for each column. Here NULL matches NULL.
    pub fn lookup<'s>(&'s self, row: &[Value<'_>], scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
        Scratch::new(scratch, self.lookup_words())?;
        if !self.is_cached() {
            return self.scan_for(row, scratch);
        }
        dispatch_wide!(|kernels| {
            let mut probe = self.aim(kernels, row, scratch)?;
            self.narrow(kernels, &mut probe)?;
            self.land(kernels, &mut probe)?;
            if probe.has_given_up() {
                self.scan_for(row, scratch)
            } else {
                Ok(Cursor::over(self, self.settle(kernels, &probe, scratch)))
            }
        })
    }

    /// Scans the pages of the row's whole search key.
    #[inline(never)]
    fn scan_for<'s>(&'s self, row: &[Value<'_>], scratch: &'s mut [u64]) -> Result<Cursor<'s>, Error> {
        let mut scratch = Scratch::new(scratch, self.lookup_words())?;
        let (mut scan, key) = (Scan::blank(self, &mut scratch), format::search_key(self.model.key(row)?.0));
        scan.filter.terms = scratch.take(row.len());
        for (column, value) in row.iter().enumerate() {
            let tree = self.model.tree(column);
            let ordinal = match (value, Place::of(tree.data_type(), value)) {
                (Value::Null, _) => Some(None),
                (Value::Text(text), _) => {
                    let (rank, exists) = self.text_rank(column, text, scan.page.buffer())?;
                    exists.then_some(Some(rank))
                }
                (_, Some(Place::At(ordinal))) => Some(Some(ordinal)),
                _ => None,
            };
            let cell = ordinal.and_then(|ordinal| self.columns[column].own_cell(tree.has_null(), ordinal));
            let Some(cell) = cell.filter(|_| self.levels.pages > 0) else { return Ok(Cursor::over(self, None)) };
            scan.filter.terms[column] = Term::new(self, column, cell, cell);
        }
        let window = self.window(self.cdf(key))?;
        let first = self.search(Plain, &mut scan.node, window, key)?;
        let end = self.search(Plain, &mut scan.node, Window { likely: first, ..window }, key | 1)? + 1;
        Ok(Cursor::new(Ahead::new(Walk::Pages { first, end }), scan))
    }

    /// The scratch that [`lookup_batch`](Self::lookup_batch) needs.
    pub fn lookup_batch_words(&self) -> usize {
        self.lookup_words() + IN_FLIGHT * self.columns.len() + scratch::words::<Probe>(IN_FLIGHT)
    }

    /// Looks up many rows, overlapping their cache misses. `rows` holds them end to end. `found` gets a row's number in
    /// the batch and some of its ids, in order, once or more for each row that exists.
    pub fn lookup_batch(
        &self,
        rows: &[Value<'_>],
        scratch: &mut [u64],
        found: &mut dyn FnMut(usize, &[RowId]),
    ) -> Result<(), Error> {
        let width = self.columns.len();
        let mut scratch = Scratch::new(scratch, self.lookup_batch_words())?;
        let (cells, probes): (&mut [u64], &mut [Probe]) = (scratch.take(IN_FLIGHT * width), scratch.take(IN_FLIGHT));
        let (words, ids) = (scratch.take(self.lookup_words()), &mut [RowId(0); 16]);
        for (number, row) in rows.chunks(width).enumerate() {
            let place = number % IN_FLIGHT;
            if self.is_cached() && place == 0 {
                self.launch(&rows[number * width..], probes, cells)?;
            }
            let mut cursor = match &probes[place] {
                probe if self.is_cached() && !probe.has_given_up() => Ok(Cursor::over(
                    self,
                    dispatch_wide!(|kernels| self.settle(kernels, probe, &cells[place * width..])),
                )),
                _ => self.scan_for(row, words),
            };
            let (cursor, mut count) = (cursor.as_mut().map_err(|error| *error)?, ids.len());
            while count == ids.len() {
                count = cursor.next_ids(ids)?;
                if count > 0 {
                    found(number, &ids[..count]);
                }
            }
        }
        Ok(())
    }

    /// Brings a probe for each of the first rows to its page, all a step at a time.
    fn launch(&self, rows: &[Value<'_>], probes: &mut [Probe], cells: &mut [u64]) -> Result<(), Error> {
        let width = self.columns.len();
        let probes = &mut probes[..rows.len().div_ceil(width).min(IN_FLIGHT)];
        dispatch!(|kernels| {
            for ((probe, row), cells) in probes.iter_mut().zip(rows.chunks(width)).zip(cells.chunks_mut(width)) {
                *probe = self.aim(kernels, row, cells)?;
            }
            for probe in &mut *probes {
                self.narrow(kernels, probe)?;
            }
            for probe in probes {
                self.land(kernels, probe)?;
            }
            Ok(())
        })
    }
}
