//! Inserts a table's rows in batches, deletes a tenth, and reads what is left, beside trees that take the same changes.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cardindex::{Builder, DataType, Durability, Index, Snapshot, TableOptions};
use cardindex_cli::output::grouped;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use crate::data::{Dataset, Group, Table, number, prepare};
use crate::grid::Grid;
use crate::options::{self, System, Task};
use crate::peer::{self, Library, Peer};
use crate::race::{Entry, Track, Truth};
use crate::report::markdown::{self, rounded};
use crate::results::{Cell, geometric_mean};

const BATCH_ROWS: usize = 1000;
/// The rows that show which of a tree's variants inserts fastest.
const PILOT_ROWS: usize = 30_000;
const TREES: [System; 2] = [System::BoostDynamic, System::RstarDynamic];

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    pub common: options::Options,
    /// Use a random subset of any table that has more rows
    #[arg(long)]
    most_rows: Option<usize>,
}

pub fn report(rows: Vec<Vec<String>>) -> String {
    let header = [
        "table",
        "order",
        "rows",
        "insert, µs",
        "lead, synced",
        "lead, unsynced",
        "slowest batch, ms",
        "bytes for a byte",
        "range ÷ fresh",
        "count ÷ fresh",
        "range, lead",
        "count, lead",
        "compacted ÷ fresh",
    ];
    format!(
        "### Writes\n\nBatches of {BATCH_ROWS} rows on one thread, merges included. A lead is the best tree's time over the table's. \
         Trees append each batch to a file, and sync it where the table does. Reads follow the deletion of a tenth of the rows: \
         the geometric mean of the groups, and in brackets the worst. CPU: {}.\n\n{}",
        markdown::cpu(),
        markdown::table(&header, 2, rows)
    )
}

/// A row of the report for each order.
pub fn measure(Dataset { name, table, groups }: &Dataset, options: &Options) -> Result<Vec<Vec<String>>> {
    let (common, mut random) = (&options.common, Vec::from_iter(0..table.rows() as u64));
    random.shuffle(&mut Pcg64::seed_from_u64(0));
    random.truncate(options.most_rows.unwrap_or(usize::MAX).max(1));
    let (grid, mut by_time) = (Grid::new(table)?, random.clone());
    // A table with no column of times is taken in the order in which it is stored.
    let time = table.fields.iter().position(|field| matches!(field.data_type, DataType::Date | DataType::Timestamp(_)));
    by_time.sort_by_cached_key(|&row| (time.map(|column| number(table.value(row as usize, column))), row));
    let (deleted, kept): (Vec<u64>, Vec<u64>) = random.iter().partition(|&&row| row % 10 == 9);
    let mut fresh = Builder::new(table.fields.clone(), Default::default())?;
    fresh.push(&table.select(&kept)?.batch(), Some(&kept))?;
    let (fresh, coordinates) = (fresh.into_index()?, grid.columns(table));
    let points = |rows: &[u64]| {
        Vec::from_iter(rows.iter().flat_map(|&row| coordinates[row as usize..].iter().step_by(table.rows())).copied())
    };

    let mut lines = Vec::new();
    for (order, rows) in [("random", &random), ("time", &by_time)] {
        eprintln!("{name}: {order} order");
        let folder = tempfile::tempdir_in(&common.out)?;
        let batches = rows.chunks(BATCH_ROWS).map(|ids| Ok((table.select(ids)?, ids))).collect::<Result<Vec<_>>>()?;
        let (_, relaxed) = insert(&folder.path().join("relaxed"), &batches, Durability::Relaxed)?;
        let (own, full) = insert(&folder.path().join("full"), &batches, Durability::Full)?;

        let (mut trees, mut least, all) = (Vec::new(), [f64::INFINITY; 2], points(rows));
        for system in TREES.into_iter().filter(|&system| common.wants_system(system)) {
            let library = Library::open(&common.peers, system, table.width())?;
            let fill = |variant: usize, count: usize| {
                let Some(mut tree) = library.load(system, variant, &coordinates) else { return Ok(None) };
                let seconds = grow(&mut tree, &all, &rows[..count], table.width(), &folder.path().join("log"))?;
                Ok::<_, anyhow::Error>(Some((variant, tree, seconds)))
            };
            let pilots =
                (0..library.variants().len()).filter_map(|own| fill(own, PILOT_ROWS.min(rows.len())).transpose());
            let fastest = pilots.collect::<Result<Vec<_>>>()?.into_iter().min_by(|a, b| a.2[1].total_cmp(&b.2[1]));
            // The first variant is the one that reads best.
            let mut variants = vec![0, fastest.map_or(0, |(variant, ..)| variant)];
            variants.dedup();
            for filled in variants.into_iter().filter_map(|variant| fill(variant, rows.len()).transpose()) {
                let (_, mut tree, seconds) = filled?;
                least = [0, 1].map(|at| least[at].min(seconds[at]));
                let is_removed = |(point, &id)| tree.remove(point, id);
                ensure!(points(&deleted).chunks(table.width()).zip(&deleted).all(is_removed), "{system} lost a row");
                trees.push(tree);
            }
        }

        for ids in deleted.chunks(BATCH_ROWS) {
            let mut batch = own.begin();
            ensure!(batch.delete(ids)? == ids.len() as u64, "the table lost a row");
            batch.commit()?;
        }
        let changed = own.snapshot();
        own.compact()?;
        let readers = Readers { fresh: &fresh, changed, compacted: own.snapshot(), trees, grid: &grid };
        let mut track = Track::new(common.rounds.get(), common.seconds, table.rows() + peer::SLACK);
        let cells = groups.iter().map(|group| readers.race(group, &mut track)).collect::<Result<Vec<_>>>()?;
        let ratio = |tasks: &[Task], over: &[System], under: System, worst: fn(f64, f64) -> f64| {
            let cells = cells.iter().flatten().filter(|cell| tasks.contains(&cell.task));
            let all = Vec::from_iter(cells.filter_map(|cell| Some(cell.best(over)? / cell.best(&[under])?)));
            let both = geometric_mean(&all).zip(all.iter().copied().reduce(worst));
            both.map_or("-".into(), |(mean, worst)| format!("{mean:.2} ({worst:.2})"))
        };
        let inserted: usize = batches.iter().map(|(batch, ids)| batch.bytes() + size_of_val(*ids)).sum();
        let mut line = vec![name.clone(), order.into(), grouped(rows.len() as u64)];
        let figures = [
            full.seconds * 1e6 / rows.len() as f64,
            least[0] / full.seconds,
            least[1] / relaxed.seconds,
            full.slowest * 1e3,
            full.written / inserted as f64,
        ];
        line.extend(figures.map(|figure| if figure.is_finite() { rounded(figure) } else { "-".into() }));
        let tasks = [Task::Range, Task::Count];
        line.extend(tasks.map(|task| ratio(&[task], &[System::CardindexTable], System::Cardindex, f64::max)));
        line.extend(tasks.map(|task| ratio(&[task], &TREES, System::CardindexTable, f64::min)));
        line.push(ratio(&tasks, &[System::CardindexCompacted], System::Cardindex, f64::max));
        eprintln!("{}", line.join(" | "));
        lines.push(line);
    }
    Ok(lines)
}

struct Cost {
    seconds: f64,
    slowest: f64,
    written: f64,
}

fn insert(path: &Path, batches: &[(Table, &[u64])], durability: Durability) -> Result<(cardindex::Table, Cost)> {
    let mut options = TableOptions::default();
    (options.durability, options.build.threads) = (durability, 1);
    let table = cardindex::Table::create(path, batches[0].0.fields.clone(), options)?;
    let (mut cost, before) = (Cost { seconds: 0.0, slowest: 0.0, written: 0.0 }, bytes_written()?);
    for (rows, ids) in batches {
        let (columns, start, mut batch) = (rows.batch(), Instant::now(), table.begin());
        batch.insert(&columns, Some(ids))?;
        batch.commit()?;
        let seconds = start.elapsed().as_secs_f64();
        (cost.seconds, cost.slowest) = (cost.seconds + seconds, cost.slowest.max(seconds));
    }
    Ok((table, Cost { written: bytes_written()? - before, ..cost }))
}

fn bytes_written() -> Result<f64> {
    let counters = fs::read_to_string("/proc/self/io").context("the bytes written are read from Linux's /proc")?;
    Ok(counters.lines().find_map(|line| line.strip_prefix("wchar: ")).context("/proc/self/io has no wchar")?.parse()?)
}

/// Inserts rows into a tree, and logs each batch. Gives the seconds with the syncs, and without.
fn grow(tree: &mut Peer, points: &[i32], ids: &[u64], width: usize, log: &Path) -> Result<[f64; 2]> {
    let (mut log, start, mut syncing) = (File::create(log)?, Instant::now(), 0.0);
    for (points, ids) in points.chunks(BATCH_ROWS * width).zip(ids.chunks(BATCH_ROWS)) {
        points.chunks(width).zip(ids).for_each(|(point, &id)| tree.insert(point, id));
        log.write_all(
            &[bytemuck::cast_slice::<_, u8>(&points[..ids.len() * width]), bytemuck::cast_slice(ids)].concat(),
        )?;
        let start = Instant::now();
        log.sync_data()?;
        syncing += start.elapsed().as_secs_f64();
    }
    let seconds = start.elapsed().as_secs_f64();
    Ok([seconds, seconds - syncing])
}

/// Everything that holds the rows which are left.
struct Readers<'a> {
    fresh: &'a Index,
    changed: Snapshot,
    compacted: Snapshot,
    trees: Vec<Peer>,
    grid: &'a Grid<'a>,
}

impl Readers<'_> {
    fn race(&self, Group { name, clauses, .. }: &Group, track: &mut Track) -> Result<[Cell; 2]> {
        let (fresh, queries, own) =
            (self.fresh, &prepare(clauses, self.fresh.model())?, &prepare(clauses, self.changed.schema())?);
        let boxes = &clauses.iter().map(|clause| self.grid.corners(clause)).collect::<Result<Vec<_>>>()?;
        let truth = queries.iter().map(|query| fresh.count(query)).collect::<Result<Vec<_>, _>>()?;
        let mut ranges = vec![Entry::each(System::Cardindex, move |at, ids| {
            Ok(fresh.ids(&queries[at])?.read(bytemuck::cast_slice_mut(ids))? as u64)
        })];
        let mut counts = vec![Entry::each(System::Cardindex, move |at, _| Ok(fresh.count(&queries[at])?))];
        for (system, table) in [(System::CardindexTable, &self.changed), (System::CardindexCompacted, &self.compacted)]
        {
            ranges.push(Entry::each(system, move |at, ids| {
                Ok(table.ids(&own[at])?.read(bytemuck::cast_slice_mut(ids))? as u64)
            }));
            counts.push(Entry::each(system, move |at, _| Ok(table.count(&own[at])?)));
        }
        for tree in &self.trees {
            ranges.push(Entry::each(tree.system, |at, ids| Ok(tree.range(&boxes[at], ids))).variant(&tree.variant));
            counts.push(Entry::each(tree.system, |at, _| Ok(tree.count(&boxes[at]))).variant(&tree.variant));
        }
        let cell = |task, figures| Cell { task, group: name.clone(), figures };
        Ok([
            cell(Task::Range, track.race(ranges, Truth::Ids(&truth))?),
            cell(Task::Count, track.race(counts, Truth::Numbers(&truth))?),
        ])
    }
}
