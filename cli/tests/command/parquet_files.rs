//! Parquet's types, codecs and folders.

use std::fs::{self, File};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96, Int96Type,
};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use serde_json::{Value, json};

use crate::sandbox::{BINARY, Sandbox};

pub type Group<'g> = SerializedRowGroupWriter<'g, File>;

pub const BUILD: [&str; 6] = ["build", "t.parquet", "-o", "t.cardindex", "--preset", "untrained"];

/// Writes a file of `groups` row groups, each of which `fill` fills.
pub fn write(
    sandbox: &Sandbox,
    name: &str,
    fields: &str,
    codec: Compression,
    groups: usize,
    fill: impl Fn(&mut Group<'_>),
) {
    let schema = Arc::new(parse_message_type(&format!("message table {{ {fields} }}")).unwrap());
    let properties = Arc::new(WriterProperties::builder().set_compression(codec).build());
    let mut file = SerializedFileWriter::new(File::create(sandbox.path(name)).unwrap(), schema, properties).unwrap();
    for _ in 0..groups {
        let mut group = file.next_row_group().unwrap();
        fill(&mut group);
        group.close().unwrap();
    }
    file.close().unwrap();
}

/// Writes the group's next column: a NULL, then the values.
pub fn put<T: DataType>(group: &mut Group<'_>, values: &[T::T]) {
    let mut column = group.next_column().unwrap().unwrap();
    let levels = [vec![0], vec![1; values.len()]].concat();
    column.typed::<T>().write_batch(values, Some(&levels), Some(&vec![0; levels.len()])).unwrap();
    column.close().unwrap();
}

pub fn one_column<T: DataType>(field: &str, value: T::T) -> Sandbox {
    let (sandbox, values) = (Sandbox::new(), [value]);
    write(&sandbox, "t.parquet", &format!("optional {field};"), Compression::SNAPPY, 1, |group| {
        put::<T>(group, &values)
    });
    sandbox
}

#[track_caller]
fn reads<T: DataType>(field: &str, value: T::T, expected: Value) {
    let sandbox = one_column::<T>(field, value);
    sandbox.ok(&BUILD);
    assert_eq!(sandbox.column("a"), json!([null, expected]));
}

pub fn bytes(bytes: &[u8]) -> ByteArray {
    bytes.to_vec().into()
}

#[test]
fn every_number_keeps_its_value() {
    reads::<BoolType>("boolean a", true, json!(true));
    reads::<Int32Type>("int32 a (INTEGER(8,true))", -128, json!(-128));
    reads::<Int32Type>("int32 a (UINT_16)", 65_535, json!(65_535));
    reads::<Int32Type>("int32 a (INTEGER(32,false))", -1, json!(u32::MAX));
    reads::<Int64Type>("int64 a", i64::MIN, json!(i64::MIN));
    reads::<Int64Type>("int64 a (INTEGER(64,false))", -1, json!(u64::MAX));
    reads::<FloatType>("float a", 0.1, json!(f64::from(0.1f32)));
    reads::<DoubleType>("double a", f64::NAN, json!("NaN"));
    reads::<FixedLenByteArrayType>("fixed_len_byte_array(2) a (FLOAT16)", bytes(&[0, 0xc1]).into(), json!(-2.5));
    reads::<Int32Type>("int32 a (DECIMAL(9,2))", -5, json!(-0.05));
    reads::<Int64Type>("int64 a (DECIMAL(18,3))", 1500, json!(1.5));
    reads::<ByteArrayType>("binary a (DECIMAL(30,1))", bytes(&[0, 0xff]), json!(25.5));
    let wide = bytes(&(-257i128).to_be_bytes()).into();
    reads::<FixedLenByteArrayType>("fixed_len_byte_array(16) a (DECIMAL(38,2))", wide, json!(-2.57));
}

#[test]
fn every_time_and_text_keeps_its_value() {
    reads::<Int32Type>("int32 a (DATE)", -1, json!("1969-12-31"));
    reads::<Int32Type>("int32 a (DATE)", i32::MAX, json!("+5881580-07-11"));
    reads::<Int64Type>("int64 a (TIMESTAMP_MILLIS)", -1, json!("1969-12-31 23:59:59.999"));
    reads::<Int64Type>("int64 a (TIMESTAMP(MICROS,false))", 1, json!("1970-01-01 00:00:00.000001"));
    reads::<Int64Type>("int64 a (TIMESTAMP(NANOS,true))", 1, json!("1970-01-01 00:00:00.000000001"));
    reads::<Int96Type>("int96 a", Int96::from(vec![5, 1, 2_440_589]), json!("1970-01-02 00:00:04.294967301"));
    reads::<Int32Type>("int32 a (TIME(MILLIS,true))", 3_723_004, json!("01:02:03.004"));
    reads::<ByteArrayType>("binary a (STRING)", "Zoë".into(), json!("Zoë"));
    reads::<ByteArrayType>("binary a", bytes(&[0, 0xff]), json!([0, 255]));
    let uuid = bytes(&0xabcu128.to_be_bytes()).into();
    reads::<FixedLenByteArrayType>(
        "fixed_len_byte_array(16) a (UUID)",
        uuid,
        json!("00000000-0000-0000-0000-000000000abc"),
    );
}

#[test]
fn a_decimal_beyond_64_bits_is_refused_unless_it_may_be_a_float() {
    let sandbox = one_column::<ByteArrayType>("binary a (DECIMAL(38,2))", bytes(&10i128.pow(30).to_be_bytes()));
    sandbox.refuses(&BUILD, &["column `a`", "--type"]);
    sandbox.ok(&[&BUILD[..], &["--type", "a=float"]].concat());
    assert_eq!(sandbox.column("a"), json!([null, 1e28]));
}

#[test]
fn a_timestamp_takes_another_unit_where_that_loses_nothing() {
    let as_type = |choice| [&BUILD[..], &["--type", choice]].concat();
    // 9999-12-31, the usual stand-in for "no end", is beyond 64 bits of nanoseconds.
    let sandbox = one_column::<Int96Type>("int96 a", Int96::from(vec![1000, 0, 5_373_484]));
    sandbox.refuses(&BUILD, &["column `a`", "timestamp(6)"]);
    sandbox.refuses(&as_type("a=timestamp(3)"), &["column `a`", "more digits"]);
    sandbox.ok(&as_type("a=timestamp(6)"));
    assert_eq!(sandbox.column("a"), json!([null, "9999-12-31 00:00:00.000001"]));

    let sandbox = one_column::<Int64Type>("int64 a (TIMESTAMP_MILLIS)", -1);
    sandbox.ok(&as_type("a=timestamp(9)"));
    assert_eq!(sandbox.column("a"), json!([null, "1969-12-31 23:59:59.999000000"]));
}

#[test]
fn no_damaged_byte_makes_a_crash() {
    let sandbox = one_column::<ByteArrayType>("binary a (STRING)", "text".into());
    let sound = sandbox.read("t.parquet");
    for at in 0..sound.len() {
        let mut damaged = sound.clone();
        damaged[at] ^= [0x01, 0x7f][at % 2];
        sandbox.write("t.parquet", damaged);
        let output = sandbox.run(&BUILD);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(0 | 1)) && !message.contains("panicked"), "byte {at}: {message}");
    }
}

#[test]
fn a_folder_of_every_codec_is_one_table_in_the_order_of_its_names() {
    use Compression::{BROTLI, GZIP, LZ4, LZ4_RAW, SNAPPY, UNCOMPRESSED, ZSTD};
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("t.parquet/year=2024")).unwrap();
    sandbox.write("t.parquet/_SUCCESS", "");
    let codecs =
        [UNCOMPRESSED, SNAPPY, LZ4, LZ4_RAW, GZIP(<_>::default()), ZSTD(<_>::default()), BROTLI(<_>::default())];
    for (number, codec) in codecs.into_iter().enumerate() {
        let name = format!("t.parquet/year=2024/{number}.parquet");
        write(&sandbox, &name, "optional int32 a; optional binary b (STRING);", codec, 2, |group| {
            put::<Int32Type>(group, &[number as i32; 1499]);
            put::<ByteArrayType>(group, &vec!["same".into(); 1499]);
        });
    }
    let said = String::from_utf8(sandbox.run(&BUILD).stderr).unwrap();
    assert!(said.contains("only where --columns names them: `year`") && said.contains("21,000 rows"), "{said}");
    let expected = (0..7 * 3000).map(|row| (row % 1500 > 0).then_some(row / 3000));
    assert_eq!(sandbox.column("a"), json!(expected.collect::<Vec<_>>()));

    write(&sandbox, "t.parquet/z.parquet", "optional binary a; optional binary b;", SNAPPY, 0, |_| {});
    sandbox.refuses(&BUILD, &["column `a`: it is int", "text in t.parquet/z.parquet"]);
}

#[test]
fn a_nested_column_is_refused_by_name_and_only_where_it_is_chosen() {
    let sandbox = Sandbox::new();
    let fields = "required group place { optional int32 x; optional int32 y; } repeated int32 tags; optional int32 a;";
    write(&sandbox, "t.parquet", fields, Compression::SNAPPY, 1, |group| {
        (1..5).for_each(|n| put::<Int32Type>(group, &[n]))
    });
    sandbox.refuses(&BUILD, &["`tags`", "nested", "--columns"]);
    sandbox.refuses(&[&BUILD[..], &["--columns", "a,tags"]].concat(), &["`tags`", "nested"]);
    sandbox.ok(&[&BUILD[..], &["--columns", "a"]].concat());
    assert_eq!(sandbox.column("a"), json!([null, 4]));
}

#[test]
fn a_truncated_file_and_options_for_csv_are_refused() {
    let sandbox = one_column::<Int32Type>("int32 a", 1);
    sandbox.refuses(&[&BUILD[..], &["--null", "1"]].concat(), &["CSV options do not apply"]);
    sandbox.write("t.parquet", &sandbox.read("t.parquet")[..50]);
    sandbox.refuses(&BUILD, &["t.parquet", "Parquet"]);
}

/// A reader of each column holds a page and a dictionary, which for all of these would be twice the limit.
#[cfg(target_os = "linux")]
#[test]
fn a_wide_file_is_read_within_the_memory_limit() {
    const ROWS: i64 = 200_000;
    let (sandbox, fields) = (Sandbox::new(), (0..31).map(|at| format!("optional int64 c{at};")).collect::<String>());
    write(&sandbox, "t.parquet", &(fields + "optional binary word (UTF8);"), Compression::SNAPPY, 1, |group| {
        for column in 0..31 {
            put::<Int64Type>(group, &(0..ROWS).map(|row| row * 0x1234_5679 % 1_000_003 + column).collect::<Vec<_>>());
        }
        put::<ByteArrayType>(group, &(0..ROWS).map(|row| bytes(&[b'a' + (row % 26) as u8])).collect::<Vec<_>>());
    });
    let mut build = sandbox.program(BINARY, &[&BUILD[..], &["--memory", "32M"]].concat()).spawn().unwrap();
    // The program's own pages are left out, since an unoptimised one has many.
    let anonymous = |status: String| status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse::<u64>().ok();
    let mut peak = 0;
    while let Some(kibibytes) = fs::read_to_string(format!("/proc/{}/status", build.id())).ok().and_then(anonymous) {
        peak = peak.max(kibibytes);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert!(build.wait().unwrap().success() && (1..32 << 10).contains(&peak), "{peak} KiB");
    let (row, value) = (&sandbox.rows("c0 = 0")[0], 7 * 0x1234_5679i64 % 1_000_003 + 30);
    assert_eq!([&row["row_id"], &row["c30"], &row["word"]], [&json!(1), &json!(30), &json!("a")]);
    assert_eq!(sandbox.rows(&format!("c30 = {value} AND word = 'h'"))[0]["row_id"], 8);
    assert_eq!(sandbox.rows("c30 IS NULL AND word IS NULL")[0]["row_id"], 0);
}

#[test]
fn a_table_of_float32s_rounds_what_is_inserted_as_it_does_a_literal() {
    let sandbox = one_column::<FloatType>("float a", 0.07);
    sandbox.ok(&["create", "t.parquet", "-o", "t", "--preset", "untrained"]);
    sandbox.write("more.csv", "a\n48.1\n");
    sandbox.ok(&["insert", "t", "more.csv"]);
    assert_eq!(sandbox.json(&["query", "t", "a = 48.1"])[0]["a"], json!(f64::from(48.1f32)));
    sandbox.write("more.csv", "a\n1\n1e39\n");
    sandbox.refuses(&["insert", "t", "more.csv"], &["line 3", "1e39", "float32"]);
}
