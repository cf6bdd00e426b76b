//! An evaluation as one HTML page, with no script and no outside resource.

use cardindex::Model;

use super::evaluation::{Answers, Evaluation, percentile, ratio};
use super::plot::{Plot, Scale, escape};
use super::workload::Case;
use crate::output::{Grid, grouped};

const WORST_QUERIES: usize = 10;
/// A range of selectivity with fewer queries than this has no percentile worth drawing.
const LEAST_IN_A_BIN: usize = 5;
const CDF_POINTS: usize = 1000;

/// The page for the index called `title`.
pub fn report(title: &str, model: &Model, evaluation: &Evaluation) -> String {
    let columns: Vec<_> = model.columns().map(|column| format!("{} ({})", column.name, column.data_type)).collect();
    let rows = model.rows();
    let scatters: String = evaluation.answers.iter().map(|answers| scatter(evaluation, answers, rows)).collect();
    format!(
        include_str!("report.html"),
        title = escape(title),
        style = include_str!("report.css"),
        rows = grouped(rows),
        queries = grouped(evaluation.cases.len() as u64),
        columns = escape(&columns.join(", ")),
        legend = escape(&evaluation.legend()).replace('\n', "<br>"),
        scatters = scatters,
        by_selectivity = by_selectivity(evaluation, rows),
        cdf = cdf(&evaluation.cdf),
        summary = table(&evaluation.summary()),
        worst = table(&worst(evaluation)),
    )
}

fn table(grid: &Grid) -> String {
    let row = |(number, row): (usize, &Vec<String>)| {
        let tag = if number == 0 { "th" } else { "td" };
        let cell = |(column, text): (usize, &String)| {
            format!("<{tag}{}>{}</{tag}>", if column < grid.labels { "" } else { r#" class="figure""# }, escape(text))
        };
        let begins_group = number > 0 && grid.rows[number - 1][0] != row[0];
        let cells: String = row.iter().enumerate().map(cell).collect();
        format!("<tr{}>{cells}</tr>\n", if begins_group { r#" class="ruled""# } else { "" })
    };
    format!("<table>{}</table>", grid.rows.iter().enumerate().map(row).collect::<String>())
}

fn key(name: &str) -> String {
    format!(r#"<span class="key {name}">{name}</span>"#)
}

fn scatter(evaluation: &Evaluation, answers: &Answers, rows: u64) -> String {
    let log = |count: f64| count.max(1.0).log10();
    let scale = |title| Scale::powers(title, 0, log(rows as f64));
    let mut plot = Plot::new(scale("true rows"), scale("estimated rows"), 1.0);
    plot.diagonal();
    let points = evaluation.cases.iter().zip(&answers.rows).map(|(case, &rows)| [log(case.truth as f64), log(rows)]);
    plot.dots(answers.name, points);
    let error = percentile(&evaluation.errors(answers, |_| true), 0.95);
    let factor = if error < 10.0 { format!("{error:.2}") } else { grouped(error.round() as u64) };
    plot.figure(&format!("{} 95% within {factor}×", key(answers.name)))
}

/// The 95th percentile in each half of a decade of selectivity.
fn by_selectivity(evaluation: &Evaluation, rows: u64) -> String {
    let bin = |truth: u64| ((truth.max(1) as f64 / rows as f64).log10() * 2.0).round() as i32;
    let least = LEAST_IN_A_BIN.min(evaluation.cases.len() / 20).max(1);
    let curve = |answers| -> Vec<[f64; 2]> {
        let bins = (bin(0)..=0).map(|at| (at, evaluation.errors(answers, |case| bin(case.truth) == at)));
        let bins = bins.filter(|(_, errors)| errors.len() >= least);
        bins.map(|(at, errors)| [f64::from(at) / 2.0, percentile(&errors, 0.95).log10()]).collect()
    };
    let curves: Vec<_> = evaluation.answers.iter().map(|answers| (answers.name, curve(answers))).collect();
    let top = curves.iter().flat_map(|(_, curve)| curve).fold(0.0, |top, point| point[1].max(top));
    let selectivity = Scale::powers("share of the rows that match", bin(0).div_euclid(2).min(-1), 0.0);
    let mut plot = Plot::new(selectivity, Scale::powers("q-error, 95th percentile", 0, top), 3.6);
    for (name, curve) in &curves {
        plot.line(name, curve.iter().copied());
        plot.dots(name, curve.iter().copied());
    }
    plot.figure(&curves.iter().map(|(name, _)| key(name)).collect::<String>())
}

fn cdf(points: &[[f64; 2]]) -> String {
    let thinned = || points.iter().copied().step_by(points.len().div_ceil(CDF_POINTS).max(1));
    let truth = || Scale::shares("true CDF", 0.0, 1.0);
    let mut learned = Plot::new(truth(), Scale::shares("learned CDF", 0.0, 1.0), 1.65);
    learned.diagonal();
    learned.line("model", thinned());

    let worst = points.iter().fold(0.0, |worst, [truth, learned]| (learned - truth).abs().max(worst));
    let reach = 2e-4 * 2f64.powf((worst / 2e-4).log2().ceil().max(0.0));
    let mut error = Plot::new(truth(), Scale::shares("", -reach, reach), 1.65);
    error.line("ideal", [[0.0, 0.0], [1.0, 0.0]]);
    error.line("model", thinned().map(|[truth, learned]| [truth, learned - truth]));
    learned.figure("Learned against true") + &error.figure(&format!("Learned less true: at most {:.3}%", worst * 100.0))
}

/// The queries on which `model` errs most.
fn worst(evaluation: &Evaluation) -> Grid {
    let model = evaluation.answers.iter().filter(|answers| answers.name == "model").flat_map(|answers| &answers.rows);
    let mut pairs: Vec<_> = evaluation.cases.iter().zip(model).collect();
    let error = |&(case, &rows): &(&Case, &f64)| ratio(rows, case.truth).ln().abs();
    pairs.sort_by(|one, other| error(other).total_cmp(&error(one)));
    let mut grid = Grid::new(1, &["query", "true rows", "estimate"]);
    for (case, rows) in pairs.into_iter().take(WORST_QUERIES) {
        grid.rows.push(vec![format!("{:.1000}", case.text), grouped(case.truth), grouped(rows.round() as u64)]);
    }
    grid
}
