//! What a trainer is given.

use cardindex_core::format::Shape;

use crate::random::mix;

/// So many examples in a row hide the same bits, which lets a trainer skip those bits for all of them at once.
pub(super) const GROUP: usize = 16;

/// A network to train, and the rows to train it on.
#[derive(Clone, Debug)]
pub struct Job {
    /// The network's shape. It has at least one position.
    pub shape: Shape,
    /// The hidden units of each position, at most the shape's. The rest start at zero, where their gradient is zero
    /// too, so a trainer may skip them or not.
    pub units: Vec<u8>,
    /// The column of each of its positions.
    pub order: Vec<u8>,
    /// The rows' keys, position 0 in the top bit. There is at least one.
    pub keys: Vec<u128>,
    /// For each row, the leading bits that the split table answers for. They are never hidden and carry no loss.
    pub tabled: Vec<u8>,
    /// The top of all column trees.
    pub states: Vec<State>,
    /// Each column's first state.
    pub roots: Vec<u32>,
    /// Whether examples have bits hidden.
    pub hiding: bool,
    /// The examples to train on, numbered from 0. The last batch is filled up with further ones.
    pub examples: u64,
    /// Seeds the examples and the initial weights.
    pub seed: u64,
}

/// A node of a column's tree.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct State {
    /// The natural log-odds of a 1, which the network's output is added to.
    pub log_odds: f32,
    /// 0 where the bit is forced: it is then input 0 and carries no loss.
    pub is_free: u32,
    /// The states after a 0 and after a 1.
    pub next: [u32; 2],
}

/// One example.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// Its row among the job's keys.
    pub row: usize,
    dice: u64,
}

impl Job {
    /// Example `number`.
    #[inline]
    pub fn example(&self, number: u64) -> Example {
        let random = mix(mix(self.seed).wrapping_add(number));
        let dice = mix(mix(mix(self.seed).wrapping_add(number - number % GROUP as u64)));
        Example { row: ((u128::from(random) * self.keys.len() as u128) >> 64) as usize, dice }
    }

    /// How many of a column's `bits` positions in the network an example shows. The rest are input 0 and carry no loss,
    /// unless they are among the row's `tabled` bits.
    ///
    /// One group in eight is whole. The others draw how likely a column is to show at all, as queries name few
    /// columns or many; one that shows is whole half the time, and else cut at a uniform depth.
    #[inline]
    pub fn shown(&self, example: Example, column: usize, bits: u32) -> u32 {
        let own = mix(example.dice.wrapping_add(column as u64));
        if !self.hiding || example.dice & 7 == 0 {
            bits
        } else if own & 0xff > example.dice >> 8 & 0xff {
            0
        } else if own & 0x100 == 0 {
            bits
        } else {
            bits.min(1 + (((own >> 48) as u32 * bits) >> 16))
        }
    }

    /// Small random input weights, and outputs of zero, so that training starts from the independence estimate.
    pub fn initial_weights(&self) -> Vec<f32> {
        let mut weights = vec![0.0; self.shape.size()];
        for position in 0..self.order.len() {
            let layout = self.shape.layout(position);
            let scale = 1.0 / (self.shape.inputs_at(position).max(4) as f32).sqrt();
            let is_used =
                |at: &usize| (at - layout.input) % usize::from(self.shape.hidden) < self.units[position].into();
            for at in (layout.input..layout.link).filter(is_used) {
                let random = mix(!self.seed ^ mix(at as u64)) as i32 as f32 / i32::MAX as f32;
                weights[at] = if at < layout.bias { scale * random } else { 0.1 };
            }
        }
        weights
    }
}
