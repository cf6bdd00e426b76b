//! Fits the codes of all columns to a byte budget, and interleaves their bits.

use cardindex_core::format::{ColumnRecord, HAS_BUCKETS};
use cardindex_core::internals::Column;

use super::histogram::Histogram;
use super::leaf::Leaf;
use super::merge;
use super::order::{CodeLength, KeyLayout};
use super::tree::{self, GivenTree};
use crate::Field;

/// The trees of all columns and the order of their bits in the key, as a model stores them.
#[derive(Clone, PartialEq)]
pub(crate) struct Codes {
    records: Vec<u8>,
    pub bytes: Vec<u8>,
    /// The column of each position of the key.
    pub order: Vec<u8>,
    pub layout: KeyLayout,
}

impl Codes {
    /// The codes that a model stores in these sections.
    pub fn stored(records: &[u8], bytes: &[u8], order: &[u8], layout: KeyLayout) -> Self {
        Self { records: records.to_vec(), bytes: bytes.to_vec(), order: order.to_vec(), layout }
    }

    /// The finest codes whose [`size`](Self::size) is within `budget`, or else the coarsest there are. The merges that
    /// lose least go first, whichever column they are in. With `raw`, each column of numbers is a single bucket.
    pub fn fit(fields: &[Field], histograms: &[Histogram], budget: usize, raw: bool, layout: KeyLayout) -> Self {
        Self::finest(fields, histograms, budget, raw, layout, None)
    }

    /// The same for other rows than those that these codes were fitted to, as like these as the rows allow.
    pub fn refit(&self, fields: &[Field], mut histograms: Vec<Histogram>, budget: usize) -> Self {
        // Leaves are merged across one of the given splits only once nothing else is left to merge.
        let dearest = histograms.iter().flat_map(|histogram| &histogram.merge_costs).fold(1.0, |a: f64, &b| a.max(b));
        for (given, histogram) in self.trees().zip(&mut histograms) {
            for boundary in boundaries(given, given.stored_splits(), histogram) {
                histogram.merge_costs[boundary] += dearest;
            }
        }
        let numbers = || self.records().iter().zip(&histograms).filter(|(_, histogram)| histogram.texts.is_none());
        let raw = numbers().all(|(record, _)| record.leaves == 2)
            && numbers().any(|(record, _)| record.flags & HAS_BUCKETS != 0);
        Self::finest(fields, &histograms, budget, raw, self.layout.untried(), Some(self))
    }

    /// Whether every count and limit in these codes is true of the rows that were counted.
    pub fn describe(&self, fields: &[Field], histograms: &[Histogram]) -> bool {
        let leaves = self.trees().zip(histograms).map(|(given, histogram)| {
            let mut costs = vec![0.0; histogram.merge_costs.len()];
            boundaries(given, 2..given.record.leaves.into(), histogram).into_iter().for_each(|at| costs[at] = 1.0);
            merge::leaves(&histogram.leaves, &costs, 0.0)
        });
        Self::encode(fields, histograms, leaves, self.layout, Some(self)).interleaved(&self.order) == *self
    }

    fn finest(
        fields: &[Field],
        histograms: &[Histogram],
        budget: usize,
        raw: bool,
        layout: KeyLayout,
        given: Option<&Self>,
    ) -> Self {
        let encode = |threshold: f64| {
            let leaves = histograms.iter().map(|histogram| {
                let threshold = if raw && histogram.texts.is_none() { f64::INFINITY } else { threshold };
                merge::leaves(&histogram.leaves, &histogram.merge_costs, threshold)
            });
            Self::encode(fields, histograms, leaves, layout, given)
        };
        let mut thresholds: Vec<f64> =
            histograms.iter().flat_map(|histogram| histogram.merge_costs.iter().copied()).collect();
        thresholds.push(-1.0);
        thresholds.sort_unstable_by(f64::total_cmp);
        let fits = |threshold: f64| encode(threshold).size() <= budget;
        let first = if fits(-1.0) { 0 } else { thresholds.partition_point(|&threshold| !fits(threshold)) };
        encode(thresholds.get(first).copied().filter(|&threshold| fits(threshold)).unwrap_or(f64::INFINITY))
            .interleaved(given.map_or(&[], |given| &given.order))
    }

    /// The trees over each column's `leaves`, with no bits of the key yet.
    fn encode(
        fields: &[Field],
        histograms: &[Histogram],
        leaves: impl Iterator<Item = Vec<Leaf>>,
        layout: KeyLayout,
        given: Option<&Self>,
    ) -> Self {
        let (mut bytes, mut given) = (Vec::new(), given.into_iter().flat_map(Self::trees));
        let encode = |((field, histogram), leaves): (_, Vec<_>)| {
            tree::encode(field, histogram, &leaves, given.next(), &mut bytes)
        };
        let records: Vec<_> = fields.iter().zip(histograms).zip(leaves).map(encode).collect();
        bytes.extend([0; 8]);
        Self { records: bytemuck::cast_slice(&records).to_vec(), bytes, order: Vec::new(), layout }
    }

    /// Deals out the key's bits after the `first`.
    fn interleaved(mut self, first: &[u8]) -> Self {
        self.order = self.layout.order(first, &self.lengths());
        let records: &mut [ColumnRecord] = bytemuck::cast_slice_mut(&mut self.records);
        for (position, &column) in self.order.iter().enumerate() {
            records[usize::from(column)].mask |= 1 << (127 - position);
        }
        self
    }

    fn trees(&self) -> impl Iterator<Item = GivenTree<'_>> {
        self.records().iter().map(|record| GivenTree { record, bytes: &self.bytes })
    }

    /// The bytes that the codes take in a model, with room for the longest key.
    pub fn size(&self) -> usize {
        self.records.len() + self.bytes.len() + 128 + self.layout.size(self.records().len())
    }

    pub fn records(&self) -> &[ColumnRecord] {
        bytemuck::cast_slice(&self.records)
    }

    pub fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        self.records().iter().map(|record| Column::new(record, &self.bytes))
    }

    pub fn lengths(&self) -> Vec<CodeLength> {
        self.columns().map(CodeLength::of).collect()
    }

    /// The number of columns that are not included, and at least 1.
    pub fn key_columns(&self) -> usize {
        self.layout.weights[..self.records().len()].iter().filter(|&&weight| weight > 0).count().max(1)
    }

    /// As many positions as the top `levels` of every tree take. Under even weights they are the leading ones.
    pub fn positions(&self, levels: u8) -> usize {
        self.records().iter().map(|record| record.mask.count_ones().min(levels.into()) as usize).sum()
    }
}

/// The places between a histogram's leaves at which some of a given tree's leaves begin.
fn boundaries(given: GivenTree<'_>, leaves: impl Iterator<Item = usize>, histogram: &Histogram) -> Vec<usize> {
    let boundary = |leaf| given.leaves_below(leaf, histogram, &histogram.leaves).checked_sub(1);
    leaves.filter_map(boundary).filter(|&boundary| boundary < histogram.merge_costs.len()).collect()
}
