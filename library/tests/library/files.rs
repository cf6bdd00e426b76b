//! Opening, checking and building files.

use std::fs;
use std::io::ErrorKind;

use cardindex::{Builder, Checks, DataType, Device, Error, Field, Index, Input, InputOptions, Model, Value, raw};

use crate::trips::{self, Disk, FILE, scan, sorted};

#[test]
fn an_open_file_outlives_its_replacement_and_its_model_the_index() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trips.cardindex");
    fs::write(&path, &*FILE).unwrap();
    let index = Index::open(&path).unwrap();
    trips::builder(["a", "b", "c", "d"]).write_index(&path).unwrap();
    index.verify().unwrap();
    assert_eq!(sorted(index.ids("km = 3")), scan(|trip| trip.km == 3));

    let model = index.model().clone();
    drop(index);
    model.write(&path).unwrap();
    assert_eq!(Model::open(&path).unwrap().estimate("km = 3").unwrap(), model.estimate("km = 3").unwrap());
    let error = Index::open(&path).unwrap_err();
    assert!(matches!(error, Error::File { path: Some(named), cause: raw::Error::NotAnIndex, .. } if named == path));
    let error = Index::open(folder.path().join("absent")).unwrap_err();
    assert!(matches!(error, Error::Io { cause, .. } if cause.kind() == ErrorKind::NotFound));
}

#[test]
fn rows_are_written_under_a_model_that_was_fitted_apart() {
    let names = ["zone", "km", "tip", "plate"];
    let (model, folder) = (trips::builder(names).fit_model().unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("trips.cardindex");
    trips::builder(names).write_index_under(&model, &path).unwrap();
    assert!(fs::read(&path).unwrap() == *FILE);
    let refused =
        trips::builder(["a", "b", "c", "d"]).write_index_under_to(&model, &mut fs::File::create(path).unwrap());
    assert!(matches!(refused, Err(Error::Build(cardindex::BuildError::Model(_)))));
}

#[test]
fn damage_is_one_error_and_then_the_end() {
    let mut file = FILE.clone();
    let info = trips::index().info();
    file[(info.file_bytes - info.directory_bytes - info.segment_bytes - info.page_bytes / 2) as usize] ^= 1;
    let index = Index::from_bytes(file.clone()).unwrap();
    let is_damage = |error: &Error| matches!(error, Error::File { cause: raw::Error::Checksum(_), .. });
    assert!(is_damage(&index.verify().unwrap_err()));
    let errors: Vec<_> = index.rows("").unwrap().filter_map(Result::err).collect();
    assert!(errors.len() == 1 && is_damage(&errors[0]));
    assert_eq!(index.ids("").unwrap().filter(Result::is_err).count(), 1);
    assert_eq!(index.batches("").unwrap().filter(Result::is_err).count(), 1);
    assert_eq!(sorted(index.with_checks(Checks::Never).ids("")).len(), 5000);

    file.truncate(100);
    assert!(matches!(Index::from_reader(Disk(file)), Err(Error::File { cause: raw::Error::Read { .. }, .. })));
}

#[test]
fn a_csv_file_becomes_an_index_as_the_options_say() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("orders.csv");
    fs::write(&path, "id;a,b;day;skipped\n7;1;2024-01-31;x\n9;;2024-02-01;y\n").unwrap();
    let mut options = InputOptions::default();
    (options.id, options.columns) = (Some("id".into()), Some(vec!["day".into(), "a,b".into()]));
    options.types.push(Field::new("a,b", DataType::Float));
    let mut build = trips::options();
    build.trainer = Device::Cpu.trainer().unwrap();
    let index = Builder::from_input(&Input::open([&path], &options).unwrap(), build).unwrap().into_index().unwrap();
    assert_eq!(sorted(index.lookup(&[Value::Date(19_753), 1.0.into()])), [7]);
    assert_eq!(sorted(index.ids(r#""a,b" IS NULL"#)), [9]);

    let error = Input::open([folder.path().join("absent")], &options).unwrap_err();
    assert!(matches!(error, Error::Io { cause, .. } if cause.kind() == ErrorKind::NotFound));
    assert!(matches!(Input::open([""; 0], &options), Err(Error::Input(_))));
    options.csv.delimiter = Some(b'"');
    assert!(matches!(Input::open([&path], &options), Err(Error::Input(message)) if message.contains("delimiter")));
}
