//! Arrow in and out. `make test-c` does the same against another implementation, for every type.

use std::sync::Arc;

use cardindex::arrow_array::cast::AsArray;
use cardindex::arrow_array::types::{Float64Type, Int8Type, Int64Type, UInt64Type};
use cardindex::arrow_array::{
    ArrayRef, BinaryArray, DictionaryArray, DurationSecondArray, RecordBatch, RecordBatchIterator, RecordBatchReader,
};
use cardindex::{Builder, Error, Index, InputOptions, Result, Value};

use crate::trips::{self, TRIPS, scan, sorted};

fn build(name: &str, array: impl cardindex::arrow_array::Array + 'static) -> Result<Index> {
    let batch = RecordBatch::try_from_iter([(name, Arc::new(array) as ArrayRef)]).unwrap();
    let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    Builder::from_arrow(batches, &InputOptions::default(), trips::options())?.into_index()
}

#[test]
fn batches_hold_the_rows_and_outlive_their_index() {
    let batches = trips::index().batches("km < 20").unwrap().with_batch_rows(700);
    let mut found = Vec::new();
    for batch in batches.map(Result::unwrap) {
        assert!((1..=700).contains(&batch.num_rows()));
        let tips: Vec<_> = batch["tip"].as_primitive::<Float64Type>().iter().collect();
        for (row, &id) in batch["row_id"].as_primitive::<UInt64Type>().values().iter().enumerate() {
            let trip = &TRIPS[id as usize];
            assert_eq!(batch["plate"].as_string::<i32>().value(row), trip.plate);
            assert_eq!((batch["km"].as_primitive::<Int64Type>().value(row), tips[row]), (trip.km, trip.tip));
            found.push(id);
        }
    }
    found.sort_unstable();
    assert_eq!(found, scan(|trip| trip.km < 20));
}

#[test]
fn an_index_is_built_again_from_its_own_batches() {
    let (index, mut options) = (trips::index(), InputOptions::default());
    options.id = Some("row_id".into());
    let builder = Builder::from_arrow(index.batches("").unwrap(), &options, trips::options()).unwrap();
    let again = builder.into_index().unwrap();
    assert_eq!(again.model().fields(), index.model().fields());
    assert_eq!(sorted(again.ids("tip IS NULL AND km > 7")), scan(|trip| trip.tip.is_none() && trip.km > 7));
}

#[test]
fn a_dictionary_is_read_as_its_values() {
    let array: DictionaryArray<Int8Type> = [Some("a"), None, Some("b"), Some("a")].into_iter().collect();
    let index = build("x", array.slice(1, 3)).unwrap();
    assert_eq!([Value::Null, "b".into(), "a".into()].map(|value| sorted(index.lookup(&[value]))), [[0], [1], [2]]);
}

#[test]
fn bytes_that_are_no_string_need_binary_text() {
    let index = build("row_id", BinaryArray::from_vec(vec![b"\xff"])).unwrap();
    let error = index.batches("").unwrap().next().unwrap().unwrap_err();
    assert!(error.to_string().contains("column `row_id` has text that is not UTF-8"), "{error}");
    let mut batches = index.batches("").unwrap().with_binary_text();
    assert_eq!(batches.schema().field(1).name(), "row_id_2");
    assert_eq!(batches.next().unwrap().unwrap()["row_id_2"].as_binary::<i32>().value(0), b"\xff");
}

#[test]
fn a_type_that_cannot_be_indexed_is_named() {
    let error = build("wait", DurationSecondArray::from(vec![1])).unwrap_err();
    assert!(matches!(error, Error::Input(message) if message.starts_with("column `wait`: it is Duration")));
}
