//! What every subcommand that trains has in common: its flags, and what it tells the user on the way.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use cardindex::internals::Source;
use cardindex::{BuildError, BuildOptions, Builder, Device, Error, Input, InputOptions, Preset, Progress, Stage};

use super::destination::check_destination;
use crate::output::{Grid, bytes, counted};
use crate::terminal::{INTERRUPTED, Meter, remark};

#[derive(Debug, clap::Args)]
pub struct Training {
    /// The file to write; an old one is replaced only once the new one is whole
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The family of models
    #[arg(long, value_enum, default_value_t)]
    preset: PresetName,
    /// Keep no rows in the model, which makes its worst errors larger
    #[arg(long)]
    no_row_sample: bool,
    /// Where to train the network
    #[arg(long, value_enum, default_value_t)]
    device: DeviceName,
    /// Seeds every random choice: the same input, seed, device and --memory give the same bytes
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A limit on memory, such as 2G; further rows wait in $TMPDIR [default: half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The threads to work on [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum PresetName {
    /// Divide the budget among marginals, split table, network and row sample by trial
    #[default]
    Tuned,
    /// The configuration of the CardIndex paper
    Published,
    /// Marginals alone: the quickest build, and the poorest model
    Untrained,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum DeviceName {
    /// A GPU where one works, and otherwise the CPU
    #[default]
    Auto,
    /// The CPU, without loading any CUDA library
    Cpu,
    /// An NVIDIA GPU, or else an error that says why not
    Cuda,
}

/// Bytes, with an optional K, M, G or T, each 1024 times the last.
pub fn size(text: &str) -> Result<u64> {
    let lower = text.to_ascii_lowercase();
    let number = lower.trim_end_matches(char::is_alphabetic);
    let unit = lower[number.len()..].trim_end_matches('b').trim_end_matches('i');
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == unit);
    let size = power.zip(number.trim().parse::<f64>().ok()).map(|(power, number)| number * 1024f64.powi(power as i32));
    size.filter(|size| (0.0..1e19).contains(size)).map(|size| size as u64).context("expected a size such as 96K or 2G")
}

impl Training {
    /// The files that some arguments stand for, none of which may be the output.
    pub fn sources(&self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        let sources = Source::list(inputs)?;
        let inputs = sources.iter().filter_map(Source::path).chain(inputs.iter().map(PathBuf::as_path));
        check_destination(&self.output, inputs).map(|()| sources)
    }

    /// Has `write` make the file, with the function that is to be told of its progress.
    pub fn write(
        &self,
        options: &BuildOptions,
        start: Instant,
        write: impl FnOnce(&Path, Watcher) -> Result<(), Error>,
    ) -> Result<()> {
        write(&self.output, watch(Meter::new())).map_err(with_advice)?;
        // Only now is it certain, since a GPU that fails hands over to the CPU.
        if !matches!(self.preset, PresetName::Untrained) {
            remark(format_args!("Trained on {}", options.trainer.device()));
        }
        self.report(start)
    }

    /// Tells the size of the file or of the folder.
    pub fn report(&self, start: Instant) -> Result<()> {
        let size = match self.output.read_dir() {
            Ok(files) => files.filter_map(|file| file.ok()?.metadata().ok()).map(|file| file.len()).sum(),
            Err(_) => self.output.metadata()?.len(),
        };
        let (size, seconds) = (bytes(size), start.elapsed().as_secs_f64());
        remark(format_args!("Wrote {}: {size} in {seconds:.1} s", self.output.display()));
        Ok(())
    }

    pub fn options(&self, model_bytes: u64) -> Result<BuildOptions> {
        let mut options = BuildOptions::default();
        (options.model_bytes, options.seed) = (model_bytes, self.seed);
        (options.memory, options.threads) = (self.memory, self.threads.unwrap_or(0));
        options.row_sample = !self.no_row_sample;
        options.preset = match self.preset {
            PresetName::Tuned => Preset::Tuned,
            PresetName::Published => Preset::Published,
            PresetName::Untrained => Preset::Untrained,
        };
        options.trainer = match self.device {
            DeviceName::Auto => Device::Auto,
            DeviceName::Cpu => Device::Cpu,
            DeviceName::Cuda => Device::Cuda,
        }
        .trainer()
        .context("--device cuda")?;
        Ok(options)
    }
}

/// Reads a table into a builder, and tells the user the types that it found.
pub fn read_table(sources: Vec<Source>, reading: &InputOptions, options: &BuildOptions) -> Result<Builder> {
    let meter = Meter::new();
    let table = Input::infer_schema(sources, reading, &|rows| meter.show("Finding types", rows, None))?;
    drop(meter);
    describe(&table);
    let meter = Meter::new();
    let progress = |rows| meter.show("Reading", rows, Some(table.rows()));
    Builder::from_input_with_progress(&table, options.clone(), progress).map_err(with_advice)
}

/// Adds the option that answers a builder's error.
pub fn with_advice(error: Error) -> anyhow::Error {
    match error {
        Error::Build(BuildError::ModelBudget { .. }) => {
            anyhow!("{error}: raise --model-bytes, or choose fewer --columns")
        }
        Error::Build(BuildError::Memory { .. }) => {
            anyhow!("{error}: raise --memory, or leave the column out with --columns")
        }
        Error::Build(BuildError::OutOfMemory { .. }) => anyhow!("{error}: lower --memory"),
        _ => error.into(),
    }
}

fn describe(table: &Input) {
    table.notes().iter().for_each(|note| remark(format_args!("note: {note}")));
    let rows = table.fields().iter().map(|field| vec![String::new(), field.name.clone(), field.data_type.to_string()]);
    remark(format_args!("{} of:\n{}", counted(table.rows(), "row"), Grid { labels: 3, rows: rows.collect() }));
}

type Watcher = Box<dyn FnMut(Progress) -> ControlFlow<()> + Send>;

/// Shows the builder's progress, and lets a signal cancel it so that it removes its temporary file. Until now there was
/// none, and a signal could simply end the process; a second one still does.
fn watch(meter: Meter) -> Watcher {
    static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
    let handler = || {
        if IS_INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    };
    // This fails where a signal is ignored already, as under `nohup`, and then it should stay so.
    let _ = ctrlc::try_set_handler(handler);
    Box::new(move |progress| {
        let stage = match progress.stage {
            Stage::Counting => "Counting values",
            Stage::Choosing => "Choosing a model",
            Stage::Training => "Training",
            Stage::Sorting => "Sorting",
            _ => "Writing",
        };
        meter.show(stage, progress.done, Some(progress.total));
        if IS_INTERRUPTED.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
