//! One column of some rows, as the builder's passes work on it.

use std::ops::Range;

use cardindex_core::DataType;
use cardindex_core::internals::{float_ordinal, signed_ordinal};

use super::texts::Texts;
use crate::{ColumnBatch, Values};

#[derive(Clone, Default)]
pub(crate) struct Vector {
    /// Each row's ordinal, or the number of its text. A NULL row's means nothing.
    pub words: Vec<u64>,
    pub(super) texts: Option<Texts>,
    /// It ends early where no later row is NULL.
    pub(super) nulls: Vec<bool>,
    /// The least and the greatest word that means something, where they are known.
    pub(super) extent: Option<[u64; 2]>,
}

impl Vector {
    pub(super) fn new(data_type: DataType) -> Self {
        Self { texts: (data_type == DataType::Text).then(Texts::default), ..Self::default() }
    }

    pub fn is_text(&self) -> bool {
        self.texts.is_some()
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.get(row) == Some(&true)
    }

    #[inline]
    pub fn text(&self, row: usize) -> &[u8] {
        self.text_of(self.words[row])
    }

    /// The text that a word stands for.
    #[inline]
    pub fn text_of(&self, word: u64) -> &[u8] {
        self.texts.as_ref().map_or(&[], |texts| texts.get(word))
    }

    /// Its texts, of which some may come more than once.
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.texts.iter().flat_map(|texts| (1..=texts.last()).map(|number| texts.get(number)))
    }

    /// The rows that are not NULL.
    pub fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.words.len()).filter(|&row| !self.is_null(row))
    }

    /// Passes to `each` every row that is not NULL, with its word.
    #[inline(always)]
    pub fn each(&self, mut each: impl FnMut(usize, u64)) {
        for (row, (&word, &is_null)) in self.words.iter().zip(&self.nulls).enumerate() {
            if !is_null {
                each(row, word);
            }
        }
        for row in self.nulls.len()..self.words.len() {
            each(row, self.words[row]);
        }
    }

    /// The least word and the number from there to the greatest, where a table over them saves work.
    fn few_words(&self) -> Option<(u64, usize)> {
        if let Some(texts) = &self.texts {
            return Some((1, texts.last() as usize));
        }
        let [least, greatest] = self.extent?;
        let span = greatest.checked_sub(least).filter(|&span| span < self.words.len() as u64 / 2)?;
        Some((least, span as usize + 1))
    }

    /// Passes to `each` every row that is not NULL, with what `find` gives for its word. That may also be asked about numbers
    /// that lie between the rows'.
    #[inline(always)]
    pub fn map<T: Copy>(&self, find: impl Fn(u64) -> T, mut each: impl FnMut(usize, T)) {
        match self.few_words() {
            Some((least, count)) => {
                let table: Vec<T> = (0..count as u64).map(|offset| find(least + offset)).collect();
                self.each(|row, word| each(row, table[(word - least) as usize]));
            }
            None => self.each(|row, word| each(row, find(word))),
        }
    }

    /// What `find` gives for each row's word, or the default for NULL.
    #[inline(always)]
    pub fn mapped<T: Copy + Default>(&self, find: impl Fn(u64) -> T) -> Vec<T> {
        let mut found = vec![T::default(); self.words.len()];
        self.map(find, |row, own| found[row] = own);
        found
    }

    /// The rows' words, each with a count of rows and what `find` gives for it. One may come more than once.
    #[inline(always)]
    pub fn tally<T>(&self, find: impl Fn(u64) -> T) -> Vec<(u64, u32, T)> {
        let Some((least, count)) = self.few_words() else {
            let mut found = Vec::with_capacity(self.words.len());
            self.each(|_, word| found.push((word, 1, find(word))));
            return found;
        };
        let mut counts = vec![0u32; count];
        self.each(|_, word| counts[(word - least) as usize] += 1);
        let words = (0..).zip(counts).filter(|&(_, rows)| rows > 0).map(|(offset, rows)| (least + offset, rows));
        words.map(|(word, rows)| (word, rows, find(word))).collect()
    }

    /// Numbers of any type may come as their ordinals, in [`Values::UInt`].
    pub(super) fn extend(&mut self, column: &ColumnBatch<'_>, rows: Range<usize>) {
        if let Some(nulls) = column.nulls.map(|nulls| &nulls[rows.clone()]).filter(|nulls| nulls.contains(&true)) {
            self.nulls.resize(self.words.len(), false);
            self.nulls.extend(nulls);
        }
        let words = &mut self.words;
        match column.values {
            Values::Int(values) => words.extend(values[rows].iter().map(|&value| signed_ordinal(value))),
            Values::UInt(values) => words.extend(&values[rows]),
            Values::Float(values) => words.extend(values[rows].iter().map(|&value| float_ordinal(value))),
            Values::Date(values) => words.extend(values[rows].iter().map(|&value| signed_ordinal(value.into()))),
            Values::Bool(values) => words.extend(values[rows].iter().map(|&value| u64::from(value))),
            Values::Text { offsets, bytes } => {
                let texts = self.texts.get_or_insert_default();
                let text = |row: usize| &bytes[offsets[row] as usize..offsets[row + 1] as usize];
                words.extend(rows.map(|row| if column.is_null(row) { 0 } else { texts.add(text(row)) }));
            }
        }
    }

    pub fn push_from(&mut self, other: &Self, row: usize) {
        let word = match &mut self.texts {
            _ if other.is_null(row) => {
                self.nulls.resize(self.words.len(), false);
                self.nulls.push(true);
                0
            }
            Some(texts) => texts.add(other.text(row)),
            None => other.words[row],
        };
        self.words.push(word);
    }

    pub(super) fn clear(&mut self) {
        self.words.clear();
        self.nulls.clear();
        self.texts.iter_mut().for_each(|texts| *texts = Texts::default());
    }
}
