//! One job on the device: its buffers, and the launches that train it.

use std::ops::Range;

use cardindex_builder::train::{Adam, Job};

use crate::driver::{Module, Queue};
use crate::error::Error;
use crate::step::{Column, Position, SLICE, Step};

/// The steps whose examples are drawn together, and that are queued before the host waits.
pub(crate) const ROUND: u32 = 32;

pub(crate) struct Run<'a> {
    job: &'a Job,
    queue: Queue<'a>,
    step: Step,
}

impl<'a> Run<'a> {
    /// Uploads a job and the weights to start from.
    pub fn new(module: &'a Module, job: &'a Job, weights: &[f32], batch: u32) -> Result<Self, Error> {
        // The upper limit keeps every index within the kernels' 32 bits.
        assert!(batch.is_multiple_of(SLICE) && (1..=1 << 16).contains(&batch), "a batch is 1 to 512 whole slices");
        assert_eq!(weights.len(), job.shape.size());
        let (position_count, weight_count) = (u32::from(job.shape.positions), weights.len() as u32);
        let (hidden, cells, slices) = (u32::from(job.shape.hidden), position_count * batch, batch / SLICE);
        let width = hidden.next_multiple_of(4);

        let mut queue = module.queue()?;
        let step = Step {
            keys: queue.upload(&job.keys)?,
            tabled: queue.upload(&job.tabled)?,
            states: queue.upload(&job.states)?,
            columns: queue.upload(&columns(job))?,
            positions: queue.upload(&positions(job))?,
            inputs: queue.scratch::<f32>(ROUND * cells)?,
            targets: queue.scratch::<i8>(ROUND * cells)?,
            log_odds: queue.scratch::<f32>(ROUND * cells)?,
            levels: queue.scratch::<f32>(width * cells)?,
            deltas: queue.scratch::<f32>(width * cells)?,
            errors: queue.scratch::<f32>(cells)?,
            partials: queue.scratch::<f32>(slices * weight_count)?,
            losses: queue.scratch::<f32>(slices * position_count)?,
            weights: queue.upload(weights)?,
            means: queue.zeros::<f32>(weight_count)?,
            squares: queue.zeros::<f32>(weight_count)?,
            rows: job.keys.len() as u64,
            seed: job.seed,
            first_example: 0,
            number: 0,
            batch,
            hiding: job.hiding.into(),
            position_count,
            weight_count,
            hidden,
            links: job.shape.links.into(),
            width,
            rate: 0.0,
            beta1: Adam::BETA1,
            beta2: Adam::BETA2,
            epsilon: Adam::EPSILON,
        };
        Ok(Self { job, queue, step })
    }

    /// Takes at most [`ROUND`] steps out of `total`, and waits for them.
    pub fn train(&self, steps: Range<u64>, total: u64) -> Result<(), Error> {
        let first_example = steps.start * u64::from(self.step.batch);
        let rates: Vec<f32> = steps.map(|step| Adam::at(step, total).rate).collect();
        self.round(Step { first_example, ..self.step }, &rates)?;
        self.queue.wait()
    }

    pub fn weights(&self) -> Result<Vec<f32>, Error> {
        self.queue.download(self.step.weights)
    }

    /// The mean loss of the batch from `first_example` on, and its gradient.
    pub fn loss_and_gradient(self, first_example: u64) -> Result<(f64, Vec<f32>), Error> {
        // With no decay, Adam's mean is the gradient itself.
        self.round(Step { first_example, beta1: 0.0, ..self.step }, &[0.0])?;
        let loss = self.queue.download(self.step.losses)?.into_iter().map(f64::from).sum();
        Ok((loss, self.queue.download(self.step.means)?))
    }

    /// Queues a step for each learning rate.
    fn round(&self, step: Step, rates: &[f32]) -> Result<(), Error> {
        assert!(rates.len() <= ROUND as usize);
        self.queue.launch(step.draw(self.job.roots.len() as u32, rates.len() as u32), &step)?;
        let launches = step.launches(self.job.shape.inputs.into());
        for (number, &rate) in (0..).zip(rates) {
            launches.into_iter().try_for_each(|launch| self.queue.launch(launch, &Step { number, rate, ..step }))?;
        }
        Ok(())
    }
}

fn columns(job: &Job) -> Vec<Column> {
    let mut columns: Vec<Column> = job.roots.iter().map(|&root| Column { root, bits: 0 }).collect();
    job.order.iter().for_each(|&column| columns[usize::from(column)].bits += 1);
    columns
}

fn positions(job: &Job) -> Vec<Position> {
    let describe = |(position, &column): (usize, &u8)| {
        let layout = job.shape.layout(position);
        let [inputs, input, link, output] =
            [job.shape.inputs_at(position), layout.input, layout.link, layout.output].map(|number| number as u32);
        Position { column: column.into(), inputs, input, link, output }
    };
    job.order.iter().enumerate().map(describe).collect()
}
