//! Every estimator's answers to a workload, and their summary.

use anyhow::Result;
use cardindex::{Estimate, EstimateOptions, Index, Method, Query};

use super::baseline;
use super::sample::Sample;
use super::workload::{Case, Group};
use crate::output::{Grid, bytes, grouped};
use crate::terminal::Meter;
use crate::timing::timed;

const METHODS: [(&str, Method); 4] =
    [("auto", Method::Auto), ("model", Method::Model), ("cdf", Method::Cdf), ("threshold", Method::Threshold)];
/// The row sample is given as many bytes as the model, at this many for each value.
const VALUE_BYTES: usize = 4;

/// One estimator's answers, in the order of the cases.
#[derive(Debug)]
pub struct Answers {
    pub name: &'static str,
    pub rows: Vec<f64>,
    /// Empty for a baseline, which is not written for speed.
    pub micros: Vec<f64>,
}

/// Every estimator's answer to every case.
#[derive(Debug)]
pub struct Evaluation {
    pub cases: Vec<Case>,
    pub answers: Vec<Answers>,
    pub sample_rows: usize,
    pub model_bytes: usize,
    /// The true CDF and the model's, at the sampled rows.
    pub cdf: Vec<[f64; 2]>,
}

/// The factor by which an estimate is too high, or below 1 too low, with both counts raised to at least 1.
pub fn ratio(estimate: f64, truth: u64) -> f64 {
    estimate.max(1.0) / truth.max(1) as f64
}

/// The value that `share` of the sorted values lie below.
pub fn percentile(sorted: &[f64], share: f64) -> f64 {
    sorted[((sorted.len() as f64 * share) as usize).min(sorted.len() - 1)]
}

impl Evaluation {
    /// Judges what `estimate` says of the rows of an index.
    pub fn run(
        index: &Index,
        estimate: impl Fn(&Query, &EstimateOptions) -> cardindex::Result<Estimate>,
        cases: Vec<Case>,
        seed: u64,
    ) -> Result<Self> {
        let (model, meter) = (index.model(), Meter::new());
        let mut answers = Vec::new();
        for (name, method) in METHODS {
            let (options, mut rows, mut micros) = (EstimateOptions::from(method), Vec::new(), Vec::new());
            for case in &cases {
                meter.show(name, rows.len() as u64, Some(cases.len() as u64));
                let (estimate, time) = timed(|| estimate(&case.query, &options));
                rows.push(estimate?.rows());
                micros.push(time);
            }
            answers.push(Answers { name, rows, micros });
        }

        let model_bytes = model.as_bytes().len();
        // The queries are centred on rows too. With the same seed the sample would hold those very rows.
        let sample = Sample::draw(index, model_bytes.div_ceil(VALUE_BYTES * model.columns().len()), !seed)?;
        let independent = cases.iter().map(|case| baseline::independent(index, &case.clause)).collect::<Result<_>>()?;
        let sampled = cases.iter().map(|case| baseline::sampled(&sample, model.rows(), &case.clause)).collect();
        answers.push(Answers { name: "independence", rows: independent, micros: Vec::new() });
        answers.push(Answers { name: "sample", rows: sampled, micros: Vec::new() });
        Ok(Self { cases, answers, sample_rows: sample.rows.len(), model_bytes, cdf: sample.cdf(model)? })
    }

    /// An estimator's q-errors on the chosen cases, sorted.
    pub fn errors(&self, answers: &Answers, chosen: impl Fn(&Case) -> bool) -> Vec<f64> {
        let pairs = self.cases.iter().zip(&answers.rows).filter(|(case, _)| chosen(case));
        let mut errors: Vec<_> = pairs.map(|(case, &rows)| ratio(rows, case.truth)).map(|r| r.max(r.recip())).collect();
        errors.sort_by(f64::total_cmp);
        errors
    }

    /// Percentiles of q-error and mean time, for each group and estimator.
    pub fn summary(&self) -> Grid {
        let mut grid = Grid::new(2, &["group", "method", "queries", "median", "95th", "99th", "worst", "mean µs"]);
        for group in Group::ALL {
            for answers in &self.answers {
                let errors = self.errors(answers, |case| case.group == group);
                if errors.is_empty() {
                    continue;
                }
                let times = self.cases.iter().zip(&answers.micros).filter(|(case, _)| case.group == group);
                let time = times.map(|(_, micros)| micros / errors.len() as f64).reduce(|sum, part| sum + part);
                let mut row = vec![group.name().into(), answers.name.into(), errors.len().to_string()];
                row.extend([0.5, 0.95, 0.99, 1.0].map(|share| format!("{:.2}", percentile(&errors, share))));
                row.push(time.map_or("-".into(), |time| format!("{time:.1}")));
                grid.rows.push(row);
            }
        }
        grid
    }

    /// What the summary's words mean.
    pub fn legend(&self) -> String {
        format!(
            "Figures are q-errors: the factor between estimate and true count, both raised to at least 1.\n\
             high queries match 1% of the rows or more, low 0.01% to 1%, and exlow fewer.\n\
             offdata queries mix the values of several rows, so many match nothing.\n\
             auto and threshold read pages. model and cdf use only the {} model.\n\
             independence multiplies each column's true selectivity.\n\
             sample scans {} random rows, as many as the model's size holds at {VALUE_BYTES} bytes a value.",
            bytes(self.model_bytes as u64),
            grouped(self.sample_rows as u64),
        )
    }
}
