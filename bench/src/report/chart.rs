//! The README's chart: a panel for each table and task, with a bar for each system.

use super::markdown::rounded;
use crate::options::{System, Task};
use crate::results::{Results, geometric_mean};

const PANELS: [(Task, &str); 4] =
    [(Task::Range, "Range"), (Task::Count, "Count"), (Task::Point, "Point lookup"), (Task::Estimate, "Estimate")];
const SYSTEMS: [(System, &str); 7] = [
    (System::Cardindex, "CardIndex"),
    (System::CardindexModel, "model only"),
    (System::Boost, "Boost"),
    (System::Rstar, "rstar"),
    (System::GeoIndex, "geo-index"),
    (System::Scan, "scan"),
    (System::Sample100k, "sample"),
];

const MARGIN: usize = 16;
const LINE: usize = 18;
/// A panel is a label, a bar and the bar's value, side by side.
const LABEL: usize = 76;
const BAR: usize = 92;
const PANEL: usize = LABEL + BAR + 48;
const WIDTH: usize = 2 * MARGIN + PANELS.len() * PANEL;

const STYLE: &str = "text{font:12px system-ui,sans-serif;fill:#1f2328}.heading{font-size:14px;font-weight:600}\
    .note{fill:#59636e}.label{text-anchor:end}.own{fill:#0a5cc2;font-weight:600}rect.peer{fill:#a5aeb8}line{stroke:#d1d9e0}";

pub fn draw(all: &[Results]) -> String {
    let mut y = MARGIN + 12;
    let note = "Microseconds for one query, as the geometric mean over the groups of queries. Shorter is better; \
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
    let bar = |&(system, name)| Some((system, name, geometric_mean(&results.medians(task, system))?));
    let bars: Vec<_> = SYSTEMS.iter().filter_map(bar).collect();
    let slowest = bars.iter().map(|&(.., micros)| micros).fold(0.0, f64::max);
    for (line, &(system, name, micros)) in (1..).zip(&bars) {
        let class = if matches!(system, System::Cardindex | System::CardindexModel) { "own" } else { "peer" };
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
