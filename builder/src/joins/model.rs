//! Divides a table's bytes between its model and its weighted sample, and fits the model.

use cardindex_core::format::{self, Count, KeyRecord, NULL_CLASS, SAMPLE_BLOCK, SampleRecord, TableRecord};

use super::schema::Schema;
use crate::codes::Codes;
use crate::layout::KeyChoices;
use crate::model::row_sample::{self, MOST_ROWS};
use crate::table::Table;
use crate::work::Work;
use crate::{Error, Options, Preset, model};

/// The model's share of a table's bytes, in percent.
const MODEL_SHARE: u64 = 30;
/// The shares that the marginals of a table that is kept whole are tried with.
const WHOLE_SHARES: [u64; 4] = [70, 45, 25, 12];
/// The classes' counts take at most this part of a table's bytes.
const COUNTS_PART: usize = 8;
const CLASS_BYTES: usize = 3 * size_of::<Count>();

pub(super) struct TableModel {
    pub blob: Vec<u8>,
    pub codes: Codes,
    /// The bytes that are left for the sample's rows.
    pub room: usize,
    pub key_columns: u32,
}

pub(super) struct Budget<'s> {
    schema: &'s Schema,
    table_bytes: u64,
    /// The most that a domain has.
    pub classes: usize,
}

/// The bytes of a block of the sample, for so many bits of cells and so many keys.
pub(super) fn block_bytes(cell_bits: usize, keys: usize) -> usize {
    SAMPLE_BLOCK / 8 * cell_bits + SAMPLE_BLOCK * (1 + keys)
}

impl<'s> Budget<'s> {
    pub fn new(schema: &'s Schema, table_bytes: u64) -> Self {
        let keys = (0..schema.names.len()).map(|table| schema.keys_of(table).count()).max().unwrap_or(1);
        let classes = (table_bytes as usize / COUNTS_PART / CLASS_BYTES / keys).clamp(1, NULL_CLASS.into());
        Self { schema, table_bytes, classes }
    }

    pub fn fit(&self, number: usize, table: &Table, options: &Options, work: &mut Work) -> Result<TableModel, Error> {
        let keys = self.schema.keys_of(number).count();
        // Each table pays for the file's header, so that the limit holds for a file of one.
        let fixed = format::preamble_length(format::JOIN_SECTIONS.len())
            + size_of::<TableRecord>()
            + self.schema.names[number].len()
            + keys * (size_of::<KeyRecord>() + self.classes * CLASS_BYTES)
            + size_of::<SampleRecord>()
            + table.fields.len();
        // The least sample is a block with a bit for each column.
        let least = (fixed + block_bytes(table.fields.len(), keys)) as u64;
        let mut fit = |share: u64, preset: Preset| {
            let model_bytes = (self.table_bytes * share / 100).min(self.table_bytes.saturating_sub(least));
            let options = Options { model_bytes, preset, row_sample: false, ..options.clone() };
            let fit = model::fit(table, &options, &KeyChoices::default(), work)?;
            let room = self.table_bytes as usize - fixed - fit.blob.len();
            Ok(TableModel { blob: fit.blob, codes: fit.codes, room, key_columns: self.schema.key_columns(number) })
        };
        if options.row_sample && table.rows <= MOST_ROWS as u64 {
            for share in WHOLE_SHARES {
                let model = match fit(share, Preset::Untrained) {
                    Err(Error::ModelBudget { .. }) => break,
                    model => model?,
                };
                let bits = model.codes.columns().map(|column| usize::from(row_sample::depth(column).max(1))).sum();
                if (table.rows as usize).div_ceil(SAMPLE_BLOCK) * block_bytes(bits, keys) <= model.room {
                    return Ok(model);
                }
            }
        }
        fit(MODEL_SHARE, options.preset).map_err(|error| match error {
            Error::ModelBudget { least: model, .. } => {
                // The counts grow with the budget, to their part of it at most.
                let without_counts = model + least - (keys * self.classes * CLASS_BYTES - keys * CLASS_BYTES) as u64;
                let enough = (without_counts * COUNTS_PART as u64).div_ceil(COUNTS_PART as u64 - 1);
                Error::ModelBudget { budget: self.table_bytes, least: enough.max((model * 100).div_ceil(MODEL_SHARE)) }
            }
            other => other,
        })
    }
}
