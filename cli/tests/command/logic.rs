//! Random nested clauses, against SQLite on the same rows.

use std::fmt::Write as _;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::sandbox::{BUILD, Sandbox, succeeded};

const WORDS: [&str; 8] = ["ash", "Ash", "ASH", "birch", "a_h", "50%", "cedar", "a"];

struct Generator(Pcg64);

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    fn value(&mut self, column: &str) -> String {
        match column {
            _ if self.0.random_ratio(1, 12) => "NULL".into(),
            "word" => format!("'{}'", self.pick(&WORDS)),
            "price" => format!("{}", f64::from(self.0.random_range(0..40)) / 4.0),
            "at" => format!("'2024-01-0{} {:02}:00:00'", self.0.random_range(1..5), self.pick(&[0, 7, 23])),
            "paid" => self.pick(&["TRUE", "FALSE"]).into(),
            _ => self.0.random_range(-3..12).to_string(),
        }
    }

    fn atom(&mut self) -> String {
        let [one, other] = [(); 2].map(|()| self.pick(&["a", "b", "word", "price", "at", "paid"]));
        let ([x, y], [z, w]) =
            ([one, one].map(|column| self.value(column)), [other, other].map(|column| self.value(column)));
        let (op, not) = (self.pick(&["=", "<>", "<", "<=", ">", ">="]), self.pick(&["", "NOT "]));
        let pattern = self.pick(&["a%", "%h", "_sh", "%!_%", "%!%", "%", "%a%r", "A__", ""]);
        match self.0.random_range(0..15) {
            0 | 1 => format!("{one} {op} {x}"),
            2 => format!("{x} {op} t.{one}"),
            3 => format!("{one} {not}BETWEEN {x} AND {y}"),
            4 => format!("{one} {not}IN ({x}, {y})"),
            5 => format!("{one} IS {not}NULL"),
            6 => format!("{one} IS {not}DISTINCT FROM {x}"),
            7 => format!("({one}, {other}) {op} ({x}, {z})"),
            8 => format!("({one}, {other}) {not}IN (VALUES ({x}, {z}), ({y}, {w}))"),
            9 => format!("word {not}LIKE '{pattern}' ESCAPE '!'"),
            10 => format!("{}(word) {not}LIKE '{pattern}' ESCAPE '!'", self.pick(&["lower", "upper"])),
            11 => format!("lower(word) {} {}", self.pick(&["=", "<>"]), self.value("word")),
            12 => format!("date(at) {op} '2024-01-0{}'", self.0.random_range(1..5)),
            13 => format!("{} {op} {} - 1", self.value("a"), self.value("a")),
            _ => "paid".into(),
        }
    }

    fn clause(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.atom() };
        match self.0.random_range(0..10) {
            0 => self.atom(),
            1 | 2 => format!("NOT ({})", self.clause(depth)),
            3 => format!(
                "({}) IS {}{}",
                self.clause(depth),
                self.pick(&["", "NOT "]),
                self.pick(&["TRUE", "FALSE", "NULL"])
            ),
            kind => {
                let members: Vec<_> = (0..self.0.random_range(2..4)).map(|_| self.clause(depth)).collect();
                format!("({})", members.join(if kind % 2 == 0 { " AND " } else { " OR " }))
            }
        }
    }
}

#[test]
fn nested_clauses_count_what_sqlite_counts_and_lie_within_their_bounds() {
    let mut generator = Generator(Pcg64::seed_from_u64(11));
    let (mut table, mut script) =
        (String::from("a,b,word,price,at,paid\n"), String::from("PRAGMA case_sensitive_like = 1;\n"));
    script += "CREATE TABLE t(a INTEGER, b INTEGER, word TEXT, price REAL, at TEXT, paid INTEGER);\n";
    for _ in 0..1500 {
        let row = ["a", "b", "word", "price", "at", "paid"].map(|column| generator.value(column)).join(",");
        writeln!(table, "{}", row.replace("NULL", "").replace('\'', "")).unwrap();
        writeln!(script, "INSERT INTO t VALUES ({row});").unwrap();
    }
    let clauses: Vec<_> = (0..1500).map(|number| generator.clause(number % 5)).collect();
    clauses.iter().for_each(|clause| writeln!(script, "SELECT count(*) FROM t WHERE {clause};").unwrap());
    let sandbox = Sandbox::with_index(&table, &[]);
    // SQLite alone needs the word before a list of rows.
    sandbox.write("q.sql", clauses.join("\n").replace("VALUES ", ""));
    sandbox.write("oracle.sql", script);
    let counts = succeeded(sandbox.shell("sqlite3 -bail < oracle.sql"));
    let counts: Vec<u64> = counts.lines().map(|count| count.parse().unwrap()).collect();
    assert!(counts.len() == clauses.len() && counts.iter().filter(|&count| (1..1500).contains(count)).count() > 1000);

    let check = |arguments: [&str; 3], holds: &dyn Fn(&serde_json::Value, u64) -> bool| {
        let answers = sandbox.json(&[arguments[0], "t.cardindex", "--queries", "q.sql", arguments[1], arguments[2]]);
        assert_eq!(answers.len(), counts.len());
        for ((answer, &count), clause) in answers.iter().zip(&counts).zip(&clauses) {
            assert!(holds(answer, count), "{answer} for {count} with {arguments:?}: {clause}");
        }
    };
    for plan in ["auto", "directory", "zscan"] {
        check(["count", "--plan", plan], &|answer, count| answer["rows"] == count);
    }
    for method in ["auto", "model"] {
        check(["estimate", "--method", method], &|answer, count| {
            (answer["lower"].as_u64()..=answer["upper"].as_u64()).contains(&Some(count))
        });
    }

    // The row sample of `eval` tests rows by itself. Where it holds the whole table, it must agree with the index.
    sandbox.write("t.csv", table.lines().take(21).collect::<Vec<_>>().join("\n"));
    sandbox.ok(&BUILD);
    let summary = sandbox.ok(&["eval", "t.cardindex", "--queries", "q.sql"]);
    let lines: Vec<_> = summary.lines().filter(|line| line.contains("  sample  ")).collect();
    assert!(!lines.is_empty() && lines.iter().all(|line| line.split_whitespace().nth(6) == Some("1.00")), "{summary}");
}
