//! The changes in a log's record. Inserted rows lie by column, and a deletion names rows by their places, so that replaying it
//! searches nothing.

use std::ops::Range;

use cardindex_builder::internals::append_narrow;
use cardindex_builder::{ColumnBatch, Field, Values};
use cardindex_core::format::Width;
use cardindex_core::internals::{RUN_ROWS, float_ordinal, signed_ordinal};
use cardindex_core::{DataType, MAX_TEXT};

const INSERT: u8 = 1;
const DELETE_IN_PART: u8 = 2;
const DELETE_IN_LOG: u8 = 3;
/// In the first byte of an array, beside the bytes of an entry.
const HAS_NULLS: u8 = 0x80;

/// A value as the log and the memtable have it.
#[derive(Clone, Copy, PartialEq)]
pub enum Datum<'t> {
    Null,
    Ordinal(u64),
    Text(&'t [u8]),
}

impl<'t> Datum<'t> {
    #[inline(always)]
    pub fn of(column: &ColumnBatch<'t>, row: usize) -> Self {
        match column.values {
            _ if column.nulls.is_some_and(|nulls| nulls[row]) => Self::Null,
            Values::Int(values) => Self::Ordinal(signed_ordinal(values[row])),
            Values::UInt(values) => Self::Ordinal(values[row]),
            Values::Float(values) => Self::Ordinal(float_ordinal(values[row])),
            Values::Date(values) => Self::Ordinal(signed_ordinal(values[row].into())),
            Values::Bool(values) => Self::Ordinal(values[row].into()),
            Values::Text { offsets, bytes } => Self::Text(&bytes[offsets[row] as usize..offsets[row + 1] as usize]),
        }
    }
}

/// Adds the changes that insert some rows. `column` gives what gives each row's value in a column.
#[inline(always)]
pub fn encode_inserts<'t, F: Fn(usize) -> Datum<'t>>(
    fields: &[Field],
    ids: &[u64],
    column: impl Fn(usize) -> F,
    out: &mut Vec<u8>,
) {
    let (mut words, mut nulls, mut text) = (Vec::new(), [0; RUN_ROWS / 8], Vec::new());
    for (first, ids) in (0..).step_by(RUN_ROWS).zip(ids.chunks(RUN_ROWS)) {
        out.push(INSERT);
        out.extend((ids.len() as u16).to_le_bytes());
        encode_array(ids, ids.iter().fold(NO_EXTENT, |extent, &id| widened(extent, id)), &[], out);
        words.resize(ids.len(), 0);
        for (number, field) in fields.iter().enumerate() {
            let (datum, nulls) = (column(number), &mut nulls[..ids.len().div_ceil(8)]);
            let (mut extent, mut has_nulls) = (NO_EXTENT, false);
            for (row, word) in words.iter_mut().enumerate() {
                *word = match datum(first + row) {
                    Datum::Ordinal(ordinal) => ordinal,
                    Datum::Text(own) => {
                        text.extend_from_slice(own);
                        own.len() as u64
                    }
                    Datum::Null => {
                        (nulls[row / 8], has_nulls) = (nulls[row / 8] | 1 << (row % 8), true);
                        if field.data_type != DataType::Text {
                            continue;
                        }
                        0
                    }
                };
                extent = widened(extent, *word);
            }
            encode_array(&words, extent, if has_nulls { nulls } else { &[] }, out);
            if has_nulls {
                nulls.fill(0);
            }
            if !text.is_empty() {
                out.append(&mut text);
            }
        }
    }
}

pub const NO_EXTENT: [u64; 2] = [u64::MAX, 0];

#[inline(always)]
pub fn widened([least, greatest]: [u64; 2], word: u64) -> [u64; 2] {
    [least.min(word), greatest.max(word)]
}

#[inline]
fn encode_array(words: &[u64], [least, greatest]: [u64; 2], nulls: &[u8], out: &mut Vec<u8>) {
    let width = (least < greatest).then(|| Width::holding(greatest - least));
    out.push(width.map_or(0, Width::bytes) as u8 | if nulls.is_empty() { 0 } else { HAS_NULLS });
    out.extend(least.to_le_bytes());
    out.extend(nulls);
    width.inspect(|&width| append_narrow(out, words, least, width));
}

/// The ids of some inserted rows, or one column of them: their ordinals, or the lengths of their texts.
#[derive(Clone, Copy)]
pub struct Array<'t> {
    least: u64,
    entry_bytes: usize,
    entries: &'t [u8],
    /// A bit for each row, or none.
    pub nulls: &'t [u8],
    pub text: &'t [u8],
}

impl Array<'_> {
    /// Appends the words of some rows.
    #[inline]
    pub fn read(&self, rows: Range<usize>, out: &mut Vec<u64>) {
        let first = out.len();
        out.resize(first + rows.len(), self.least);
        if let Some(code) = self.entry_bytes.checked_ilog2() {
            Width::from_code(code).widen(&self.entries[rows.start * self.entry_bytes..], self.least, &mut out[first..]);
        }
    }

    /// The bytes of the texts of the first `rows`, unless one is too long.
    pub fn text_bytes(&self, rows: usize) -> Option<usize> {
        let length = |row: usize| {
            let entry = &self.entries[row * self.entry_bytes..][..self.entry_bytes];
            self.least.wrapping_add(entry.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)))
        };
        (0..rows).map(length).try_fold(0, |sum, length| (length <= MAX_TEXT as u64).then(|| sum + length as usize))
    }
}

pub enum Deletion {
    InPart {
        part: u64,
        page: u32,
        rows: u128,
    },
    /// `row` counts the rows that the log has inserted, from 0.
    InLog {
        row: u32,
    },
}

impl Deletion {
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        match *self {
            Self::InPart { part, page, rows } => {
                let fields = [&[DELETE_IN_PART][..], &part.to_le_bytes(), &page.to_le_bytes(), &rows.to_le_bytes()];
                fields.into_iter().for_each(|bytes| out.extend_from_slice(bytes));
            }
            Self::InLog { row } => out.extend([DELETE_IN_LOG].into_iter().chain(row.to_le_bytes())),
        }
    }
}

pub enum Change<'d, 't> {
    Insert { rows: usize, ids: Array<'t>, columns: &'d [Array<'t>] },
    Delete(Deletion),
}

/// Reads the changes of a table with these `fields`.
pub struct Decoder<'f, 't> {
    fields: &'f [Field],
    rest: &'t [u8],
    columns: Vec<Array<'t>>,
}

impl<'f, 't> Decoder<'f, 't> {
    pub fn new(fields: &'f [Field], changes: &'t [u8]) -> Self {
        Self { fields, rest: changes, columns: Vec::with_capacity(fields.len()) }
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    #[inline]
    fn array(&mut self, rows: usize, is_text: bool) -> Option<Array<'t>> {
        let ([form], least) = (self.take()?, u64::from_le_bytes(self.take()?));
        let entry_bytes = Some(usize::from(form & !HAS_NULLS)).filter(|bytes| matches!(bytes, 0 | 1 | 2 | 4 | 8))?;
        let nulls = self.rest.split_off(..if form & HAS_NULLS == 0 { 0 } else { rows.div_ceil(8) })?;
        let array = Array { least, entry_bytes, entries: self.rest.split_off(..rows * entry_bytes)?, nulls, text: &[] };
        Some(if is_text { Array { text: self.rest.split_off(..array.text_bytes(rows)?)?, ..array } } else { array })
    }

    /// `None` where the bytes are no change.
    #[inline]
    pub fn next(&mut self) -> Option<Change<'_, 't>> {
        Some(match self.take()? {
            [INSERT] => {
                let rows = Some(u16::from_le_bytes(self.take()?).into()).filter(|&rows| rows <= RUN_ROWS)?;
                let ids = self.array(rows, false)?;
                self.columns.clear();
                for field in self.fields {
                    let column = self.array(rows, field.data_type == DataType::Text)?;
                    self.columns.push(column);
                }
                Change::Insert { rows, ids, columns: &self.columns }
            }
            [DELETE_IN_PART] => Change::Delete(Deletion::InPart {
                part: u64::from_le_bytes(self.take()?),
                page: u32::from_le_bytes(self.take()?),
                rows: u128::from_le_bytes(self.take()?),
            }),
            [DELETE_IN_LOG] => Change::Delete(Deletion::InLog { row: u32::from_le_bytes(self.take()?) }),
            _ => return None,
        })
    }
}
