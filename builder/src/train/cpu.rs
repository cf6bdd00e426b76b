//! The trainer that always works.
//!
//! With k2 = 1 each position is a small network of its own. Threads then take separate runs of positions through the
//! same examples and share nothing, so their number cannot change the result. With k2 > 1 one thread trains them all.

use std::ops::Range;

use super::adam::Adam;
use super::batch::TrainingBatch;
use super::job::Job;
use super::kernels::{self, BLOCK, Lanes, Layer, Task, add_scaled};
use super::trainer::Trainer;
use crate::Error;
use crate::work::Work;

/// Trains on the CPU's cores and vector units.
#[derive(Clone, Copy, Debug, Default)]
pub struct CpuTrainer;

impl Trainer for CpuTrainer {
    fn device(&self) -> String {
        "the CPU".into()
    }

    fn train(&self, job: &Job, work: &mut Work) -> Result<Vec<f32>, Error> {
        Self::train_in_batches(job, 256, work)
    }
}

impl CpuTrainer {
    /// Trains with batches of a given size.
    #[doc(hidden)]
    pub fn train_in_batches(job: &Job, batch: usize, work: &mut Work) -> Result<Vec<f32>, Error> {
        const EXAMPLES_A_ROUND: usize = 1 << 17;
        let (initial, steps) = (job.initial_weights(), job.examples.div_ceil(batch as u64));
        let mut runs: Vec<Run> =
            divide(job, work.threads()).into_iter().map(|run| Run::new(job, run, &initial, batch)).collect();
        let round = EXAMPLES_A_ROUND.div_ceil(batch);
        for first in (0..steps).step_by(round) {
            let end = steps.min(first + round as u64);
            work.map(&mut runs, |run| {
                (first..end).for_each(|step| {
                    kernels::dispatch(Step { run, first: step * batch as u64, adam: Some(Adam::at(step, steps)) })
                });
            });
            work.report(end, steps)?;
        }
        Ok(runs.iter().flat_map(|run| run.flatten(|position| &position.weights)).collect())
    }

    /// The mean loss of some examples in nats, and its gradient.
    #[doc(hidden)]
    pub fn loss_and_gradient(job: &Job, weights: &[f32], examples: Range<u64>) -> (f64, Vec<f32>) {
        let mut run = Run::new(job, 0..job.order.len(), weights, (examples.end - examples.start) as usize);
        kernels::dispatch(Step { run: &mut run, first: examples.start, adam: None });
        (run.positions.iter().map(|position| position.loss).sum(), run.flatten(|position| &position.gradient))
    }

    /// Each position's mean loss over some examples that training does not reach.
    pub(crate) fn losses(job: &Job, weights: &[f32]) -> Vec<f64> {
        const BATCH: usize = 256;
        const BATCHES: usize = 24;
        let mut run = Run::new(job, 0..job.order.len(), weights, BATCH);
        for first in (u64::MAX / 2..).step_by(BATCH).take(BATCHES) {
            kernels::dispatch(Step { run: &mut run, first, adam: None });
        }
        run.positions.iter().map(|position| position.loss / BATCHES as f64).collect()
    }
}

/// The [`Lanes`] in a row of a position's units. Linked positions share rows, so they all have the greatest.
fn width(job: &Job, position: usize) -> usize {
    usize::from(if job.shape.links > 1 { job.shape.hidden } else { job.units[position].max(1) }).div_ceil(8)
}

/// Runs of positions that cost about the same.
fn divide(job: &Job, threads: usize) -> Vec<Range<usize>> {
    /// Every run draws the examples for itself, so many short runs would gain little.
    const MOST_RUNS: usize = 16;
    let (runs, positions) = (if job.shape.links > 1 { 1 } else { threads.min(MOST_RUNS) }, job.order.len());
    let cost = |position| (job.shape.inputs_at(position) + 8) * width(job, position) + 32;
    let cost_before = |end: usize| (0..end).map(cost).sum::<usize>();
    let boundary = |run: usize| {
        (0..positions).find(|&end| cost_before(end) * runs >= cost_before(positions) * run).unwrap_or(positions)
    };
    (0..runs).map(|run| boundary(run)..boundary(run + 1)).filter(|run| !run.is_empty()).collect()
}

/// One position's parameters in rows of units: a row for each input, the biases, a row for each link, and then the
/// output's bias alone in one more [`Lanes`]. Units that only fill up a row are zero, and so is their gradient.
struct Position {
    weights: Vec<Lanes>,
    gradient: Vec<Lanes>,
    means: Vec<Lanes>,
    squares: Vec<Lanes>,
    loss: f64,
}

/// One position's units for the batch, a row for each example, kept until the last output that sees them is done.
#[derive(Clone)]
struct Units {
    examples: Vec<u32>,
    levels: Vec<Lanes>,
    errors: Vec<Lanes>,
}

struct Run<'j> {
    job: &'j Job,
    range: Range<usize>,
    positions: Vec<Position>,
    batch: TrainingBatch,
    /// A ring of k2.
    units: Vec<Units>,
    /// For the position at hand: the examples that carry a loss, and each one's logit and then its error.
    scored: Vec<u32>,
    outputs: Vec<f32>,
    first_layer: Vec<Lanes>,
}

struct Step<'r, 'j> {
    run: &'r mut Run<'j>,
    first: u64,
    /// Without it, the weights stay and the loss is added up.
    adam: Option<Adam>,
}

impl Task for Step<'_, '_> {
    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self { run, first, adam } = self;
        let (Range { start, end }, lag) = (run.range.clone(), run.units.len() - 1);
        run.batch.draw(run.job, first);
        for position in start..end + lag {
            if position < end {
                run.forward::<FUSED>(position);
                run.score::<FUSED>(position, adam.is_none());
            }
            if position >= start + lag {
                run.backward::<FUSED>(position - lag, adam);
            }
        }
    }
}

/// Lists the examples that carry a loss at one of `count` positions from `first`.
#[inline(always)]
fn select(batch: &TrainingBatch, first: usize, count: usize, examples: &mut Vec<u32>) {
    let (wanted, mut found) = (u128::MAX >> (128 - count) << first, 0);
    examples.resize(batch.size, 0);
    for (example, losses) in batch.losses.iter().enumerate() {
        examples[found] = example as u32;
        found += usize::from(losses & wanted != 0);
    }
    examples.truncate(found);
}

impl<'j> Run<'j> {
    fn new(job: &'j Job, range: Range<usize>, weights: &[f32], batch: usize) -> Self {
        let (hidden, widest) = (usize::from(job.shape.hidden), usize::from(job.shape.hidden).div_ceil(8));
        let position = |position: usize| {
            let layout = job.shape.layout(position);
            let rows = weights[layout.input..=layout.output].chunks(hidden);
            let lanes = |part: &[f32]| std::array::from_fn(|lane| part.get(lane).copied().unwrap_or(0.0));
            let weights: Vec<Lanes> =
                rows.flat_map(|row| row.chunks(8).take(width(job, position)).map(lanes)).collect();
            let zeros = vec![[0.0; 8]; weights.len()];
            Position { weights, gradient: zeros.clone(), means: zeros.clone(), squares: zeros, loss: 0.0 }
        };
        let rows = vec![[0.0; 8]; (batch + 1) * widest];
        Self {
            job,
            positions: range.clone().map(position).collect(),
            batch: TrainingBatch::new(job, batch, range.end),
            units: vec![Units { examples: Vec::new(), levels: rows.clone(), errors: rows }; job.shape.links.into()],
            scored: Vec::new(),
            outputs: Vec::new(),
            first_layer: vec![[0.0; 8]; (usize::from(job.shape.inputs) + BLOCK) * widest],
            range,
        }
    }

    /// One of each position's arrays, in the job's order of weights.
    fn flatten(&self, array: impl Fn(&Position) -> &Vec<Lanes>) -> Vec<f32> {
        let mut flat = Vec::new();
        for (position, own) in self.range.clone().zip(&self.positions) {
            let (output, rows) = array(own).split_last().expect("a position has an output");
            for row in rows.chunks(width(self.job, position)) {
                flat.extend(row.as_flattened().iter().chain(&[0.0; 64]).take(self.job.shape.hidden.into()));
            }
            flat.push(output[0]);
        }
        flat
    }

    #[inline(always)]
    fn forward<const FUSED: bool>(&mut self, position: usize) {
        let (links, width, batch) = (self.units.len(), width(self.job, position), &self.batch);
        let Units { examples, levels, errors } = &mut self.units[position % links];
        select(batch, position, links, examples);
        examples.resize(examples.len().next_multiple_of(BLOCK), batch.size as u32);
        let (inputs, count) = (batch.inputs(position), self.job.shape.inputs_at(position));
        let layer = Layer { inputs, stride: batch.stride, count, width, examples };
        layer.forward::<FUSED>(&self.positions[position - self.range.start].weights, levels);
        errors[..(batch.size + 1) * width].fill([0.0; 8]);
    }

    /// Finds the output's error for each example, its own gradient, and what it passes back to the units that it sees.
    #[inline(always)]
    fn score<const FUSED: bool>(&mut self, position: usize, with_loss: bool) {
        let (ring, width, batch) = (self.units.len(), width(self.job, position), &self.batch);
        let Position { weights, gradient, loss, .. } = &mut self.positions[position - self.range.start];
        let (first, last) = ((self.job.shape.inputs_at(position) + 1) * width, weights.len() - 1);
        let row = |example: u32| example as usize * width..(example as usize + 1) * width;
        select(batch, position, 1, &mut self.scored);

        self.outputs.resize(self.scored.len(), 0.0);
        for (logit, &example) in self.outputs.iter_mut().zip(&self.scored) {
            *logit = batch.target(example as usize, position).0 + weights[last][0];
        }
        for (link, outgoing) in weights[first..last].chunks(width).enumerate() {
            let levels = &self.units[(position - link) % ring].levels;
            for (logit, &example) in self.outputs.iter_mut().zip(&self.scored) {
                *logit += kernels::dot(&levels[row(example)], outgoing);
            }
        }
        let sign = |example: u32| batch.target(example as usize, position).1;
        if with_loss {
            let own = |(&logit, &example)| libm::log1p(libm::exp(f64::from(-sign(example) * logit)));
            *loss += self.outputs.iter().zip(&self.scored).map(own).sum::<f64>() / batch.size as f64;
        }
        for output in &mut self.outputs {
            *output = kernels::sigmoid(*output);
        }
        gradient[first..].fill([0.0; 8]);
        let (share, mut total) = (1.0 / batch.size as f32, 0.0);
        for (output, &example) in self.outputs.iter_mut().zip(&self.scored) {
            *output = (*output - (0.5 + 0.5 * sign(example))) * share;
            total += *output;
        }
        gradient[last][0] = total;

        for (at, (outgoing, gradient)) in weights[first..last].iter().zip(&mut gradient[first..]).enumerate() {
            let Units { levels, errors, .. } = &mut self.units[(position - at / width) % ring];
            let (mut sum, outgoing, lanes) = ([0.0; 8], *outgoing, at % width);
            for (&error, &example) in self.outputs.iter().zip(&self.scored) {
                let (level, back) =
                    (&levels[example as usize * width + lanes], &mut errors[example as usize * width + lanes]);
                add_scaled::<FUSED>(&mut sum, error, level);
                let gated = std::array::from_fn(|lane| if level[lane] > 0.0 { outgoing[lane] } else { 0.0 });
                add_scaled::<FUSED>(back, error, &gated);
            }
            *gradient = sum;
        }
    }

    /// Finishes a position whose units no further output sees.
    #[inline(always)]
    fn backward<const FUSED: bool>(&mut self, position: usize, adam: Option<Adam>) {
        let (width, batch, count) = (width(self.job, position), &self.batch, self.job.shape.inputs_at(position));
        let Units { examples, errors, .. } = &self.units[position % self.units.len()];
        let Position { weights, gradient, means, squares, .. } = &mut self.positions[position - self.range.start];
        let layer = Layer { inputs: batch.inputs(position), stride: batch.stride, count, width, examples };
        layer.backward::<FUSED>(errors, &mut self.first_layer);
        gradient[..count * width].copy_from_slice(&self.first_layer[..count * width]);
        for lanes in 0..width {
            let mut sum = [0.0; 8];
            for &example in examples {
                add_scaled::<false>(&mut sum, 1.0, &errors[example as usize * width + lanes]);
            }
            gradient[count * width + lanes] = sum;
        }
        let Some(adam) = adam else { return };
        let moments = means.as_flattened_mut().iter_mut().zip(squares.as_flattened_mut());
        for ((weight, &gradient), (mean, square)) in
            weights.as_flattened_mut().iter_mut().zip(gradient.as_flattened()).zip(moments)
        {
            adam.update(weight, mean, square, gradient);
        }
    }
}
