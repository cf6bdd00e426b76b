//! The project's targets, each a ratio within one run.

use std::iter::repeat;

use super::markdown;
use crate::options::System::{
    self, Boost, Cardindex, CardindexBatch, CardindexDoubles, CardindexLayout, CardindexModel, Raw, Sample100k, Scan,
};
use crate::options::Task;
use crate::results::{ALL, Results, all_leads, geometric_mean, mean};

/// The targets for builds and batches hold from this many rows up: training has a fixed cost, and a batch hides cache misses.
const LARGE_TABLE: usize = 1_000_000;

#[derive(Clone, Copy)]
pub enum Limit {
    AtLeast(f64),
    AtMost(f64),
}

pub struct Verdict {
    pub ratio: &'static str,
    pub scope: String,
    pub limit: Limit,
    pub measured: f64,
}

impl Verdict {
    fn is_met(&self) -> bool {
        match self.limit {
            Limit::AtLeast(limit) => self.measured >= limit,
            Limit::AtMost(limit) => self.measured <= limit,
        }
    }
}

/// A verdict on each target for which the run has the figures.
pub(super) fn judge(all: &[Results]) -> Vec<Verdict> {
    use Limit::{AtLeast, AtMost};
    let mut verdicts = Vec::new();
    let mut add = |ratio, limit, measured: Vec<(String, f64)>| {
        verdicts.extend(measured.into_iter().map(|(scope, measured)| Verdict { ratio, scope, limit, measured }));
    };

    let (trees, packaged) = (&System::trees(), &System::packaged_trees());
    let worst_of = |task, own, others: &[System]| {
        let worst = |results: &Results| {
            let (group, lead) = results.leads(task, own, others).into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
            let place = if results.cells(task).count() > 1 { format!(", worst group: {group}") } else { String::new() };
            Some((results.table.clone() + &place, lead))
        };
        all.iter().filter(|results| own != CardindexBatch || results.rows >= LARGE_TABLE).filter_map(worst).collect()
    };
    let worst = |task, peers: &[System]| worst_of(task, Cardindex, peers);
    let overall = |task, peers: &[System]| {
        let leads = all_leads(all, task, peers);
        Vec::from_iter(geometric_mean(&leads).map(|mean| (format!("geometric mean of {} groups", leads.len()), mean)))
    };
    let nearest = |is_filtered: bool| {
        let leads = all.iter().flat_map(|own| own.leads(Task::Nearest, Cardindex, trees).into_iter().zip(repeat(own)));
        let leads = leads.filter(|((group, _), _)| (*group != ALL) == is_filtered);
        leads.map(|((group, lead), results)| (format!("{}, {group}", results.table), lead)).collect()
    };
    let doubles = |task| {
        let ratio = |results: &Results| {
            let ratios = results.leads(task, Cardindex, &[CardindexDoubles]).into_iter().map(|(_, ratio)| ratio);
            Some((format!("{}, {task}", results.table), geometric_mean(&Vec::from_iter(ratios))?))
        };
        all.iter().filter_map(ratio).collect()
    };
    let cost = |task, own, peer| {
        let tables = all.iter().filter(|results| task != Task::Build || results.rows >= LARGE_TABLE);
        let cost = |results: &Results| Some(mean(&results.medians(task, own))? / mean(&results.medians(task, peer))?);
        tables.filter_map(|results| Some((results.table.clone(), cost(results)?))).collect()
    };

    add("range: fastest tree ÷ cardindex", AtLeast(2.0), worst(Task::Range, trees));
    add("range: fastest tree ÷ cardindex", AtLeast(15.0), overall(Task::Range, trees));
    add("range: fastest packaged tree ÷ cardindex", AtLeast(15.0), overall(Task::Range, packaged));
    add("range: scan ÷ cardindex", AtLeast(1.0), worst(Task::Range, &[Scan]));
    add("count: fastest tree that enumerates ÷ cardindex", AtLeast(60.0), overall(Task::Count, packaged));
    add("count: tree that keeps counts ÷ cardindex", AtLeast(3.0), overall(Task::Count, &[System::KdTree]));
    add("union: boxes one by one ÷ cardindex", AtLeast(1.0), worst(Task::Union, &[System::CardindexBoxes]));
    add("point: fastest tree ÷ cardindex", AtLeast(2.0), worst(Task::Point, trees));
    add("point: one by one ÷ batched", AtLeast(2.0), worst_of(Task::Point, CardindexBatch, &[Cardindex]));
    add("nearest: fastest peer ÷ cardindex", AtLeast(1.0), nearest(false));
    add("nearest, filtered: fastest peer ÷ cardindex", AtLeast(5.0), nearest(true));
    add("estimate: auto ÷ sample100k", AtMost(1.0), cost(Task::Estimate, Cardindex, Sample100k));
    add("estimate: model ÷ sample100k", AtMost(2.0), cost(Task::Estimate, CardindexModel, Sample100k));
    add("build: without training ÷ boost", AtMost(1.0), cost(Task::Build, CardindexLayout, Boost));
    add("build: in all ÷ boost", AtMost(6.0), cost(Task::Build, Cardindex, Boost));
    add("size: file ÷ raw", AtMost(0.75), cost(Task::Size, Cardindex, Raw));
    for task in [Task::Size, Task::Range, Task::Count, Task::Point, Task::Nearest] {
        add("doubles ÷ integers", AtMost(1.2), doubles(task));
    }
    verdicts
}

/// The verdicts as a section of a report, if there are any.
pub fn table(verdicts: &[Verdict]) -> Option<String> {
    let row = |verdict: &Verdict| {
        // Rounded against the target, so that a miss never reads as the target itself.
        let (limit, hundredths) = match verdict.limit {
            Limit::AtLeast(limit) => (format!("≥ {limit}"), (verdict.measured * 100.0).floor()),
            Limit::AtMost(limit) => (format!("≤ {limit}"), (verdict.measured * 100.0).ceil()),
        };
        let outcome = if verdict.is_met() { "met" } else { "**missed**" };
        vec![verdict.ratio.into(), verdict.scope.clone(), limit, format!("{:.2}", hundredths / 100.0), outcome.into()]
    };
    let table = markdown::table(&["ratio", "on", "target", "measured", "outcome"], 2, verdicts.iter().map(row));
    (!verdicts.is_empty()).then(|| format!("### Targets\n\n{table}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::markdown::rounded;
    use crate::results::{Cell, Figure};

    #[test]
    fn targets_take_the_fastest_tree_the_worst_group_and_the_ratio_of_mean_times() {
        let cell = |task, group: &str, figures: &[(System, f64)]| {
            let figures = figures.iter().map(|&(system, value)| Figure::exact(system, value, 1)).collect();
            Cell { task, group: group.into(), figures }
        };
        let cells = vec![
            cell(Task::Range, "high", &[(Cardindex, 1.0), (Boost, 600.0), (System::Rstar, 900.0)]),
            cell(Task::Range, "low", &[(Cardindex, 2.0), (Boost, 50.0), (System::Rstar, 3.0)]),
            cell(
                Task::Count,
                "low",
                &[(Cardindex, 2.0), (Boost, 140.0), (System::KdTree, 4.0), (CardindexDoubles, 3.0)],
            ),
            cell(Task::Nearest, ALL, &[(Cardindex, 2.0), (System::Kiddo, 3.0), (System::Nanoflann, 4.0)]),
            cell(Task::Nearest, "tag", &[(Cardindex, 2.0), (System::Kiddo, 30.0), (System::Nanoflann, 8.0)]),
            cell(Task::Estimate, "high", &[(Cardindex, 1.0), (Sample100k, 7.0)]),
            cell(Task::Estimate, "low", &[(Cardindex, 9.0), (Sample100k, 1.0)]),
        ];
        let verdicts = judge(&[Results { table: "t".into(), rows: 1, width: 1, cells }]);
        let brief =
            |verdict: &Verdict| format!("{}: {} {}", verdict.scope, rounded(verdict.measured), verdict.is_met());
        let expected = [
            "t, worst group: low: 1.50 false",
            "geometric mean of 2 groups: 30.0 true",
            "geometric mean of 2 groups: 30.0 true",
            "geometric mean of 1 groups: 70.0 true",
            "geometric mean of 1 groups: 2.00 false",
            "t, all: 1.50 true",
            "t, tag: 4.00 false",
            "t: 1.25 false",
            "t, count: 1.50 false",
        ];
        assert_eq!(verdicts.iter().map(brief).collect::<Vec<_>>(), expected);
    }
}
