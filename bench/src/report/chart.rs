//! The README's chart: a panel for each table and task, with bars for CardIndex and the fastest peers.

use super::markdown::rounded;
use crate::options::{System, Task};
use crate::results::{ALL, Results, geometric_mean};

const PANELS: [(Task, &str); 5] = [
    (Task::Range, "Range"),
    (Task::Count, "Count"),
    (Task::Point, "Point lookup"),
    (Task::Nearest, "10 nearest"),
    (Task::Estimate, "Estimate"),
];
const OWN: [(System, &str); 2] = [(System::Cardindex, "CardIndex"), (System::CardindexModel, "model only")];
/// A peer gets the better of its times on integers and on doubles.
const PEERS: [(&[System], &str); 8] = [
    (&[System::KdTree], "k-d tree"),
    (&[System::Boost, System::BoostDoubles], "Boost"),
    (&[System::Rstar, System::RstarDoubles], "rstar"),
    (&[System::GeoIndex, System::GeoIndexDoubles], "geo-index"),
    (&[System::Kiddo], "kiddo"),
    (&[System::Nanoflann], "nanoflann"),
    (&[System::Scan], "scan"),
    (&[System::Sample100k], "sample"),
];
/// A panel shows so many of the fastest peers.
const SHOWN: usize = 3;

const MARGIN: usize = 16;
const LINE: usize = 18;
/// A panel is a label, a bar and the bar's value, side by side.
const LABEL: usize = 76;
const BAR: usize = 64;
const PANEL: usize = LABEL + BAR + 48;
const WIDTH: usize = 2 * MARGIN + PANELS.len() * PANEL;

const STYLE: &str = "text{font:12px system-ui,sans-serif;fill:#1f2328}.heading{font-size:14px;font-weight:600}\
    .note{fill:#59636e}.label{text-anchor:end}.own{fill:#0a5cc2;font-weight:600}rect.peer{fill:#a5aeb8}line{stroke:#d1d9e0}";

pub fn draw(all: &[Results]) -> String {
    let mut y = MARGIN + 12;
    let note = "Microseconds for one query, beside the fastest peers, as the geometric mean over the groups of queries. Shorter is better; \
                each panel has its own scale.";
    let mut body = text(MARGIN, y, "note", note);
    y += LINE + 10;
    body.extend((0..).zip(PANELS).map(|(place, (_, name))| text(MARGIN + place * PANEL + LABEL, y, "heading", name)));
    for results in all {
        y += 10;
        body += &format!("<line x1=\"{MARGIN}\" x2=\"{}\" y1=\"{y}\" y2=\"{y}\"/>\n", WIDTH - MARGIN);
        y += LINE + 2;
        let shape = format!("{}: {} rows, {} columns", results.table, rounded(results.rows as f64), results.width);
        body += &text(MARGIN, y, "note", &shape);
        let panels =
            (0..).zip(PANELS).map(|(place, (task, _))| panel(&mut body, results, task, MARGIN + place * PANEL, y));
        y += LINE * panels.max().unwrap_or(0);
    }
    // The white ground keeps it legible on a dark page.
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
         role=\"img\">\n<title>Query times of CardIndex and its peers</title>\n<style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" rx=\"6\" fill=\"#fff\"/>\n{body}</svg>\n",
        height = y + MARGIN,
    )
}

/// Draws the bars below `top`, and gives their number.
fn panel(body: &mut String, results: &Results, task: Task, left: usize, top: usize) -> usize {
    // Not every peer takes every filter.
    let cells = || results.cells(task).filter(|cell| task != Task::Nearest || cell.group == ALL);
    let micros = |systems: &[System]| geometric_mean(&Vec::from_iter(cells().filter_map(|cell| cell.best(systems))));
    let mut peers = Vec::from_iter(PEERS.iter().filter_map(|&(systems, name)| Some(("peer", name, micros(systems)?))));
    peers.sort_by(|a, b| a.2.total_cmp(&b.2));
    let own = OWN.iter().filter_map(|&(system, name)| Some(("own", name, micros(&[system])?)));
    let bars = Vec::from_iter(own.chain(peers.into_iter().take(SHOWN)));
    let slowest = bars.iter().map(|&(.., micros)| micros).fold(0.0, f64::max);
    for (line, &(class, name, micros)) in (1..).zip(&bars) {
        let (x, y, length) = (left + LABEL, top + line * LINE, (BAR as f64 * micros / slowest).max(1.0));
        *body += &text(x - 6, y, "label", name);
        *body += &format!("<rect class=\"{class}\" x=\"{x}\" y=\"{}\" width=\"{length:.1}\" height=\"12\"/>\n", y - 10);
        *body += &text(x + length as usize + 5, y, class, &rounded(micros));
    }
    bars.len()
}

fn text(x: usize, y: usize, class: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{words}</text>\n")
}
