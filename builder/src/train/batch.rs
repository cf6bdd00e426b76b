//! A batch of examples, laid out for the CPU trainer.

use std::array::from_fn;

use super::job::{GROUP, Job};
use super::kernels::{Each, LANES, Tile};

/// The examples that hide the same bits. Masks have a bit for each position, position 0 lowest.
#[derive(Clone)]
pub(super) struct Group {
    /// Where any example's input is not 0. Elsewhere, `inputs` and `outputs` are stale.
    pub live: u128,
    /// Where any example carries a loss.
    pub scored: u128,
    /// Each example's first position that may carry a loss.
    pub first_scored: Each,
    /// By position: the bits as 1 or -1, or 0 where they are hidden or forced.
    pub inputs: Vec<Each>,
    /// The same by example, for [`LANES`] positions at a time.
    pub tiles: Vec<Tile>,
    /// By position: the tree's log-odds, which the trainer turns into the logits and then into their errors.
    pub outputs: Vec<Each>,
    /// The keys in words, the top one first, and their bits that the split table answers for.
    keys: [[u32; GROUP]; 4],
    tabled: [u32; GROUP],
}

pub(super) struct TrainingBatch {
    pub size: usize,
    /// For each column, its positions among those that are laid out, and its count in the network.
    columns: Vec<(Vec<u8>, u32)>,
    pub groups: Vec<Group>,
}

impl TrainingBatch {
    /// Room for `size` examples, at so many leading `positions`.
    pub fn new(job: &Job, size: usize, positions: usize) -> Self {
        let column = |column: u8| {
            let own =
                || (0..).zip(&job.order).filter(move |&(_, &owner)| owner == column).map(|(position, _)| position);
            (own().filter(|&position| usize::from(position) < positions).collect(), own().count() as u32)
        };
        let group = Group {
            live: 0,
            scored: 0,
            first_scored: Each::ZERO,
            inputs: vec![Each::ZERO; positions],
            tiles: vec![Tile::ZERO; positions.div_ceil(LANES)],
            outputs: vec![Each::ZERO; positions],
            keys: Default::default(),
            tabled: Default::default(),
        };
        // A batch need not begin where a group does.
        let groups = vec![group; size.div_ceil(GROUP) + 1];
        Self { size, columns: (0..job.roots.len() as u8).map(column).collect(), groups }
    }

    /// Lays out the examples from `first` on.
    #[inline(always)]
    pub fn draw(&mut self, job: &Job, first: u64) {
        let wanted = first..first + self.size as u64;
        let starts = (first - first % GROUP as u64..wanted.end).step_by(GROUP);
        self.groups.iter_mut().for_each(|group| (group.live, group.scored) = (0, 0));
        // The keys are fetched in a loop of their own, so that their cache misses overlap.
        for (start, group) in starts.clone().zip(&mut self.groups) {
            for (at, number) in (0..GROUP).zip(start..) {
                let row = job.example(number).row;
                for (word, words) in group.keys.iter_mut().enumerate() {
                    words[at] = (job.keys[row] >> (96 - 32 * word)) as u32;
                }
                group.tabled[at] = job.tabled[row].into();
                group.first_scored.0[at] = if wanted.contains(&number) { job.tabled[row].into() } else { f32::MAX };
            }
        }
        for (start, group) in starts.zip(&mut self.groups) {
            group.tiles.fill(Tile::ZERO);
            let example = job.example(start);
            for (column, (positions, bits)) in self.columns.iter().enumerate() {
                group.walk(job, job.roots[column], positions, job.shown(example, column, *bits) as usize);
            }
        }
    }
}

impl Group {
    /// Takes every example down one column's tree, of which the first levels are `shown`.
    #[inline(always)]
    fn walk(&mut self, job: &Job, root: u32, positions: &[u8], shown: usize) {
        let (mut states, deepest) = ([root; GROUP], self.tabled.iter().copied().fold(0, u32::max));
        for (level, &position) in positions.iter().enumerate() {
            let (is_shown, place) = (level < shown, usize::from(position));
            if !is_shown && u32::from(position) >= deepest {
                break;
            }
            let bits = self.keys[place / 32 % 4].map(|word| word << (position % 32) >> 31);
            let (outputs, mut free) = (&mut self.outputs[place].0, [0; GROUP]);
            for at in 0..GROUP {
                let state = &job.states[states[at] as usize];
                (outputs[at], free[at], states[at]) =
                    (state.log_odds, state.is_free, state.next[bits[at] as usize & 1]);
            }
            let is_tabled = |at: usize| u32::from(u32::from(position) < self.tabled[at]);
            let shows: [u32; GROUP] = from_fn(|at| free[at] & (u32::from(is_shown) | is_tabled(at)));
            let inputs: [f32; GROUP] = from_fn(|at| ((2 * bits[at] as i32 - 1) * shows[at] as i32) as f32);
            self.inputs[place].0 = inputs;
            for (row, input) in self.tiles[place / LANES].0.as_chunks_mut::<LANES>().0.iter_mut().zip(inputs) {
                row[place % LANES] = input;
            }
            self.live |= u128::from(shows.iter().fold(0, |any, shows| any | shows)) << position;
            self.scored |= u128::from((0..GROUP).fold(0, |any, at| any | shows[at] & !is_tabled(at))) << position;
        }
    }
}
