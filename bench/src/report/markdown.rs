//! The pieces of every report in Markdown: tables, numbers and the name of the machine.

use cardindex_cli::output::grouped;

use crate::results::Figure;

pub fn cpu() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": ")).map(|(_, name)| name);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", name.unwrap_or(std::env::consts::ARCH))
}

/// A figure's median in `unit`s, and its spread where it has one.
pub fn spread(figure: &Figure, unit: f64) -> String {
    let (median, (least, most)) = (figure.median(), figure.extremes());
    match figure.samples.len() {
        1 => rounded(median / unit),
        _ => format!("{} ±{:.0}%", rounded(median / unit), 50.0 * (most - least) / median),
    }
}

/// Three significant digits, or a whole number.
pub fn rounded(value: f64) -> String {
    match value {
        100.0.. | 0.0 => grouped(value.round() as u64),
        _ => format!("{value:.*}", (2.0 - value.log10().floor()) as usize),
    }
}

/// A table that reads well as plain text too. The columns after the first `labels` are aligned to the right.
pub fn table(header: &[impl ToString], labels: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<Vec<String>> =
        [header.iter().map(ToString::to_string).collect()].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
    let widths: Vec<_> = (0..header.len()).map(width).collect();
    let rule = |(column, width): (usize, &usize)| "-".repeat(width - 1) + if column < labels { "-" } else { ":" };
    rows.insert(1, widths.iter().enumerate().map(rule).collect());
    let pad = |(column, text): (usize, &String)| match widths[column] {
        width if column < labels => format!("| {text:<width$} "),
        width => format!("| {text:>width$} "),
    };
    rows.iter().map(|row| row.iter().enumerate().map(pad).collect::<String>() + "|\n").collect()
}
