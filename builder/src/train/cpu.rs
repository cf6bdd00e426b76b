//! The trainer that always works.
//!
//! With k2 = 1 each position is a small network of its own. Threads then take separate runs of positions through the
//! same examples and share nothing, so their number cannot change the result. With k2 > 1 one thread trains them all.

use std::array::from_fn;
use std::ops::Range;

use cardindex_core::format::Shape;

use super::adam::Adam;
use super::batch::TrainingBatch;
use super::job::{GROUP, Job};
use super::kernels::{self, Each, LANES, Lanes, Row, Subsets, Task};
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
        let (mut weights, steps) = (job.initial_weights(), job.examples.div_ceil(batch as u64));
        let mut runs: Vec<Run> =
            divide(job, work.threads()).into_iter().map(|run| Run::new(job, run, &weights, batch)).collect();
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
        runs.iter_mut().for_each(|run| run.flatten(|position| &mut position.weights, &mut weights));
        Ok(weights)
    }

    /// The mean loss of some examples in nats, and its gradient.
    #[doc(hidden)]
    pub fn loss_and_gradient(job: &Job, weights: &[f32], examples: Range<u64>) -> (f64, Vec<f32>) {
        let mut run = Run::new(job, 0..job.order.len(), weights, (examples.end - examples.start) as usize);
        kernels::dispatch(Step { run: &mut run, first: examples.start, adam: None });
        let mut gradient = vec![0.0; weights.len()];
        run.flatten(|position| &mut position.means, &mut gradient);
        (run.positions.iter().map(|position| position.loss).sum(), gradient)
    }

    /// Each position's mean loss over some examples that training does not reach.
    pub(crate) fn losses(job: &Job, weights: &[f32]) -> Vec<f64> {
        const BATCH: usize = 256;
        const BATCHES: usize = 48;
        let mut run = Run::new(job, 0..job.order.len(), weights, BATCH);
        for first in (u64::MAX / 2..).step_by(BATCH).take(BATCHES) {
            kernels::dispatch(Step { run: &mut run, first, adam: None });
        }
        run.positions.iter().map(|position| position.loss / BATCHES as f64).collect()
    }
}

/// Runs of positions that cost about the same.
fn divide(job: &Job, threads: usize) -> Vec<Range<usize>> {
    /// Every run draws the examples for itself, so many short runs would gain little.
    const MOST_RUNS: usize = 16;
    let (runs, positions) = (if job.shape.links > 1 { 1 } else { threads.min(MOST_RUNS) }, job.order.len());
    // The later a position, the more often it is hidden.
    let cost = |at: usize| (usize::from(job.units[at]) + 4) * (job.shape.inputs_at(at) + 16) * (3 * positions - at);
    let cost_before = |end: usize| (0..end).map(cost).sum::<usize>();
    let boundary = |run: usize| {
        (0..positions).find(|&end| cost_before(end) * runs >= cost_before(positions) * run).unwrap_or(positions)
    };
    (0..runs).map(|run| boundary(run)..boundary(run + 1)).filter(|run| !run.is_empty()).collect()
}

/// A number for each parameter of one position's units.
#[derive(Clone)]
struct Parameters {
    /// Each unit's input weights, over the position's [`window`]. Those of other positions than its inputs are never read.
    rows: Vec<Row>,
    /// The output's bias, the units' biases, and then the units' weights in each output that sees them.
    rest: Vec<f32>,
}

struct Position {
    weights: Parameters,
    means: Parameters,
    squares: Parameters,
    loss: f64,
}

/// The positions that a position's [`Row`]s are for: its inputs, widened to whole tiles.
fn window(job: &Job, position: usize) -> Range<usize> {
    (position - job.shape.inputs_at(position)) / LANES * LANES..position.next_multiple_of(LANES)
}

/// The place in a job's weights of each of a position's parameters, with its row and lane, or else its place in the rest.
fn places(job: &Job, position: usize) -> Vec<(usize, Option<usize>, usize)> {
    let (shape, layout, start) = (job.shape, job.shape.layout(position), window(job, position).start);
    let (hidden, units) = (usize::from(shape.hidden), usize::from(job.units[position]));
    let mut places = vec![(layout.output, None, 0)];
    for unit in 0..units {
        let input = |back: usize| (layout.input + back * hidden + unit, Some(unit), position - 1 - back - start);
        places.extend((0..shape.inputs_at(position)).map(input));
        places.push((layout.bias + unit, None, 1 + unit));
        let link =
            |link| (shape.layout(position + link).link + link * hidden + unit, None, 1 + (1 + link) * units + unit);
        places.extend((0..usize::from(shape.links).min(job.order.len() - position)).map(link));
    }
    places
}

impl Parameters {
    fn at(&mut self, row: Option<usize>, place: usize) -> &mut f32 {
        match row {
            Some(row) => &mut self.rows[row].0[place],
            None => &mut self.rest[place],
        }
    }
}

struct Run<'j> {
    job: &'j Job,
    range: Range<usize>,
    positions: Vec<Position>,
    batch: TrainingBatch,
    /// The units' levels, group after group. They are kept in a ring of k2, until the last output that sees them is done.
    levels: Vec<Vec<Each>>,
    /// The gradient of the position at hand, which is zero between positions. That of the rest is still to be added up.
    rows: Vec<Row>,
    rest: Vec<Lanes>,
    errors: Vec<Each>,
    subsets: Box<Subsets>,
}

struct Step<'r, 'j> {
    run: &'r mut Run<'j>,
    first: u64,
    /// Without it, the weights stay, the loss is added up, and the means are the gradient.
    adam: Option<Adam>,
}

impl Task for Step<'_, '_> {
    #[inline(always)]
    fn run<const FUSED: bool>(self) {
        let Self { run, first, adam } = self;
        let (Range { start, end }, lag) = (run.range.clone(), run.levels.len() - 1);
        run.batch.draw(run.job, first);
        for position in start..end + lag {
            if position < end {
                run.forward::<FUSED>(position);
                run.score(position, adam.is_none());
            }
            if position >= start + lag {
                run.backward::<FUSED>(position - lag);
                run.update(position - lag, adam);
            }
        }
    }
}

/// The places of the set bits among `count` from `first`, counted from there. There are at most 64.
#[inline(always)]
fn ones(mask: u128, first: usize, count: usize) -> impl ExactSizeIterator<Item = usize> {
    let mut bits = (mask >> first & ((1 << count) - 1)) as u64;
    (0..bits.count_ones()).map(move |_| {
        let place = bits.trailing_zeros();
        bits &= bits - 1;
        place as usize
    })
}

impl<'j> Run<'j> {
    fn new(job: &'j Job, range: Range<usize>, weights: &[f32], batch: usize) -> Self {
        let (hidden, links) = (usize::from(job.shape.hidden), usize::from(job.shape.links));
        let position = |position: usize| {
            let units = usize::from(job.units[position]);
            let zeros = Parameters { rows: vec![Row::ZERO; units], rest: vec![0.0; 1 + (1 + links) * units] };
            let mut own = zeros.clone();
            places(job, position).into_iter().for_each(|(flat, row, place)| *own.at(row, place) = weights[flat]);
            Position { weights: own, means: zeros.clone(), squares: zeros, loss: 0.0 }
        };
        let batch = TrainingBatch::new(job, batch, range.end);
        Self {
            job,
            positions: range.clone().map(position).collect(),
            levels: vec![vec![Each::ZERO; batch.groups.len() * hidden]; links],
            rows: vec![Row::ZERO; hidden],
            rest: vec![Lanes::ZERO; 1 + (1 + links) * hidden],
            errors: vec![Each::ZERO; hidden],
            subsets: Box::new(Subsets::ZERO),
            batch,
            range,
        }
    }

    /// Writes one of each position's arrays to its places among the job's weights.
    fn flatten(&mut self, array: impl Fn(&mut Position) -> &mut Parameters, all: &mut [f32]) {
        for (position, own) in self.range.clone().zip(&mut self.positions) {
            places(self.job, position)
                .into_iter()
                .for_each(|(flat, row, place)| all[flat] = *array(own).at(row, place));
        }
    }

    /// Finds a position's units in the groups that need them, and adds them to the logits that see them.
    #[inline(always)]
    fn forward<const FUSED: bool>(&mut self, position: usize) {
        let Parameters { rows, rest } = &self.positions[position - self.range.start].weights;
        let (links, units, count) = (self.levels.len(), rows.len(), self.job.shape.inputs_at(position));
        let (start, mut live) = (window(self.job, position).start, [0; Shape::LIMIT as usize]);
        for (group, levels) in self.batch.groups.iter_mut().zip(self.levels[position % links].chunks_mut(units.max(1)))
        {
            let (scored, inputs) = (ones(group.scored, position, links), ones(group.live, position - count, count));
            if scored.len() > 0 {
                let (live, levels) = (&mut live[..inputs.len()], &mut levels[..units]);
                live.iter_mut().zip(inputs).for_each(|(lane, input)| *lane = (position - count + input - start) as u8);
                kernels::forward::<FUSED>(&group.inputs[start..], live, rows, &rest[1..], levels);
                for link in scored {
                    let outgoing = &rest[1 + (1 + link) * units..][..units];
                    kernels::add_weighted::<FUSED>(&mut group.outputs[position + link], outgoing, levels);
                }
            }
        }
    }

    /// Turns a position's logits into their errors, which are zero for the examples that carry no loss.
    #[inline(always)]
    fn score(&mut self, position: usize, with_loss: bool) {
        let Position { weights, loss, .. } = &mut self.positions[position - self.range.start];
        let (bias, size) = (weights.rest[0], self.batch.size);
        for group in self.batch.groups.iter_mut().filter(|group| group.scored >> position & 1 != 0) {
            let (inputs, outputs) = (&group.inputs[position].0, &mut group.outputs[position].0);
            let signs: [f32; GROUP] =
                from_fn(|at| if group.first_scored.0[at] <= position as f32 { inputs[at] } else { 0.0 });
            if with_loss {
                let own = |(&sign, &logit): (&f32, &f32)| libm::log1p(libm::exp(f64::from(-sign * (logit + bias))));
                *loss +=
                    signs.iter().zip(&*outputs).filter(|(sign, _)| **sign != 0.0).map(own).sum::<f64>() / size as f64;
            }
            let share = 1.0 / size as f32;
            for (output, sign) in outputs.iter_mut().zip(signs) {
                *output = (kernels::sigmoid(*output + bias) - (0.5 + 0.5 * sign)) * (share * sign.abs());
            }
        }
    }

    /// Finds the gradient of a position whose units no further output sees.
    #[inline(always)]
    fn backward<const FUSED: bool>(&mut self, position: usize) {
        let Parameters { rows, rest } = &self.positions[position - self.range.start].weights;
        let (links, units, window) = (self.levels.len(), rows.len(), window(self.job, position));
        let (output, others) = self.rest.split_first_mut().expect("a position has an output");
        let (biases, linked) = others.split_at_mut(units);
        let (gradient, errors) = (&mut self.rows[..units], &mut self.errors[..units]);
        for (group, levels) in self.batch.groups.iter().zip(self.levels[position % links].chunks(units.max(1))) {
            let (scored, levels) = (ones(group.scored, position, links), &levels[..units]);
            if scored.len() == 0 {
                continue;
            }
            if group.scored >> position & 1 != 0 {
                kernels::add_folded(output, &group.outputs[position].0);
            }
            let tiles = &group.tiles[window.start / LANES..window.end / LANES];
            if links == 1 && units >= Subsets::LEAST_UNITS {
                let (error, outgoing, mut gates) =
                    (&group.outputs[position], &rest[1 + units..], [0; Shape::LIMIT as usize]);
                kernels::pass_back(error, outgoing, levels, [biases, linked], &mut gates, |gates, level, _| {
                    *gates = kernels::gates(level)
                });
                self.subsets.backward::<FUSED>(tiles, (error, outgoing), &gates, gradient);
                continue;
            }
            for (turn, link) in scored.enumerate() {
                let (error, outgoing) = (&group.outputs[position + link], &rest[1 + (1 + link) * units..]);
                kernels::pass_back(
                    error,
                    outgoing,
                    levels,
                    [biases, &mut linked[link * units..]],
                    errors,
                    |own, _, back| {
                        own.0 = if turn > 0 { from_fn(|at| own.0[at] + back[at]) } else { *back };
                    },
                );
            }
            kernels::backward::<FUSED>(tiles, errors, gradient);
        }
    }

    /// Takes a step along the gradient, and clears that.
    #[inline(always)]
    fn update(&mut self, position: usize, adam: Option<Adam>) {
        let Position { weights, means, squares, .. } = &mut self.positions[position - self.range.start];
        let (width, mut rest) = (window(self.job, position).len(), [0.0; Shape::LIMIT as usize]);
        let moments = means.rows.iter_mut().zip(&mut squares.rows);
        for ((weights, gradient), (means, squares)) in weights.rows.iter_mut().zip(&mut self.rows).zip(moments) {
            step(adam, &mut weights.0[..width], &mut means.0[..width], &mut squares.0[..width], &gradient.0[..width]);
            *gradient = Row::ZERO;
        }
        for first in (0..weights.rest.len()).step_by(rest.len()) {
            let part = first..weights.rest.len().min(first + rest.len());
            for (sum, lanes) in rest.iter_mut().zip(&mut self.rest[part.clone()]) {
                *sum = kernels::total(std::mem::replace(lanes, Lanes::ZERO));
            }
            let [weights, means, squares] =
                [&mut *weights, &mut *means, &mut *squares].map(|own| &mut own.rest[part.clone()]);
            step(adam, weights, means, squares, &rest[..part.len()]);
        }
    }
}

#[inline(always)]
fn step(adam: Option<Adam>, weights: &mut [f32], means: &mut [f32], squares: &mut [f32], gradient: &[f32]) {
    let Some(adam) = adam else { return means.copy_from_slice(gradient) };
    for ((weight, &gradient), (mean, square)) in weights.iter_mut().zip(gradient).zip(means.iter_mut().zip(squares)) {
        adam.update(weight, mean, square, gradient);
    }
}
