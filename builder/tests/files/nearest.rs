//! The nearest rows, on a plane and on a sphere, against a measurement of every row.

use std::sync::atomic::Ordering::Relaxed;

use cardindex_core::{Cell, Connective, DataType, Error, Index, Metric, Neighbour, Query, Target, TimeUnit};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::checks::{Reader, scratch};
use crate::logic::Logic;
use crate::oracle::{Clause, Datum, Pcg64, Table, finish, quick, seeded, text, whole};
use crate::random_tables::{TYPES, random_table};

const EVERY_ROW: Logic = Logic::Group(Connective::And, Vec::new());

pub fn search(index: &Index<'_>, query: &Query<'_>, target: &Target, k: usize) -> Result<Vec<Neighbour>, Error> {
    let mut found = vec![Neighbour::default(); k];
    let count = index.nearest(query, target, &mut found, &mut scratch(index.nearest_words(query)))?;
    found.truncate(count);
    Ok(found)
}

fn pairs(found: &[Neighbour]) -> Vec<(f64, u64)> {
    found.iter().map(|own| (own.distance, own.id.0)).collect()
}

fn coordinate(datum: &Datum, data_type: DataType) -> f64 {
    match (datum, data_type) {
        (&Datum::Whole(units), DataType::Decimal { scale }) => units as f64 / 10u64.pow(scale.into()) as f64,
        (&Datum::Whole(ticks), DataType::Timestamp(unit)) => ticks as f64 / 10u64.pow(unit.digits().into()) as f64,
        (&Datum::Whole(value), _) => value as f64,
        (&Datum::Float(value), _) => value,
        _ => f64::NAN,
    }
}

/// The distance and the number of each row that matches and has a distance, in order.
fn measure(table: &Table, logic: &Logic, distance: impl Fn(&dyn Fn(usize) -> f64) -> f64) -> Vec<(f64, u64)> {
    let of_row = |row: u64| distance(&|column| coordinate(&table.rows[row as usize][column], table.types[column]));
    let mut all = Vec::from_iter(logic.scan(table).into_iter().map(|row| (of_row(row), row)));
    all.retain(|own| own.0.is_finite());
    all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    all
}

fn on_a_plane(table: &Table, logic: &Logic, point: &[(usize, f64)]) -> Vec<(f64, u64)> {
    measure(table, logic, |row| point.iter().map(|&(at, to)| (row(at) - to) * (row(at) - to)).sum::<f64>().sqrt())
}

/// Any number of rows, within a radius or not, must be the first of `all`.
fn assert_prefixes(index: &Index<'_>, query: &Query<'_>, target: Target, all: &[(f64, u64)], random: &mut Pcg64) {
    for k in [10, *[0, 1, 2, 16, 17, 48, 49, 300, all.len() + 1].choose(random).unwrap()] {
        let edge = all[..all.len().min(2 * k)].choose(random).map_or(0.0, |own| own.0);
        for radius in [f64::INFINITY, edge, edge.next_down().max(0.0)] {
            let expected = Vec::from_iter(all.iter().copied().filter(|own| own.0 <= radius).take(k));
            let found = search(index, query, &target.within(radius).unwrap(), k).unwrap();
            assert_eq!(pairs(&found), expected, "{k} within {radius} of {target:?}");
        }
    }
}

fn assert_right_on_a_plane(table: &Table, rounds: usize, random: &mut Pcg64) {
    let (file, words) = (table.index(quick()), &mut Vec::new());
    let reader = Reader::new(&file);
    let indexes = [Index::open(&file).unwrap(), reader.open().unwrap()];
    let is_measured = |&column: &usize| !matches!(table.types[column], DataType::Bool | DataType::Text);
    let mut columns = Vec::from_iter((0..table.types.len()).filter(is_measured));
    for (round, index) in indexes.iter().cycle().take(rounds).enumerate() {
        columns.shuffle(random);
        let count = if round % 3 == 0 { columns.len() } else { random.random_range(1..=columns.len()) };
        let mut place = |&column: &usize| {
            let own = coordinate(&table.probe(column, random), table.types[column]);
            (column, if own.is_finite() { own + *[0.0, 0.0, 0.5, -40.25].choose(random).unwrap() } else { 0.0 })
        };
        let point = Vec::from_iter(columns[..count].iter().map(&mut place));
        let logic = if round % 5 == 0 { EVERY_ROW } else { Logic::random(table, random) };
        let (query, target) =
            (logic.query(table, index.model(), words), Target::new(Metric::Euclidean, &point).unwrap());
        assert_prefixes(index, &query, target, &on_a_plane(table, &logic, &point), random);

        let (mut cells, mut buffer) = (vec![Cell::default(); table.types.len()], vec![0; index.value_bytes()]);
        for found in search(index, &query, &target, 3).unwrap() {
            index.neighbour_cells(&found, &mut cells, &mut scratch(index.neighbour_words())).unwrap();
            let row = (0..cells.len()).map(|at| Datum::of(index.value(at, cells[at], &mut buffer).unwrap()));
            assert_eq!(Vec::from_iter(row), table.rows[found.id.0 as usize]);
        }
    }
}

#[test]
fn tables_of_every_type_give_the_rows_that_a_scan_does_under_any_predicate() {
    for seed in 0..24 {
        let random = &mut seeded(seed);
        let mut types = vec![TYPES[seed as usize % 6]];
        types.extend((0..seed % 5).map(|_| *TYPES.choose(random).unwrap()));
        let rows = [0, 1, 130].get(seed as usize).copied().unwrap_or(random.random_range(2000..7000));
        assert_right_on_a_plane(&random_table(&types, rows, random), 40, random);
    }
}

#[test]
fn values_at_the_ends_of_their_types_are_measured_or_left_out() {
    let random = &mut seeded(1);
    let floats = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, -1e154, 1e-160, 5e-324, -0.0, 1.5];
    let wholes = [i64::MIN, i64::MAX, (1 << 53) + 1, 1 << 52, -1, 0];
    let types = [DataType::Float, DataType::Int, DataType::UInt, DataType::Timestamp(TimeUnit::Milli)];
    let table = Table::new(&types, 5000, |_| {
        let [a, b] = [0; 2].map(|_| *wholes.choose(random).unwrap());
        let float = floats.choose(random).unwrap() * if random.random() { 1.0 } else { random.random() };
        let row = [Datum::Float(float), whole(a), whole(b as u64), whole(random.random_range(-5000..5000))];
        row.map(|own| if random.random_ratio(1, 9) { Datum::Null } else { own }).into()
    });
    assert_right_on_a_plane(&table, 200, random);
}

#[test]
fn floats_that_are_held_narrow_are_measured_at_their_values() {
    let random = &mut seeded(4);
    let table = Table::new(&[DataType::Float; 4], 5000, |row| {
        let mut decimal = |most: i64, power: f64| random.random_range(-most..most) as f64 / power;
        let (fine, large) = (decimal(18_000_000, 1e5), decimal(1 << 47, 1e3));
        let with_nan = if row % 50 == 0 { f64::NAN } else { decimal(900, 10.0) };
        let first = if row % 7 == 0 { Datum::Null } else { Datum::Float(fine) };
        vec![first, Datum::Float(large), Datum::Float(with_nan), Datum::Float(random.random::<f32>().into())]
    });
    assert_right_on_a_plane(&table, 120, random);
}

/// Nearly every box holds the target, so far more nodes are open at once than the frontier has room for.
#[test]
fn no_row_is_lost_when_the_frontier_is_full() {
    let random = &mut seeded(2);
    let table =
        Table::new(&[DataType::Int; 10], 160_000, |_| (0..10).map(|_| whole(random.random_range(0..100))).collect());
    let (file, words) = (table.index(quick()), &mut Vec::new());
    let index = Index::open(&file).unwrap();
    for count in [1, 3, 10] {
        let point = Vec::from_iter((10 - count..10).map(|column| (column, 49.5)));
        let (query, target) = (table.query(index.model(), &[], words), Target::new(Metric::Euclidean, &point).unwrap());
        let all = on_a_plane(&table, &EVERY_ROW, &point);
        assert_prefixes(&index, &query, target, &all, random);
        assert!(pairs(&search(&index, &query, &target, all.len()).unwrap()) == all);
    }
}

/// The angle between two unit vectors, which shares no step with the haversine formula.
fn metres(points: [[f64; 2]; 2]) -> f64 {
    let [a, b] = points.map(|[latitude, longitude]| {
        let (up, along) = (latitude.to_radians(), (longitude % 360.0).to_radians());
        [up.cos() * along.cos(), up.cos() * along.sin(), if latitude.abs() <= 90.0 { up.sin() } else { f64::NAN }]
    });
    let length = |sign: f64| (0..3).map(|at| (a[at] + sign * b[at]).powi(2)).sum::<f64>().sqrt();
    2.0 * length(-1.0).atan2(length(1.0)) * 6_371_008.8
}

/// Often at or beside a pole, the date line or the meridian of Greenwich.
fn place(random: &mut Pcg64) -> [f64; 2] {
    let mut beside = |lines: &[f64], anywhere: f64| match random.random_range(0..6) {
        0 => *lines.choose(random).unwrap(),
        1 | 2 => lines.choose(random).unwrap() + random.random_range(-1.0..1.0f64).powi(5),
        _ => random.random_range(-anywhere..anywhere),
    };
    [beside(&[90.0, -90.0, 0.0], 90.0), beside(&[180.0, -180.0, 0.0], 180.0)]
}

#[test]
fn great_circles_are_right_at_the_poles_and_the_date_line_however_longitudes_are_given() {
    for seed in 0..4 {
        let random = &mut seeded(seed);
        let data_type = if seed == 3 { DataType::Decimal { scale: 6 } } else { DataType::Float };
        let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -999.0, 1081.5, 7e9, 91.0];
        let table = Table::new(&[data_type, data_type, DataType::Text], 6000, |_| {
            let [latitude, longitude] = place(random);
            let longitude = if seed == 1 { longitude.rem_euclid(360.0) } else { longitude };
            let [latitude, longitude] = [latitude, longitude].map(|degrees| match seed {
                2.. if random.random_ratio(1, 30) => Datum::Null,
                2 if random.random_ratio(1, 20) => Datum::Float(*odd.choose(random).unwrap()),
                3 => whole((degrees * 1e6) as i64),
                _ => Datum::Float(degrees),
            });
            vec![latitude, longitude, text(format!("kind {}", random.random_range(0..30)))]
        });
        let (file, words) = (table.index(quick()), &mut Vec::new());
        let index = Index::open(&file).unwrap();
        for round in 0..60 {
            let [latitude, longitude] = place(random);
            let to = [latitude.clamp(-90.0, 90.0), longitude + 360.0 * f64::from(random.random_range(-1..=2))];
            let logic = if round % 2 == 0 { EVERY_ROW } else { Logic::random(&table, random) };
            let query = logic.query(&table, index.model(), words);
            let target = Target::new(Metric::Haversine, &[(0, to[0]), (1, to[1])]).unwrap();

            // A search with room for every row rules none out by its distance.
            let all = pairs(&search(&index, &query, &target, table.rows.len() + 1).unwrap());
            assert!(all.is_sorted());
            let mut both = [all.clone(), measure(&table, &logic, |row| metres([to, [row(0), row(1)]]))];
            both.iter_mut().for_each(|rows| rows.sort_by_key(|own| own.1));
            assert_eq!(both[0].len(), both[1].len());
            for (found, expected) in both[0].iter().zip(&both[1]) {
                // The formula loses digits on the far side of the globe.
                let error = if expected.0 < 2e7 { 1e-5 } else { 0.5 };
                assert!(found.1 == expected.1 && (found.0 - expected.0).abs() < error, "{found:?} for {expected:?}");
            }
            assert_prefixes(&index, &query, target, &all, random);
        }
    }
}

#[test]
fn rows_at_one_distance_come_by_id_and_rows_that_share_an_id_all_come() {
    let table = Table::new(&[DataType::Int; 2], 4000, |row| vec![whole(90), whole(row as i64 - 2000)]);
    let ids = Vec::from_iter((0..4000).map(|row| row * 7919 % 2000));
    let (file, words) = (finish(table.builder(quick(), 5000, Some(&ids))), &mut Vec::new());
    let index = Index::open(&file).unwrap();
    let pole = Target::new(Metric::Haversine, &[(0, 90.0), (1, 12.0)]).unwrap();
    let found = search(&index, &table.query(index.model(), &[], words), &pole, 5).unwrap();
    assert_eq!(pairs(&found), [0, 0, 1, 1, 2].map(|id| (0.0, id)));
}

#[test]
fn a_search_reads_few_blocks_even_where_the_filter_is_far_away() {
    let random = &mut seeded(3);
    let table =
        Table::new(&[DataType::Int; 2], 100_000, |_| (0..2).map(|_| whole(random.random_range(0..80))).collect());
    let (file, words) = (table.index(quick()), &mut Vec::new());
    let reader = Reader::new(&file);
    let index = reader.open().unwrap();
    for metric in [Metric::Euclidean, Metric::Haversine] {
        for clauses in [&[][..], &[Clause::between(0, whole(70), whole(71))]] {
            let (query, before) = (table.query(index.model(), clauses, words), reader.reads.load(Relaxed));
            let found = search(&index, &query, &Target::new(metric, &[(0, 20.3), (1, 41.1)]).unwrap(), 10).unwrap();
            let reads = reader.reads.load(Relaxed) - before;
            assert!(found.len() == 10 && reads < 30, "{reads} of {} pages", index.pages());
        }
    }
}

#[test]
fn a_target_or_a_neighbour_that_does_not_suit_is_refused() {
    let reason = |result: Result<Target, Error>| result.unwrap_err().to_string();
    let (plane, sphere) = (Metric::Euclidean, Metric::Haversine);
    assert!(reason(Target::new(plane, &[])).contains("at least one column"));
    assert!(reason(Target::new(plane, &[(1, 0.0); 40])).contains("twice"));
    assert!(reason(Target::new(plane, &[(0, f64::NAN)])).contains("finite"));
    assert!(reason(Target::new(sphere, &[(0, 1.0)])).contains("two columns"));
    assert!(reason(Target::new(sphere, &[(0, 90.1), (1, 0.0)])).contains("latitude"));
    let target = Target::new(plane, &[(0, 500.0)]).unwrap();
    assert!([-1.0, f64::NAN].iter().all(|&radius| reason(target.within(radius)).contains("radius")));

    let (tables, words) = ([9000, 300].map(Table::correlated), &mut Vec::new());
    let files = tables.each_ref().map(|table| table.index(quick()));
    let [index, other] = files.each_ref().map(|file| Index::open(file).unwrap());
    let query = tables[0].query(index.model(), &[], words);
    let on = |column| search(&index, &query, &Target::new(plane, &[(column, 0.0)])?, 1);
    assert_eq!(on(3), Err(Error::TypeMismatch { column: 3, expected: DataType::Text }));
    assert_eq!([on(4), on(32)], [4, 32].map(|column| Err(Error::NoSuchColumn(column))));
    let needed = index.nearest_words(&query);
    assert_eq!(
        index.nearest(&query, &target, &mut [], &mut scratch(needed - 1)),
        Err(Error::BufferTooSmall { needed })
    );

    let (found, cells) = (search(&index, &query, &target, 1).unwrap()[0], &mut [Cell::default(); 4]);
    assert_eq!(other.neighbour_cells(&found, cells, &mut []), Err(Error::OtherNeighbour));
    assert_eq!(index.neighbour_cells(&found, &mut cells[1..], &mut []), Err(Error::BufferTooSmall { needed: 4 }));
}
