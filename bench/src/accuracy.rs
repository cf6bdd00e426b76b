//! The q-errors of each kind of model and each method, beside a row sample's.

use std::rc::Rc;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cardindex::{
    BuildOptions, Builder, Checks, Error, Estimate, EstimateOptions, Index, Method, Model, NetworkShape, Preset, Query,
    Weights,
};

use crate::data::{Dataset, Group, prepare};
use crate::grid::{Corners, Grid};
use crate::options::{Options, System};
use crate::peer::{Library, Peer};
use crate::report::markdown::{rounded, table};

/// The Markdown for one table.
pub fn measure(dataset: &Dataset, options: &Options) -> Result<String> {
    let index = builder(dataset, |_| ())?.into_index()?;
    index.verify()?;
    let index = index.with_checks(Checks::Never);
    let mut sheet = Sheet { dataset, rows: Vec::new() };

    sheet.index("`auto`", &index, &Method::Auto.into())?;
    sheet.model("`model`", index.model(), &Method::Model.into())?;
    if index.model().info().sample_rows > 0 {
        sheet.train("no row sample", |options| options.row_sample = false)?;
    }
    sheet.train("32 KiB", |options| options.model_bytes = 32 << 10)?;
    if options.variants {
        sheet.variants(&index)?;
    }
    sheet.train("independent", |options| options.preset = Preset::Untrained)?;
    let (grid, scan) =
        (Grid::new(&dataset.table)?, Library::open(&options.peers, System::Scan, dataset.table.width())?);
    sheet.sample("a row sample, 96 KiB", &grid, &scan, (96 << 13) / grid.row_bits())?;
    sheet.sample("a row sample, 100,000 rows", &grid, &scan, 100_000)?;

    let groups = dataset.groups.iter().map(|group| &*group.name);
    let header: Vec<_> = [&*dataset.name].into_iter().chain(groups).chain(["worst", "µs", "loss"]).collect();
    Ok(table(&header, 1, sheet.rows))
}

fn builder(dataset: &Dataset, configure: impl FnOnce(&mut BuildOptions)) -> Result<Builder> {
    let mut options = BuildOptions::default();
    configure(&mut options);
    let mut builder = Builder::new(dataset.table.fields.clone(), options)?;
    builder.push(&dataset.table.batch(), None)?;
    Ok(builder)
}

fn with_budget(method: Method, budget: u32) -> EstimateOptions {
    let mut options = EstimateOptions::from(method);
    options.budget = Some(budget);
    options
}

struct Sheet<'d> {
    dataset: &'d Dataset,
    rows: Vec<Vec<String>>,
}

impl Sheet<'_> {
    /// The other methods, other budgets and other networks.
    fn variants(&mut self, index: &Index) -> Result<()> {
        for budget in [64, 1024] {
            self.index(&format!("`auto`, {budget} pages"), index, &with_budget(Method::Auto, budget))?;
        }
        self.index("`threshold`", index, &Method::Threshold.into())?;
        for budget in [16, 256] {
            self.model(&format!("`model`, {budget} particles"), index.model(), &with_budget(Method::Model, budget))?;
        }
        for depth in [16, 8, 32] {
            let mut options = EstimateOptions::from(Method::Cdf);
            options.depth = depth;
            self.model(&format!("`cdf`, depth {depth}"), index.model(), &options)?;
        }
        self.train("8 KiB", |options| options.model_bytes = 8 << 10)?;
        for (inputs, weights) in [(8, Weights::I8), (24, Weights::I8), (64, Weights::I8), (64, Weights::F16)] {
            let shape = NetworkShape { hidden: 16, inputs, links: 1, levels: 8 };
            let suffix = if weights == Weights::F16 { ", f16" } else { "" };
            self.train(&format!("H = 16, k = {inputs}{suffix}"), |options| {
                // Room for any such network, whose marginals then do not depend on its size.
                (options.network, options.weights, options.model_bytes) = (Some(shape), weights, 256 << 10);
                options.examples = Some(1_000_000);
            })?;
        }
        self.train("published", |options| (options.preset, options.examples) = (Preset::Published, Some(1_000_000)))
    }

    fn index(&mut self, name: &str, index: &Index, options: &EstimateOptions) -> Result<()> {
        self.estimates(name, index.model(), String::new(), |query| index.estimate_with(query, options))
    }

    fn model(&mut self, name: &str, model: &Model, options: &EstimateOptions) -> Result<()> {
        let loss = format!("{:.2}", f64::from(model.info().loss_millibits) / 1000.0);
        self.estimates(name, model, loss, |query| model.estimate_with(query, options))
    }

    fn train(&mut self, name: &str, configure: impl FnOnce(&mut BuildOptions)) -> Result<()> {
        let model = builder(self.dataset, configure)?.into_model()?;
        self.model(&format!("`model`, {name}"), &model, &Method::Model.into())
    }

    fn estimates(
        &mut self,
        name: &str,
        model: &Model,
        loss: String,
        estimate: impl Fn(&Query) -> Result<Estimate, Error>,
    ) -> Result<()> {
        let (mut guesses, mut seconds) = (Vec::new(), 0.0);
        for Group { clauses, counts, .. } in &self.dataset.groups {
            for (query, truth) in prepare(clauses, model)?.iter().zip(counts) {
                let start = Instant::now();
                let estimate = estimate(query)?;
                seconds += start.elapsed().as_secs_f64();
                ensure!((estimate.lower..=estimate.upper).contains(truth), "{name}: {estimate:?} for {truth} rows");
                guesses.push(estimate.rows());
            }
        }
        self.add(name, &guesses, [rounded(1e6 * seconds / guesses.len() as f64), loss]);
        Ok(())
    }

    /// Random rows, counted by the fastest variant of the scan. Where none matches, a guess of 0 suits some groups and half a sampled row
    /// others, so it gets both.
    fn sample(&mut self, name: &str, grid: &Grid<'_>, scan: &Rc<Library>, rows: usize) -> Result<()> {
        let Dataset { table, groups, .. } = self.dataset;
        let columns = grid.columns(&table.draw(rows)?);
        let clauses = groups.iter().flat_map(|group| &group.clauses);
        let boxes: Vec<Corners> = clauses.map(|clause| grid.corners(clause)).collect::<Result<_>>()?;
        let timed = |peer: Peer| {
            let start = Instant::now();
            (Vec::from_iter(boxes.iter().map(|corners| peer.count(corners))), start.elapsed())
        };
        let variants = (0..).map_while(|variant| scan.load(System::Scan, variant, &columns));
        let (counts, time) =
            variants.map(timed).min_by_key(|&(_, time)| time).context("the scan takes no such table")?;
        let micros = rounded(1e6 * time.as_secs_f64() / boxes.len() as f64);
        for least in [0.0, 0.5] {
            let scaled = |&count: &u64| (count as f64).max(least) * table.rows() as f64 / rows as f64;
            let guesses = Vec::from_iter(counts.iter().map(scaled));
            self.add(&format!("{name}, none as {least}"), &guesses, [micros.clone(), String::new()]);
        }
        Ok(())
    }

    /// Adds each group's 95th percentile and the worst of all, given the guesses for one group after another.
    fn add(&mut self, name: &str, guesses: &[f64], rest: [String; 2]) {
        let (mut row, mut guesses, mut worst) = (vec![name.into()], guesses.iter(), 1.0f64);
        for group in &self.dataset.groups {
            let q_error = |(&truth, guess): (&u64, &f64)| {
                let ratio = guess.max(1.0) / truth.max(1) as f64;
                ratio.max(1.0 / ratio)
            };
            let mut errors: Vec<f64> = group.counts.iter().zip(&mut guesses).map(q_error).collect();
            errors.sort_by(f64::total_cmp);
            row.push(rounded(errors[(errors.len() * 95).div_ceil(100) - 1]));
            worst = worst.max(errors[errors.len() - 1]);
        }
        row.extend([rounded(worst)].into_iter().chain(rest));
        self.rows.push(row);
    }
}
