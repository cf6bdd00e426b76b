//! A batch of examples, laid out for the CPU trainer.

use super::job::Job;
use super::kernels::BLOCK;

pub(super) struct TrainingBatch {
    pub size: usize,
    /// The leading positions that are laid out, and for each column, its own among them and its count in the network.
    positions: usize,
    columns: Vec<(Vec<u8>, u32)>,
    /// A row of `stride` for each example. Positions run backwards, so that a unit's inputs are one run, nearest first.
    inputs: Vec<f32>,
    pub stride: usize,
    /// A row of `positions` for each example: the tree's log-odds.
    log_odds: Vec<f32>,
    /// For each example, a bit for each position that carries a loss, position 0 lowest.
    pub losses: Vec<u128>,
}

impl TrainingBatch {
    pub fn new(job: &Job, size: usize, positions: usize) -> Self {
        let column = |column: u8| {
            let own =
                || (0..).zip(&job.order).filter(move |&(_, &owner)| owner == column).map(|(position, _)| position);
            (own().filter(|&position| usize::from(position) < positions).collect(), own().count() as u32)
        };
        let (columns, stride) = ((0..job.roots.len() as u8).map(column).collect(), (positions + BLOCK) | 1);
        let (inputs, log_odds) = (vec![0.0; (size + 1) * stride], vec![0.0; size * positions]);
        Self { size, positions, columns, inputs, stride, log_odds, losses: vec![0; size] }
    }

    /// Lays out the examples from `first` on.
    #[inline(always)]
    pub fn draw(&mut self, job: &Job, first: u64) {
        // The keys are fetched in a loop of their own, so that their cache misses overlap.
        for (number, key) in (first..).zip(&mut self.losses) {
            *key = job.keys[job.example(number).row];
        }
        self.inputs.fill(0.0);
        let rows = self.inputs.chunks_mut(self.stride).zip(self.log_odds.chunks_mut(self.positions));
        for ((number, losses), (inputs, log_odds)) in (first..).zip(&mut self.losses).zip(rows) {
            let (example, key) = (job.example(number), losses.to_be_bytes());
            let (tabled, mut free) = (job.tabled[example.row], [0u64; 2]);
            for (column, (positions, bits)) in self.columns.iter().enumerate() {
                let shown = positions
                    .partition_point(|&position| position < tabled)
                    .max(job.shown(example, column, *bits) as usize);
                let mut state = &job.states[job.roots[column] as usize];
                for position in positions.iter().take(shown).map(|&position| usize::from(position) % 128) {
                    let bit = key[position / 8] >> (7 - position % 8) & 1;
                    inputs[self.positions - 1 - position] = ((2 * i32::from(bit) - 1) * state.is_free as i32) as f32;
                    log_odds[position] = state.log_odds;
                    free[position / 64] |= u64::from(state.is_free) << (position % 64);
                    state = &job.states[state.next[usize::from(bit)] as usize];
                }
            }
            *losses =
                (u128::from(free[1]) << 64 | u128::from(free[0])) & u128::MAX.checked_shl(tabled.into()).unwrap_or(0);
        }
    }

    /// The inputs of `position` for example 0, then at each `stride` for the next. Example `size` is all zeros.
    #[inline(always)]
    pub fn inputs(&self, position: usize) -> &[f32] {
        &self.inputs[self.positions - position..]
    }

    /// An example's log-odds by the tree at `position`, and its bit there as 1 or -1.
    #[inline(always)]
    pub fn target(&self, example: usize, position: usize) -> (f32, f32) {
        (self.log_odds[example * self.positions + position], self.inputs(position + 1)[example * self.stride])
    }
}
