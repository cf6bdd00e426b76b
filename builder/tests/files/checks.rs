//! Everything that must hold of any index, held against its table.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use cardindex_core::{
    Cell, Cursor, Error, Estimate, EstimateOptions, Index, Key, KeyRange, Method, Model, Plan, Query, ReadAt,
    ReadFailed, RowId,
};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::logic::Logic;
use crate::oracle::{Datum, Pcg64, Table, seeded};

pub const PLANS: [Plan; 3] = [Plan::Auto, Plan::Directory, Plan::ZScan];
pub const METHODS: [Method; 4] = [Method::Auto, Method::Model, Method::Cdf, Method::Threshold];

/// A file behind a callback, which counts its reads and fails one of them.
pub struct Reader<'a> {
    bytes: &'a [u8],
    pub reads: AtomicUsize,
    pub failing: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, reads: 0.into(), failing: usize::MAX }
    }

    pub fn open(&self) -> Result<Index<'_>, Error> {
        let head = Index::head_length(&self.bytes[..Index::HEADER_BYTES.min(self.bytes.len())])?;
        Index::open_with(&self.bytes[..self.bytes.len().min(head as usize)], self)
    }
}

impl ReadAt for Reader<'_> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        let bytes = self.bytes.get(offset as usize..offset as usize + buffer.len()).ok_or(ReadFailed)?;
        buffer.copy_from_slice(bytes);
        if self.reads.fetch_add(1, Relaxed) == self.failing { Err(ReadFailed) } else { Ok(()) }
    }
}

/// Scratch that is exactly as long as asked for, and full of rubbish.
pub fn scratch(words: usize) -> Vec<u64> {
    vec![0xa5a5_a5a5_a5a5_a5a5; words]
}

pub fn drain(mut cursor: Cursor<'_>, batch: usize) -> Result<Vec<u64>, Error> {
    let (mut ids, mut buffer) = (Vec::new(), vec![RowId(0); batch]);
    loop {
        let count = cursor.next_ids(&mut buffer)?;
        ids.extend(buffer[..count].iter().map(|id| id.0));
        if count < batch {
            assert_eq!(cursor.next_ids(&mut buffer)?, 0, "a short batch is the last");
            return Ok(ids);
        }
    }
}

/// As [`drain`], with calls of all lengths, some of which ask for the cells too.
fn drain_unevenly(mut cursor: Cursor<'_>, width: usize, random: &mut Pcg64) -> Vec<u64> {
    let (mut ids, mut buffer, mut cells) = (Vec::new(), vec![RowId(0); 4000], vec![Cell::default(); 4000 * width]);
    loop {
        let buffer = &mut buffer[..*[1, 20, 150, 4000].choose(random).unwrap()];
        let count =
            if random.random() { cursor.next_ids(buffer) } else { cursor.next_rows(buffer, &mut cells) }.unwrap();
        ids.extend(buffer[..count].iter().map(|id| id.0));
        if count < buffer.len() {
            return ids;
        }
    }
}

/// A query's rows with their values, in the order of their ids.
pub fn rows_of(index: &Index<'_>, query: &Query<'_>, plan: Plan) -> Result<Vec<(u64, Vec<Datum>)>, Error> {
    let (width, mut scratch) = (index.model().columns().len(), scratch(index.scan_words(query)));
    let (mut cursor, mut rows) = (index.range(query, plan, &mut scratch)?, Vec::new());
    let (mut ids, mut cells, mut text) =
        ([RowId(0); 37], vec![Cell::default(); 37 * width], vec![0; index.value_bytes()]);
    while let count @ 1.. = cursor.next_rows(&mut ids, &mut cells)? {
        for (id, cells) in ids[..count].iter().zip(cells.chunks(width)) {
            let values =
                cells.iter().enumerate().map(|(column, &cell)| index.value(column, cell, &mut text).map(Datum::of));
            rows.push((id.0, values.collect::<Result<_, _>>()?));
        }
    }
    rows.sort();
    Ok(rows)
}

pub fn sorted(mut ids: Vec<u64>) -> Vec<u64> {
    ids.sort_unstable();
    ids
}

pub fn with_budget(method: Method, budget: u32) -> EstimateOptions {
    let mut options = EstimateOptions::from(method);
    options.budget = Some(budget);
    options
}

pub fn estimate(model: &Model<'_>, query: &Query<'_>, options: EstimateOptions) -> Estimate {
    model.estimate(query, &options, &mut scratch(model.estimate_words(query, &options))).unwrap()
}

pub fn key_ranges(model: &Model<'_>, query: &Query<'_>, most: usize) -> Result<Vec<KeyRange>, Error> {
    let mut ranges = vec![KeyRange::default(); most];
    let count = model.key_ranges(query, &mut ranges, &mut scratch(Model::key_ranges_words(most)))?;
    ranges.truncate(count);
    Ok(ranges)
}

pub fn assert_sound(estimate: Estimate, truth: usize, context: impl std::fmt::Debug) {
    let bounds = estimate.lower as f64..=estimate.upper as f64;
    assert!(
        bounds.contains(&(truth as f64)) && bounds.contains(&estimate.rows()),
        "{estimate:?} for {truth}: {context:?}"
    );
}

/// Runs `queries` random queries and as many lookups, from memory and through a reader in turn.
pub fn assert_right(table: &Table, file: &[u8], queries: usize) {
    let (random, reader) = (&mut seeded(table.rows.len() as u64), Reader::new(file));
    let checked: Vec<_> = (0..Index::open(file).unwrap().check_words()).map(|_| AtomicU32::new(0)).collect();
    let indexes = [Index::open(file).unwrap().check_once(&checked).unwrap(), reader.open().unwrap()];
    let model = indexes[0].model();
    let keys: Vec<Key> = table.rows.iter().map(|row| model.key(&table.values(row)).unwrap()).collect();
    for index in &indexes {
        index.verify(&mut scratch(index.verify_words())).unwrap();
        assert_lookups(table, index, random);
        assert_windows(index, &keys, random);
    }
    for index in indexes.iter().cycle().take(queries) {
        let (clauses, mut words) = (Logic::random(table, random), Vec::new());
        let (query, expected) = (clauses.query(table, model, &mut words), clauses.scan(table));
        let mut work = scratch(index.scan_words(&query));
        for plan in PLANS {
            random.clone().fill(&mut work[..]);
            assert_eq!(index.count(&query, plan, &mut work).unwrap(), expected.len() as u64, "{plan:?} {clauses:?}");
            let ids = drain(index.range(&query, plan, &mut work).unwrap(), *[1, 7, 100, 4096].choose(random).unwrap())
                .unwrap();
            assert!(ids.iter().map(|&id| keys[id as usize]).is_sorted(), "rows come in key order");
            assert!(sorted(ids) == expected, "{plan:?} {clauses:?}");
        }
        let cursor = index.range(&query, Plan::Auto, &mut work).unwrap();
        assert!(sorted(drain_unevenly(cursor, table.types.len(), random)) == expected, "{clauses:?}");
        if expected.len() < 5000 {
            let rows: Vec<_> = expected.iter().map(|&id| (id, table.rows[id as usize].clone())).collect();
            assert_eq!(rows_of(index, &query, Plan::Auto).unwrap(), rows);
        }
        assert_estimates(index, &query, expected.len(), random);

        let ranges = key_ranges(model, &query, random.random_range(1..10)).unwrap();
        assert!(ranges.windows(2).all(|pair| pair[0].high < pair[1].low));
        let is_covered = |key: Key| ranges.iter().any(|range| (range.low..=range.high).contains(&key));
        assert!(expected.iter().all(|&id| is_covered(keys[id as usize])), "{clauses:?}");
    }
}

fn assert_estimates(index: &Index<'_>, query: &Query<'_>, truth: usize, random: &mut Pcg64) {
    for method in METHODS {
        let budget = *[0, 1, 3, 40, 300].choose(random).unwrap();
        let mut options = with_budget(method, budget);
        options.depth = random.random_range(0..8);
        let mut work = scratch(index.estimate_words(query, &options));
        let estimate = index.estimate(query, &options, &mut work).unwrap();
        assert_sound(estimate, truth, (options, query));
        assert_eq!(index.estimate(query, &options, &mut work).unwrap(), estimate, "an estimate is repeatable");
        random.clone().fill(&mut work[..]);
        assert_eq!(index.estimate(query, &options, &mut work).unwrap(), estimate, "whatever the scratch holds");
        if method == Method::Auto {
            assert!(estimate.pages_read <= budget.into());
            assert!(estimate.is_exact() || u64::from(budget) < index.info().pages.max(1));
        }
    }
}

/// Every distinct row, or a few thousand of them, and rows that are probably absent.
fn assert_lookups(table: &Table, index: &Index<'_>, random: &mut Pcg64) {
    let absent: Vec<Vec<Datum>> =
        (0..50).map(|_| (0..table.types.len()).map(|column| table.probe(column, random)).collect()).collect();
    let picked = table.rows.iter().step_by(1 + table.rows.len() / 6000).chain(&absent);
    let mut expected: BTreeMap<&[Datum], Vec<u64>> = picked.map(|row| (&row[..], Vec::new())).collect();
    (0..).zip(&table.rows).for_each(|(id, row)| expected.get_mut(&row[..]).into_iter().for_each(|ids| ids.push(id)));

    let (mut work, mut batch) = (scratch(index.lookup_words()), Vec::new());
    for (row, ids) in &expected {
        assert!(drain(index.lookup(&table.values(row), &mut work).unwrap(), 50).unwrap() == *ids, "{row:?}");
        batch.extend(table.values(row));
    }
    let mut found = vec![Vec::new(); expected.len()];
    let mut add = |row: usize, ids: &[RowId]| found[row].extend(ids.iter().map(|id| id.0));
    index.lookup_batch(&batch, &mut scratch(index.lookup_batch_words()), &mut add).unwrap();
    assert!(found.iter().eq(expected.values()));
}

/// The model's window holds the page that a search of all fences finds, for keys at any distance from stored ones.
fn assert_windows(index: &Index<'_>, keys: &[Key], random: &mut Pcg64) {
    let mut work = scratch(index.lookup_words());
    for _ in 0..1000 {
        let key =
            Key(keys.choose(random).map_or(0, |key| key.0) ^ random.random::<u128>() >> random.random_range(0..64));
        assert_eq!(index.page_of(key, true, &mut work), index.page_of(key, false, &mut work));
    }
}
