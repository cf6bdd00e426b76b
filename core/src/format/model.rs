//! The sections of a model.

use bytemuck::{Pod, Zeroable};

use super::Packed;
use crate::{Annotation, DataType, MAX_SCALE, TimeUnit};

/// A [`ModelRecord`], then for each position of the key the number of its column, in one byte.
pub const SUMMARY: [u8; 4] = *b"SUMM";
/// A [`ColumnRecord`] for each column.
pub const COLUMNS: [u8; 4] = *b"COLS";
/// What the column records point to, then 8 bytes of padding.
pub const TREES: [u8; 4] = *b"TREE";
/// [`SplitGroup`]s.
pub const SPLITS: [u8; 4] = *b"SPLT";
/// A [`PositionRecord`] for each position of the network, the weights that they point to, then [`NETWORK_PADDING`] bytes.
pub const NETWORK: [u8; 4] = *b"NETW";
/// Optional: a [`SampleRecord`], a byte for each column with the bits that its cells have, then the blocks of rows.
pub const ROW_SAMPLE: [u8; 4] = *b"SAMP";
/// Optional: a [`LayoutRecord`], then a byte for each column with its weight in the key. Only a builder needs it.
pub const LAYOUT: [u8; 4] = *b"LAYT";
/// The sections that every model has.
pub const MODEL_SECTIONS: [[u8; 4]; 5] = [SUMMARY, COLUMNS, TREES, SPLITS, NETWORK];

/// Lets a vector load start at any weight.
pub const NETWORK_PADDING: usize = 32;
/// Bounds the time and the scratch that a file can demand of a caller who names no budget.
pub const MAX_PARTICLES: u16 = 2048;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct ModelRecord {
    pub rows: u64,
    pub shape: Shape,
    /// 0 for `i8` weights, 1 for `f16`.
    pub weights: u8,
    /// 1 where the network was trained with hidden bits, so that an estimate may skip columns.
    pub hiding: u8,
    /// The default budget of the `model` estimate, at most [`MAX_PARTICLES`].
    pub particles: u16,
    /// Bits a row on held-out rows, times 65,536: of this model, and of the marginals alone.
    pub loss: u32,
    pub independent_loss: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct LayoutRecord {
    /// What a workload is expected to gain, times 100, or 0 where none was tried on these rows.
    pub gain: u32,
}

/// The shape of a banded MADE.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Shape {
    /// The leading positions of the key that the network models. The marginals serve the rest.
    pub positions: u8,
    /// H: the most hidden units that a position has.
    pub hidden: u8,
    /// k: how many earlier bits a position's units see.
    pub inputs: u8,
    /// k2: how many positions' units an output sees, its own first.
    pub links: u8,
}

impl Shape {
    /// The greatest H, k and k2.
    pub const LIMIT: u8 = 64;

    pub fn is_valid(self) -> bool {
        let in_range = |parameter| (1..=Self::LIMIT).contains(&parameter);
        self.positions == 0 || self.positions <= 128 && [self.hidden, self.inputs, self.links].into_iter().all(in_range)
    }

    /// The bits that the units of `position` see.
    #[inline(always)]
    pub fn inputs_at(self, position: usize) -> usize {
        position.min(self.inputs.into())
    }

    /// The positions whose units the output at `position` sees.
    #[inline(always)]
    pub fn links_at(self, position: usize) -> usize {
        (position + 1).min(self.links.into())
    }

    /// Where a trainer keeps each part of `position`, with room for H units at every position.
    pub fn layout(self, position: usize) -> Layout {
        // The sum of min(i, cap) over all i below n.
        let ramp = |n: usize, cap: usize| n.min(cap) * (2 * n - n.min(cap)).saturating_sub(1) / 2;
        let hidden = usize::from(self.hidden);
        let rows = ramp(position, self.inputs.into()) + position + ramp(position + 1, self.links.into());
        let input = hidden * rows + position;
        let bias = input + self.inputs_at(position) * hidden;
        Layout { input, bias, link: bias + hidden, output: bias + hidden + self.links_at(position) * hidden }
    }

    /// The number of a trainer's parameters.
    pub fn size(self) -> usize {
        self.layout(self.positions.into()).input
    }

    /// The bytes of a position's stored weights, where position `i` has `units(i)` units.
    pub fn stored_bytes(self, position: usize, weights: Weights, units: impl Fn(usize) -> u8) -> usize {
        let linked: usize = (0..self.links_at(position)).map(|link| usize::from(units(position - link))).sum();
        usize::from(units(position)) * (self.inputs_at(position) * weights.input_bytes() + 2) + 2 * linked
    }
}

/// How a network's weights are stored, which decides the engine that runs it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weights {
    /// The fixed-point engine: integers only, with the same results on every CPU. Every index has these.
    #[default]
    I8,
    /// The f32 engine.
    F16,
}

impl Weights {
    #[inline(always)]
    pub(crate) const fn input_bytes(self) -> usize {
        match self {
            Self::I8 => 1,
            Self::F16 => 2,
        }
    }
}

/// The offsets of one position's parameters.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// A row of H weights for each input, the nearest bit first.
    pub input: usize,
    /// H biases.
    pub bias: usize,
    /// A row of H weights for each link, this position's own units first.
    pub link: usize,
    /// The output's bias.
    pub output: usize,
}

/// The fixed-point engine's log-odds are to base 2, with this many bits after the point.
pub const LOGIT_FRACTION: u32 = 10;

/// One position of the network. Its weights are a row for each input, the nearest bit first; a row of biases; and a row
/// for each link, its own units first. The first two have a weight for each of its own units, the last for each linked
/// unit. With `i8` inputs, the other weights are `i16`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct PositionRecord {
    /// Where its weights begin, after the records and after those of the position before.
    pub offset: u32,
    pub units: u8,
    /// In fixed point, the output's log-odds are `(sum >> shift) + bias`.
    pub shift: u8,
    /// An `i16` or an `f16`.
    pub bias: [u8; 2],
}

/// 32 nodes of the split table, a binary trie of key prefixes in level order.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct SplitGroup {
    /// Bit `2 * node + b` is set where the node has a child for key bit `b`.
    pub children: u64,
    /// The number of the group's first child.
    pub first_child: u32,
    /// The coded probability of a 1, or [`FORCED`].
    pub codes: [u8; 32],
}

/// The code of a split node whose bit is always 0.
pub const FORCED: u8 = 255;

/// A sample of the table's rows. A row's *cell* in a column is the first bits of the path to its leaf, filled up with zeros.
///
/// A block has a [`Plane`] for each bit of each column's cells, the columns in order and the first bit first.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct SampleRecord {
    /// Where they are as many as the table's, they are the table.
    pub rows: u32,
    /// How far the model's own estimates stray: the scale of a Cauchy distribution over log2 of the rows, with
    /// [`LOGIT_FRACTION`] bits after the point.
    pub spread: u16,
}

/// One bit for each row of a block, the first row's lowest.
pub type Plane = [[u8; 8]; SAMPLE_BLOCK / 64];
/// The rows in a block of the sample.
pub const SAMPLE_BLOCK: usize = 256;
pub const MAX_CELL_BITS: u8 = 24;

/// A column's type and tree. Leaf 0 is NULL, and is in the tree only where it has rows.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed)]
pub struct ColumnRecord {
    /// The column's bits of the key.
    pub mask: u128,
    /// The least and greatest ordinal in the table. Both are 0 for text.
    pub least: u64,
    pub greatest: u64,
    pub name: u32,
    pub name_length: u8,
    pub data_type: [u8; 2],
    pub flags: u8,
    /// The number of leaves, NULL's included: at least 2.
    pub leaves: u16,
    /// For the top `levels` of the tree, in heap order, a `u16` for each node: the first leaf of its right child.
    pub splits: u32,
    pub levels: u8,
    /// For each leaf `i` from 1, at `i - 1`: its least ordinal, less `least + i - 1`; or where its least text starts.
    pub lows: Packed,
    /// For each leaf and for the end: the rows in the leaves before it.
    pub ranks: Packed,
    /// With [`HAS_BUCKETS`], a byte for each leaf: 0 for one value, else 8 × log2 of its distinct values.
    pub distinct: u32,
    /// For text: a 256-bit alphabet, then the leaves' least texts and an upper limit, end to end.
    pub text: u32,
}

pub const HAS_NULL: u8 = 1;
pub const HAS_BUCKETS: u8 = 2;
/// The upper four bits of a column's flags are 0, or one more than a place in this list.
const ANNOTATIONS: [Annotation; 8] = [
    Annotation::Float32,
    Annotation::Float16,
    Annotation::Uuid,
    Annotation::TimeOfDay(TimeUnit::Second),
    Annotation::TimeOfDay(TimeUnit::Milli),
    Annotation::TimeOfDay(TimeUnit::Micro),
    Annotation::TimeOfDay(TimeUnit::Nano),
    Annotation::OpenEnded,
];
pub const MAX_LEVELS: u8 = 15;
pub const ALPHABET_BYTES: usize = 32;

pub fn annotation_flags(annotation: Option<Annotation>) -> u8 {
    ANNOTATIONS.iter().position(|&known| Some(known) == annotation).map_or(0, |place| (place as u8 + 1) << 4)
}

/// One that this release does not know is none.
pub(crate) fn flagged_annotation(flags: u8) -> Option<Annotation> {
    ANNOTATIONS.get(usize::from(flags >> 4).wrapping_sub(1)).copied()
}

pub const fn type_code(data_type: DataType) -> [u8; 2] {
    match data_type {
        DataType::Int => [0, 0],
        DataType::UInt => [1, 0],
        DataType::Float => [2, 0],
        DataType::Decimal { scale } => [3, scale],
        DataType::Date => [4, 0],
        DataType::Timestamp(unit) => [5, unit.digits()],
        DataType::Bool => [6, 0],
        DataType::Text => [7, 0],
    }
}

#[inline]
pub(crate) fn coded_type(code: [u8; 2]) -> Option<DataType> {
    Some(match code {
        [0, _] => DataType::Int,
        [1, _] => DataType::UInt,
        [2, _] => DataType::Float,
        [3, scale @ ..=MAX_SCALE] => DataType::Decimal { scale },
        [4, _] => DataType::Date,
        [5, digits] => DataType::Timestamp(TimeUnit::from_digits(digits)?),
        [6, _] => DataType::Bool,
        [7, _] => DataType::Text,
        _ => return None,
    })
}
