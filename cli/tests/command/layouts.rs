//! `--workload` and `--include`.

use crate::sandbox::{BUILD, Sandbox, refused, succeeded};

const ROWS: u64 = 40_000;

fn row(number: u64) -> [u64; 4] {
    [number * 7919 % 1009, number * 104_729 % 997, number % 983, number * 31 % 500]
}

fn sandbox() -> Sandbox {
    let lines = (0..ROWS).map(|number| row(number).map(|value| value.to_string()).join(",") + "\n");
    let sandbox = Sandbox::with_table(String::from("a,b,c,note\n") + &String::from_iter(lines));
    sandbox.write("w.sql", "-- two shapes\nb BETWEEN 10 AND 14 AND note < 400\n\nb = 500 OR (b = 7 AND NOT a > 900)\n");
    sandbox
}

/// The last cell of a column's line in what `info` prints.
fn share(info: &str, column: &str) -> String {
    let line = info.lines().find(|line| line.starts_with(&format!("{column} "))).expect(info);
    line.split_whitespace().last().unwrap().into()
}

#[test]
fn each_command_that_builds_takes_a_layout_and_info_shows_it() {
    let sandbox = sandbox();
    let truth = (0..ROWS).map(row).filter(|&[_, b, _, note]| (20..=24).contains(&b) && note < 100).count() as u64;
    for command in ["build", "train", "create"] {
        let flags = ["--preset", "untrained", "--workload", "w.sql", "--include", "NOTE"];
        let remarks = sandbox.remarks(&[&[command, "t.csv", "-o", command], &flags[..]].concat());
        assert!(remarks.contains("times fewer pages"), "{remarks}");
        let info = sandbox.ok(&["info", command]);
        let [b, c] = ["b", "c"].map(|column| share(&info, column).trim_end_matches('%').parse::<u32>().unwrap());
        assert!(share(&info, "note") == "included" && b > 50 && c < 20, "{info}");
        let estimate = &sandbox.json(&["estimate", command, "b BETWEEN 20 AND 24 AND note < 100"])[0];
        let [lower, upper] = ["lower", "upper"].map(|bound| estimate[bound].as_u64().unwrap());
        assert!((lower..=upper).contains(&truth) && (command == "train" || lower == upper), "{estimate}");
    }
    // A model ends with its layout.
    let mut model = sandbox.read("train");
    *model.last_mut().unwrap() ^= 1;
    sandbox.write("train", model);
    sandbox.refuses(&["verify", "train"], &["LAYT"]);

    let piped =
        "echo a,b | $CARDINDEX create - -o empty --type a=int --type b=int --include a --workload <(echo b = 1)";
    succeeded(sandbox.shell(piped));
    assert_eq!(share(&sandbox.ok(&["info", "empty"]), "a"), "included");
}

#[test]
fn a_bad_layout_is_refused_with_its_cause() {
    let sandbox = Sandbox::with_index("a,b\n1,2\n", &[]);
    sandbox.write("unknown.sql", "a = 1\nz = 2\n");
    sandbox.write("open.sql", "a = ?\n");
    sandbox.write("blank.sql", "-- nothing\n");
    let cases: [(&[&str], &[&str]); 6] = [
        (&["--include", "a,b"], &["--include", "every column"]),
        (&["--include", "bb"], &["--include", "no column `bb`", "nearest is `b`"]),
        (&["--workload", "absent.sql"], &["cannot open absent.sql"]),
        (&["--workload", "unknown.sql"], &["unknown.sql: line 2", "no column `z`"]),
        (&["--workload", "open.sql"], &["line 1", "parameter"]),
        (&["--workload", "blank.sql"], &["blank.sql has no clause"]),
    ];
    for (flags, words) in cases {
        sandbox.refuses(&[&BUILD, flags].concat(), words);
    }
    sandbox.refuses(&["build", "t.csv", "-o", "open.sql", "--workload", "open.sql"], &["would overwrite"]);
    sandbox.refuses(&["create", "t.cardindex", "-o", "t", "--include", "a"], &["an index keeps its layout"]);
    refused(&sandbox.shell("$CARDINDEX build - -o x --workload - < t.csv"), &["both the input and the workload"]);
}
