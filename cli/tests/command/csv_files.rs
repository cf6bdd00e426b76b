//! CSV as people save it.

use std::io::Write;

use serde_json::{Value, json};

use crate::sandbox::{BUILD, Sandbox, succeeded};

const CLEAN: &str = "\
name,amount,count,day,paid
Zoë,1234.5,7,2024-01-31,true
Ann €,-0.25,,2024-02-01,false
Bob,3,12000,2023-12-05,true
";

fn clean_rows() -> Value {
    json!([
        {"row_id": 0, "name": "Zoë", "amount": 1234.5, "count": 7, "day": "2024-01-31", "paid": true},
        {"row_id": 1, "name": "Ann €", "amount": -0.25, "count": null, "day": "2024-02-01", "paid": false},
        {"row_id": 2, "name": "Bob", "amount": 3.0, "count": 12000, "day": "2023-12-05", "paid": true},
    ])
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn column(table: &str, options: &[&str]) -> Value {
    Sandbox::with_index(table, options).column("a")
}

#[track_caller]
fn refused(table: impl AsRef<[u8]>, options: &[&str], words: &[&str]) {
    let sandbox = Sandbox::with_table(table);
    sandbox.refuses(&[&BUILD, options].concat(), words);
    assert_eq!(sandbox.files(), ["t.csv"]);
}

#[test]
fn every_encoding_and_packing_gives_the_clean_rows() {
    let marked = format!("\u{feff}{CLEAN}");
    let windows = CLEAN.chars().map(|letter| if letter == '€' { 0x80 } else { letter as u8 }).collect();
    let in_two_members = [gzip(&CLEAN.as_bytes()[..40]), gzip(&CLEAN.as_bytes()[40..])].concat();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        windows,
        in_two_members,
        gzip(&utf16(&marked, u16::to_le_bytes)),
    ] {
        assert_eq!(json!(Sandbox::with_index(&bytes, &[]).rows("")), clean_rows(), "{}", bytes.escape_ascii());
    }
}

#[test]
fn every_layout_and_spelling_gives_the_clean_rows() {
    let semicolons = CLEAN.replace(',', ";");
    let quoted: String = CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect();
    let dates = |[one, two, three]: [&str; 3]| {
        CLEAN.replace("2024-01-31", one).replace("2024-02-01", two).replace("2023-12-05", three)
    };
    let mut tables = vec![
        CLEAN.trim_end().to_owned(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace('\n', "\n  \n\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', &format!("{}\n", ",".repeat(40))),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "\u{a0} , "),
        quoted.replace(',', " , "),
        quoted,
        format!("{CLEAN},,,,\n,,,,\n"),
        format!("Sales report\n{CLEAN}"),
        format!("Sales, all regions\n\n{CLEAN}"),
        format!("Sales report,,,,\n,,,,\n{CLEAN}"),
        format!("# exported by a, b, c\nSource:,till\n{CLEAN}"),
        format!("sep=;\n{semicolons}"),
        semicolons.replace('.', ","),
        semicolons.replace("1234.5", "1.234,5").replace("0.25", "0,25").replace("12000", "12.000"),
        CLEAN.replace("1234.5", "\"1,234.5\"").replace("12000", "\"12,000\""),
        CLEAN.replace("1234.5", "1 234.50").replace("12000", "1.2E+04").replace(",7,", ",7.0,"),
        CLEAN.replace("true", "Yes").replace("false", "NO"),
        CLEAN.replace("true", "t").replace("false", "f"),
        dates(["31/01/2024", "01/02/2024", "05/12/2023"]),
        dates(["1/31/24", "2/1/24", "12/5/23"]),
        dates(["31-Jan-24", "\"Feb 1, 2024\"", "2023/12/05"]),
    ];
    tables.extend(["NA", "NULL", "?", "n/a", "\\N", "\"\""].map(|null| CLEAN.replace(",,", &format!(",{null},"))));
    for table in tables {
        assert_eq!(json!(Sandbox::with_index(&table, &[]).rows("")), clean_rows(), "{table}");
    }
}

#[test]
fn the_last_row_has_a_say_in_the_type() {
    let table = format!("a\n{}2.5\n", "1\n".repeat(40_000));
    let sandbox = Sandbox::with_table(table);
    assert!(String::from_utf8(sandbox.run(&BUILD).stderr).unwrap().contains("a  decimal(1)"));
    assert_eq!(sandbox.rows("a > 1"), [json!({"row_id": 40_000, "a": 2.5})]);
}

#[test]
fn codes_stay_text_and_ids_stay_exact() {
    assert_eq!(column("a\n12345\n00501\n", &[]), json!(["12345", "00501"]));
    assert_eq!(column("a\nUS\nNA\nNO\n", &[]), json!(["US", "NA", "NO"]));
    assert_eq!(column("a\nF\nF\n", &[]), json!(["F", "F"]));
    assert_eq!(column("a\n1.2.24\n1.3.10\n", &[]), json!(["1.2.24", "1.3.10"]));
    assert_eq!(column("a\n11\n12\n13B\n14C\n", &[]), json!(["11", "12", "13B", "14C"]));
    assert_eq!(column("a\n9007199254740993\n-9223372036854775808\n", &[]), json!([(1u64 << 53) + 1, i64::MIN]));
    assert_eq!(column("a\n18446744073709551615\n0\n", &[]), json!([u64::MAX, 0]));
    assert_eq!(column("a\n18446744073709551616\n0\n", &[]), json!(["18446744073709551616", "0"]));
    assert_eq!(column("a\n1e300\nNaN\n-inf\n0.1\n", &[]), json!([1e300, "NaN", "-Infinity", 0.1]));
    refused("a\n9007199254740993\nNaN\n", &[], &["line 2", "9007199254740993", "--null"]);
}

#[test]
fn times_are_kept_in_utc_at_the_precision_that_they_have() {
    let times = column("a\n2024-01-31T23:30:00.25-01:00\n2024-03-01\n1/31/2024 12:05 AM\n", &[]);
    assert_eq!(times, json!(["2024-02-01 00:30:00.250", "2024-03-01 00:00:00.000", "2024-01-31 00:05:00.000"]));
}

#[test]
fn quotes_keep_line_breaks_spaces_and_empty_text() {
    let cells = column("a,b\n\"x\r\ny\",1\n\" z \",2\n\"\",3\n,4\n,\n5'11\",6\n", &[]);
    assert_eq!(cells, json!(["x\r\ny", " z ", "", null, null, "5'11\""]));
}

#[test]
fn delimiters_in_the_lines_of_a_quoted_cell_do_not_count() {
    for (delimiter, other) in [(',', ';'), (',', '\t'), (';', '\t'), ('|', ',')] {
        let text = format!("x{other}0\ny{other}0\nz{other}0");
        assert_eq!(column(&format!("n{delimiter}a\n1{delimiter}\"{text}\"\n"), &[]), json!([text]));
    }
}

#[test]
fn a_stray_word_is_reported_with_its_line() {
    for ending in ["\n", "\r\n", "\r"] {
        let table = "a,b\n1,\"x\ny\"\n\n2,z\nabout 3,z\n4,z\n".replace('\n', ending);
        refused(table, &[], &["line 6", "`about 3`", "column `a`", "--type a=text"]);
    }
    refused("a\n2024-01-31\n2024-02-30\n2024-03-01\n", &[], &["line 3", "not a date"]);
    refused("a,b\n1,5\n2,6\nTotal,11\n", &[], &["line 4", "row of totals"]);
    refused("a\n1\n(2)\n(3)\n4\n", &[], &["line 3", "`(2)`"]);
    assert_eq!(column("a\n1\nunknown\n3\n", &["--null", "unknown"]), json!([1, null, 3]));
    assert_eq!(column("a\n1\nunknown\n3\n", &["--type", "A=text"]), json!(["1", "unknown", "3"]));
}

#[test]
fn an_ambiguous_column_is_named_with_the_option_that_settles_it() {
    let dates = "a\n01/02/2024\n03/04/2024\n";
    refused(dates, &[], &["column `a`", "--date-format dmy or mdy"]);
    assert_eq!(column(dates, &["--date-format", "dmy"]), json!(["2024-02-01", "2024-04-03"]));
    assert_eq!(column(dates, &["--date-format", "%m/%d/%Y"]), json!(["2024-01-02", "2024-03-04"]));

    let numbers = "a;b\n1,234;x\n5;y\n";
    refused(numbers, &[], &["column `a`", "--decimal"]);
    refused(numbers.replace(',', "."), &[], &["column `a`", "--decimal"]);
    assert_eq!(column(numbers, &["--decimal", "point"]), json!([1234, 5]));
    assert_eq!(column(numbers, &["--decimal", "comma"]), json!([1.234, 5.0]));
    assert_eq!(column("a,b\n1.234,x\n", &[]), json!([1.234]));

    refused("a\n1,234\n2,500\n", &[], &["column `a`", "--decimal"]);
}

#[test]
fn a_single_column_may_have_decimal_commas_and_a_title() {
    for table in [
        "a\n1,5\n2\nNA\n",
        "a\n\n1.5\n\n2\nNA\n",
        "Sales report\n\na\n1,5\n2\nNA\n",
        "Sales report\n\"\"\na\n1.5\n2\nNA\n",
        "# exported today\n# by a, b\na\n1.5\n2\nNA\n",
    ] {
        assert_eq!(column(table, &[]), json!([1.5, 2.0, null]), "{table}");
    }
    assert_eq!(column("a\n\nNA\n1,5\n", &[]), json!([null, 1.5]));
    assert_eq!(column("a\n\nx\ny\n", &[]), json!(["x", "y"]));
    assert_eq!(column("a,b\n1,5\n2,5\n", &[]), json!([1, 2]));
    refused("Sales report\na\n1\n2\n", &[], &["line 2", "`a`", "--header-line"]);
}

#[test]
fn the_build_says_why_a_column_that_looks_like_numbers_is_text() {
    let said = |table| String::from_utf8(Sandbox::with_table(table).run(&BUILD).stderr).unwrap();
    for (table, note) in [
        ("a\n$5\n$7.50\n", "line 2: column `a` is text, since `$5`"),
        ("a\n1\n2\n3\nfew\nmany\n", "line 5: column `a` is text, since `few` is not a number"),
        ("a\n12\n01\n", "line 3: column `a` is text, since `01` has a zero in front: --type a=int"),
        ("a\nUS\nNA\n", "--null 'NA'"),
    ] {
        assert!(said(table).contains(note) && said(table).contains("a  text"), "{}", said(table));
    }
    assert!(!said("a\nann\nbob\n7\n").contains("note"));
}

#[test]
fn options_settle_the_header_the_encoding_and_the_types() {
    refused("ann,1\nbob,2\n", &[], &["--no-header"]);
    assert_eq!(Sandbox::with_index("ann,1\nbob,2\n", &["--no-header"]).column("column_2"), json!([1, 2]));
    assert_eq!(column("it's \"odd\nx,y\na,2019\n5,6\n", &["--header-line", "3"]), json!([5]));
    assert_eq!(Sandbox::with_index(b"a\n\xc4\xe0\n", &["--encoding", "windows-1251"]).column("a"), json!(["Да"]));
    assert_eq!(column("a\n007\n", &["--type", "a=int"]), json!([7]));
    assert_eq!(column("a\n20240131\n", &["--date-format", "%Y%m%d"]), json!(["2024-01-31"]));
    assert_eq!(column("a\nNA\n\"NA\"\nUS\n", &["--null", "NA"]), json!([null, "NA", "US"]));
    refused("a\n1\n2.5\n", &["--type", "a=int"], &["line 3", "`2.5`", "int"]);
}

#[test]
fn columns_are_chosen_in_any_case_and_ids_come_from_one() {
    let table = "Key,\"Total, net\",v,V\n18446744073709551615,5,1,2\n";
    let sandbox = Sandbox::with_index(table, &["--id", "key", "--columns", "V, \"total, NET\""]);
    assert_eq!(sandbox.rows("\"total, net\" = 5"), [json!({"row_id": u64::MAX, "V": 2, "Total, net": 5})]);
    refused(table, &["--columns", "kye"], &["`kye`", "`Key`"]);
    refused("ab,AB\n1,2\n", &["--columns", "Ab"], &["`ab` or `AB`"]);
    refused("id,a\n1,1\n-2,1\n", &["--id", "id"], &["`id`", "row 2", "negative"]);
    refused("id,a\n1,1\n,1\n", &["--id", "id"], &["`id`", "row 2", "no value"]);
    refused("id,a\nx,1\n", &["--id", "id"], &["`id`", "whole numbers"]);
    assert_eq!(Sandbox::with_index("a,a\n1,2\n", &[]).column("a_2"), json!([2]));
}

#[test]
fn standard_input_and_several_files_are_one_table() {
    let sandbox = Sandbox::with_table("a,b\n1,x\n");
    succeeded(sandbox.shell("printf 'B;A\\ny;2.5\\n' | gzip | $CARDINDEX build t.csv - -o t.cardindex"));
    assert_eq!([sandbox.column("a"), sandbox.column("b")], [json!([1.0, 2.5]), json!(["x", "y"])]);
    assert_eq!(sandbox.files(), ["t.cardindex", "t.csv"]);
}

#[test]
fn broken_files_are_refused_with_the_cause() {
    refused("", &[], &["empty"]);
    refused("a,b\n1,2\n3\n4,5\n", &[], &["line 3", "1 of 2 cells"]);
    refused("a,b\n1,2\n3,4,5\n4,5\n", &[], &["line 3", "3 of 2 cells"]);
    refused("a,b\n1,x\n2,\"y\n3,z\n", &[], &["line 3", "never closed"]);
    refused("a,b\n1,x\n2,\"y\"z\n", &[], &["line 3", "closing quote"]);
    refused(b"a\n\xc3\xa9\n\xe9\n", &[], &["line 2", "line 3", "--encoding"]);
    refused(b"a,b\n\xc3\xa9,\xe9\n", &[], &["line 2 is only partly UTF-8"]);
    refused(b"PK\x03\x04rest", &[], &["Excel"]);
    refused(&gzip(CLEAN.as_bytes())[..60], &[], &["t.csv"]);
}

#[test]
fn limits_are_exact_and_named() {
    let wide = |width| (0..width).map(|column| format!("c{column}")).collect::<Vec<_>>().join(",");
    assert_eq!(Sandbox::with_index(wide(32), &[]).rows("c31 = 1").len(), 0);
    refused(wide(33), &[], &["33 columns", "32", "--columns"]);
    let long = "x".repeat(65_535);
    assert_eq!(column(&format!("a\n{long}\n"), &[]), json!([long]));
    refused(format!("a\n{long}x\n"), &[], &["line 2", "`a`", "65535"]);
    refused(format!("a\nb\n\"{}", long.repeat(300)), &[], &["line 3", "limit"]);
}

#[test]
fn a_reading_that_may_not_be_meant_gets_a_note_with_the_option_for_the_other() {
    let spaced = "  a\t b  \n 41   \"x y\"\n\n-2 z \n";
    let zoned = "a,b\n2024-01-09 05:00:00 EST,1\n2024-07-09 06:00:00 EDT,1\n2024-07-09 07:00:00 Europe/Oslo,1\n";
    let times = json!(["2024-01-09 05:00:00", "2024-07-09 06:00:00", "2024-07-09 07:00:00"]);
    for (table, note, option, expected) in [
        ("a b\n41 48\n22 18\n", "--delimiter spaces", ["--delimiter", "spaces"], json!([41, 22])),
        (
            "a\n1\n\n2\r\n\r\n",
            "blank lines are skipped, 2 in all: --null ''",
            ["--null", ""],
            json!([1, null, 2, null]),
        ),
        (zoned, "`EST`, which gives no certain offset: --type a=timestamp", ["--type", "a=timestamp(0)"], times),
    ] {
        let remarks = Sandbox::with_table(table).remarks(&BUILD);
        assert!(remarks.contains(note), "{remarks}");
        assert_eq!(column(table, &option), expected);
    }
    assert_eq!(Sandbox::with_index(spaced, &["--delimiter", "spaces"]).column("b"), json!(["x y", "z"]));
    for table in ["a b\n2024-01-09 05:00\n2024-01-10 05:00\n", "full name\nAnn Lee\nBo Wu\n", "a,b\n1,2\n\n3,4\n"] {
        assert!(!Sandbox::with_table(table).remarks(&BUILD).contains("note"), "{table}");
    }
}

#[test]
fn open_ends_lie_beyond_every_other_time_in_any_unit() {
    for first in ["2024-01-09", "2024-01-09 05:00:00", "2024-01-09 05:00:00.1234567"] {
        let last = if first.len() > 10 { "9999-12-31 23:59:59.9999999" } else { "9999-12-31" };
        let sandbox =
            Sandbox::with_index(format!("a,b\n{first},1\ninfinity,1\n-infinity,1\n{last},1\n0001-01-01,1\n"), &[]);
        let equal = format!("a = '{last}'");
        let cases: [(&str, &[u64]); 7] = [
            ("a > '3000-01-01'", &[1, 3]),
            ("a < '1000-01-01'", &[2, 4]),
            ("a = 'infinity'", &[1]),
            (&equal, &[3]),
            ("a::date = '9999-12-31'", &[3]),
            ("a > '+10000-01-01' OR a < '0001-01-01'", &[1, 2]),
            ("a BETWEEN '0001-01-01' AND '2500-01-01'", &[0, 4]),
        ];
        for (clause, ids) in cases {
            assert_eq!(sandbox.ids(clause), ids, "{clause} after {first}");
        }
        let shown = sandbox.column("a");
        assert!(
            shown[1] == "infinity" && shown[2] == "-infinity" && shown[3].as_str().unwrap().starts_with("9999-12-31"),
            "{shown}"
        );
    }
    assert_eq!(column("a\ninfinity\n-Infinity\n", &[]), json!(["Infinity", "-Infinity"]));
}
