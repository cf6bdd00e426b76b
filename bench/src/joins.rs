//! Measures join models: their q-errors, all sub-plans of a query beside its tables' own estimates, and training's growth.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cardindex::internals::Statement;
use cardindex::{
    BuildOptions, Builder, DataType, Field, Input, InputOptions, Join, Joins, JoinsBuilder, Model, Values,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

const ROUNDS: usize = 7;
const GROWTH: u64 = 10;

#[derive(clap::Args)]
pub struct Options {
    /// Folders that each hold tables as NAME.parquet or NAME.csv, keys.txt with a key a line, and queries.tsv
    schemas: Vec<PathBuf>,
    /// The rows of each of two generated tables, which are trained at this size and at ten times it; 0 for neither
    #[arg(long, default_value = "1000000")]
    rows: u64,
    /// The memory limit for those, in MiB
    #[arg(long, default_value = "128")]
    memory: u64,
}

pub fn run(options: &Options) -> Result<()> {
    println!(
        "| Schema | Group | Queries | p50 | p95 | Worst | Upper bound, median | Sub-plans | All of them, µs | Tables alone, µs | Ratio |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for folder in &options.schemas {
        schema(folder).with_context(|| format!("schema {}", folder.display()))?;
    }
    if options.rows > 0 {
        let (small, large) =
            (training(options.rows, options.memory)?, training(GROWTH * options.rows, options.memory)?);
        let (rows, ratio) = (options.rows, large / small);
        println!(
            "\nTwo tables of {rows} rows train in {small:.1} s, and of {GROWTH} times as many in {large:.1} s: {ratio:.1} times."
        );
    }
    Ok(())
}

/// The join model of a folder, and an ordinary model of each table.
fn train(folder: &Path) -> Result<(Joins, Vec<Model>)> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "parquet" || extension == "csv"));
    paths.sort();
    let (mut joins, mut models) = (JoinsBuilder::new(BuildOptions::for_joins())?, Vec::new());
    for path in paths {
        let mut rows = Builder::from_input(&Input::open([&path], &InputOptions::default())?, BuildOptions::default())?;
        models.push(rows.fit_model()?);
        joins.add_table(&path.file_stem().unwrap_or_default().to_string_lossy(), rows)?;
    }
    fs::read_to_string(folder.join("keys.txt"))?.lines().try_for_each(|key| joins.add_key_sql(key))?;
    Ok((joins.into_joins()?, models))
}

/// The subsets of a statement's relations that its equalities connect, as a planner would ask for them.
fn sub_plans(Statement { relations, equalities }: &Statement) -> Vec<u32> {
    let mut classes: Vec<Vec<(usize, usize)>> = Vec::new();
    for sides in equalities {
        let touched = classes.extract_if(.., |class| sides.iter().any(|side| class.contains(side)));
        let merged = touched.flatten().chain(*sides).collect();
        classes.push(merged);
    }
    let masks: Vec<u32> = classes.iter().map(|class| class.iter().fold(0, |all, side| all | 1 << side.0)).collect();
    let is_connected = |&subset: &u32| {
        let grow = |reached: u32, mask: &u32| if reached & mask == 0 { reached } else { reached | mask & subset };
        masks.iter().cycle().take(masks.len().pow(2)).fold(1 << subset.trailing_zeros(), grow) == subset
    };
    let mut subsets: Vec<u32> = (1..1 << relations.len()).filter(is_connected).collect();
    subsets.sort_by_key(|subset| subset.count_ones());
    subsets
}

/// What one query measures.
struct Measure {
    error: f64,
    looseness: f64,
    sub_plans: f64,
    /// The least microseconds for all sub-plans, and for the tables' own estimates.
    micros: [f64; 2],
}

fn measure(joins: &Joins, models: &[Model], text: &str, truth: f64) -> Result<Measure> {
    let (statement, query, estimate) = (Statement::parse(text, joins)?, joins.parse(text, &[])?, joins.estimate(text)?);
    ensure!(truth <= estimate.upper, "the bound of {} is below the true {truth} for {text}", estimate.upper);
    let filters =
        statement.relations.iter().map(|(table, clause)| Ok((&models[*table], models[*table].compile(clause)?)));
    let (filters, subsets, mut micros) =
        (filters.collect::<Result<Vec<_>>>()?, sub_plans(&statement), [f64::INFINITY; 2]);
    for _ in 0..ROUNDS {
        let (query, start) = (query.clone(), Instant::now());
        let mut join = Join::new(query)?;
        subsets.iter().try_for_each(|&subset| black_box(join.estimate(subset)).map(drop))?;
        let middle = Instant::now();
        filters.iter().try_for_each(|(model, filter)| black_box(model.estimate(filter)).map(drop))?;
        let times = [middle - start, middle.elapsed()];
        micros = [0, 1].map(|side| micros[side].min(times[side].as_secs_f64() * 1e6));
    }
    let (ratio, looseness) = (estimate.rows.max(1.0) / truth.max(1.0), estimate.upper / truth.max(1.0));
    Ok(Measure { error: ratio.max(1.0 / ratio), looseness, sub_plans: subsets.len() as f64, micros })
}

fn schema(folder: &Path) -> Result<()> {
    let ((joins, models), mut groups) = (train(folder)?, Vec::<(String, Vec<Measure>)>::new());
    for line in fs::read_to_string(folder.join("queries.tsv"))?.lines() {
        let [group, truth, text] =
            line.splitn(3, '\t').collect::<Vec<_>>().try_into().ok().context("a line needs three cells")?;
        let own = measure(&joins, &models, text, truth.parse()?)?;
        match groups.iter_mut().find(|known| known.0 == group) {
            Some((_, measures)) => measures.push(own),
            None => groups.push((group.into(), vec![own])),
        }
    }
    for (group, measures) in groups {
        let (name, count) = (folder.file_name().unwrap_or_default().display(), measures.len());
        let quantile = |share: f64, of: fn(&Measure) -> f64| {
            let mut all: Vec<f64> = measures.iter().map(of).collect();
            all.sort_by(f64::total_cmp);
            all[((count as f64 * share) as usize).min(count - 1)]
        };
        let mean = |of: fn(&Measure) -> f64| measures.iter().map(of).sum::<f64>() / count as f64;
        let ([p50, p95, worst], loose) =
            ([0.5, 0.95, 1.0].map(|share| quantile(share, |own| own.error)), quantile(0.5, |own| own.looseness));
        let (plans, all, alone) = (mean(|own| own.sub_plans), mean(|own| own.micros[0]), mean(|own| own.micros[1]));
        let times = format!("{plans:.1} | {all:.0} | {alone:.1} | {:.1}", all / alone);
        println!("| {name} | {group} | {count} | {p50:.2} | {p95:.2} | {worst:.1} | {loose:.1} | {times} |");
    }
    Ok(())
}

/// The seconds for a table with a unique key, and one that refers to it with skew.
fn training(rows: u64, memory: u64) -> Result<f64> {
    let (start, mut options, random) = (Instant::now(), BuildOptions::for_joins(), &mut Pcg64::seed_from_u64(0));
    options.memory = Some(memory << 20);
    let mut joins = JoinsBuilder::new(options.clone())?;
    for (name, is_unique) in [("parents", true), ("children", false)] {
        let mut table =
            Builder::new(["key", "size"].map(|name| Field::new(name, DataType::UInt)).into(), options.clone())?;
        for first in (0..rows).step_by(1 << 16) {
            let key = |row| if is_unique { row } else { (random.random::<f64>().powi(3) * rows as f64) as u64 };
            let keys: Vec<u64> = (first..rows.min(first + (1 << 16))).map(key).collect();
            let sizes: Vec<u64> = keys.iter().map(|key| key * 1000 / rows + random.random_range(0..100)).collect();
            table.push(&[Values::UInt(&keys).into(), Values::UInt(&sizes).into()], None)?;
        }
        joins.add_table(name, table)?;
    }
    joins.add_key_sql("parents.key = children.key")?;
    let estimate = joins.into_joins()?.estimate("SELECT * FROM parents JOIN children USING (key)")?;
    ensure!(
        (estimate.rows / rows as f64 - 1.0).abs() < 0.01,
        "each child has one parent, and the estimate is {estimate:?}"
    );
    Ok(start.elapsed().as_secs_f64())
}
