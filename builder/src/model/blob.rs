//! Puts a model's parts together as a file.

use std::io::Cursor;

use bytemuck::{Zeroable, bytes_of, cast_slice};
use cardindex_core::format::{self, ModelRecord, SplitGroup};

use super::network::Network;
use crate::Error;
use crate::codes::Codes;
use crate::container::Writer;

/// The bytes of a model beyond its codes, split table, network and row sample.
pub(super) const OVERHEAD: usize = format::preamble_length(format::MODEL_SECTIONS.len()) + size_of::<ModelRecord>();

pub(super) struct Parts<'c> {
    pub record: ModelRecord,
    pub codes: &'c Codes,
    pub splits: Vec<SplitGroup>,
    pub network: Vec<u8>,
    pub row_sample: Option<Vec<u8>>,
}

impl<'c> Parts<'c> {
    /// The model that takes the columns to be independent.
    pub fn marginals(rows: u64, codes: &'c Codes) -> Self {
        let record = ModelRecord { rows, hiding: 1, particles: 64, ..Zeroable::zeroed() };
        Self { record, codes, splits: Vec::new(), network: Vec::new(), row_sample: None }
    }

    pub fn set_network(&mut self, network: &Network, trained: &[f32]) -> Result<(), Error> {
        if trained.len() != network.shape.size() || !trained.iter().all(|weight| weight.is_finite()) {
            return Err(Error::Trainer("it gave the wrong number of weights, or some that are not finite".into()));
        }
        (self.record.shape, self.record.weights) = (network.shape, network.weights as u8);
        self.network = network.encode(trained);
        Ok(())
    }

    pub fn blob(&self) -> Vec<u8> {
        let mut blob = Cursor::new(Vec::new());
        let layout = self.codes.layout.section(self.codes.records().len());
        let sections =
            format::MODEL_SECTIONS.len() + usize::from(self.row_sample.is_some()) + usize::from(layout.is_some());
        let written = Writer::new(&mut blob, sections).and_then(|mut file| {
            file.section(format::SUMMARY, &[bytes_of(&self.record), &self.codes.order])?;
            file.section(format::COLUMNS, &[cast_slice(self.codes.records())])?;
            file.section(format::TREES, &[&self.codes.bytes])?;
            file.section(format::SPLITS, &[cast_slice(&self.splits)])?;
            file.section(format::NETWORK, &[&self.network])?;
            self.row_sample.iter().try_for_each(|sample| file.optional_section(format::ROW_SAMPLE, sample))?;
            layout.iter().try_for_each(|layout| file.optional_section(format::LAYOUT, layout))?;
            let length = file.offset();
            file.finish(format::MODEL_MAGIC, length)
        });
        written.expect("writing to memory does not fail");
        blob.into_inner()
    }
}
