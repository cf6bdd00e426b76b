//! `nearest`, on an index and on a table.

use serde_json::json;

use crate::sandbox::{Sandbox, succeeded};

const PLACES: &str = "\
name,lat,lon,distance,day
Suva,-18.14,178.44,7,2024-01-10
Apia,-13.83,-171.76,8,2024-01-20
Nowhere,,179,9,
Taveuni,-16.85,-179.95,10,2024-02-01
Oslo,59.91,10.75,11,2024-01-12
";

fn names(sandbox: &Sandbox, args: &[&str]) -> String {
    let rows = sandbox.json(&[&["nearest"], args].concat());
    Vec::from_iter(rows.iter().map(|row| row["name"].as_str().unwrap())).join(" ")
}

#[test]
fn rows_come_nearest_first_with_their_distances() {
    let sandbox = Sandbox::with_index(PLACES, &[]);
    sandbox.ok(&["create", "t.csv", "-o", "t"]);
    for file in ["t.cardindex", "t"] {
        let on_earth = ["--to", "lat=-17, lon=179.9", "--metric", "haversine"];
        let search = |more: &[&str]| names(&sandbox, &[&[file], &on_earth[..], more].concat());
        assert_eq!(search(&[]), "Taveuni Suva Apia Oslo");
        assert_eq!(search(&["--within", "250000"]), "Taveuni Suva");
        assert_eq!(search(&["--within", "250000", "-k", "1"]), "Taveuni");
        assert_eq!(search(&["name LIKE '%a' OR lat > 0", "-k", "2"]), "Suva Apia");
        assert_eq!(search(&["-k", "0"]), "");
        assert_eq!(names(&sandbox, &[file, "--to", "lat=-17,lon=179.9", "-k", "2"]), "Suva Oslo");
        assert_eq!(
            sandbox.ok(&["nearest", file, "--to", "day=2024-01-16,distance=8", "-k", "2"]),
            "row_id,name,lat,lon,distance_2,day,distance\n\
             1,Apia,-13.83,-171.76,8,2024-01-20,4.0\n4,Oslo,59.91,10.75,11,2024-01-12,5.0\n"
        );
    }
    sandbox.ok(&["delete", "t", "name = 'Taveuni'"]);
    succeeded(sandbox.shell(r"printf 'name,lat,lon,distance,day\nPole,90,0,1,\n' | $CARDINDEX insert t -"));
    assert_eq!(names(&sandbox, &["t", "--to", "lat=-17,lon=-180", "--metric", "haversine"]), "Suva Apia Pole Oslo");
    let pole = sandbox.json(&["nearest", "t", "--to", "lat=89,lon=77", "--metric", "haversine", "-k", "1"]);
    // A degree of a great circle.
    assert_eq!(json!(pole[0]["distance"].as_f64().unwrap().round()), json!(111_195.0));
}

#[test]
fn a_point_that_cannot_be_measured_from_is_refused_with_the_cause() {
    let sandbox = Sandbox::with_index(PLACES, &[]);
    let refuses = |more: &[&str], words: &[&str]| sandbox.refuses(&[&["nearest", "t.cardindex"], more].concat(), words);
    refuses(&[], &["--to"]);
    refuses(&["--to", ""], &["--to"]);
    refuses(&["--to", "lat"], &["COLUMN=VALUE"]);
    refuses(&["--to", "lot=1"], &["`lot`", "nearest is"]);
    refuses(&["--to", "name=Oslo"], &["`name`", "text"]);
    refuses(&["--to", "lat=north"], &["`lat`", "a number", "north"]);
    refuses(&["--to", "day=soon"], &["`day`", "a date"]);
    refuses(&["--to", "lat=inf"], &["finite"]);
    refuses(&["--to", "lat=1,lat=2"], &["twice"]);
    refuses(&["--to", "lon=179,lat=1", "--metric", "haversine"], &["latitude", "first"]);
    refuses(&["--to", "lat=1", "--within", "-1"], &["--within", "0 or more"]);
}

#[test]
fn a_name_may_be_quoted_as_in_a_clause() {
    let sandbox = Sandbox::with_index("name,\"a,b\",My Col\nnear,1,2\nfar,8,9\n", &[]);
    assert_eq!(names(&sandbox, &["t.cardindex", "--to", r#""a,b"=7, "My Col"=7"#]), "far near");
}
