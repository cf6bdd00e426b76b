//! Sorts the rows by key, in memory or on disk alike. Within a part, rows with one key go by their cells, so that
//! their pages do not overlap, and then by their place in the input.
//!
//! It is a sample sort. Each chunk becomes a run of records grouped by part. A part is small enough to sort in the
//! cache, and is gathered from all runs when its turn comes.

use cardindex_core::format::{Width, load};

use super::cells::Cells;
use super::runs::{Run, Runs};
use crate::codes::{Codes, Encoder, Finder};
use crate::spill::SpillStore;
use crate::table::{Chunk, Table};
use crate::work::Work;
use crate::{Error, radix};

/// Where the fields of a row lie in a record: the key's high word, its low word if it has one, the id, the cells.
pub(super) struct Record {
    length: usize,
    has_low_word: bool,
    /// The id's offset and width, then each column's.
    pub fields: Vec<(usize, Width)>,
}

impl Record {
    fn new(table: &Table, codes: &Codes, cells: &Cells<'_>) -> Self {
        let has_low_word = codes.order.len() > 64;
        let mut length = if has_low_word { 16 } else { 8 };
        let mut field = |greatest: u64| {
            let width = Width::holding(greatest);
            length += width.bytes();
            (length - width.bytes(), width)
        };
        let fields = [table.greatest_id]
            .into_iter()
            .chain(cells.columns.iter().map(|column| column.top))
            .map(&mut field)
            .collect();
        Self { length, has_low_word, fields }
    }

    /// The records of some rows, each at its place, from their keys and from each field's words.
    fn pack(&self, keys: &[u128], fields: Vec<Vec<u64>>, places: &[u32]) -> Vec<u8> {
        // Each field is stored as the top of a whole word. What spills below it is overwritten by the field before, or the key.
        let ends = self.fields.iter().map(|&(offset, width)| (offset + width.bytes() - 8, 64 - 8 * width.bytes()));
        let (fields, mut records) = (Vec::from_iter(ends.zip(&fields).rev()), vec![0; keys.len() * self.length]);
        for (row, (&key, &place)) in keys.iter().zip(places).enumerate() {
            let record = &mut records[place as usize * self.length..][..self.length];
            let mut put = |offset: usize, word: u64| record[offset..offset + 8].copy_from_slice(&word.to_le_bytes());
            fields.iter().for_each(|&((offset, shift), words)| put(offset, words[row] << shift));
            put(if self.has_low_word { 8 } else { 0 }, key as u64);
            put(0, (key >> 64) as u64);
        }
        records
    }
}

/// The first key of each part after the first; and where a part begins among equal keys, its first row.
struct Splitters {
    firsts: Vec<(u128, u64)>,
    finder: Finder,
}

impl Splitters {
    /// Each splitter is the shortest prefix near its quantile, so that a part ends where a page would be cut anyway.
    fn new(mut sample: Vec<(u128, u64)>, parts: usize) -> Self {
        sample.sort_unstable();
        let parts = parts.clamp(1, sample.len().div_ceil(4).max(1));
        let splitter = |part: usize| {
            let near =
                &sample[(4 * part - 1) * sample.len() / (4 * parts)..=(4 * part + 1) * sample.len() / (4 * parts)];
            match (near[0].0 ^ near[near.len() - 1].0).checked_ilog2() {
                Some(bit) => (near[near.len() - 1].0 >> bit << bit, 0),
                None => near[near.len() / 2],
            }
        };
        let firsts: Vec<_> = (1..parts).map(splitter).collect();
        Self { finder: Finder::new(firsts.iter().map(|(key, _)| (key >> 64) as u64).collect()), firsts }
    }

    #[inline]
    fn part(&self, key: u128, row: u64) -> usize {
        let part = self.finder.rank((key >> 64) as u64);
        match self.firsts[..part].last() {
            Some(&first) if first > (key, row) => self.firsts[..part].partition_point(|&first| first <= (key, row)),
            _ => part,
        }
    }
}

pub(super) struct Parts {
    record: Record,
    runs: Vec<Run>,
    parts: usize,
    /// The size of the largest part.
    part_bytes: u64,
}

/// A part's records, and their order.
pub(super) struct Sorted<'p> {
    pub record: &'p Record,
    records: Vec<u8>,
    /// The offset of each record in turn.
    order: Vec<u64>,
}

impl Sorted<'_> {
    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn search_key(&self, row: usize) -> u64 {
        cardindex_core::format::search_key(u128::from(load(&self.records, self.order[row] as usize)) << 64)
    }

    /// Fills `out` with a field of the rows from `first` on.
    #[inline]
    pub fn gather(&self, (offset, width): (usize, Width), first: usize, out: &mut [u64]) {
        for (out, &record) in out.iter_mut().zip(&self.order[first..]) {
            *out = load(&self.records, record as usize + offset) & width.mask();
        }
    }
}

impl Parts {
    /// A part of this size sorts within the second-level cache.
    const CACHED_BYTES: u64 = 1 << 19;
    /// More parts than this would read the runs back in crumbs, so they grow instead, while memory allows.
    const MOST_PARTS: u64 = 1024;
    /// Few rows of a part agree in this many bits of their keys, and those are compared.
    const RADIX_BITS: u32 = 33;

    /// Takes the table's chunks.
    pub fn scatter(
        table: &mut Table,
        codes: &Codes,
        cells: &Cells<'_>,
        sample: Vec<(u128, u64)>,
        work: &mut Work,
    ) -> Result<Self, Error> {
        let record = Record::new(table, codes, cells);
        let bytes = table.rows * record.length as u64;
        let part_bytes = (bytes / Self::MOST_PARTS).max(Self::CACHED_BYTES).min(table.memory / 64);
        table.ensure_memory(bytes.min(table.store.room()) + (bytes / 8).min(table.memory / 8))?;
        let (splitters, encoder) = (Splitters::new(sample, bytes.div_ceil(part_bytes) as usize), Encoder::new(codes));
        let (chunks, table, parts) = (std::mem::take(&mut table.chunks), &*table, splitters.firsts.len() + 1);
        let scatter = |chunk: Chunk| {
            let rows = table.unpack(&chunk)?;
            table.store.discard(chunk.bytes);
            let keys = encoder.keys(&rows);
            let mut places: Vec<u32> =
                keys.iter().zip(chunk.rows).map(|(&key, row)| splitters.part(key, row) as u32).collect();
            let starts = counting_sort(&mut places, parts);

            let columns = rows.columns.into_iter().enumerate().map(|(column, vector)| cells.of(column, &vector));
            let records = record.pack(&keys, [rows.ids].into_iter().chain(columns).collect(), &places);
            let starts = starts.into_iter().map(|start| start as usize * record.length).collect();
            Ok(Run { records: table.store.put(records)?, starts })
        };
        let mut runs = Runs::new(&table.store, parts, table.memory);
        work.stream(chunks.into_iter(), table.chunks_at_once(), scatter, |run| runs.push(run))?;
        let runs = runs.finish();
        let size = |part| runs.iter().map(|run| run.range(part..part + 1).len() as u64).sum();
        let sorted = Self { part_bytes: (0..parts).map(size).fold(1, u64::max), record, runs, parts };

        // A page takes about 32 bytes until the end, and has at least 48 rows or a third of its greatest size.
        let in_flight = sorted.at_once(table.memory).clamp(1, 8 * work.threads()).min(parts) as u64;
        table.ensure_memory(in_flight * 4 * sorted.part_bytes + table.rows + bytes / 16)?;
        Ok(sorted)
    }

    pub fn len(&self) -> usize {
        self.parts
    }

    /// How many parts may be worked on at once.
    pub fn at_once(&self, memory: u64) -> usize {
        (memory / 8 / (4 * self.part_bytes)) as usize
    }

    pub fn sorted(&self, part: usize, store: &SpillStore) -> Result<Sorted<'_>, Error> {
        let length = self.record.length;
        let range = |run: &Run| run.range(part..part + 1);
        let bytes = self.runs.iter().map(|run| range(run).len()).sum::<usize>();
        let mut records = Vec::with_capacity(bytes + 8);
        for run in &self.runs {
            records.extend_from_slice(&store.read(&run.records, range(run))?);
        }
        records.extend([0; 8]);

        // Each row is sorted as one word: the key's first bits that vary within the part, above the record's offset.
        let key = |offset: usize| {
            let low = if self.record.has_low_word { load(&records, offset + 8) } else { 0 };
            u128::from(load(&records, offset)) << 64 | u128::from(low)
        };
        let columns = &self.record.fields[1..];
        let cells = |offset: usize| {
            let records = &records;
            columns.iter().map(move |&(at, width)| load(records, offset + at) & width.mask())
        };
        let (offsets, offset_mask) = ((0..bytes).step_by(length), (bytes as u64).next_power_of_two() - 1);
        let shared = offsets.clone().fold(1, |varying, offset| varying | key(offset) ^ key(0)).leading_zeros();
        let mut order: Vec<u64> =
            offsets.map(|offset| (key(offset) << shared >> 64) as u64 & !offset_mask | offset as u64).collect();
        let unsorted = offset_mask.count_ones().max(u64::BITS - Self::RADIX_BITS);
        radix::sort_by_bits(&mut order, unsorted..u64::BITS);
        for tied in order.chunk_by_mut(|a, b| (a ^ b) >> unsorted == 0).filter(|tied| tied.len() > 1) {
            tied.sort_unstable_by(|a, b| {
                let [own, other] = [a, b].map(|word| (word & offset_mask) as usize);
                let by_record = || key(own).cmp(&key(other)).then_with(|| cells(own).cmp(cells(other)));
                (a | offset_mask).cmp(&(b | offset_mask)).then_with(by_record).then(a.cmp(b))
            });
        }
        order.iter_mut().for_each(|word| *word &= offset_mask);
        Ok(Sorted { record: &self.record, records, order })
    }
}

/// Replaces each item's group by the item's place in a stable sort by group. Gives where the groups start, and the end.
fn counting_sort(groups: &mut [u32], count: usize) -> Vec<u32> {
    let mut starts = vec![0u32; count + 1];
    groups.iter().for_each(|&group| starts[group as usize + 1] += 1);
    (0..count).for_each(|group| starts[group + 1] += starts[group]);
    let mut next = starts.clone();
    for group in groups {
        let next = &mut next[*group as usize];
        (*group, *next) = (*next, *next + 1);
    }
    starts
}
