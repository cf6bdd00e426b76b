//! `create`, `insert`, `delete` and `compact`, and the commands that read a table.

use std::time::Duration;

use serde_json::json;

use crate::sandbox::{Sandbox, correlated, refused, succeeded};

fn count(sandbox: &Sandbox, clause: &str) -> u64 {
    sandbox.ok(&["count", "t", clause]).trim().parse().unwrap()
}

#[test]
fn an_empty_table_takes_rows_from_a_pipe_and_every_command_reads_it() {
    let sandbox = Sandbox::new();
    succeeded(sandbox.shell("echo id,x,city | $CARDINDEX create - -o t --id id --type x=float --type city=text"));
    assert_eq!(count(&sandbox, ""), 0);
    succeeded(sandbox.shell(r"printf 'city,id,x\nOslo,7,1\n007,8,\nBern,9,2.5\nRome,10,-1\n' | $CARDINDEX insert t -"));
    succeeded(sandbox.shell(r"printf '9\n99\n' | $CARDINDEX delete t --ids -"));
    sandbox.ok(&["delete", "t", "x < 0"]);
    for _ in 0..2 {
        let mut rows = sandbox.json(&["query", "t", ""]);
        rows.sort_by_key(|row| row["row_id"].as_u64());
        assert_eq!(
            rows,
            [json!({"row_id": 7, "x": 1.0, "city": "Oslo"}), json!({"row_id": 8, "x": null, "city": "007"})]
        );
        assert_eq!(sandbox.json(&["estimate", "t", "x IS NULL"])[0]["upper"], 1);
        assert!(sandbox.ok(&["info", "t"]).contains("a table of 2 rows"));
        sandbox.ok(&["export", "t", "-o", "t.cardmodel"]);
        assert_eq!(sandbox.json(&["estimate", "t.cardmodel", ""])[0]["upper"], 2);
        for command in ["verify", "eval", "compact"] {
            sandbox.ok(&[command, "t"]);
        }
    }
}

#[test]
fn a_bad_row_fails_its_whole_batch_and_names_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("first.csv", "x,y\n1,2\n");
    sandbox.ok(&["create", "first.csv", "-o", "t"]);
    // The longer one would not have gone through the log.
    for good in [2, 70_000] {
        sandbox.write("bad.csv", format!("x,y\n{}3,four\n", "1,2\n".repeat(good)));
        sandbox.refuses(&["insert", "t", "first.csv", "bad.csv"], &["bad.csv", &format!("line {}", good + 2), "four"]);
    }
    sandbox.write("narrow.csv", "x\n1\n");
    sandbox.refuses(&["insert", "t", "narrow.csv"], &["`y`"]);
    sandbox.write("ids.txt", "0\nnone\n");
    sandbox.refuses(&["delete", "t", "--ids", "ids.txt"], &["line 2"]);
    for blank in [" ", "WHERE ", ";", "/* x = 1 */"] {
        sandbox.refuses(&["delete", "t", blank], &["the clause is empty"]);
    }
    sandbox.refuses(&["export", "t", "-o", "t/manifest"], &["would overwrite"]);
    sandbox.refuses(&["create", "first.csv", "-o", "t"], &["already"]);
    assert_eq!(count(&sandbox, ""), 1);
}

#[test]
fn columns_are_found_by_name_or_by_position_and_a_bad_id_names_its_line() {
    let sandbox = Sandbox::new();
    let insert = |rows: &str, flags: &str| sandbox.shell(&format!("printf '{rows}' | $CARDINDEX insert t - {flags}"));
    succeeded(sandbox.shell(r"printf 'x,id\n5,1\n' | $CARDINDEX create - -o t --id id"));
    for id in ["x4", "4.5", "-4", ""] {
        refused(&insert(&format!(r"id,x\n3,1\n{id},1\n"), ""), &["line 3", "is no id"]);
    }
    refused(&insert(r"id,y\n3,1\n", ""), &["the table's columns", "`x`"]);
    refused(&insert(r"1,2,3\n", "--no-header"), &["3 cells", "id, x"]);
    assert!(String::from_utf8(insert(r"X,more,ID\n6,0,2\n", "").stderr).unwrap().contains("left out: `more`"));
    succeeded(insert(r"3,7\n", "--no-header"));
    assert_eq!(sandbox.json(&["query", "t", "x > 5"]), [json!({"row_id": 2, "x": 6}), json!({"row_id": 3, "x": 7})]);
}

#[test]
fn a_second_writer_is_refused_while_readers_go_on() {
    let sandbox = Sandbox::new();
    sandbox.write("first.csv", "x,y\n1,2\n");
    sandbox.ok(&["build", "first.csv", "-o", "first.cardindex"]);
    sandbox.ok(&["create", "first.cardindex", "-o", "t"]);
    let writer = cardindex::Table::open(sandbox.path("t"), Default::default()).unwrap();
    refused(&sandbox.run(&["insert", "t", "first.csv", "--wait", "0"]), &["another writer"]);
    assert_eq!(count(&sandbox, "y = 2"), 1);
    drop(writer);
    sandbox.ok(&["insert", "t", "first.csv"]);
    assert_eq!(count(&sandbox, "y = 2"), 2);
}

#[test]
fn a_killed_insert_is_whole_or_absent_and_its_files_are_cleared_away() {
    let (sandbox, mut rows) = (Sandbox::new(), 70_000);
    sandbox.write("rows.csv", correlated(70_000));
    sandbox.ok(&["create", "rows.csv", "-o", "t", "--preset", "untrained"]);
    let files = || std::fs::read_dir(sandbox.path("t")).unwrap().count();
    for new_files in 1..5 {
        let before = files();
        let mut insert =
            sandbox.program(env!("CARGO_BIN_EXE_cardindex"), &["insert", "t", "rows.csv"]).spawn().unwrap();
        while files() < before + new_files && insert.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
        insert.kill().and_then(|()| insert.wait()).unwrap();
        sandbox.ok(&["verify", "t"]);
        let now = count(&sandbox, "");
        assert!([rows, rows + 70_000].contains(&now), "{now} after {rows}");
        rows = now;
        sandbox.ok(&["delete", "t", "false"]);
        assert_eq!(files(), 3 + 2 * cardindex::Snapshot::open(sandbox.path("t")).unwrap().info().parts);
    }
}
