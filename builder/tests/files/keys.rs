//! Keys, the CDF over them, BIGMIN and LITMAX, on key spaces that are small enough to list.

use std::sync::atomic::Ordering::Relaxed;

use cardindex_builder::{NetworkShape, Preset};
use cardindex_core::{DataType, Index, Key, Method, Model, Weights, format};
use rand::Rng;

use crate::checks::{Reader, drain, key_ranges, scratch, with_budget};
use crate::forge::Forged;
use crate::oracle::{Clause, Datum, Table, quick, seeded, whole};
use crate::random_tables::{TYPES, random_table};

/// Three dependent columns of 8, 11 and 5 values.
pub fn small_space() -> Table {
    let random = &mut seeded(1);
    Table::new(&[DataType::Int; 3], 5000, |_| {
        let x = random.random_range(0..8);
        let y = x + random.random_range(0..4);
        vec![whole(x), whole(y), whole((x * y + random.random_range(0..3)) % 5)]
    })
}

/// Every row that the columns' values can make.
pub fn all_rows() -> impl Iterator<Item = Vec<Datum>> {
    (0..8 * 11 * 5).map(|number| vec![whole(number % 8), whole(number / 8 % 11), whole(number / 88)])
}

fn all_keys(model: &Model<'_>) -> impl DoubleEndedIterator<Item = Key> {
    let bits = model.info().key_bits;
    (0..1u128 << bits).map(move |number| Key(number << (128 - bits)))
}

#[test]
fn the_cdf_is_monotone_and_tiles_the_range_for_arbitrary_weights() {
    let (table, random) = (small_space(), &mut seeded(2));
    for (weights, hidden, inputs, links) in
        [(Weights::I8, 1, 32, 32), (Weights::I8, 20, 5, 2), (Weights::F16, 7, 64, 3)]
    {
        let mut options = quick();
        (options.weights, options.network) = (weights, Some(NetworkShape { hidden, inputs, links, levels: 8 }));
        let trained = table.model(options);
        for round in 0..6 {
            let mut forged = Forged::new(&trained);
            let records =
                Model::open(&trained).unwrap().info().network_bits as usize * size_of::<format::PositionRecord>();
            random.fill(&mut forged.section(format::NETWORK)[records..]);
            *forged.section(format::SPLITS) =
                (0..round % 2 * 44).map(|at| if (8..12).contains(&at) { 0 } else { random.random() }).collect();
            let blob = forged.file();
            let model = Model::open(&blob).unwrap();
            let end = all_keys(&model).map(|key| model.cdf(key)).fold(0, |start, cdf| {
                assert_eq!(cdf.below, start);
                start + cdf.mass
            });
            assert_eq!(end, u64::MAX);
        }
    }
}

#[test]
fn bigmin_and_litmax_are_the_nearest_keys_inside_the_box() {
    let (table, random, mut words) = (small_space(), &mut seeded(3), Vec::new());
    let blob = table.model(quick());
    let model = Model::open(&blob).unwrap();
    let masks: Vec<u128> = Forged::new(&blob)
        .section(format::COLUMNS)
        .chunks(size_of::<format::ColumnRecord>())
        .map(|record| bytemuck::pod_read_unaligned(&record[..16]))
        .collect();
    for _ in 0..30 {
        let (low, high): (Vec<_>, Vec<_>) = [8, 11, 5]
            .map(|values| [0; 2].map(|_| random.random_range(0..values)))
            .map(|[a, b]| (whole(a.min(b)), whole(a.max(b))))
            .into_iter()
            .unzip();
        let clauses = [0, 1, 2].map(|column| Clause::between(column, low[column].clone(), high[column].clone()));
        let keys = model.key_box(&table.query(&model, &clauses, &mut words)).unwrap().unwrap();
        let [low, high] = [low, high].map(|corner| model.key(&table.values(&corner)).unwrap().0);
        let is_inside = |key: Key| masks.iter().all(|mask| (low & mask..=high & mask).contains(&(key.0 & mask)));

        all_keys(&model).rev().fold(None, |after, key| {
            assert_eq!(keys.next(Key(key.0 + 1)), after);
            assert_eq!(keys.next(key), if is_inside(key) { Some(key) } else { after });
            keys.next(key)
        });
        all_keys(&model).fold(None, |before, key| {
            assert_eq!(keys.previous(key), if is_inside(key) { Some(key) } else { before });
            keys.previous(key)
        });
    }
}

#[test]
fn key_ranges_never_lose_a_row_that_the_model_has_not_seen() {
    for seed in 0..6 {
        let (random, mut words) = (&mut seeded(seed), Vec::new());
        let (seen, unseen) = (random_table(&TYPES, 500, random), random_table(&TYPES, 500, random));
        let mut options = quick();
        options.model_bytes = 4000;
        let blob = seen.model(options);
        let model = Model::open(&blob).unwrap();
        let keys: Vec<_> = unseen.rows.iter().map(|row| model.key(&unseen.values(row)).unwrap()).collect();
        for most in 1..60 {
            let clauses = [&seen, &unseen][most % 2].random_clauses(random);
            let query = unseen.query(&model, &clauses, &mut words);
            let (ranges, hull) = (key_ranges(&model, &query, most % 7 + 1).unwrap(), model.key_box(&query).unwrap());
            for key in unseen.scan(&clauses).into_iter().map(|row| keys[row as usize]) {
                assert!(ranges.iter().any(|range| (range.low..=range.high).contains(&key)), "{clauses:?}");
                assert_eq!(hull.unwrap().next(key), Some(key));
            }
        }
    }
}

#[test]
fn more_key_ranges_cover_fewer_rows() {
    let (random, mut words) = (&mut seeded(4), Vec::new());
    let table = Table::new(&[DataType::Int; 2], 20_000, |_| {
        vec![whole(random.random_range(0..1000)), whole(random.random_range(0..1000))]
    });
    let blob = table.model(quick());
    let model = Model::open(&blob).unwrap();
    let clauses = [Clause::between(0, whole(400), whole(600)), Clause::between(1, whole(450), whole(620))];
    let query = table.query(&model, &clauses, &mut words);
    let covered = |most| {
        let (ranges, keys) = (
            key_ranges(&model, &query, most).unwrap(),
            table.rows.iter().map(|row| model.key(&table.values(row)).unwrap()),
        );
        keys.filter(|key| ranges.iter().any(|range| (range.low..=range.high).contains(key))).count() as f64
            / table.scan(&clauses).len() as f64
    };
    assert!(covered(1) > 10.0 && covered(8) < 2.0 && covered(64) < 1.15, "{:?}", [1, 8, 64].map(covered));
}

/// Sixteen columns that say the same leave few distinct keys, each over many pages.
#[test]
fn rows_with_one_key_lie_in_pages_that_do_not_overlap() {
    let random = &mut seeded(4);
    let table = Table::new(&[DataType::Int; 16], 100_000, |_| {
        let value: i64 = random.random_range(0..1 << 30);
        (0..16).map(|column| whole(value + column % 3)).collect()
    });
    let mut options = quick();
    options.preset = Preset::Untrained;
    let file = table.index(options);
    let reader = Reader::new(&file);
    let indexes = [Index::open(&file).unwrap(), reader.open().unwrap()];
    let before = reader.reads.load(Relaxed);
    for (index, id) in indexes.iter().flat_map(|index| (0..100_000).step_by(500).map(move |id| (index, id))) {
        let work = &mut scratch(index.lookup_words());
        let found = drain(index.lookup(&table.values(&table.rows[id]), work).unwrap(), 8).unwrap();
        assert!(
            found.contains(&(id as u64)) && found.iter().all(|&other| table.rows[other as usize] == table.rows[id])
        );
    }
    let reads = (reader.reads.load(Relaxed) - before) as f64 / 200.0;
    assert!(reads < 20.0, "{reads} reads a lookup");

    let (options, mut words) = (with_budget(Method::Auto, 4096), Vec::new());
    let pages = table.rows.iter().step_by(500).map(|row| {
        let clauses =
            Vec::from_iter(row.iter().enumerate().map(|(at, own)| Clause::between(at, own.clone(), own.clone())));
        let query = table.query(indexes[0].model(), &clauses, &mut words);
        indexes[0]
            .estimate(&query, &options, &mut scratch(indexes[0].estimate_words(&query, &options)))
            .unwrap()
            .pages_read
    });
    assert!((200..300).contains(&pages.sum::<u64>()), "nearly every row is in the bounds of one page alone");
}
