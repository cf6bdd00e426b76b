//! A short seeded run of every target. With `SEEDS` set to a folder, each also leaves some inputs there for libFuzzer.

use std::path::Path;
use std::{env, fs, panic};

use cardindex_fuzz::{Outcome, abi, clause, csv, index, joins, model, table};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

const SEEDS_KEPT: u64 = 200;

/// Runs `rounds` inputs, or as many as `ROUNDS` says. A quarter must be answered, or the run would prove little.
fn run(name: &str, target: fn(&[u8]) -> Outcome, rounds: u64, input: fn(&mut Pcg64) -> Vec<u8>) {
    let rounds = env::var("ROUNDS").map_or(rounds, |rounds| rounds.parse().expect("ROUNDS is a number"));
    let mut answered = 0;
    for round in 0..rounds {
        let input = input(&mut Pcg64::seed_from_u64(round));
        if let Some(seeds) = env::var_os("SEEDS").filter(|_| round < SEEDS_KEPT) {
            let folder = Path::new(&seeds).join(name);
            fs::create_dir_all(&folder).and_then(|()| fs::write(folder.join(format!("seed-{round}")), &input)).unwrap();
        }
        let outcome = panic::catch_unwind(|| target(&input));
        let outcome = outcome.unwrap_or_else(|_| panic!("round {round} fails: b\"{}\"", input.escape_ascii()));
        answered += u64::from(outcome == Outcome::Answered);
    }
    assert!(4 * answered >= rounds, "only {answered} of {rounds} inputs were answered");
}

fn choices(random: &mut Pcg64) -> Vec<u8> {
    (0..400).map(|_| random.random()).collect()
}

/// One of the alternatives that `|` parts, with each `#` made a digit and each `~` a run of them.
fn one_of(random: &mut Pcg64, alternatives: &str) -> String {
    let chosen = *alternatives.split('|').collect::<Vec<_>>().choose(random).unwrap();
    let expand = |character| {
        let (length, digits) = match character {
            '#' => (1, "0112356789"),
            '~' => (*[1, 3, 17, 19, 20, 33].choose(random).unwrap(), *["0123456789", "0", "9"].choose(random).unwrap()),
            _ => return String::from(character),
        };
        (0..length).map(|_| char::from(*digits.as_bytes().choose(random).unwrap())).collect()
    };
    chosen.chars().map(expand).collect()
}

/// Now and then, moves a few bytes about.
fn garbled(random: &mut Pcg64, text: String) -> Vec<u8> {
    let mut bytes = text.into_bytes();
    for _ in 0..*[0, 0, 0, 1, 3].choose(random).unwrap() {
        let [from, to] = [(); 2].map(|()| random.random_range(0..bytes.len()));
        bytes.insert(to, bytes[from]);
    }
    bytes
}

const NUMBERS: &str =
    "#|-##|#.##|~|-~.~|.~e#|#e-##|#E###|922337203685477580#|-922337203685477580#|1844674407370955161#";
const DATES: &str = "20##-0#-1#|#/#/20##|2#.0#.19##|Jan #, 20##|Wed, # Feb 20## #:1# PM|####-12-31T23:59:5#.###+0#:30";

fn any_clause(random: &mut Pcg64) -> Vec<u8> {
    if random.random() {
        return [vec![0x80], choices(random)].concat();
    }
    let forms = "c0 < $|c1 >= $|$ = c2|c3 NOT BETWEEN $ AND $|(c9 IN ($, NULL, $))|c4 > '@'|c5 <= TIMESTAMP '@'|\
                 c5 <> '@'::date|NOT c6|c6 IS TRUE|c7 LIKE 'a!%%' ESCAPE '!'|\"c8\" IS NOT NULL|c2 < 'inf' OR f(c#)|\
                 NOT (t.c0 < $ * $ OR c7 ILIKE '%#_')|(c0, c3) >= ($ / $, $ % $)|c1 = ANY('{$,$}'::int[])|\
                 c5::date < '@'::timestamp - INTERVAL '$ months # hours'|c3 IS DISTINCT FROM CAST($ AS numeric(9, #))";
    let mut text = [(); 2]
        .map(|()| one_of(random, forms))
        .join(&one_of(random, " AND | OR "))
        .replace('@', &one_of(random, DATES));
    while text.contains('$') {
        text = text.replacen('$', &one_of(random, NUMBERS), 1);
    }
    garbled(random, text)
}

fn any_join(random: &mut Pcg64) -> Vec<u8> {
    if random.random_ratio(2, 3) {
        return choices(random);
    }
    let tables = "t0 a, t1 b|t0 AS a JOIN t2 b ON a.c0 = b.c2|(t1 a JOIN t1 b USING (c1, c0))|t0 a CROSS JOIN (t1 b)|t# a, t0 b, t1";
    let conditions =
        "a.c0 = b.c0|(a.c0, a.c1) = (b.c0, b.c1)|a.c# < #|b.c4 LIKE '%#'|(b.c0 = # OR b.c2 > ##)|a.c0 = a.c2|b.c0 = #";
    let conditions = [(); 2].map(|()| one_of(random, conditions)).join(" AND ");
    let text = format!("SELECT count(*) FROM {} WHERE {conditions}", one_of(random, tables));
    garbled(random, text)
}

fn any_csv(random: &mut Pcg64) -> Vec<u8> {
    let others = ["#,###|#.###,#|# ###", "yes|no|TRUE", "NA|é#|\"a\"\"\r\n,b\"| x |\"\"|=#", "0##|NaN|-inf"];
    let kinds: Vec<_> = NUMBERS.split('|').chain(DATES.split('|')).chain([NUMBERS, DATES]).chain(others).collect();
    let columns: Vec<_> = (0..random.random_range(1..4)).map(|_| *kinds.choose(random).unwrap()).collect();
    let (delimiter, ending) = (*[",", ";", "\t", "|"].choose(random).unwrap(), one_of(random, "\n|\r\n|\r|\n\n"));
    let mut text =
        one_of(random, "||||\u{feff}|A title\n\n|sep=;\n") + &["a", "\"b c\"", "a"][..columns.len()].join(delimiter);
    for _ in 0..random.random_range(0..6) {
        let cell = |&kind: &&str| {
            let (cell, missing) = (one_of(random, kind), one_of(random, "|NULL|?"));
            let is_split = cell.contains(delimiter) && !cell.starts_with('"');
            if random.random_ratio(1, 8) {
                missing
            } else if is_split {
                format!("\"{cell}\"")
            } else {
                cell
            }
        };
        text = text + &ending + &columns.iter().map(cell).collect::<Vec<_>>().join(delimiter);
    }
    let options = if random.random_ratio(1, 4) { [&[0x80], &choices(random)[..6]].concat() } else { vec![] };
    [options, garbled(random, text)].concat()
}

#[test]
fn model_files_that_are_malformed_cause_no_panic() {
    run("model", model::run, 10_000, choices);
}

#[test]
fn index_files_that_are_malformed_cause_no_panic() {
    run("index", index::run, 10_000, choices);
}

#[test]
fn joins_that_are_malformed_as_files_or_as_statements_cause_no_panic() {
    run("joins", joins::run, 6000, any_join);
}

#[test]
fn table_of_any_shape_answers_as_a_scan_does() {
    run("table", table::run, 300, choices);
}

#[test]
fn abi_queries_select_what_a_scan_does() {
    run("abi", abi::run, 3000, choices);
}

#[test]
fn clause_selects_what_a_scan_does_or_is_refused() {
    run("clause", clause::run, 3000, any_clause);
}

#[test]
fn csv_reads_the_same_however_it_is_saved() {
    run("csv", csv::run, 3000, any_csv);
}
