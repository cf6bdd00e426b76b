//! Turns values into cells, the integers that pages hold, and writes the dictionaries that turn text's back.

use std::collections::{HashMap, HashSet};
use std::io;

use bytemuck::Zeroable;
use cardindex_core::format::{ColumnRecord, HAS_BUCKETS, HAS_NULL, SEAL, StoredColumn};
use cardindex_core::internals::Column;
use cardindex_core::{DataType, Model};

use crate::Error;
use crate::codes::Codes;
use crate::container::{self, Writer};
use crate::random::mix;
use crate::table::{Chunk, Table, Vector};
use crate::work::Work;

/// Each distinct text's rank.
type Dictionary = HashMap<Box<[u8]>, u64>;

pub(super) struct Cells<'c> {
    pub columns: Vec<StoredColumn>,
    codes: &'c Codes,
    /// Empty but for text columns with buckets; the others' leaves are their dictionary.
    dictionaries: Vec<Dictionary>,
    /// For each column that has a dictionary, the rank of the first text in each leaf but NULL's, once it is written.
    pub first_ranks: Vec<Vec<u64>>,
}

impl<'c> Cells<'c> {
    pub fn new(table: &Table, codes: &'c Codes, model: &Model<'_>, work: &mut Work) -> Result<Self, Error> {
        let is_text = |column: usize| table.fields[column].data_type == DataType::Text;
        let needs_dictionary = |column: usize| is_text(column) && codes.records()[column].flags & HAS_BUCKETS != 0;
        let dictionaries =
            gather(table, (0..table.fields.len()).filter(|&column| needs_dictionary(column)).collect(), work)?;
        let (mut columns, mut bounds) = (Vec::new(), 0);
        for (number, (record, info)) in codes.records().iter().zip(model.columns()).enumerate() {
            let span = match is_text(number) {
                true if needs_dictionary(number) => dictionaries[number].len() as u64 - 1,
                true => u64::from(record.leaves) - 2,
                false => record.greatest - record.least,
            };
            let mut column = StoredColumn { base: record.least, gap: u64::MAX, bounds, ..Zeroable::zeroed() };
            if let Some(form) = table.floats[number].form() {
                (column.base, column.dictionary, column.width) = (form.narrow(record.least), form.nan, form.code << 2);
            }
            if info.nulls > 0 && span == u64::MAX {
                column.gap = unused_ordinal(table, number)?;
            }
            if info.nulls < table.rows {
                column.top = column.cell(info.nulls > 0, record.least + span).expect("the gap makes room");
            }
            column.width |= column.width_for_top();
            bounds += column.bounds_length() as u16;
            columns.push(column);
        }
        Ok(Self { first_ranks: vec![Vec::new(); columns.len()], columns, codes, dictionaries })
    }

    /// Each row's cell. NULL's is 0.
    pub fn of(&self, column: usize, vector: &Vector) -> Vec<u64> {
        let record: &ColumnRecord = &self.codes.records()[column];
        let (stored, dictionary, has_null) =
            (self.columns[column], &self.dictionaries[column], record.flags & HAS_NULL != 0);
        let tree = Column::new(record, &self.codes.bytes);
        let cell = |ordinal| stored.cell(has_null, ordinal).expect("the gap makes room");
        match vector.is_text() {
            false => vector.mapped(cell),
            true if dictionary.is_empty() => {
                vector.mapped(|word| cell(u64::from(tree.text_spot(vector.text_of(word)).leaf) - 1))
            }
            true => vector.mapped(|word| cell(dictionary[vector.text_of(word)])),
        }
    }

    /// Writes the dictionaries and lets go of them. Gives the length of the longest text.
    pub fn write_dictionaries(&mut self, file: &mut Writer<'_>) -> io::Result<u16> {
        let mut longest = 0;
        for (number, (column, tree)) in self.columns.iter_mut().zip(self.codes.columns()).enumerate() {
            let dictionary = &mut self.dictionaries[number];
            if dictionary.is_empty() {
                continue;
            }
            let mut texts = vec![Box::<[u8]>::default(); dictionary.len()];
            std::mem::take(dictionary).into_iter().for_each(|(text, rank)| texts[rank as usize] = text);
            let first_rank = |leaf| texts.partition_point(|text| **text < *tree.low_text(leaf)) as u64;
            self.first_ranks[number] = (1..tree.leaves()).map(first_rank).collect();
            column.dictionary = file.offset();
            let mut offset = file.offset() + 8 * (texts.len() as u64 + 1);
            for text in &texts {
                file.write(&offset.to_le_bytes())?;
                (offset, longest) = (offset + (SEAL + text.len()) as u64, longest.max(text.len() as u16));
            }
            file.write(&offset.to_le_bytes())?;
            for (text, place) in texts.iter().zip((column.dictionary..).step_by(8)) {
                let mut entry = [&[0; SEAL], &**text].concat();
                container::seal(&mut entry);
                container::place(&mut entry, place);
                file.write(&entry)?;
            }
        }
        Ok(longest)
    }
}

/// The dictionaries of some columns, and an empty one for each other.
fn gather(table: &Table, columns: Vec<usize>, work: &mut Work) -> Result<Vec<Dictionary>, Error> {
    /// What a text costs beyond its bytes: its allocation, and its slot in a table that has just doubled.
    const ENTRY_BYTES: u64 = 96;
    let (mut dictionaries, mut bytes) = (vec![Dictionary::new(); table.fields.len()], 0);
    let mut ensured = 0;
    if columns.is_empty() {
        return Ok(dictionaries);
    }
    table.ensure_memory(0)?;
    let distinct = |chunk: &Chunk| {
        let rows = table.unpack(chunk)?;
        let texts = |vector: &Vector| vector.texts().collect::<HashSet<_>>().into_iter().map(Box::from).collect();
        Ok(columns.iter().map(|&column| (column, texts(&rows.columns[column]))).collect())
    };
    work.stream(table.chunks.iter(), table.chunks_at_once(), distinct, |found: Vec<(usize, Vec<Box<[u8]>>)>| {
        for (column, texts) in found {
            for text in texts {
                let cost = text.len() as u64 + ENTRY_BYTES;
                bytes += if dictionaries[column].insert(text, 0).is_none() { cost } else { 0 };
            }
            if bytes > ensured {
                ensured = 2 * bytes;
                table.ensure_memory(ensured)?;
            }
            if bytes > table.memory / 4 {
                return Err(Error::Memory { column: table.fields[column].name.clone(), limit: table.memory });
            }
        }
        Ok(())
    })?;
    work.map(&mut dictionaries, |dictionary| {
        let mut entries: Vec<_> = dictionary.iter_mut().collect();
        entries.sort_unstable();
        entries.into_iter().zip(0..).for_each(|((_, rank), place)| *rank = place);
    });
    Ok(dictionaries)
}

/// An ordinal that no row has, in a column that spans all 64 bits. Rows are so few beside them that a guess will do.
fn unused_ordinal(table: &Table, column: usize) -> Result<u64, Error> {
    let mut guess = 0;
    'guesses: loop {
        guess = mix(guess);
        for chunk in &table.chunks {
            let vector = &table.unpack(chunk)?.columns[column];
            if vector.present().any(|row| vector.words[row] == guess) {
                continue 'guesses;
            }
        }
        return Ok(guess);
    }
}
