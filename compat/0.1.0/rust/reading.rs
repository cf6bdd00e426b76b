//! Every call of `cardindex-core`, on the pinned files. It prints the answers.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::path::Path;
use std::sync::atomic::AtomicU32;

use cardindex_core::*;

use crate::{Result, types};

const JANUARY_1: i32 = 19_723;
const MIDNIGHT: i64 = JANUARY_1 as i64 * 86_400;

/// The row whose id is 1003.
pub const ROW: [Value<'_>; 8] = [
    Value::Int(-63),
    Value::UInt(18_446_744_073_709_550_001),
    Value::Float(-15.5),
    Value::Decimal { units: 53, scale: 2 },
    Value::Date(JANUARY_1 + 1),
    Value::Timestamp { ticks: (MIDNIGHT + 86_400 + 3_660) * 1000 + 250, unit: TimeUnit::Milli },
    Value::Bool(false),
    Value::Text(b"Osaka"),
];

const QUERIES: &str = "all int uint float decimal date timestamp bool in not-in unequal prefix null box";

fn describe(name: &str, query: &mut Query<'_>) -> std::result::Result<(), Error> {
    let below = |value| [Range::Between(Unbounded, Excluded(value))];
    let from = |value| [Range::Between(Included(value), Unbounded)];
    query.clear();
    match name {
        "int" => query.restrict(0, [Range::between((-20).into(), 35.into())]),
        "uint" => query.restrict(1, [Range::Between(Excluded(Value::UInt(18_446_744_073_709_550_400)), Unbounded)]),
        "float" => query.restrict(2, below(2.5.into())),
        "decimal" => query.restrict(3, [Range::Between(Unbounded, Included(Value::Decimal { units: 125, scale: 1 }))]),
        "date" => query.restrict(4, from(Value::Date(JANUARY_1 + 19))),
        "timestamp" => query.restrict(5, below(Value::Timestamp { ticks: MIDNIGHT + 820_800, unit: TimeUnit::Second })),
        "bool" => query.restrict(6, [Range::equal(true.into())]),
        "in" => query.restrict(7, ["Oslo", "Zürich"].map(|city| Range::equal(city.into()))),
        "not-in" => query.exclude(0, (1..=3).map(|n| Range::equal(n.into()))),
        "unequal" => query.exclude(7, [Range::equal("Oslo".into())]),
        "prefix" => query.restrict(7, [Range::Prefix(b"Os")]),
        "null" => query.restrict(2, [Range::Null]).and(query.exclude(0, [Range::Null])),
        "box" => {
            query.restrict(0, from(0.into()))?;
            query.restrict(2, below(10.into()))?;
            query.restrict(6, [Range::equal(false.into())])
        }
        _ => Ok(()),
    }
}

struct Reader<'a>(&'a [u8]);

impl ReadAt for Reader<'_> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::result::Result<(), ReadFailed> {
        buffer.copy_from_slice(self.0.get(offset as usize..offset as usize + buffer.len()).ok_or(ReadFailed)?);
        Ok(())
    }
}

fn ids(mut cursor: Cursor<'_>) -> Result<Vec<u64>> {
    let (mut all, mut some) = (Vec::new(), [RowId(0); 100]);
    while let count @ 1.. = cursor.next_ids(&mut some)? {
        all.extend(some[..count].iter().map(|RowId(id)| id));
    }
    Ok(all)
}

fn assert_bounds(estimate: Estimate, truth: u64) {
    let Estimate { lower, upper, .. } = estimate;
    assert!((lower..=upper).contains(&truth) && (lower..=upper).contains(&estimate.rounded()), "{estimate:?}");
    assert!((estimate.rows() - estimate.rounded() as f64).abs() <= 1.0 && estimate.is_exact() == (lower == upper));
}

fn answers(index: &Index<'_>, models: &[Model<'_>]) -> Result<String> {
    let mut words = [0; Query::words(16, 64)];
    let (mut query, mut lines) = (Query::new(index.model(), &mut words), String::new());
    for name in QUERIES.split(' ') {
        describe(name, &mut query)?;
        let scratch = &mut vec![0; index.scan_words(&query)];
        let found = ids(index.range(&query, Plan::Auto, scratch)?)?;
        let truth = found.len() as u64;
        lines += &format!("{name} {truth} {}\n", found.iter().sum::<u64>());
        for plan in [Plan::Auto, Plan::Directory, Plan::ZScan] {
            assert_eq!(index.count(&query, plan, scratch)?, truth);
        }
        for method in [Method::Auto, Method::Model, Method::Cdf, Method::Threshold] {
            let mut options = EstimateOptions::from(method);
            (options.budget, options.depth, options.min_mass_ppb, options.threshold_ppb) = (Some(4), 8, 1000, 1000);
            assert_bounds(
                index.estimate(&query, &options, &mut vec![0; index.estimate_words(&query, &options)])?,
                truth,
            );
            for model in models.iter().filter(|_| method != Method::Threshold) {
                let estimate =
                    model.estimate(&query, &options, &mut vec![0; model.estimate_words(&query, &options)])?;
                assert_bounds(estimate, truth);
                assert_eq!((estimate.pages_read, options.method), (0, method));
            }
        }
    }
    Ok(lines)
}

/// Holds an index that has [`ROW`] once, under the id 1003, to that.
pub fn find_row(index: &Index<'_>) -> Result {
    index.verify(&mut vec![0; index.verify_words()])?;
    let scratch = &mut vec![0; index.lookup_words()];
    assert_eq!(ids(index.lookup(&ROW, scratch)?)?, [1003]);
    let (mut id, mut cells) = ([RowId::default()], [Cell::default(); 8]);
    assert_eq!(index.lookup(&ROW, scratch)?.next_rows(&mut id, &mut cells)?, 1);
    for (column, cell) in cells.into_iter().enumerate() {
        assert_eq!(index.value(column, cell, &mut vec![0; index.value_bytes()])?, ROW[column]);
    }
    let (rows, mut found) = ([ROW, [Value::Null; 8]], Vec::new());
    let scratch = &mut vec![0; index.lookup_batch_words()];
    index.lookup_batch(rows.as_flattened(), scratch, &mut |row, ids| found.extend(ids.iter().map(|id| (row, id.0))))?;
    assert_eq!(found, [(0, 1003), (1, 1000)]);
    Ok(())
}

fn check_model(model: &Model<'_>, stored_key: u128) -> Result {
    assert_eq!((model.rows(), model.columns().len()), (1500, 8));
    for (column, value) in model.columns().zip(ROW) {
        let ColumnInfo { name, data_type, nulls, least, greatest, leaves, exact: _, key_bits, .. } = column;
        assert!(!name.is_empty() && nulls > 0 && leaves > 0 && key_bits > 0);
        assert_eq!([least, greatest, value].map(types::type_of), [Some(data_type); 3]);
        assert_eq!(types::type_name(data_type), data_type.to_string());
    }
    let info: ModelInfo = model.info();
    assert!(info.marginal_bytes + info.split_bytes + info.network_bytes <= model.as_bytes().len() as u64);
    assert!(info.network_bits <= info.key_bits && info.hidden.max(info.inputs).max(info.links) <= 64);
    assert!(info.split_nodes <= info.split_bytes && info.loss_millibits.max(info.independent_loss_millibits) > 0);

    // Users keep keys in stores of their own, so a model's key for a row never changes.
    let key = model.key(&ROW)?;
    assert_eq!(key, Key(stored_key), "{:#x}", key.0);
    let Cdf { below, mass, surprise } = model.cdf(key);
    assert!(model.cdf(Key(0)).below <= below && model.cdf(key) == Cdf { below, mass, surprise });
    let mut words = [0; Query::words(16, 64)];
    let mut query = Query::new(model, &mut words);
    describe("prefix", &mut query)?;
    let mut ranges = [KeyRange { low: Key(0), high: Key(0) }; 8];
    let count = model.key_ranges(&query, &mut ranges, &mut [0; Model::key_ranges_words(8)])?;
    let key_box: KeyBox<'_> = model.key_box(&query)?.ok_or("the box is empty")?;
    let holds = |&KeyRange { low, high }: &KeyRange| (low..=high).contains(&key);
    assert!(ranges[..count].iter().any(holds) && holds(&key_box.range()));
    assert_eq!([key_box.next(key), key_box.previous(key)], [Some(key); 2]);
    assert_eq!(query.restrict(8, []), Err(Error::NoSuchColumn(8)));
    assert_eq!(model.key(&ROW[..1]), Err(Error::RowLength { expected: 8, found: 1 }));
    Ok(())
}

pub fn check(files: &Path) -> Result {
    let read = |name: &str| std::fs::read(files.join(name));
    let (i8, f16, tuned) = (read("i8.cardmodel")?, read("f16.cardmodel")?, read("tuned.cardindex")?);
    let models = [Model::open(&i8)?, Model::open(&f16)?];
    assert_eq!(models.each_ref().map(|model| types::weights_name(model.info().weights)), ["i8", "f16"]);
    check_model(&models[0], 0xff0003428440a0380b01124004820124)?;
    check_model(&models[1], 0xff000340a42000a84820000000000000)?;
    assert_eq!((Index::open(&i8).err(), Model::open(&tuned).err()), (Some(Error::NotAnIndex), Some(Error::NotAModel)));

    let expected = answers(&Index::open(&tuned)?, &models)?;
    print!("{expected}");
    for bytes in [tuned, read("published.cardindex")?, read("untrained.cardindex")?] {
        let index = Index::open(&bytes)?;
        let info: IndexInfo = index.info();
        assert_eq!(info.file_bytes, bytes.len() as u64);
        assert!(info.dictionary_bytes + info.page_bytes + info.directory_bytes + info.segment_bytes < info.file_bytes);
        assert!(info.levels > 0 && info.segments <= info.pages && info.median_window <= info.worst_window);

        let checked: Vec<_> = (0..index.check_words()).map(|_| AtomicU32::new(0)).collect();
        let head = &bytes[..Index::head_length(&bytes[..Index::HEADER_BYTES])? as usize];
        let reader = Reader(&bytes);
        for index in [index.check_once(&checked)?, Index::open(&bytes)?.unchecked(), Index::open_with(head, &reader)?] {
            assert_eq!(answers(&index, &[])?, expected);
            find_row(&index)?;
        }
    }
    Ok(())
}
