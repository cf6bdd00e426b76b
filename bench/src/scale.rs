//! Builds generated rows at two sizes, the larger under a memory limit, and compares the two indexes.

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cardindex::internals::Clause;
use cardindex::{Builder, Index, Method};
use cardindex_cli::output::grouped;

use crate::data::{generated, prepare};
use crate::options::System;
use crate::race::{Entry, Track, Truth};
use crate::report::markdown::{self, rounded, spread};
use crate::report::targets::{self, Limit, Verdict};
use crate::results::Figure;
use crate::tasks::estimator;

const GROWTH: usize = 10;
const BATCH_ROWS: usize = 1 << 16;
const QUERIES: usize = 500;
const ROUNDS: usize = 9;
const MIB: f64 = (1 << 20) as f64;

#[derive(clap::Args)]
pub struct Options {
    /// The rows of the smaller table; the larger has ten times as many
    #[arg(long, default_value = "10000000")]
    rows: NonZero<usize>,
    /// The memory limit for the larger build, in MiB
    #[arg(long, default_value = "2048")]
    memory: u32,
    /// The folder for the report, and for the indexes while they are measured
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    out: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    fs::create_dir_all(&options.out).with_context(|| format!("cannot create {}", options.out.display()))?;
    let folder = tempfile::tempdir_in(&options.out)?;
    let builds = [(options.rows.get(), None), (options.rows.get() * GROWTH, Some(options.memory))]
        .map(|(rows, memory)| Build { index: folder.path().join(format!("{rows}.cardindex")), rows, memory });
    let costs = builds.iter().map(Build::spawn).collect::<Result<Vec<_>>>()?;
    let times = query_times(&builds)?;

    let mut rows = Vec::new();
    for ((build, [seconds, peak]), [estimate, open]) in builds.iter().zip(&costs).zip(&times) {
        let limit = build.memory.map_or("default".into(), |memory| grouped(memory.into()));
        let [seconds, peak, size] = [*seconds, *peak, fs::metadata(&build.index)?.len() as f64 / MIB].map(rounded);
        rows.push(vec![
            grouped(build.rows as u64),
            limit,
            seconds,
            peak,
            size,
            spread(estimate, 1.0),
            spread(open, 1.0),
        ]);
    }
    let header =
        ["rows", "limit, MiB", "build, s", "peak resident, MiB", "file, MiB", "`auto` estimate, µs", "open, µs"];
    let growth = |measure: usize| times[1][measure].median() / times[0][measure].median();
    let verdicts = [
        ("build time", "larger ÷ smaller", 12.0, costs[1][0] / costs[0][0]),
        ("peak resident memory", "larger ÷ its limit", 1.0, costs[1][1] / f64::from(options.memory)),
        ("`auto` estimate", "larger ÷ smaller", 2.0, growth(0)),
        ("open: the same, within noise", "larger ÷ smaller", 1.2, growth(1)),
    ]
    .map(|(ratio, scope, most, measured)| Verdict {
        ratio,
        scope: scope.into(),
        limit: Limit::AtMost(most),
        measured,
    });
    let report = format!(
        "### Scale\n\nSix generated columns, built to a file on all cores in a process of its own; generating the rows is not \
         timed. Estimates are the mean of {QUERIES} queries on the mapped, warm file. Opening includes mapping the file. Both \
         are medians of {ROUNDS} rounds in turn. CPU: {}.\n\n{}\n{}",
        markdown::cpu(),
        markdown::table(&header, 0, rows),
        targets::table(&verdicts).unwrap_or_default(),
    );
    print!("{report}");
    Ok(fs::write(options.out.join("scale.md"), report)?)
}

/// For each index, the time of an `auto` estimate and of opening it.
fn query_times(builds: &[Build]) -> Result<Vec<[Figure; 2]>> {
    let sample = generated::orders(BATCH_ROWS, 0)?;
    let parse = |clause: &String| Clause::parse(clause, &sample.fields);
    let clauses = generated::clauses(&sample, QUERIES).iter().map(parse).collect::<Result<Vec<_>, _>>()?;

    let mut contestants = Vec::new();
    for build in builds {
        let index = Index::open(&build.index)?;
        ensure!(index.model().rows() == build.rows as u64, "an index of {} rows has another number", build.rows);
        let queries = prepare(&clauses, index.model())?;
        let counts = queries.iter().map(|query| index.count(query)).collect::<Result<Vec<_>, _>>()?;
        contestants.push((index, queries, counts, &build.index));
    }

    // Races of one round each, so that the two sizes take turns.
    let mut track = Track::new(1, f64::INFINITY, 0);
    let blank = || Figure { system: System::Cardindex, variant: String::new(), queries: QUERIES, samples: Vec::new() };
    let mut times: Vec<_> = builds.iter().map(|_| [blank(), blank()]).collect();
    for _ in 0..ROUNDS {
        for ((index, queries, counts, path), figures) in contestants.iter().zip(&mut times) {
            let open = Entry::each(System::Cardindex, |_, _| Ok(Index::open(path)?.model().rows()));
            let entries = [estimator(System::Cardindex, index, Method::Auto, queries, counts), open];
            for (entry, figure) in entries.into_iter().zip(figures) {
                figure.samples.extend(&track.race(vec![entry], Truth::Repeatable(QUERIES))?[0].samples);
            }
        }
    }
    Ok(times)
}

#[derive(clap::Args)]
pub struct Build {
    index: PathBuf,
    rows: usize,
    /// In MiB
    memory: Option<u32>,
}

impl Build {
    /// Has a child process do [`run`](Self::run), and gives what that prints.
    fn spawn(&self) -> Result<[f64; 2]> {
        eprintln!("building {} rows", grouped(self.rows as u64));
        let mut child = Command::new(std::env::current_exe()?);
        child
            .arg("scale-build")
            .arg(&self.index)
            .arg(self.rows.to_string())
            .args(self.memory.map(|mib| mib.to_string()));
        let output = child.stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "the build of {} rows ended with {}", self.rows, output.status);
        let (seconds, peak) =
            str::from_utf8(&output.stdout)?.trim().split_once(' ').context("a build gave no figures")?;
        Ok([seconds.parse()?, peak.parse()?])
    }

    /// Builds the index, and prints the seconds that took and the peak resident MiB.
    pub fn run(&self) -> Result<()> {
        let mut options = cardindex::BuildOptions::default();
        options.memory = self.memory.map(|mib| u64::from(mib) << 20);
        // The system's own folder may be in memory, where it would hide what the limit is there to show.
        options.temp_dir = self.index.parent().map(Path::to_owned);

        let (start, mut generating) = (Instant::now(), Duration::ZERO);
        let mut builder = Builder::new(generated::orders(0, 0)?.fields, options)?;
        for done in (0..self.rows).step_by(BATCH_ROWS) {
            let pause = Instant::now();
            let table = generated::orders(BATCH_ROWS.min(self.rows - done), done as u64)?;
            let batch = table.batch();
            generating += pause.elapsed();
            builder.push(&batch, None)?;
        }
        builder.write_index(&self.index)?;
        println!("{} {}", (start.elapsed() - generating).as_secs_f64(), status_mib("VmHWM")?);
        Ok(())
    }
}

/// One of the kernel's measures of this process's memory.
pub fn status_mib(name: &str) -> Result<f64> {
    let status = fs::read_to_string("/proc/self/status").context("peak memory is read from Linux's /proc")?;
    let kib = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')?.strip_suffix("kB"));
    Ok(kib.with_context(|| format!("/proc/self/status has no {name}"))?.trim().parse::<f64>()? / 1024.0)
}
