//! The changes in a log's record. A deletion names rows by their places, so that replaying it searches nothing.

use cardindex_builder::{ColumnBatch, Field, Values};
use cardindex_core::internals::{float_ordinal, signed_ordinal};
use cardindex_core::{DataType, MAX_COLUMNS};

const INSERT: u8 = 1;
const DELETE_IN_PART: u8 = 2;
const DELETE_IN_LOG: u8 = 3;

/// A value as the log and the memtable have it.
#[derive(Clone, Copy, PartialEq)]
pub enum Datum<'t> {
    Null,
    Ordinal(u64),
    Text(&'t [u8]),
}

impl<'t> Datum<'t> {
    #[inline]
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

pub enum Change<'r, 't> {
    Insert {
        id: u64,
        row: &'r [Datum<'t>],
    },
    DeleteInPart {
        part: u64,
        page: u32,
        rows: u128,
    },
    /// `row` counts the rows that the log has inserted, from 0.
    DeleteInLog {
        row: u32,
    },
}

impl Change<'_, '_> {
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Insert { id, row } => {
                let nulls: u32 = (0..).zip(row).map(|(at, datum)| u32::from(matches!(datum, Datum::Null)) << at).sum();
                out.push(INSERT);
                out.extend(id.to_le_bytes());
                out.extend_from_slice(&nulls.to_le_bytes()[..row.len().div_ceil(8)]);
                for datum in row {
                    match *datum {
                        Datum::Null => {}
                        Datum::Ordinal(ordinal) => out.extend(ordinal.to_le_bytes()),
                        Datum::Text(text) => out.extend((text.len() as u16).to_le_bytes().iter().chain(text)),
                    }
                }
            }
            Self::DeleteInPart { part, page, rows } => {
                out.extend(
                    [&[DELETE_IN_PART][..], &part.to_le_bytes(), &page.to_le_bytes(), &rows.to_le_bytes()]
                        .into_iter()
                        .flatten(),
                );
            }
            Self::DeleteInLog { row } => out.extend([DELETE_IN_LOG].into_iter().chain(row.to_le_bytes())),
        }
    }
}

/// Reads the changes of a table with these `fields`.
pub struct Decoder<'f, 't> {
    fields: &'f [Field],
    rest: &'t [u8],
    row: [Datum<'t>; MAX_COLUMNS],
}

impl<'f, 't> Decoder<'f, 't> {
    pub fn new(fields: &'f [Field], changes: &'t [u8]) -> Self {
        Self { fields, rest: changes, row: [Datum::Null; _] }
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    /// `None` where the bytes are no change.
    #[inline]
    pub fn next(&mut self) -> Option<Change<'_, 't>> {
        Some(match self.take()? {
            [INSERT] => {
                let (id, nulls) =
                    (u64::from_le_bytes(self.take()?), self.rest.split_off(..self.fields.len().div_ceil(8))?);
                for (column, field) in self.fields.iter().enumerate() {
                    self.row[column] = match field.data_type {
                        _ if nulls[column / 8] >> (column % 8) & 1 == 1 => Datum::Null,
                        DataType::Text => {
                            let length = u16::from_le_bytes(self.take()?);
                            Datum::Text(self.rest.split_off(..usize::from(length))?)
                        }
                        _ => Datum::Ordinal(u64::from_le_bytes(self.take()?)),
                    };
                }
                Change::Insert { id, row: &self.row[..self.fields.len()] }
            }
            [DELETE_IN_PART] => Change::DeleteInPart {
                part: u64::from_le_bytes(self.take()?),
                page: u32::from_le_bytes(self.take()?),
                rows: u128::from_le_bytes(self.take()?),
            },
            [DELETE_IN_LOG] => Change::DeleteInLog { row: u32::from_le_bytes(self.take()?) },
            _ => return None,
        })
    }
}
