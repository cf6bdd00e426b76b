//! A model that a caller gives, and what is kept of it for other rows.
//!
//! Bounds and lookups rely on a model's counts, so all that is a count is made again from the rows: the marginals, the
//! split table and the row sample. What took trials and training is kept: the key's layout, the splits, the sizes of the
//! table and the sample, and the network.

use cardindex_core::format::{self, ModelRecord};
use cardindex_core::{Model, Weights};

use super::blob::{OVERHEAD, Parts};
use super::learn::{Keys, loss};
use super::row_sample::{Pool, SampleShape};
use super::splits;
use crate::codes::{Codes, Histogram, KeyLayout, section};
use crate::sample::Sample;
use crate::{Error, Field, Options};

pub(super) struct Given<'m> {
    record: ModelRecord,
    pub codes: Codes,
    splits: &'m [u8],
    network: &'m [u8],
    row_sample: Option<SampleShape>,
    budget: u64,
}

impl<'m> Given<'m> {
    /// Takes a model apart, if it can serve an index of these columns within the budget.
    pub fn read(model: &Model<'m>, fields: &[Field], options: &Options) -> Result<Self, Error> {
        let budget = options.model_bytes;
        check(model, fields, budget).map_err(Error::Model)?;
        let row_sample = section(model, format::ROW_SAMPLE).filter(|_| options.row_sample);
        let section = |tag| section(model, tag).expect("an open model has every required section");
        let (record, order) = section(format::SUMMARY).split_at(size_of::<ModelRecord>());
        Ok(Self {
            record: *bytemuck::from_bytes(record),
            codes: Codes::stored(section(format::COLUMNS), section(format::TREES), order, KeyLayout::of(model)),
            splits: section(format::SPLITS),
            network: section(format::NETWORK),
            row_sample: row_sample.map(|section| SampleShape::stored(section, fields.len())),
            budget,
        })
    }

    /// Codes for the rows that were counted, in the bytes that the other parts leave.
    pub fn refit_codes(&self, fields: &[Field], histograms: Vec<Histogram>) -> Result<Codes, Error> {
        let rest =
            OVERHEAD + self.splits.len() + self.network.len() + self.row_sample.as_ref().map_or(0, SampleShape::size);
        let codes = self.codes.refit(fields, histograms, (self.budget as usize).saturating_sub(rest));
        match (rest + codes.size()) as u64 {
            least if least > self.budget => Err(Error::ModelBudget { budget: self.budget, least }),
            _ => Ok(codes),
        }
    }

    /// The model as it was given, less its row sample.
    pub fn parts<'c>(&self, codes: &'c Codes) -> Parts<'c> {
        let splits = bytemuck::cast_slice(self.splits).to_vec();
        Parts { record: self.record, codes, splits, network: self.network.to_vec(), row_sample: None }
    }

    /// The model of a table with those codes. It has the network unless the rows are so unlike those that the network
    /// learned that they are better described without it.
    pub fn refit<'c>(&self, rows: u64, codes: &'c Codes, keys: &Keys) -> Parts<'c> {
        let mut plain = Parts::marginals(rows, codes);
        let independent_loss = loss(&plain, &keys.held_out);
        plain.splits = splits::build(codes, &keys.training, self.splits.len()).0;
        let record = ModelRecord { rows, ..self.record };
        let trained = Parts { record, splits: plain.splits.clone(), ..self.parts(codes) };
        let losses = [plain, trained].map(|parts| (loss(&parts, &keys.held_out), parts));
        let (loss, mut parts) = losses.into_iter().min_by_key(|&(loss, _)| loss).expect("there are two");
        (parts.record.loss, parts.record.independent_loss) = (loss, independent_loss);
        parts
    }

    /// The blob of `parts`, with a row sample like the given one. That of a table that was kept whole may grow to the budget.
    pub fn with_sample(&self, mut parts: Parts<'_>, sample: &Sample) -> Vec<u8> {
        let (rows, drawn, left) =
            (parts.record.rows, sample.0.len(), (self.budget as usize).saturating_sub(parts.blob().len()));
        let shape = self.row_sample.as_ref().and_then(|given| {
            let part = |bytes| given.part_within(bytes, drawn, rows);
            if (given.rows as u64) < self.record.rows {
                return part(given.size());
            }
            let whole = SampleShape::whole(parts.codes, drawn).within(left, drawn);
            whole.filter(|whole| whole.rows as u64 == rows).or_else(|| part(left))
        });
        parts.row_sample = shape.map(|shape| Pool::new(parts.codes, &sample.0).draw(&shape));
        parts.blob()
    }
}

/// Says why a model cannot serve, if it cannot.
fn check(model: &Model<'_>, fields: &[Field], budget: u64) -> Result<(), String> {
    let (columns, bytes) = (model.columns(), model.as_bytes().len());
    if columns.len() != fields.len() {
        return Err(format!("it has {} columns, and the table {}", columns.len(), fields.len()));
    }
    for (number, (own, Field { name, data_type })) in columns.zip(fields).enumerate() {
        if (own.name, own.data_type) != (name, *data_type) {
            return Err(format!(
                "its column {number} is {:?} {}, and the table's is {name:?} {data_type}",
                own.name, own.data_type
            ));
        }
    }
    if model.info().weights != Weights::I8 {
        return Err("it has f16 weights, and an index needs i8".into());
    }
    if bytes as u64 > budget {
        return Err(format!("it has {bytes} bytes, and the model's budget is {budget}"));
    }
    Ok(())
}
