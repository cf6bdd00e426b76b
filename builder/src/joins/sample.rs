//! Draws a table's weighted sample.
//!
//! One pass draws a *pool* of many more rows than there is room for, at random and by their importance. The sample is then
//! picked systematically from the pool, in the order of the rows' classes and keys, so that each class and each part of it
//! has its due number. Last, the weights are *raked* until each class adds up to its true rows.

use cardindex_core::format::{self, MAX_TABLE_KEYS, NULL_CLASS, SAMPLE_BLOCK};
use cardindex_core::internals::Column;

use super::domain::{Domain, RowClass};
use super::importance::Importance;
use super::model::{TableModel, block_bytes};
use crate::codes::Encoder;
use crate::model::row_sample::{self, MOST_ROWS, Pool, SampleShape};
use crate::random::mix;
use crate::sorter::Reader;
use crate::table::{Chunk, Table};
use crate::work::{Stage, Work};
use crate::{Error, Options};

const POOL_ROWS: u64 = 1 << 19;
/// A column gets the fewest bits with which two sampled rows share a cell, and not a leaf, at most this often. Filters on
/// keys are rare, so those may be coarser, unless they have so few values that each may be a class.
const CONFUSION: f64 = 1.0 / 300.0;
const KEY_CONFUSION: f64 = 1.0 / 12.0;
const RAKING_ROUNDS: usize = 6;
/// How far the model's estimates are taken to stray, in doublings.
const SPREAD: f64 = 1.0;

pub(super) struct Source<'a> {
    pub table: &'a Table,
    pub number: usize,
    pub model: &'a TableModel,
    /// Each is a domain and a place in it.
    pub keys: &'a [(&'a Domain, usize)],
}

/// As the file has them.
pub(super) struct Sample {
    pub rows: usize,
    pub cells: Vec<u8>,
    pub weights: Vec<u8>,
    pub classes: Vec<Vec<u8>>,
}

/// A row of the pool.
struct Candidate {
    classes: [u8; MAX_TABLE_KEYS],
    key: u64,
    /// Its place in the pool's leaves.
    row: u32,
    importance: f64,
    /// The table's rows that it stands for.
    weight: f64,
}

impl Source<'_> {
    /// `classes` is at the table's first row.
    pub fn draw(
        &self,
        classes: &mut Reader<'_, RowClass>,
        options: &Options,
        work: &mut Work,
    ) -> Result<Sample, Error> {
        work.stage = Stage::Writing;
        let (mut pool, leaves) = self.pool(classes, options.seed, work)?;
        let bits = if options.row_sample { self.cell_bits(&pool, &leaves) } else { Vec::new() };
        pool.sort_unstable_by_key(|row| (row.classes, row.key, row.row));
        let mut picked = thin(pool, self.rows_with(&bits));
        self.rake(&mut picked);

        // What rounding takes from one weight goes to the next, so that a class keeps its sum.
        let mut owed = 0.0;
        let code = |row: &Candidate| {
            let wanted = if row.weight > 1.0 { row.weight + owed } else { 1.0 };
            let code = format::weight_code(wanted.clamp(row.weight * 0.9, row.weight * 1.1) as f32);
            owed += row.weight - f64::from(format::weight(code));
            code
        };
        let mut rows: Vec<_> = picked.iter().map(code).zip(&picked).collect();
        rows.sort_unstable_by_key(|(_, row)| mix(row.row.into()));

        let filled = |mut bytes: Vec<u8>, filler: u8| {
            bytes.resize(bytes.len().next_multiple_of(SAMPLE_BLOCK), filler);
            bytes
        };
        let classes_in = |key: usize| filled(rows.iter().map(|(_, row)| row.classes[key]).collect(), NULL_CLASS);
        let places: Vec<u32> = rows.iter().map(|(_, row)| row.row).collect();
        let cells = (options.row_sample && !rows.is_empty()).then(|| {
            Pool::of_leaves(&self.model.codes, leaves)
                .pack(&places, &SampleShape { rows: rows.len(), bits, spread: SPREAD })
        });
        Ok(Sample {
            rows: rows.len(),
            cells: cells.unwrap_or_default(),
            weights: filled(rows.iter().map(|&(code, _)| code).collect(), 0),
            classes: (0..self.keys.len()).map(classes_in).collect(),
        })
    }

    /// The pool, and each of its rows' leaves in each column.
    fn pool(
        &self,
        classes: &mut Reader<'_, RowClass>,
        seed: u64,
        work: &mut Work,
    ) -> Result<(Vec<Candidate>, Vec<Vec<u16>>), Error> {
        let Self { table, model: TableModel { codes, .. }, .. } = *self;
        // A vector that grows may have room for as much again.
        let row_bytes = 2 * (size_of::<Candidate>() + 2 * table.fields.len()) as u64;
        let most = POOL_ROWS.min(table.memory / 4 / row_bytes);
        table.ensure_memory(most.min(table.rows) * row_bytes)?;
        let (importance, encoder) = (Importance::new(table.rows, codes, self.keys), Encoder::new(codes));
        let (mut pool, mut pooled) = (Vec::new(), vec![Vec::new(); table.fields.len()]);
        let encode = |chunk: &Chunk| {
            table.unpack(chunk).map(|rows| (chunk.rows.clone(), encoder.leaves(&rows), encoder.keys(&rows)))
        };
        work.stream(table.chunks.iter(), table.chunks_at_once(), encode, |(places, leaves, keys)| {
            for (row, place) in places.enumerate() {
                let mut own = [NULL_CLASS; MAX_TABLE_KEYS];
                while let Some(found) = classes.next_if(|next| next.is_of(self.number, place))? {
                    own[found.key()] = found.class();
                }
                let importance = importance.of(&own, leaves.iter().map(|leaves| leaves[row]));
                let chance = if table.rows <= most { 1.0 } else { (importance * most as f64).min(1.0) };
                if mix(seed ^ mix(place)) as f64 <= chance * u64::MAX as f64 {
                    let key = (keys[row] >> 64) as u64;
                    pool.push(Candidate {
                        classes: own,
                        key,
                        row: pool.len() as u32,
                        importance,
                        weight: 1.0 / chance,
                    });
                    pooled.iter_mut().zip(&leaves).for_each(|(pooled, leaves)| pooled.push(leaves[row]));
                }
            }
            Ok(())
        })?;
        Ok((pool, pooled))
    }

    /// The rows that there is room for with these bits.
    fn rows_with(&self, bits: &[u8]) -> usize {
        let block = block_bytes(bits.iter().map(|&bits| usize::from(bits)).sum(), self.keys.len());
        (self.model.room / block * SAMPLE_BLOCK).min(MOST_ROWS)
    }

    fn cell_bits(&self, pool: &[Candidate], leaves: &[Vec<u16>]) -> Vec<u8> {
        let columns = || self.model.codes.columns();
        let whole: Vec<u8> = columns().map(|column| row_sample::depth(column).max(1)).collect();
        if self.rows_with(&whole) as u64 >= self.table.rows {
            return whole;
        }
        let enough = |(number, (column, leaves)): (usize, (Column<'_>, &Vec<u16>))| {
            let mut shares = vec![0.0; column.leaves() as usize];
            pool.iter().zip(leaves).for_each(|(row, &leaf)| shares[usize::from(leaf)] += row.importance * row.weight);
            let limit = match self.model.key_columns >> number & 1 {
                0 => CONFUSION,
                _ if column.leaves() > NULL_CLASS.into() => KEY_CONFUSION,
                _ => return whole[number],
            };
            (1..whole[number]).find(|&bits| confusion(column, &shares, bits) <= limit).unwrap_or(whole[number])
        };
        let mut bits: Vec<u8> = columns().zip(leaves).enumerate().map(enough).collect();
        while self.rows_with(&bits) == 0
            && let Some(widest) = bits.iter_mut().filter(|bits| **bits > 1).max()
        {
            *widest -= 1;
        }
        bits
    }

    /// Scales the rows that are not in the sample, key by key, until each class has its true rows.
    fn rake(&self, rows: &mut [Candidate]) {
        for _ in 0..RAKING_ROUNDS {
            for (key, &(domain, place)) in self.keys.iter().enumerate().rev() {
                let mut wanted: Vec<f64> = domain.keys[place].rows.iter().map(|&rows| rows as f64).collect();
                let nulls = self.table.rows as f64 - wanted.iter().sum::<f64>();
                wanted.resize(NULL_CLASS.into(), 0.0);
                wanted.push(nulls);
                let mut unseen = vec![0.0; wanted.len()];
                for row in &*rows {
                    wanted[usize::from(row.classes[key])] -= 1.0;
                    unseen[usize::from(row.classes[key])] += row.weight - 1.0;
                }
                for row in rows.iter_mut().filter(|row| row.weight > 1.0) {
                    let class = usize::from(row.classes[key]);
                    row.weight = 1.0 + (row.weight - 1.0) * wanted[class] / unseen[class];
                }
            }
        }
    }
}

/// The chance that two rows have the same cell of so many `bits` and different leaves, given each leaf's share.
fn confusion(column: Column<'_>, shares: &[f64], bits: u8) -> f64 {
    let cells: Vec<_> = (0..).zip(shares).map(|(leaf, &share)| (column.path(leaf).0 >> (64 - bits), share)).collect();
    let together = cells.chunk_by(|a, b| a.0 == b.0).map(|cell| cell.iter().map(|leaf| leaf.1).sum::<f64>());
    together.map(|share| share * share).sum::<f64>() - shares.iter().map(|share| share * share).sum::<f64>()
}

/// At most so many rows of the pool, evenly spaced by their importance.
fn thin(mut pool: Vec<Candidate>, most: usize) -> Vec<Candidate> {
    if pool.len() <= most {
        return pool;
    }
    let chance = |row: &Candidate, scale: f64| (row.importance * scale * row.weight).min(1.0);
    let (mut low, mut high) = (0.0, 16.0 * pool.len() as f64);
    for _ in 0..32 {
        let middle = f64::midpoint(low, high);
        let is_within = pool.iter().map(|row| chance(row, middle)).sum::<f64>() <= most as f64;
        (low, high) = if is_within { (middle, high) } else { (low, middle) };
    }
    let mut to_next = 0.5;
    pool.retain_mut(|row| {
        let chance = chance(row, low);
        let is_picked = chance == 1.0 || {
            to_next -= chance;
            to_next < 0.0
        };
        to_next += f64::from(u8::from(to_next < 0.0));
        row.weight /= chance;
        is_picked
    });
    pool.truncate(most);
    pool
}
