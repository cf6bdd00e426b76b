//! Puts the values of one domain into classes, and counts each class.
//!
//! The rows of all its keys are sorted by value, and read three times: for the totals that weigh a value, for the examples
//! that the classes are fitted to, and to give each value and each row its class.

use bytemuck::{Pod, Zeroable};
use cardindex_core::DataType;

use super::classes::{Classifier, Examples};
use super::model::TableModel;
use super::schema::{Key, Schema};
use super::traits::{RowTraits, Traits};
use super::values::{self, KeyColumn};
use crate::codes::Encoder;
use crate::sorter::{Reader, Sorted, Sorter};
use crate::table::{Chunk, Table};
use crate::work::{Stage, Work};
use crate::{Error, Options};

/// The keys of a domain share this many traits.
const MOST_TRAITS: usize = 512;
const MOST_EXAMPLES: u64 = 1 << 15;
/// A value with no row has this degree under the logarithm, which sets it far apart from one with a row.
const NO_ROWS: f32 = 1.0 / 32.0;
/// The part of a value's weight that goes by the squares of its degrees, as a join of many to many does.
const SQUARES: f64 = 0.2;
/// What is left of the weight of a value that only one key has, which only a self-join finds.
const UNMATCHED: f64 = 0.05;
/// The last feature is a value's hash at this scale, so that classes that are left over part values that seem the same.
const HASH_SCALE: f32 = 1e-3 / u64::MAX as f32;
const ROW_BITS: u32 = cardindex_core::MAX_ROWS.ilog2();

/// A row of one key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct KeyRow {
    value: u64,
    /// The key's place in the domain, above the row's in its table.
    place: u64,
    traits: RowTraits,
}

/// A row's class in one key. From the top: its table, its row, the key's place in that table, and the class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct RowClass(u64);

impl RowClass {
    const KEY_BITS: u32 = cardindex_core::format::MAX_TABLE_KEYS.ilog2();

    fn new(table: usize, row: u64, key: usize, class: u8) -> Self {
        Self((((table as u64) << ROW_BITS | row) << Self::KEY_BITS | key as u64) << u8::BITS | u64::from(class))
    }

    pub fn is_of(self, table: usize, row: u64) -> bool {
        self.0 >> (Self::KEY_BITS + u8::BITS) == (table as u64) << ROW_BITS | row
    }

    pub fn key(self) -> usize {
        (self.0 >> u8::BITS) as usize % (1 << Self::KEY_BITS)
    }

    pub fn class(self) -> u8 {
        self.0 as u8
    }
}

/// The true counts of a domain, by class.
pub(super) struct Domain {
    pub values: Vec<u64>,
    pub keys: Vec<KeyCounts>,
}

#[derive(Clone)]
pub(super) struct KeyCounts {
    pub distinct: u64,
    pub rows: Vec<u64>,
    pub degrees: Vec<u64>,
}

pub(super) struct Context<'a> {
    pub schema: &'a Schema,
    pub tables: &'a [Table],
    pub models: &'a [TableModel],
    pub options: &'a Options,
    pub memory: u64,
}

/// Goes through a domain's values, in the order of their hashes.
struct Values<'a> {
    rows: Reader<'a, KeyRow>,
    traits: &'a [Traits],
    /// The rows that have been read, and all of them.
    progress: [u64; 2],
    /// Of the last value: its rows in each key, the sums of its traits there, and its features.
    degrees: Vec<u64>,
    sums: Vec<Vec<f64>>,
    features: Vec<f32>,
}

impl<'a> Values<'a> {
    fn new(rows: &'a Sorted<KeyRow>, traits: &'a [Traits]) -> Self {
        let (degrees, sums) = (vec![0; traits.len()], traits.iter().map(|own| vec![0.0; own.len()]).collect());
        Self { rows: rows.reader(), traits, progress: [0, rows.len()], degrees, sums, features: Vec::new() }
    }

    /// Reads the next value's rows, and gives its hash.
    fn next(&mut self, work: &mut Work) -> Result<Option<u64>, Error> {
        self.degrees.fill(0);
        self.sums.iter_mut().for_each(|sums| sums.fill(0.0));
        let mut value = None;
        while let Some(row) = self.rows.next_if(|row| *value.get_or_insert(row.value) == row.value)? {
            let key = (row.place >> ROW_BITS) as usize;
            self.degrees[key] += 1;
            self.traits[key].add(&row.traits, &mut self.sums[key]);
            self.progress[0] += 1;
            if self.progress[0].is_multiple_of(1 << 16) {
                work.report(self.progress[0], self.progress[1])?;
            }
        }
        Ok(value)
    }

    fn features(&mut self, value: u64) -> &[f32] {
        self.features.clear();
        for ((traits, sums), &degree) in self.traits.iter().zip(&self.sums).zip(&self.degrees) {
            self.features.push(libm::log2f(degree as f32 + NO_ROWS));
            self.features.extend(traits.means(sums, degree));
        }
        self.features.push(value as f32 * HASH_SCALE);
        &self.features
    }

    /// The last value's share of each key's degrees and of their squares, given the sums of those.
    fn weight(&self, totals: &[[f64; 2]]) -> f64 {
        let present = || self.degrees.iter().zip(totals).filter(|(degree, _)| **degree > 0);
        let share = |(&degree, [sum, squares]): (&u64, &[f64; 2])| {
            degree as f64 * ((1.0 - SQUARES) / sum + SQUARES * degree as f64 / squares)
        };
        present().map(share).sum::<f64>() * if present().count() == 1 { UNMATCHED } else { 1.0 }
    }
}

impl Context<'_> {
    /// Counts a domain in at most so many `classes`, and adds its rows' classes to `out`.
    pub fn classify(
        &self,
        keys: &[Key],
        classes: usize,
        out: &mut Sorter<RowClass>,
        work: &mut Work,
    ) -> Result<Domain, Error> {
        let traits_of = |key: &Key| {
            Traits::new(&self.models[key.table].codes, self.schema.key_columns(key.table), MOST_TRAITS / keys.len())
        };
        let traits: Vec<_> = keys.iter().map(traits_of).collect();
        work.stage = Stage::Sorting;
        let rows = self.sorted_rows(keys, &traits, work)?;
        work.stage = Stage::Choosing;
        let classifier = Classifier::fit(&self.examples(&rows, &traits, work)?, classes, work)?;

        work.stage = Stage::Counting;
        let place_in_table = |key: &Key| {
            self.schema.keys_of(key.table).take_while(|&(domain, at)| self.schema.domains[domain][at] != *key).count()
        };
        let (places, zeros): (Vec<_>, _) = (keys.iter().map(place_in_table).collect(), vec![0; classifier.classes]);
        let counts = KeyCounts { distinct: 0, rows: zeros.clone(), degrees: zeros.clone() };
        let mut domain = Domain { values: zeros, keys: vec![counts; keys.len()] };
        // A value's class is known only after its last row, so a second reader follows the first.
        let (mut values, mut behind) = (Values::new(&rows, &traits), rows.reader());
        while let Some(value) = values.next(work)? {
            let class = classifier.class_of(values.features(value));
            let at = usize::from(class);
            domain.values[at] += 1;
            for (counts, &degree) in domain.keys.iter_mut().zip(&values.degrees) {
                counts.distinct += u64::from(degree > 0);
                (counts.rows[at], counts.degrees[at]) = (counts.rows[at] + degree, counts.degrees[at].max(degree));
            }
            while let Some(KeyRow { place, .. }) = behind.next_if(|row| row.value == value)? {
                let key = (place >> ROW_BITS) as usize;
                out.extend([RowClass::new(keys[key].table, place % (1 << ROW_BITS), places[key], class)])?;
            }
        }
        Ok(domain)
    }

    fn sorted_rows(&self, keys: &[Key], traits: &[Traits], work: &mut Work) -> Result<Sorted<KeyRow>, Error> {
        let is_float = |key: &Key, place: usize| {
            let (table, column) = (&self.tables[key.table], key.columns[place]);
            table.fields[column].data_type == DataType::Float && table.has_values(column)
        };
        let mut sorter = Sorter::new(self.memory / 4, self.options);
        for ((number, key), traits) in (0u64..).zip(keys).zip(traits) {
            let (table, encoder) = (&self.tables[key.table], Encoder::new(&self.models[key.table].codes));
            let column = |(place, &number): (usize, &usize)| KeyColumn {
                number,
                data_type: table.fields[number].data_type,
                meets_float: keys.iter().any(|key| is_float(key, place)),
            };
            let columns: Vec<_> = key.columns.iter().enumerate().map(column).collect();
            let describe = |chunk: &Chunk| {
                let rows = table.unpack(chunk)?;
                let leaves = encoder.leaves(&rows);
                let record = |(row, place): (usize, u64)| {
                    let value = values::hash(&columns, &rows, row)?;
                    Some(KeyRow { value, place: number << ROW_BITS | place, traits: traits.of_row(&leaves, row) })
                };
                Ok(chunk.rows.clone().enumerate().filter_map(record).collect::<Vec<_>>())
            };
            table.ensure_memory(0)?;
            work.stream(table.chunks.iter(), table.chunks_at_once(), describe, |records| sorter.extend(records))?;
        }
        sorter.finish(work)
    }

    /// Every value, or where they are too many a sample in proportion to their weights.
    fn examples(&self, rows: &Sorted<KeyRow>, traits: &[Traits], work: &mut Work) -> Result<Examples, Error> {
        let (mut values, mut count, mut totals) = (Values::new(rows, traits), 0, vec![[0.0; 2]; traits.len()]);
        while values.next(work)?.is_some() {
            count += 1;
            for ([sum, squares], degree) in totals.iter_mut().zip(values.degrees.iter().map(|&degree| degree as f64)) {
                (*sum, *squares) = (*sum + degree, *squares + degree * degree);
            }
        }
        let width = 1 + traits.iter().map(|own| 1 + own.len()).sum::<usize>();
        let most = MOST_EXAMPLES.min(self.memory / 16 / (4 * width as u64 + 64));
        crate::memory::ensure(2 * most.min(count) * (4 * width as u64 + 64))?;
        // The weights add up to at most 1 for each key, and to far less where few values match.
        let total = if traits.len() == 1 { UNMATCHED } else { traits.len() as f64 };
        let step = if count <= most { 0.0 } else { total / most as f64 };
        let (mut values, mut to_next) = (Values::new(rows, traits), step / 2.0);
        let mut examples = Examples { width, features: Vec::new(), weights: Vec::new() };
        while let Some(value) = values.next(work)? {
            let weight = values.weight(&totals);
            to_next -= weight.min(step);
            if to_next <= 0.0 {
                to_next += step;
                examples.weights.push(weight.max(step));
                examples.features.extend(values.features(value));
            }
        }
        Ok(examples)
    }
}
