//! The banded MADE, in both engines.
//!
//! An input is 1 or -1 for a key bit of 1 or 0, and 0 for a bit that is forced or hidden. The output is added to the
//! log-odds of the column's tree, so a network of zeros takes the columns to be independent.

use half::f16;

use super::probability::{self, ONE};
use crate::format::{ModelRecord, NETWORK_PADDING, PositionRecord, Shape, Weights};
use crate::kernels::{Kernels, Units, ones};
use crate::target::inline_on_host;

#[derive(Clone, Copy)]
pub(super) struct Network<'a> {
    record: &'a ModelRecord,
    positions: &'a [PositionRecord],
    bytes: &'a [u8],
}

/// The bits of a key so far, and which of them the network sees.
#[derive(Clone, Copy)]
pub(super) struct Prefix {
    pub key: u128,
    pub seen: u128,
}

impl<'a> Network<'a> {
    pub fn new(record: &'a ModelRecord, bytes: &'a [u8]) -> Option<Self> {
        let (shape, weights) = (record.shape, *[Weights::I8, Weights::F16].get(usize::from(record.weights))?);
        let (positions, bytes) = bytes.split_at_checked(usize::from(shape.positions) * size_of::<PositionRecord>())?;
        let positions: &[PositionRecord] = bytemuck::cast_slice(positions);
        let fits = |(position, own): (usize, &PositionRecord)| {
            let length = shape.stored_bytes(position, weights, |at| positions[at].units);
            let end = (own.offset as usize).saturating_add(length);
            // Positions share no weights, so a small file cannot ask for the work of a large one.
            let is_apart = positions.get(position + 1).is_none_or(|next| end <= next.offset as usize);
            own.units <= shape.hidden && is_apart && end.saturating_add(NETWORK_PADDING) <= bytes.len()
        };
        (shape.is_valid() && positions.iter().enumerate().all(fits)).then_some(Self { record, positions, bytes })
    }

    #[inline(always)]
    pub fn weights(&self) -> Weights {
        if self.record.weights == 0 { Weights::I8 } else { Weights::F16 }
    }

    #[inline(always)]
    pub fn positions(&self) -> usize {
        self.positions.len()
    }

    pub fn size(&self) -> usize {
        size_of_val(self.positions) + self.bytes.len()
    }

    inline_on_host!(
        /// The probability of a 1 at `position`, where the column's tree gives `odds`, neither of them 0.
        pub fn probability(&self, kernels: impl Kernels, position: usize, prefix: Prefix, odds: [u64; 2]) -> u64 {
            match self.weights() {
                _ if position >= self.positions() => probability::tilted(odds, 0),
                Weights::I8 => probability::tilted(odds, self.fixed_logit(kernels, position, prefix)),
                Weights::F16 => self.float_probability(position, prefix, odds),
            }
        }
    );

    /// The inputs of `position` that are 1 and those that are -1. Bit `i` is the key's bit `i + 1` places earlier.
    #[inline]
    fn inputs(&self, position: usize, prefix: Prefix) -> (u64, u64) {
        let window = |bits: u128| (bits >> 1 >> (127 - position)) as u64 & u64::MAX >> (64 - self.record.shape.inputs);
        (window(prefix.seen & prefix.key), window(prefix.seen & !prefix.key))
    }

    /// The units of a position, with its own output's weights on them.
    #[inline]
    fn units(&self, position: usize, weights: Weights) -> Units<'a> {
        let PositionRecord { offset, units, .. } = self.positions[position];
        let (count, inputs) = (usize::from(units), &self.bytes[offset as usize..]);
        let biases = &inputs[self.record.shape.inputs_at(position) * count * weights.input_bytes()..];
        Units { count, inputs, biases, links: &biases[2 * count..] }
    }

    #[inline(always)]
    fn fixed_logit(&self, kernels: impl Kernels, position: usize, prefix: Prefix) -> i32 {
        let (mut units, mut source, mut sum) = (self.units(position, Weights::I8), position, 0i32);
        loop {
            let (plus, minus) = self.inputs(source, prefix);
            sum = sum.wrapping_add(kernels.weighted_units(units, plus, minus));
            if position - source + 1 == self.record.shape.links_at(position) {
                break;
            }
            source -= 1;
            units = Units { links: &units.links[2 * units.count..], ..self.units(source, Weights::I8) };
        }
        let PositionRecord { shift, bias, .. } = self.positions[position];
        (sum >> (shift % 32)).wrapping_add(i16::from_le_bytes(bias).into())
    }

    #[inline(never)]
    fn float_probability(&self, position: usize, prefix: Prefix, odds: [u64; 2]) -> u64 {
        let floats = |bytes: &'a [u8]| bytes.as_chunks().0.iter().map(|&half| f16::from_le_bytes(half).to_f32_const());
        let mut links = floats(self.units(position, Weights::F16).links);
        let mut logit = f16::from_le_bytes(self.positions[position].bias).to_f32_const();
        for source in (0..self.record.shape.links_at(position)).map(|link| position - link) {
            let (units, (plus, minus)) = (self.units(source, Weights::F16), self.inputs(source, prefix));
            let levels = &mut [0.0; Shape::LIMIT as usize][..units.count];
            let mut add =
                |row, sign: f32| levels.iter_mut().zip(floats(row)).for_each(|(level, weight)| *level += sign * weight);
            add(units.biases, 1.0);
            for input in ones(plus | minus) {
                add(&units.inputs[2 * units.count * input..], if plus >> input & 1 == 1 { 1.0 } else { -1.0 });
            }
            logit += levels.iter().zip(&mut links).map(|(level, weight)| level.max(0.0) * weight).sum::<f32>();
        }
        let one = 1.0 / (1.0 + odds[0] as f32 / odds[1] as f32 * libm::expf(-logit));
        u64::from((one * ONE as f32) as u32).max(1)
    }
}
