//! Damaged files, files from the future, and readers that fail.

use std::sync::atomic::Ordering::Relaxed;

use cardindex_builder::NetworkShape;
use cardindex_core::format::{self, REQUIRED, Section};
use cardindex_core::{DataType, Error, Index, Method, Metric, Model, Part, Plan, RowId, Target};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::checks::{METHODS, PLANS, Reader, drain, key_ranges, rows_of, scratch, with_budget};
use crate::forge::Forged;
use crate::nearest::search;
use crate::oracle::{Clause, Datum, Table, quick, seeded, text, whole};

fn small(rows: usize, network: bool) -> (Table, Vec<u8>) {
    let row = |row: usize| {
        let number = if row.is_multiple_of(9) { Datum::Null } else { whole(row * row % 1000) };
        vec![number, text(format!("t{}", row * 7 % 90)), Datum::Float(row as f64)]
    };
    let (table, mut options) = (Table::new(&[DataType::Int, DataType::Text, DataType::Float], rows, row), quick());
    options.model_bytes = 1500;
    options.network = network.then_some(NetworkShape { hidden: 3, inputs: 4, links: 2, levels: 3 });
    let file = table.index(options);
    (table, file)
}

/// What each kind of query says, as text. One query's failure does not hide another's answer.
fn answers(table: &Table, index: &Index<'_>, clauses: &[Clause]) -> Vec<Result<String, Error>> {
    let (mut words, mut answers) = (Vec::new(), Vec::new());
    let query = table.query(index.model(), clauses, &mut words);
    for plan in PLANS {
        answers.push(index.count(&query, plan, &mut scratch(index.scan_words(&query))).map(|count| count.to_string()));
    }
    answers.push(rows_of(index, &query, Plan::Auto).map(|rows| format!("{rows:?}")));
    for metric in [Metric::Euclidean, Metric::Haversine] {
        let target = Target::new(metric, &[(2, 60.0), (0, 400.0)]).unwrap();
        answers.push(search(index, &query, &target, 8).map(|found| format!("{found:?}")));
    }
    for mut options in METHODS.map(|method| with_budget(method, 2)) {
        options.depth = 3;
        let estimate = index.estimate(&query, &options, &mut scratch(index.estimate_words(&query, &options)));
        answers.push(estimate.map(|estimate| format!("{estimate:?}")));
    }
    answers.push(key_ranges(index.model(), &query, 2).map(|ranges| format!("{ranges:?}")));
    for row in table.rows.iter().step_by(table.rows.len() / 5) {
        let ids =
            index.lookup(&table.values(row), &mut scratch(index.lookup_words())).and_then(|cursor| drain(cursor, 9));
        answers.push(ids.map(|ids| format!("{ids:?}")));
    }
    answers
}

fn clauses() -> [Clause; 2] {
    [Clause::between(0, whole(100), whole(800)), Clause::between(1, text("t2"), text("t71"))]
}

fn assert_right_or_refused(found: Vec<Result<String, Error>>, right: &[Result<String, Error>]) {
    assert!(found.iter().zip(right).all(|(found, right)| found.is_err() || found == right));
}

#[test]
fn every_flipped_byte_and_truncation_of_an_index_gives_an_error_or_the_right_answer() {
    let (table, file) = small(300, true);
    let right = answers(&table, &Index::open(&file).unwrap(), &clauses());
    assert!(right.iter().all(Result::is_ok));
    for at in 0..file.len() {
        let mut flipped = file.clone();
        flipped[at] ^= [0x01, 0x80, 0xff][at % 3];
        let (readers, whole_flipped) = ([Reader::new(&flipped), Reader::new(&file[..at])], Index::open(&flipped));
        for index in readers.iter().map(Reader::open).chain([whole_flipped]).flatten() {
            assert_right_or_refused(answers(&table, &index, &clauses()), &right);
            assert!(index.verify(&mut scratch(index.verify_words())).is_err(), "byte {at}");
        }
        assert!(Index::open(&file[..at]).is_err());
    }
}

#[test]
fn every_flipped_byte_and_truncation_of_a_model_is_refused() {
    let blob = Index::open(&small(300, true).1).unwrap().model().as_bytes().to_vec();
    for at in 0..blob.len() {
        let mut flipped = blob.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(Model::open(&flipped).is_err() && Model::open(&blob[..at]).is_err(), "byte {at}");
    }
}

#[test]
fn a_read_that_fails_at_any_call_gives_an_error() {
    let (table, file) = small(3000, false);
    let sound = Reader::new(&file);
    let right = answers(&table, &sound.open().unwrap(), &clauses());
    for failing in (0..sound.reads.load(Relaxed)).filter(|call| *call < 400 || call % 16 == 0) {
        let mut reader = Reader::new(&file);
        reader.failing = failing;
        let found = answers(&table, &reader.open().unwrap(), &clauses());
        assert!(found.iter().any(|answer| matches!(answer, Err(Error::Read { .. }))), "call {failing}");
        assert_right_or_refused(found, &right);
    }
}

#[test]
fn a_cursor_that_has_failed_stays_failed() {
    let (table, file) = small(3000, false);
    let mut reader = Reader::new(&file);
    reader.failing = 5;
    let (index, mut words, mut work) = (reader.open().unwrap(), Vec::new(), scratch(2000));
    let mut cursor = index.range(&table.query(index.model(), &[], &mut words), Plan::Auto, &mut work).unwrap();
    let failure = cursor.next_ids(&mut [RowId(0); 3000]).unwrap_err();
    assert_eq!(cursor.next_ids(&mut [RowId(0); 3000]), Err(failure));
}

#[test]
fn malformed_files_with_valid_checksums_cause_no_panic() {
    let (random, mut opened) = (&mut seeded(1), 0);
    for (table, file) in [small(2500, false), small(300, true)] {
        for _ in 0..1500 {
            let mut forged = Forged::new(&file);
            let mut model = Forged::new(forged.section(format::BLOB));
            for _ in 0..random.random_range(1..6) {
                let sections = if random.random() { &mut model.sections[..] } else { &mut forged.sections[1..] };
                let bytes = &mut sections[random.random_range(0..sections.len())].1;
                let (at, length) = (random.random_range(0..=bytes.len()), *[1, 1, 1, 2, 8].choose(random).unwrap());
                let filler = *[0, 0xff, 0x80, random.random()].choose(random).unwrap();
                bytes.iter_mut().skip(at).take(length).for_each(|byte| *byte = filler);
            }
            *forged.section(format::BLOB) = model.file();
            let (file, clauses) = (forged.file(), table.random_clauses(random));
            let reader = Reader::new(&file);
            let Ok(index) = (if random.random() { reader.open() } else { Index::open(&file) }) else { continue };
            if index.model().columns().map(|column| column.data_type).eq(table.types.iter().copied()) {
                opened += 1;
                answers(&table, &index.unchecked(), &clauses);
                let _ = index.verify(&mut scratch(index.verify_words()));
            }
        }
    }
    assert!(opened > 1000, "most forgeries get past opening, and so test the queries");
}

#[test]
fn verify_finds_any_wrong_byte_in_the_key_table_behind_a_valid_checksum() {
    let file = small(2500, false).1;
    let length = Forged::new(&file).section(format::KEY_TABLE).len();
    // Padding may follow the last piece.
    for at in (0..length - 64).step_by(3) {
        let mut forged = Forged::new(&file);
        forged.section(format::KEY_TABLE)[at] ^= 0x10;
        let file = forged.file();
        let index = Index::open(&file).unwrap();
        let verdict = index.verify(&mut scratch(index.verify_words()));
        assert_eq!(verdict, Err(Error::Malformed(Part::Section(format::KEY_TABLE))), "byte {at}");
    }
}

#[test]
fn an_unknown_section_is_skipped_if_optional_and_refused_if_required() {
    let (table, file) = small(300, true);
    let model = *Index::open(&file).unwrap().model();
    let with_section = |flags| {
        let mut forged = Forged::new(model.as_bytes());
        forged.sections.insert(1, (Section { tag: *b"NEW!", flags, offset: 0, length: 0, checksum: 0 }, vec![1, 2, 3]));
        forged.file()
    };
    assert_eq!(Model::open(&with_section(REQUIRED)).unwrap_err(), Error::UnknownSection(*b"NEW!"));
    let (extended, mut words) = (with_section(0), Vec::new());
    let query = table.query(&model, &clauses(), &mut words);
    let estimate = |model| crate::checks::estimate(&model, &query, Method::Model.into());
    assert_eq!(estimate(Model::open(&extended).unwrap()), estimate(model));
}

#[test]
fn a_newer_version_and_the_wrong_kind_of_file_are_named() {
    let (_, file) = small(300, true);
    let mut forged = Forged::new(&file);
    forged.header.version = 2;
    let refusal = Index::open(&forged.file()).unwrap_err();
    assert_eq!(refusal, Error::Version { supported: 1, found: 2 });
    assert!(refusal.to_string().contains("newer"));
    assert_eq!(Model::open(&file).unwrap_err(), Error::NotAModel);
    assert_eq!(Index::open(Index::open(&file).unwrap().model().as_bytes()).unwrap_err(), Error::NotAnIndex);
    assert_eq!(Index::open(b"a,b\n1,2\n3,4\n").unwrap_err(), Error::NotCardIndex);
}
