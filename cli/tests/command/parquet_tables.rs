//! Parquet as it is really stored: finer types, wide decimals, structs, partitions, and columns that changed.

use std::fs::{self, File};
use std::io::Write;

use parquet::basic::Compression;
use parquet::data_type::{ByteArrayType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type};
use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use serde_json::json;

use crate::parquet_files::{BUILD, Group, bytes, one_column, put, write};
use crate::sandbox::Sandbox;

fn build(sandbox: &Sandbox, options: &[&str]) -> String {
    sandbox.remarks(&[&BUILD, options].concat())
}

/// Adds a file to the table's folder.
fn add(sandbox: &Sandbox, name: &str, fields: &str, fill: impl Fn(&mut Group<'_>)) {
    let name = format!("t.parquet/{name}.parquet");
    fs::create_dir_all(sandbox.path(&name).parent().unwrap()).unwrap();
    write(sandbox, &name, fields, Compression::SNAPPY, 1, fill);
}

#[test]
fn a_literal_is_read_in_its_columns_finer_type() {
    let uuid = bytes(&0x5f5a_5780_e2b2_45d5_1fdd_c392_d680_3a0d_u128.to_be_bytes());
    let cases: [(_, &[&str], &[&str]); 4] = [
        (
            one_column::<FloatType>("float a", 0.07),
            &["= 0.07", "<= 0.07", "= 0.07000000029802322", "= 0.07::real", "<=> 0.07", "> '0.07'::double precision"],
            &["> 0.07", "::float8 = 0.07", "= 0.07::float8"],
        ),
        (
            one_column::<FixedLenByteArrayType>("fixed_len_byte_array(2) a (FLOAT16)", bytes(&[0x66, 0x2e]).into()),
            &["= 0.1"],
            &["< 0.1"],
        ),
        (
            one_column::<Int64Type>("int64 a (TIME(MICROS,false))", 34_200_000_000),
            &[
                "= '09:30:00'",
                "= '9:30 AM'",
                "<= TIME '09:00' + INTERVAL '30 min'",
                "= '09:30:00.000000'",
                "< '09:30:00.0000001'",
                ">= '09'",
            ],
            &["> '9:30'", "= '09:30:00.0000001'"],
        ),
        (
            one_column::<FixedLenByteArrayType>("fixed_len_byte_array(16) a (UUID)", uuid.into()),
            &[
                "= '5F5A5780-E2B2-45D5-1FDD-C392D6803A0D'",
                "= '{5f5a5780e2b245d51fddc392d6803a0d}'",
                "= '5F5A5780-E2B2-45D5-1FDD-C392D6803A0D'::uuid",
                "= X'5f5a5780e2b245d51fddc392d6803a0d'",
            ],
            &["::text = '5F5A5780-E2B2-45D5-1FDD-C392D6803A0D'"],
        ),
    ];
    for (sandbox, hits, misses) in cases {
        build(&sandbox, &[]);
        for (tests, ids) in [(hits, &[1][..]), (misses, &[])] {
            tests.iter().for_each(|test| assert_eq!(sandbox.ids(&format!("a {test}")), ids, "{test}"));
        }
    }
}

#[test]
fn floats_are_calculated_as_floats() {
    let sandbox = one_column::<DoubleType>("double a", 0.3);
    build(&sandbox, &[]);
    assert_eq!(sandbox.ids("a = 0.1 + 0.2"), [1]);
    assert_eq!(sandbox.ids("a < 0.1::float8 + 0.2 AND a > 0.7::float8 - 0.4::float8 AND 0.1::real > 0.1::float8"), [1]);
    sandbox.refuses(&["count", "t.cardindex", "a = 0.1::real + 0.2"], &["REAL"]);
}

#[test]
fn a_time_or_a_uuid_is_never_compared_as_text() {
    let sandbox = Sandbox::new();
    add(&sandbox, "0", "optional int32 a (TIME(MILLIS,false)); optional binary b (UTF8);", |group| {
        put::<Int32Type>(group, &[34_200_000]);
        put::<ByteArrayType>(group, &[bytes(b"9:30")]);
    });
    add(&sandbox, "1", "optional int64 a (TIME(MICROS,false));", |group| put::<Int64Type>(group, &[34_200_000_000]));
    build(&sandbox, &[]);
    assert_eq!(sandbox.ids("a = '09:30:00'"), [1, 3]);
    for (clause, cause) in [
        ("a < '2024-01-01 09:30:00'", "is a time of day"),
        ("a >= '0930'", "is a time of day"),
        ("b < TIME '10:00'", "is plain text"),
        ("b = '5F5A5780-E2B2-45D5-1FDD-C392D6803A0D'::uuid", "is plain text"),
    ] {
        sandbox.refuses(&["count", "t.cardindex", clause], &[cause]);
    }
}

#[test]
fn a_wide_decimal_drops_its_zeros_only_where_it_must() {
    for (units, expected, shown) in
        [(25_000_500 * 10i128.pow(15), "decimal(1)", 25_000.5), (5 * 10i128.pow(17), "decimal(18)", 0.5)]
    {
        let sandbox = one_column::<FixedLenByteArrayType>(
            "fixed_len_byte_array(16) a (DECIMAL(38,18))",
            bytes(&units.to_be_bytes()).into(),
        );
        build(&sandbox, &[]);
        assert!(sandbox.ok(&["info", "t.cardindex"]).contains(expected));
        assert_eq!(sandbox.column("a"), json!([null, shown]));
    }
}

#[test]
fn a_column_may_be_widened_or_added_in_later_files() {
    let sandbox = Sandbox::new();
    add(&sandbox, "0", "optional int32 a; optional int32 day (DATE);", |group| {
        [3, 1].iter().for_each(|&own| put::<Int32Type>(group, &[own]))
    });
    add(&sandbox, "1", "optional double a; optional int32 b (UNKNOWN);", |group| {
        put::<DoubleType>(group, &[]);
        put::<Int32Type>(group, &[]);
    });
    add(
        &sandbox,
        "2",
        "optional int64 A (DECIMAL(9,1)); optional binary b (UTF8); optional int64 day (TIMESTAMP(MILLIS,true));",
        |group| {
            put::<Int64Type>(group, &[75]);
            put::<ByteArrayType>(group, &[bytes(b"north")]);
            put::<Int64Type>(group, &[1500]);
        },
    );
    let remarks = build(&sandbox, &[]);
    assert!(remarks.contains("the first file lacks are taken only where --columns names them: `b`"), "{remarks}");
    assert_eq!(sandbox.rows("a = 7.5"), [json!({"row_id": 4, "a": 7.5, "day": "1970-01-01 00:00:01.500"})]);
    assert_eq!(sandbox.rows("a = 3"), [json!({"row_id": 1, "a": 3.0, "day": "1970-01-02 00:00:00.000"})]);
    build(&sandbox, &["--columns", "b"]);
    assert_eq!(sandbox.column("b"), json!([null, null, null, null, "north"]));

    add(&sandbox, "3", "optional int64 a;", |group| put::<Int64Type>(group, &[(1 << 53) + 1]));
    sandbox.refuses(&BUILD, &["3.parquet", "column `a`", "would be rounded"]);
}

#[test]
fn fields_of_structs_and_partition_keys_are_offered_and_taken_by_name() {
    let sandbox = Sandbox::new();
    for folder in ["month=01/site=a%2Fb", "month=12/site=__HIVE_DEFAULT_PARTITION__"] {
        add(&sandbox, &format!("{folder}/0"), "required int32 a; optional group box { optional double x; }", |group| {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int32Type>().write_batch(&[1, 2, 3], None, None).unwrap();
            column.close().unwrap();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<DoubleType>().write_batch(&[1.5], Some(&[0, 1, 2]), None).unwrap();
            column.close().unwrap();
        });
    }
    let remarks = build(&sandbox, &[]);
    assert!(remarks.contains("`box.x`") && remarks.contains("`month`, `site`"), "{remarks}");
    assert_eq!(sandbox.rows("a = 1")[0], json!({"row_id": 0, "a": 1}));
    build(&sandbox, &["--columns", "box.x,month,site"]);
    assert_eq!(
        sandbox.rows("t.box.x > 1 AND month < 2"),
        [json!({"row_id": 2, "box.x": 1.5, "month": 1, "site": "a/b"})]
    );
    sandbox.refuses(&["count", "t.cardindex", "box.month = 1"], &["box.month"]);
    assert_eq!(sandbox.ids("box.x IS NULL AND site IS NULL"), [3, 4]);
    sandbox.refuses(&[&BUILD[..], &["--columns", "box"]].concat(), &["`box`", "choose its fields"]);
}

#[test]
fn a_table_that_has_a_log_is_refused_by_name_from_above_and_within() {
    for (mark, name) in [
        ("_delta_log/0.json", "Delta"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ] {
        let sandbox = Sandbox::new();
        add(&sandbox, "table/data/0", "optional int32 a;", |group| put::<Int32Type>(group, &[1]));
        let mark = sandbox.path(&format!("t.parquet/table/{mark}"));
        fs::create_dir(mark.parent().unwrap()).and_then(|()| fs::write(mark, "")).unwrap();
        let build = |input| [&["build", input], &BUILD[2..]].concat();
        for folder in ["t.parquet", "t.parquet/table", "t.parquet/table/data"] {
            sandbox.refuses(&build(folder), &[name, "removed"]);
        }
        assert!(sandbox.remarks(&build("t.parquet/table/data/0.parquet")).contains(name));
    }
}

#[test]
fn a_dictionary_offset_of_zero_means_none() {
    let sandbox = one_column::<Int32Type>("int32 a", 7);
    let (path, old) = (sandbox.path("t.parquet"), sandbox.read("t.parquet"));
    let mut metadata =
        ParquetMetaDataReader::new().parse_and_finish(&File::open(&path).unwrap()).unwrap().into_builder();
    let mut groups = metadata.take_row_groups();
    let chunk = &mut groups[0].columns_mut()[0];
    let builder = chunk.clone().into_builder().set_data_page_offset(chunk.dictionary_page_offset().unwrap());
    *chunk = builder.set_dictionary_page_offset(Some(0)).build().unwrap();

    let footer = 8 + u32::from_le_bytes(old[old.len() - 8..][..4].try_into().unwrap()) as usize;
    let mut file = File::create(path).unwrap();
    file.write_all(&old[..old.len() - footer]).unwrap();
    ParquetMetaDataWriter::new(file, &metadata.set_row_groups(groups).build()).finish().unwrap();
    build(&sandbox, &[]);
    assert_eq!(sandbox.column("a"), json!([null, 7]));
}
