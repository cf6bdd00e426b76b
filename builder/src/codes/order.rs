//! The order in which the columns' bits enter the key.

use bytemuck::bytes_of;
use cardindex_core::format::{self, Container, LayoutRecord, ModelRecord, Section};
use cardindex_core::internals::Column;
use cardindex_core::{MAX_COLUMNS, Model};

/// How quickly each column's bits enter the key. It names no lengths, so it serves any rows with these columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyLayout {
    /// A column gets the key's leading bits in proportion to its weight. One with 0 is *included*, and gets none.
    pub(crate) weights: [u8; MAX_COLUMNS],
    pub(crate) gain: u32,
}

/// How a model's key is divided among its columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayoutInfo {
    /// Each column's share, from 0 to 1, of as many leading bits of the key as it takes to number the rows.
    pub shares: Vec<f64>,
    /// For each column, whether it was left out of the key.
    pub included: Vec<bool>,
    /// How many times fewer pages a workload should read than under the default layout, if one was tried on these rows.
    pub expected_gain: Option<f64>,
}

/// The bits of a column's codes: enough for all rows, and for all but a few.
#[derive(Clone, Copy)]
pub(crate) struct CodeLength {
    longest: u32,
    usual: u32,
}

impl CodeLength {
    /// The few are one row in so many.
    const FEW: u64 = 256;

    pub fn of(column: Column<'_>) -> Self {
        // A path has fewer than 32 bits, and an offset at most 64.
        let (mut rows, mut longest) = ([0; 96], 0);
        for leaf in 1..column.leaves() {
            let bits = column.code_bits(leaf);
            rows[bits as usize] += column.rank(leaf + 1) - column.rank(leaf);
            longest = longest.max(bits);
        }
        let (few, mut longer) = (column.rank(column.leaves()) / Self::FEW, 0);
        let is_needed = |&bits: &u32| {
            longer += rows[bits as usize];
            longer > few
        };
        Self { longest, usual: (0..=longest).rev().find(is_needed).unwrap_or(0) }
    }
}

impl Default for KeyLayout {
    fn default() -> Self {
        Self { weights: [Self::EVEN; MAX_COLUMNS], gain: 0 }
    }
}

impl KeyLayout {
    /// Every column's weight by default.
    pub(crate) const EVEN: u8 = 32;
    /// These positions settle a row's page. After them the light columns catch up, for the sake of lookups and of the network.
    const WEIGHTED_BITS: usize = 48;
    const GAIN_UNIT: f64 = 100.0;

    /// The layout that a model was made with.
    pub fn of(model: &Model<'_>) -> Self {
        let stored = || {
            let (record, weights) = section(model, format::LAYOUT)?.split_at_checked(size_of::<LayoutRecord>())?;
            let mut layout = Self { gain: bytemuck::from_bytes::<LayoutRecord>(record).gain, ..Self::default() };
            layout.weights[..model.columns().len()].copy_from_slice(weights.get(..model.columns().len())?);
            Some(layout)
        };
        stored().unwrap_or_default()
    }

    /// The same weights, for rows that they were not tried on.
    pub fn untried(self) -> Self {
        Self { gain: 0, ..self }
    }

    pub(crate) fn with_gain(self, gain: f64) -> Self {
        Self { gain: (gain * Self::GAIN_UNIT).round() as u32, ..self }
    }

    /// See [`LayoutInfo::expected_gain`].
    pub fn expected_gain(&self) -> Option<f64> {
        (self.gain > 0).then(|| f64::from(self.gain) / Self::GAIN_UNIT)
    }

    /// A model's section for so many columns. The default needs none.
    pub(crate) fn section(&self, columns: usize) -> Option<Vec<u8>> {
        let record = LayoutRecord { gain: self.gain };
        (*self != Self::default()).then(|| [bytes_of(&record), &self.weights[..columns]].concat())
    }

    /// The bytes that it adds to a model.
    pub(crate) fn size(&self, columns: usize) -> usize {
        self.section(columns).map_or(0, |section| size_of::<Section>() + section.len())
    }

    /// Whether the columns of the key all have the default weight.
    fn is_even(&self) -> bool {
        self.weights.iter().all(|weight| [0, Self::EVEN].contains(weight))
    }

    /// The column of each position, after the `first`, for codes of these `lengths`. The next bit is that of the column with the
    /// least (depth + 1) / weight, but a weight does not hasten bits that hardly any row has.
    pub(crate) fn order(&self, first: &[u8], lengths: &[CodeLength]) -> Vec<u8> {
        let (mut order, mut depths, is_even) = (first.to_vec(), [0; MAX_COLUMNS], self.is_even());
        first.iter().for_each(|&column| depths[usize::from(column)] += 1);
        while order.len() < 128 {
            let weight = |column: usize| u32::from(self.weights[column]);
            let open = (0..lengths.len())
                .filter(|&column| weight(column) > 0 && depths[column] < lengths[column].longest.min(64));
            let is_weighted = |&column: &usize| {
                !is_even && order.len() < Self::WEIGHTED_BITS && depths[column] < lengths[column].usual
            };
            let sooner = |&a: &usize, &b: &usize| ((depths[a] + 1) * weight(b)).cmp(&((depths[b] + 1) * weight(a)));
            let weighted = open.clone().filter(is_weighted).min_by(sooner);
            let Some(next) = weighted.or_else(|| open.min_by_key(|&column| depths[column])) else { break };
            depths[next] += 1;
            order.push(next as u8);
        }
        order
    }
}

impl LayoutInfo {
    /// That of a model.
    pub fn of(model: &Model<'_>) -> Self {
        let (layout, columns) = (KeyLayout::of(model), 0..model.columns().len());
        let order = &section(model, format::SUMMARY).expect("an open model has a summary")[size_of::<ModelRecord>()..];
        let leading = &order[..order.len().min(model.rows().next_power_of_two().ilog2() as usize)];
        let bits = |column: usize| leading.iter().filter(|&&owner| usize::from(owner) == column).count();
        Self {
            shares: columns.clone().map(|column| bits(column) as f64 / leading.len().max(1) as f64).collect(),
            included: columns.map(|column| layout.weights[column] == 0).collect(),
            expected_gain: layout.expected_gain(),
        }
    }
}

/// A section of a model, if it is there and sound.
pub(crate) fn section<'m>(model: &Model<'m>, tag: [u8; 4]) -> Option<&'m [u8]> {
    Container::open(model.as_bytes(), format::MODEL_MAGIC, &format::MODEL_SECTIONS).ok()?.resident(tag).ok()
}
