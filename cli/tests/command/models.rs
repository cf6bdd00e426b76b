//! Training, estimates and their evaluation.

use crate::sandbox::{BINARY, BUILD, Sandbox, correlated, succeeded};

/// Few rows match, though each condition alone lets half of them through.
const UNLIKELY: &str = "x < 500 AND y > 520";

fn truth(table: &str) -> f64 {
    let cells = table.lines().skip(1).map(|line| line.split(',').map_while(|cell| cell.parse().ok()).collect());
    cells.filter(|cells: &Vec<i32>| cells[0] < 500 && cells[1] > 520).count() as f64
}

#[test]
fn every_method_and_file_gives_bounds_that_hold_and_a_model_that_has_learned() {
    let table = correlated(10_000);
    let (sandbox, truth) = (Sandbox::with_table(&table), truth(&table));
    let built = sandbox.run(&["build", "t.csv", "-o", "t.cardindex", "--model-bytes", "8K", "--device", "cpu"]);
    assert!(String::from_utf8(built.stderr).unwrap().contains("Trained on the CPU"));
    sandbox.ok(&["export", "t.cardindex", "-o", "t.cardmodel"]);
    assert!(sandbox.read("t.cardmodel").len() <= 8192);

    let estimate = |file, options: &[&str]| {
        let answer = sandbox.json(&[&["estimate", file, UNLIKELY], options].concat()).remove(0);
        let [rows, lower, upper, pages, _] =
            ["rows", "lower", "upper", "pages_read", "micros"].map(|key| answer[key].as_f64().expect(key));
        assert!(
            lower <= truth.min(rows) && truth.max(rows) <= upper && answer["exact"] == (lower == upper),
            "{answer}"
        );
        (rows, pages)
    };
    let (from_model, _) = estimate("t.cardmodel", &[]);
    assert!(truth / 2.0 < from_model && from_model < truth * 2.0, "{from_model} for {truth}");
    assert_eq!(estimate("t.cardindex", &[]).0, truth);
    assert_eq!(estimate("t.cardindex", &["--budget", "0"]), (from_model, 0.0));
    assert!(estimate("t.cardindex", &["--budget", "1"]).1 <= 1.0);
    assert_eq!(estimate("t.cardindex", &["--method", "threshold", "--threshold", "1"]).0, truth);
    assert_eq!(estimate("t.cardindex", &["--method", "threshold", "--threshold", "0"]), (from_model, 0.0));
    let cdf = |options: &[&str]| estimate("t.cardmodel", &[&["--method", "cdf"], options].concat()).0;
    assert!(cdf(&[]) < cdf(&["--depth", "0"]) && cdf(&[]) < cdf(&["--min-mass", "1"]));

    sandbox.refuses(&["estimate", "t.cardmodel", "x > 1", "--method", "threshold"], &["needs an index"]);
    sandbox.refuses(&["estimate", "t.cardmodel", "x > 1", "--depth", "4"], &["--method cdf"]);
    sandbox.refuses(&["estimate", "t.cardindex", "x > 1", "--threshold", "1"], &["--method threshold"]);
    sandbox.refuses(&["count", "t.cardmodel", "x > 1"], &["needs an index"]);
    assert!(sandbox.ok(&["verify", "t.cardmodel"]).contains("model of 10,000 rows"));
    let info = sandbox.ok(&["info", "t.cardindex"]);
    assert!(
        ["bits a row", "median", "worst", "split table", "directory"].iter().all(|word| info.contains(word)),
        "{info}"
    );
}

#[test]
fn a_small_table_is_kept_whole_unless_rows_are_to_be_left_out() {
    let sandbox = Sandbox::with_table(correlated(200));
    for (options, is_whole) in [(&[][..], true), (&["--no-row-sample"], false)] {
        sandbox.ok(&[&["train", "t.csv", "-o", "m", "--device", "cpu"], options].concat());
        assert_eq!(sandbox.ok(&["info", "m"]).contains("the whole table"), is_whole);
    }
}

#[test]
fn the_model_options_reach_the_builder() {
    let sandbox = Sandbox::with_table(correlated(1000));
    let train = |options: &[&str]| {
        sandbox.ok(&[&["train", "t.csv", "-o", "m", "--preset", "published", "--device", "cpu"], options].concat());
        sandbox.read("m")
    };
    assert_eq!(train(&["--threads", "1"]), train(&["--threads", "2", "--memory", "32MiB"]));
    assert_ne!(train(&["--seed", "1"]), train(&[]));
    train(&["--weights", "f16"]);
    assert!(sandbox.ok(&["info", "m"]).contains("H = 1, k = 32, k2 = 32, f16"));
    sandbox.refuses(&["train", "t.csv", "-o", "m", "--model-bytes", "100"], &["needs at least", "--model-bytes"]);
    sandbox.refuses(&["train", "t.csv", "-o", "m", "--memory", "1M"], &["at least 32 MiB"]);
    sandbox.refuses(&["train", "t.csv", "-o", "m", "--memory", "lots"], &["96K or 2G"]);
}

#[test]
fn without_a_gpu_cuda_is_refused_and_auto_says_that_it_took_the_cpu() {
    let sandbox = Sandbox::with_table(correlated(100));
    let on = |device| sandbox.shell(&format!("CUDA_VISIBLE_DEVICES=-1 $CARDINDEX train t.csv -o m --device {device}"));
    crate::sandbox::refused(&on("cuda"), &["--device cuda"]);
    assert_eq!(sandbox.files(), ["t.csv"]);
    assert!(String::from_utf8(on("auto").stderr).unwrap().contains("Trained on the CPU"));
}

#[test]
fn eval_reports_the_error_of_independence_as_worked_out_by_hand() {
    let sandbox = Sandbox::with_index(format!("a,b\n{}", "1,1\n2,2\n3,3\n4,4\n".repeat(100)), &[]);
    sandbox.write("q.sql", "a = 1 AND b = 1\na = 1 AND b = 2\n");
    let summary = sandbox.ok(&["eval", "t.cardindex", "--queries", "q.sql"]);
    let lines: Vec<_> = summary.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    // Independence expects 25 rows of both queries. There are 100 and none.
    for expected in ["high independence 1 4.00", "exlow independence 1 25.00", "high auto 1 1.00"] {
        assert!(lines.iter().any(|line| line.starts_with(expected)), "{expected} in {summary}");
    }
}

#[test]
fn the_report_has_its_plots_and_escapes_names_and_values() {
    let table =
        correlated(20_000).replace("kind", "<script>").replace("near", "<img src=a>").replace("far", "<img src=b>");
    let sandbox = Sandbox::with_table(table);
    sandbox.ok(&BUILD);
    let summary = sandbox.ok(&["eval", "t.cardindex", "--per-group", "20", "--report", "r.html"]);
    assert!(["high", "low", "offdata"].iter().all(|group| summary.contains(&format!("\n{group} "))), "{summary}");
    let page = String::from_utf8(sandbox.read("r.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 9);
    assert!(page.contains("&lt;script&gt;") && page.contains("&lt;img src="));
    assert!(["<script", "<img", "NaN", "://"].iter().all(|unwanted| !page.contains(unwanted)));
}

#[test]
fn eval_copes_with_one_row_and_with_values_that_have_no_distance() {
    for table in ["a\n1\n", "a,b,c\nNaN,,true\ninf,,false\n1e308,,\n-1e308,,true\n"] {
        let sandbox = Sandbox::with_index(table, &[]);
        let summary = sandbox.ok(&["eval", "t.cardindex", "--per-group", "5", "--report", "r.html"]);
        assert!(summary.contains("\nhigh ") && !summary.contains("NaN"), "{summary}");
    }
    Sandbox::with_index("a\n", &[]).refuses(&["eval", "t.cardindex"], &["no rows"]);
}

#[test]
fn the_demo_finds_its_row_and_prints_true_counts() {
    let sandbox = Sandbox::new();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/demo/run");
    let tour = succeeded(sandbox.program(script, &[BINARY, ".", "1000"]).output().unwrap());
    let table = String::from_utf8(sandbox.read("trips.csv")).unwrap();
    let day_to_minutes: Vec<_> = table.lines().nth(1).unwrap().split(',').take(5).collect();
    assert!(tour.contains(&format!("\n0,{},", day_to_minutes.join(","))), "{tour}");
    let dear = |line: &&str| line.contains("airport") && line.split(',').nth(5).unwrap().parse::<f64>().unwrap() > 60.0;
    let line = tour.lines().find(|line| line.ends_with("zone = 'airport' AND fare > 60")).unwrap();
    assert_eq!(line.split_whitespace().next().unwrap(), table.lines().filter(dear).count().to_string());
}
