//! WHERE clauses, against a scan of the rows.

use std::fmt::Write as _;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::sandbox::{BUILD, Sandbox};

/// Writes a cell or a literal from a count of thousandths.
type Spell = fn(i64) -> String;
/// Whether a predicate holds for a value, with `None` for NULL and for unknown.
type Oracle = Box<dyn Fn(Option<i64>) -> Option<bool>>;

/// Each column's name, its spelling, and the step between its values.
const COLUMNS: [(&str, Spell, i64); 5] = [
    ("whole", number, 1000),
    ("price", number, 10),
    ("real", number, 1),
    (
        "date",
        |count| format!("'{}'", chrono::DateTime::from_timestamp_millis(count * 86_400).unwrap().naive_utc()),
        1000,
    ),
    ("order", |count| format!("'k{}'", count + 500_000), 500),
];

fn number(thousandths: i64) -> String {
    format!("{}", thousandths as f64 / 1000.0)
}

fn predicate(column: usize, random: &mut Pcg64) -> (String, Oracle) {
    let (name, spell, _) = COLUMNS[column];
    let [a, b] = [(); 2].map(|()| {
        let step = *[1, 10, 500, 1000].choose(random).unwrap();
        random.random_bool(0.95).then(|| random.random_range(-6000..6000) / step * step)
    });
    let [x, y] = [a, b].map(|literal| literal.map_or("NULL".into(), spell));
    let or = |one: Option<bool>, other: Option<bool>| {
        if one == Some(true) || other == Some(true) { Some(true) } else { one.and(other) }
    };
    let is =
        |test: fn(&i64, &i64) -> bool, literal: Option<i64>| move |value: Option<i64>| Some(test(&value?, &literal?));
    let outside = move |value| or(is(i64::lt, a)(value), is(i64::gt, b)(value));
    let listed = move |value| or(is(i64::eq, a)(value), is(i64::eq, b)(value));
    match random.random_range(0..13) {
        0 => (format!("{name}={x}"), Box::new(is(i64::eq, a))),
        1 => (format!("{name}<>{x}"), Box::new(is(i64::ne, a))),
        2 => (format!("{name}<{x}"), Box::new(is(i64::lt, a))),
        3 => (format!("{name}<={x}"), Box::new(is(i64::le, a))),
        4 => (format!("{x}<{name}"), Box::new(is(i64::gt, a))),
        5 => (format!("{}>={x}", name.to_uppercase()), Box::new(is(i64::ge, a))),
        6 => (format!("({x} >= \"{name}\")"), Box::new(is(i64::le, a))),
        7 => (format!("{name} BETWEEN {x} AND {y}"), Box::new(move |value| outside(value).map(|holds| !holds))),
        8 => (format!("{name} NOT BETWEEN {x} AND {y}"), Box::new(outside)),
        9 => (format!("{name} IN ({x}, {y})"), Box::new(listed)),
        10 => (format!("{name} not in ({x},{y})"), Box::new(move |value| listed(value).map(|holds| !holds))),
        11 => (format!("{name} IS NULL"), Box::new(|value| Some(value.is_none()))),
        _ => (format!("{name} IS NOT NULL"), Box::new(|value| Some(value.is_some()))),
    }
}

#[test]
fn random_clauses_count_what_a_scan_counts() {
    let mut random = Pcg64::seed_from_u64(3);
    let mut cell = |step| random.random_bool(0.9).then(|| random.random_range(-5000..5000) / step * step);
    let rows: Vec<_> = (0..2000).map(|_| COLUMNS.map(|(.., step)| cell(step))).collect();
    let mut table = COLUMNS.map(|(name, ..)| name).join(",");
    for row in &rows {
        let cells = row.iter().zip(COLUMNS).map(|(value, (_, spell, _))| value.map(spell).unwrap_or_default());
        write!(table, "\n{}", cells.collect::<Vec<_>>().join(",").replace('\'', "")).unwrap();
    }
    let types = ["--type", "real=float", "--type", "date=date"];
    let sandbox = Sandbox::with_index(&table, &types);

    let (mut clauses, mut counts) = (String::new(), Vec::new());
    for _ in 0..1500 {
        let columns: Vec<_> = (0..random.random_range(1..4)).map(|_| random.random_range(0..COLUMNS.len())).collect();
        let (texts, tests): (Vec<_>, Vec<_>) = columns.iter().map(|&column| predicate(column, &mut random)).unzip();
        let holds = |row: &&[_; 5]| columns.iter().zip(&tests).all(|(&column, test)| test(row[column]) == Some(true));
        counts.push(rows.iter().filter(holds).count().to_string());
        writeln!(clauses, "{}", texts.join(" AND ")).unwrap();
    }
    sandbox.write("q.sql", &clauses);
    for plan in ["auto", "directory", "zscan"] {
        let found = sandbox.ok(&["count", "t.cardindex", "--queries", "q.sql", "--plan", plan]);
        assert_eq!(found.lines().count(), counts.len());
        for ((found, count), clause) in found.lines().zip(&counts).zip(clauses.lines()) {
            assert_eq!(found, count, "{clause} under {plan}");
        }
    }

    // The row sample of `eval` tests rows by itself. Where it holds the whole table, it must agree with the index.
    sandbox.write("t.csv", table.lines().take(21).collect::<Vec<_>>().join("\n"));
    sandbox.ok(&[&BUILD[..], &types].concat());
    let summary = sandbox.ok(&["eval", "t.cardindex", "--queries", "q.sql"]);
    let lines: Vec<_> = summary.lines().filter(|line| line.contains("  sample  ")).collect();
    assert!(summary.contains("scans 20 random rows") && !lines.is_empty(), "{summary}");
    assert!(lines.iter().all(|line| line.split_whitespace().nth(6) == Some("1.00")), "{summary}");
}

const EXTREMES: &str = "\
i,u,f,t,b,at
-9223372036854775808,0,-inf,a%b,true,2024-01-31 00:00:00
9223372036854775807,18446744073709551615,NaN,ab,false,2024-01-31 12:00:00
9007199254740993,9007199254740992,-0.0,it's,,
9007199254740992,1,0.1,,true,9999-12-31 23:59:59
";

#[test]
fn literals_compare_by_value_at_the_ends_of_every_type() {
    let sandbox = Sandbox::with_index(EXTREMES, &[]);
    let cases: [(&str, &[u64]); 26] = [
        ("i = -9223372036854775808", &[0]),
        ("i > -9223372036854775809 AND i < 9223372036854775808", &[0, 1, 2, 3]),
        ("i >= 1e30", &[]),
        ("i <> 1e30", &[0, 1, 2, 3]),
        ("i = 9007199254740993.0", &[2]),
        ("i <= 9007199254740992.9999999999999999999999999999999", &[0, 3]),
        ("u > -1 AND u < 0.5", &[0]),
        ("u <= -0.5", &[]),
        ("u > 18446744073709551614.5", &[1]),
        ("f = 0", &[2]),
        ("f = 0.1", &[3]),
        ("f >= 1e-999", &[1, 3]),
        ("f > -1e-999 AND f <= 1e999", &[2, 3]),
        ("f >= -1e999", &[1, 2, 3]),
        ("f > 'Infinity' AND f = 'NaN'", &[1]),
        ("t LIKE 'a%'", &[0, 1]),
        ("t LIKE 'a\\%%'", &[0]),
        ("t LIKE 'a!%b' ESCAPE '!'", &[0]),
        ("t NOT LIKE 'a%' AND t = 'it''s'", &[2]),
        ("b", &[0, 3]),
        ("NOT b AND b != TRUE AND b IS FALSE", &[1]),
        ("at = DATE '2024-01-31'", &[0]),
        ("at > '2024-01-31 00:00:00.000000001'::timestamp", &[1, 3]),
        ("at = TIMESTAMP '2024-01-31T13:00+01:00'", &[1]),
        ("WHERE u = '1';", &[3]),
        ("TRUE", &[0, 1, 2, 3]),
    ];
    for (clause, ids) in cases {
        assert_eq!(sandbox.ids(clause), ids, "{clause}");
    }
}

#[test]
fn sql_is_taken_as_logs_have_it() {
    let table = "n,price,name,at,paid\n1,0.05,Ash,2024-01-31 00:00:00,true\n2,0.07,ash,2024-01-31 23:59:59,false\n\
        3,0.08,Éa_%,2024-02-29 12:00:00,\n-150,,,,true\n";
    let sandbox = Sandbox::with_index(table, &[]);
    let cases: [(&str, &[u64]); 37] = [
        ("-150 >= n", &[3]),
        ("\"public\".\"t\".\"n\" = 1 OR `t`.`n` = 2 OR [t].[n] = 3", &[0, 1, 2]),
        ("1=1 AND (0 = 1 OR n = 2) AND NULL IS NULL", &[1]),
        ("NOT (NULL AND n = 1)", &[1, 2, 3]),
        ("price BETWEEN 0.06 - 0.01 AND 0.06 + 0.01", &[0, 1]),
        ("n = (1 + 2) * 4 / 6 OR n > 5 / 2.0", &[1, 2]),
        ("n < CAST('2' AS INTEGER) AND n > '-1'::numeric(5, 2)", &[0]),
        ("((name)::text = ANY ((ARRAY['Ash'::character varying, 'x'])::text[]))", &[0]),
        ("name = ANY ('{ash,\"Éa_%\",NULL}'::text[])", &[1, 2]),
        ("n <> ALL (ARRAY[1, 2]) AND n > ANY ('{0,9}')", &[2]),
        ("name <> ALL ('{}')", &[0, 1, 2, 3]),
        ("(n)::double precision > '1.5'::double precision", &[1, 2]),
        ("name ~~ '_sh'::text AND name !~~* 'A%x'", &[0, 1]),
        ("name ILIKE 'éA\\_\\%'", &[2]),
        ("name NOT LIKE '%s' || '%'", &[2]),
        ("(name LIKE '%s%') IS NOT TRUE", &[2, 3]),
        ("UPPER(\"t\".\"name\"::text) = UPPER('ash')", &[0, 1]),
        ("lower(name) IN ('ash', 'ÉA_%')", &[0, 1]),
        ("lower(name) <> 'Ash'", &[0, 1, 2]),
        ("name = X'417368' OR name = '\\x617368'::bytea OR n = 0x03", &[0, 1, 2]),
        ("name = N'Ash' OR name = E'a\\x73h'", &[0, 1]),
        ("name IS DISTINCT FROM 'Ash'", &[1, 2, 3]),
        ("price IS NOT DISTINCT FROM NULL", &[3]),
        ("paid IS NOT TRUE", &[1, 2]),
        ("paid IS UNKNOWN OR (n > 1) = FALSE AND price IS NULL", &[2, 3]),
        ("(price, n) > (0.05, 1)", &[1, 2]),
        ("(n, name) NOT IN ((1, 'Ash'), (-150, 'x'))", &[1, 2]),
        ("2 BETWEEN n AND n", &[1]),
        ("at::date = '2024-01-31'", &[0, 1]),
        ("DATE(at) > DATE '2024-01-31' - 1 AND CAST(at AS DATE) NOT IN ('2024-01-31')", &[2]),
        ("at::date < '2024-01-31 00:00:01'", &[0, 1]),
        ("at >= TIMESTAMP WITH TIME ZONE '2024-02-01 01:00:00+02'", &[1, 2]),
        ("at = '2024-01-31 12:00'::timestamp without time zone + INTERVAL '1' MONTH", &[2]),
        ("at < DATE '2024-02-02' - '1 day 00:00:01'::interval", &[0]),
        ("at > TIMESTAMPTZ '2024-03-01 00:00:00Z' - 2 * INTERVAL 7 HOUR", &[2]),
        ("at < 'infinity' AND at > '-infinity'::timestamp", &[0, 1, 2]),
        ("NOT NOT NOT paid", &[1]),
    ];
    for (clause, ids) in cases {
        assert_eq!(sandbox.ids(clause), ids, "{clause}");
    }
    assert_eq!(sandbox.ok(&["count", "t.cardindex", "-150 >= n"]), "1\n");
    sandbox.refuses(&["count", "t.cardindex", "--jsn"], &["--jsn", "no such option"]);
}

#[test]
fn a_lookup_gives_every_duplicate_and_nothing_near() {
    let sandbox = Sandbox::with_index("a,b\n1,x\n2,\n1,x\n3,y\n", &[]);
    for (clause, found) in [
        ("b = 'x' AND a = 1", 2),
        ("a = 2 AND b IS NULL", 1),
        ("a = 2 AND b = NULL", 0),
        ("a = 1.5 AND b = 'x'", 0),
        ("a = 3 AND b = 'x' AND a = 1", 0),
    ] {
        assert_eq!(sandbox.rows(clause).len(), found, "{clause}");
        assert_eq!(sandbox.rows(clause), sandbox.json(&["query", "t.cardindex", clause, "--plan", "directory"]));
    }
}

#[test]
fn a_column_without_values_takes_any_literal() {
    let sandbox = Sandbox::with_index("a,b\n1,\n", &[]);
    for clause in ["b = 'x'", "b <> 'x'", "b > 2.5", "b NOT LIKE 'x%'", "NOT b"] {
        assert_eq!(sandbox.rows(clause).len(), 0, "{clause}");
    }
    assert_eq!(sandbox.rows("b IS NULL"), [json!({"row_id": 0, "a": 1, "b": null})]);
}

#[test]
fn what_is_not_supported_is_named() {
    let sandbox = Sandbox::with_index(EXTREMES, &[]);
    for (clause, words) in [
        ("i = 1 XOR i = 2", "`XOR`"),
        ("i = 1 XOR i > 2", "`XOR`"),
        ("length(t) = 1", "function `length`"),
        ("at > now() - INTERVAL '1 day'", "give the time as a literal"),
        ("at > CURRENT_DATE", "give the time as a literal"),
        ("a.i = 1 AND b.u = 1", "two tables"),
        ("i = u", "the name `u`"),
        ("i < 7 / 2", "`7.0 / 2`"),
        ("i < CAST(2.5 AS int)", "whole number"),
        ("f::int = 1", "may change its values"),
        ("i::float8 = 9007199254740993", "would round"),
        ("t = 'a'::jsonb", "`jsonb`"),
        ("lower(t) > 'a'", "only with =, IN and LIKE"),
        ("t ~ 'a'", "`~`"),
        ("(i, u) = (1, 2, 3)", "row of 2 values"),
        ("i + 1 > 2", "`+`"),
        ("1 < i < 5", "BETWEEN"),
        ("i = 1 && u = 2", "`&&`"),
        ("SELECT * FROM t WHERE i = 1", "follow WHERE"),
        ("i IN (SELECT u FROM t)", "subquery"),
        ("i = 1 ORDER BY u", "`ORDER`"),
        ("t = \"ab\"", "single quotes"),
        ("t = 5", "single quotes"),
        ("att = 5", "nearest is `at`"),
        ("i = 'many'", "`i` is int"),
        ("at > '01/02/2024'", "'2024-01-31'"),
        ("at > 2024-01-31", "single quotes"),
        ("t = 'open", "not valid SQL"),
    ] {
        sandbox.refuses(&["count", "t.cardindex", clause], &[words]);
    }
}

#[test]
fn huge_clauses_work_up_to_their_limits_and_are_refused_beyond() {
    let sandbox = Sandbox::with_index("a\n-1\n-99999\n5\n", &[]);
    let list = |length: i32| format!("a IN ({})", (0..length).map(|n| (-n).to_string()).collect::<Vec<_>>().join(","));
    let nested = |depth, open: &str, inside| format!("{}{inside}{}", open.repeat(depth), ")".repeat(depth));
    let count = ["count", "t.cardindex", "--queries", "q.sql"];
    sandbox.write(
        "q.sql",
        format!(
            "\u{feff}{}\r\n\n -- a remark\n{}\n{}",
            list(100_000),
            nested(64, "(", "a = 5"),
            ["a > 0"; 600].join(" AND ")
        ),
    );
    assert_eq!(sandbox.ok(&count), "2\n1\n1\n");
    for (clause, words) in [
        (list(100_001), "100000 values"),
        (nested(65, "(", "a = 5"), "limit of 64"),
        (["a > 0"; 100_000].join(" AND "), "limit of 2000"),
        (format!("a = 1{}", " + 1".repeat(1990)), "nest deeper"),
        (format!("a{}", " IS NULL".repeat(990)), "nest deeper"),
        (format!("{}a", "NOT ".repeat(1000)), "limit of 64"),
        (format!("a = {}1", "- ".repeat(1000)), "limit of 64"),
        (nested(60, "NOT (", "a = = 5"), "line 2"),
        (nested(60, "CAST(", "a"), "line 2"),
        (nested(60, "lower(", "a = = 5"), "line 2"),
        (format!("a > 0{}", " IS UNKNOWN".repeat(40)), "10000 comparisons"),
        (format!("(a, a) IN ({}(1, 1))", "(1, 2), ".repeat(40_000)), "10000 comparisons"),
        (nested(60, "a IN (", "a = = 5"), "line 2"),
        (nested(60, "NOT -(", "a = = 5"), "line 2"),
        (nested(60, "AND (", "a = = 5"), "line 2"),
        (format!("{}a = = 5", "NOT ".repeat(60)), "line 2"),
    ] {
        sandbox.write("q.sql", format!("a = 5\n{clause}"));
        sandbox.refuses(&count, &["q.sql: line 2", words]);
    }
}
