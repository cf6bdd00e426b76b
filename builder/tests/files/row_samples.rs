//! A model's sample of rows, and the further passes that a model without one makes on a hard query.

use cardindex_builder::Options;
use cardindex_core::format::{self, REQUIRED};
use cardindex_core::{Connective, DataType, Error, Method, Model, Part};
use rand::Rng;

use crate::checks::{assert_sound, estimate, with_budget};
use crate::estimates::q_error;
use crate::forge::Forged;
use crate::logic::Logic;
use crate::oracle::{Clause, Table, quick, seeded, whole};
use crate::random_tables::{TYPES, random_table};

fn options(model_bytes: u64, row_sample: bool) -> Options {
    let mut options = quick();
    (options.model_bytes, options.row_sample) = (model_bytes, row_sample);
    options
}

fn equal(column: usize, value: usize) -> Clause {
    Clause::between(column, whole(value), whole(value))
}

/// A timetable of 400 services, each with its own arbitrary values in three columns, on days that depend on nothing.
fn timetable() -> (Table, Vec<[usize; 3]>) {
    let random = &mut seeded(1);
    let services: Vec<[usize; 3]> = (0..400).map(|_| [(); 3].map(|()| random.random_range(0..200))).collect();
    let row =
        |_| services[random.random_range(0..400)].into_iter().chain([random.random_range(0..256)]).map(whole).collect();
    (Table::new(&[DataType::Int; 4], 60_000, row), services)
}

#[test]
fn a_small_table_is_kept_whole_and_any_clause_gets_its_count() {
    for (seed, rows) in [(1, 63), (2, 256), (3, 257), (4, 700)] {
        let (random, mut words) = (&mut seeded(seed), Vec::new());
        let table = random_table(&TYPES, rows, random);
        let blob = table.model(options(1 << 20, true));
        let model = Model::open(&blob).unwrap();
        assert_eq!(model.info().sample_rows, rows as u64);
        let is_exact: Vec<bool> = model.columns().map(|column| column.exact).collect();
        let mut held = 0;
        for round in 0..400 {
            let logic = Logic::group(Connective::And, &table, round % 4, random);
            let (found, truth) = (
                estimate(&model, &logic.query(&table, &model, &mut words), Method::Model.into()),
                logic.scan(&table).len(),
            );
            assert_sound(found, truth, &logic);
            // A bucket of values matches in part, even here.
            if logic.names_only(&|column| is_exact[column]) {
                assert_eq!(found.rows(), truth as f64, "{logic:?}");
                held += usize::from(!found.is_exact());
            }
        }
        assert!(held > 40, "the marginals alone settled all but {held}");
    }
}

#[test]
fn a_sample_finds_the_clusters_that_the_model_misses_under_and_or_and_not() {
    let ((table, services), mut words) = (timetable(), Vec::new());
    let [with, without] = [true, false].map(|row_sample| {
        let blob = table.model(options(16 << 10, row_sample));
        let model = Model::open(&blob).unwrap();
        assert!(blob.len() <= 16 << 10 && (model.info().sample_rows > 0) == row_sample);
        let service = |at: usize| {
            Logic::Group(
                Connective::And,
                (0..3).map(|column| Logic::Atom(equal(column, services[at][column]))).collect(),
            )
        };
        let late = || Logic::Atom(Clause::between(3, whole(100), whole(255)));
        let error = |at: usize| {
            let members = match at % 3 {
                0 => vec![service(at), late()],
                1 => vec![Logic::Group(Connective::Or, vec![service(at), service(at + 100)])],
                _ => vec![
                    service(at),
                    Logic::Group(Connective::Not, vec![Logic::Group(Connective::And, vec![service(at), late()])]),
                ],
            };
            let logic = Logic::Group(Connective::And, members);
            q_error(
                estimate(&model, &logic.query(&table, &model, &mut words), Method::Model.into()).rows(),
                logic.scan(&table).len(),
            )
        };
        (0..60).map(error).fold(1.0, f64::max)
    });
    assert!(with < 5.0 && without > 50.0, "{with} with a sample, and {without} without");
}

#[test]
fn a_table_is_not_kept_whole_in_cells_that_say_nothing() {
    let blob = Table::correlated(1000).model(options(2048, true));
    assert!(Model::open(&blob).unwrap().info().sample_rows < 1000);
}

#[test]
fn independent_columns_get_no_sample() {
    let random = &mut seeded(2);
    let table =
        Table::new(&[DataType::Int; 3], 50_000, |_| (0..3).map(|_| whole(random.random_range(0..300))).collect());
    assert_eq!(Model::open(&table.model(options(96 << 10, true))).unwrap().info().sample_rows, 0);
}

#[test]
fn a_reader_may_pass_over_the_sample_but_refuses_one_that_is_malformed() {
    let blob = Table::correlated(600).model(options(96 << 10, true));
    let sections = Forged::new(&blob).sections;
    let (last, _) = sections.last().unwrap();
    assert_eq!((last.tag, last.flags & REQUIRED), (format::ROW_SAMPLE, 0));
    let changes: [fn(&mut Vec<u8>); 6] = [
        |sample| sample.truncate(8),
        |sample| sample.truncate(sample.len() - 32),
        |sample| sample[..4].copy_from_slice(&601u32.to_le_bytes()),
        |sample| sample[..4].fill(0),
        |sample| sample[6] = 25,
        |sample| *sample = [&sample[..6], &[0; 4]].concat(),
    ];
    for change in changes {
        let mut forged = Forged::new(&blob);
        change(forged.section(format::ROW_SAMPLE));
        assert_eq!(Model::open(&forged.file()).unwrap_err(), Error::Malformed(Part::Section(format::ROW_SAMPLE)));
    }
}

#[test]
fn a_given_model_gets_a_sample_of_its_new_rows_or_none() {
    let (old, mut words) = (Table::correlated(2000), Vec::new());
    let blob = old.model(options(64 << 10, true));
    let under = |table: &Table, row_sample| {
        let mut file = std::io::Cursor::new(Vec::new());
        table
            .builder(options(96 << 10, row_sample), 5000, None)
            .write_index_under_to(&Model::open(&blob).unwrap(), &mut file)
            .unwrap();
        cardindex_core::Index::open(file.get_ref()).unwrap().model().as_bytes().to_vec()
    };
    assert_eq!(Model::open(&under(&old, false)).unwrap().info().sample_rows, 0);
    assert_eq!(under(&old, true), blob);
    // The same values in each column, in other rows.
    let mut reversed = Table::correlated(2000);
    (0..2000).for_each(|row| reversed.rows[row][1] = old.rows[1999 - row][1].clone());
    for new in [Table::correlated(1500), Table::correlated(2600), reversed] {
        let adapted = under(&new, true);
        let (model, clauses) =
            (Model::open(&adapted).unwrap(), [0, 1].map(|column| Clause::between(column, whole(100), whole(200))));
        let found = estimate(&model, &new.query(&model, &clauses, &mut words), Method::Model.into());
        assert_eq!(found.rows(), new.scan(&clauses).len() as f64);
    }
}

#[test]
fn a_hard_query_gets_more_particles_and_the_same_answer_each_time() {
    // Each region has a place of its own, which the guide cannot know.
    let random = &mut seeded(3);
    let places: Vec<[usize; 2]> = (0..256).map(|_| [(); 2].map(|()| random.random_range(0..128))).collect();
    let table = Table::new(&[DataType::Int; 4], 50_000, |row| {
        let region = row % 256;
        [places[region][0], places[region][1], row / 256 % 4, region].map(whole).into()
    });
    let (blob, mut words) = (table.model(options(96 << 10, false)), Vec::new());
    let model = Model::open(&blob).unwrap();
    assert!(model.info().split_nodes > 0);
    let mut lost = 0;
    for region in 0..255 {
        let both = |region| {
            Logic::Group(
                Connective::And,
                vec![Logic::Atom(equal(3, region)), Logic::Atom(Clause::between(2, whole(0), whole(2)))],
            )
        };
        for logic in [both(region), Logic::Group(Connective::Or, vec![both(region), both(region + 1)])] {
            let logic = Logic::Group(Connective::And, vec![logic]);
            let query = logic.query(&table, &model, &mut words);
            let [found, again] = [(); 2].map(|()| estimate(&model, &query, with_budget(Method::Model, 16)));
            assert_eq!(found, again);
            lost += usize::from(q_error(found.rows(), logic.scan(&table).len()) > 4.0);
        }
    }
    // With so few particles, the true one can still be thinned out as negligible, which leaves no sign.
    assert!(lost <= 10, "{lost} of 510");
}
