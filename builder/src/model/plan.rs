//! Ways to divide a model's byte budget.

use cardindex_core::format::Shape;
use cardindex_core::internals::Column;

use super::blob::OVERHEAD;
use super::network::Network;
use super::row_sample::{self, SampleShape};
use crate::codes::{Codes, Histogram, KeyLayout};
use crate::table::Table;
use crate::{Error, NetworkShape, Options, Preset};

const PUBLISHED: NetworkShape = NetworkShape { hidden: 1, inputs: 32, links: 32, levels: 64 };
/// The marginals' share of the budget at most, in percent.
pub(super) const FINE: usize = 28;
pub(super) const COARSE: usize = 12;
/// Levels and inputs, from the most ambitious. The first that leaves room for [`ENOUGH_UNITS`] is taken.
const REACHES: [(u8, u8); 8] = [(10, 64), (8, 64), (8, 32), (6, 32), (5, 24), (4, 16), (3, 16), (2, 8)];
const ENOUGH_UNITS: u8 = 8;
/// A table is not kept whole unless each column has this many leaves, or half of all that it could have.
const ENOUGH_LEAVES: usize = 64;
/// A network is tried with at most this many units at each position, before they are apportioned.
const TRIAL_UNITS: u8 = 16;

#[derive(Clone)]
pub(super) struct Plan {
    pub codes: Codes,
    pub split_bytes: usize,
    pub network: Network,
    /// What the network may grow to.
    pub network_bytes: usize,
    pub row_sample: Option<SampleShape>,
}

pub(super) struct Planner<'a> {
    pub table: &'a Table,
    pub histograms: &'a [Histogram],
    pub options: &'a Options,
    pub layout: KeyLayout,
}

impl Planner<'_> {
    fn budget(&self) -> usize {
        (self.options.model_bytes as usize).saturating_sub(OVERHEAD)
    }

    fn checked(&self, plan: Plan) -> Result<Plan, Error> {
        match (OVERHEAD + plan.codes.size() + plan.network.size()) as u64 {
            size if size <= self.options.model_bytes => Ok(plan),
            least => Err(Error::ModelBudget { budget: self.options.model_bytes, least }),
        }
    }

    fn network(&self, codes: &Codes, NetworkShape { hidden, inputs, links, levels }: NetworkShape) -> Network {
        match codes.positions(levels) as u8 {
            0 => Network::default(),
            positions => Network::uniform(Shape { positions, hidden, inputs, links }, self.options.weights),
        }
    }

    /// Marginals within a share of the budget, in percent, and a network of a given shape or none.
    fn plan(&self, share: usize, shape: Option<NetworkShape>) -> Result<Plan, Error> {
        let is_raw = self.options.raw_codes || self.options.preset == Preset::Published;
        let codes = Codes::fit(&self.table.fields, self.histograms, self.budget() * share / 100, is_raw, self.layout);
        let network = shape.map(|shape| self.network(&codes, shape)).unwrap_or_default();
        self.checked(Plan { codes, split_bytes: 0, network, network_bytes: 0, row_sample: None })
    }

    /// Marginals alone, within a share of the budget.
    pub fn marginals(&self, share: usize) -> Result<Plan, Error> {
        self.plan(share, None)
    }

    /// The plan, where the options or the table leave nothing to choose. So many rows are `at_hand` to train on.
    pub fn settled(&self, at_hand: usize) -> Option<Result<Plan, Error>> {
        let shape = self.options.network.or((self.options.preset == Preset::Published).then_some(PUBLISHED));
        if shape.is_some() && self.table.rows > 0 {
            let finer = [FINE, COARSE, COARSE / 3].into_iter().find_map(|share| self.plan(share, shape).ok());
            return Some(finer.map_or_else(|| self.plan(0, shape), Ok));
        }
        let varies = |histogram: &&Histogram| histogram.leaves.len() + usize::from(histogram.nulls > 0) > 1;
        let is_independent =
            self.options.preset == Preset::Untrained || self.histograms.iter().filter(varies).count() < 2;
        if is_independent {
            return Some(self.marginals(100));
        }
        let may_be_whole =
            self.options.row_sample && at_hand as u64 == self.table.rows && at_hand <= row_sample::MOST_ROWS;
        may_be_whole.then(|| self.whole(at_hand)).flatten().map(Ok)
    }

    /// The plan that keeps a small table whole, with the finest marginals that leave room for it. The bytes that are left go
    /// to a split table, for the CDF.
    fn whole(&self, rows: usize) -> Option<Plan> {
        let is_fine = |(column, histogram): (Column<'_>, &Histogram)| {
            column.leaves() as usize > histogram.leaves.len().min(2 * ENOUGH_LEAVES).div_ceil(2)
        };
        let with_share = |share| {
            let plan =
                self.marginals(share).ok().filter(|plan| plan.codes.columns().zip(self.histograms).all(is_fine))?;
            let shape = Some(SampleShape::whole(&plan.codes, rows)).filter(|shape| shape.row_bits() > 0)?;
            let split_bytes = self.budget().checked_sub(plan.codes.size() + shape.size())?;
            Some(Plan { split_bytes, row_sample: Some(shape), ..plan })
        };
        [75, 60, 45, FINE].into_iter().find_map(with_share)
    }

    /// Gives `split_share` percent of what the marginals leave to the split table, and the rest to a network.
    pub fn divide(&self, marginals: &Plan, split_share: usize) -> Plan {
        let (codes, rest) = (marginals.codes.clone(), self.budget() - marginals.codes.size());
        let (split_bytes, network_bytes) = (rest * split_share / 100, rest - rest * split_share / 100);
        // Behind a split table, the network's work lies deeper.
        let deeper = if split_share > 0 { 16 / codes.key_columns() as u8 } else { 0 };
        let widest = |(levels, inputs): (u8, u8)| {
            let shapes = (1..=TRIAL_UNITS).rev().map(|hidden| NetworkShape {
                hidden,
                inputs,
                links: 1,
                levels: levels + deeper,
            });
            shapes.map(|shape| self.network(&codes, shape)).find(|network| network.size() <= network_bytes)
        };
        let network = REACHES.into_iter().filter_map(widest).find(|network| network.shape.hidden >= ENOUGH_UNITS);
        let network = network.or_else(|| widest(REACHES[REACHES.len() - 1])).unwrap_or_default();
        Plan { codes, split_bytes, network, network_bytes, row_sample: None }
    }
}
