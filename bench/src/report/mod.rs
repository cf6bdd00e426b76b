//! The files that the figures of a run go to.

mod chart;
mod comparison;
pub mod markdown;
pub mod targets;

use std::fs;

use anyhow::{Context, Result, ensure};

use crate::options::{Options, System, Task};
use crate::results::{Cell, Figure, Results};

/// Prints the report, and writes it with the CSV files and the chart.
pub fn write(results: &[Results], options: &Options) -> Result<()> {
    ensure!(results.iter().any(|results| !results.cells.is_empty()), "none of these systems does any of these tasks");
    let report = comparison::report(results, options);
    print!("{report}");
    let [summary, details] = csv_files(results);
    let chart = chart::draw(results);
    for (name, text) in
        [("results.csv", summary), ("details.csv", details), ("report.md", report), ("chart.svg", chart)]
    {
        let path = options.out.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// The medians of the main tasks and systems, and then every figure in full.
fn csv_files(results: &[Results]) -> [String; 2] {
    const SIDELINES: [System; 2] = [System::CardindexBatch, System::CardindexDirectory];
    let mut summary = String::from("table,task,group,system,value\n");
    let mut details = String::from("table,task,group,system,value,min,max,runs,queries,variant\n");
    for Results { table, cells, .. } in results {
        for Cell { task, group, figures } in cells {
            for figure @ Figure { system, variant, queries, samples } in figures {
                let (least, most) = figure.extremes();
                let [value, least, most] = [figure.median(), least, most].map(|value| (value * 1e4).round() / 1e4);
                let row = format!("{},{task},{},{system},{value}", quoted(table), quoted(group));
                details += &format!("{row},{least},{most},{},{queries},{}\n", samples.len(), quoted(variant));
                if !matches!(task, Task::Union | Task::Seek | Task::Reads | Task::ReadBytes)
                    && !SIDELINES.contains(system)
                {
                    summary += &format!("{row}\n");
                }
            }
        }
    }
    [summary, details]
}

fn quoted(text: &str) -> String {
    if text.contains([',', '"', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
}
