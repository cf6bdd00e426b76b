//! What a model says about itself and its columns.

use super::blob::Blob;
use crate::{Annotation, DataType, Value, Weights};

/// A column of the table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnInfo<'a> {
    /// The name.
    pub name: &'a str,
    /// The type.
    pub data_type: DataType,
    /// A finer type, if the column has one.
    pub annotation: Option<Annotation>,
    /// The rows that are NULL.
    pub nulls: u64,
    /// The least value, or for text one that is not above it. NULL where the column has no values.
    pub least: Value<'a>,
    /// The greatest value, or for text one that is not below it. NULL where the column has no values.
    pub greatest: Value<'a>,
    /// The single values and buckets whose counts are stored.
    pub leaves: u32,
    /// Whether every value's count is stored, so that an estimate on this column alone is exact.
    pub exact: bool,
    /// The column's share of the key.
    pub key_bits: u32,
}

/// The shape, size and quality of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelInfo {
    /// The length of a key.
    pub key_bits: u32,
    /// The leading bits of a key that the network models. With 0 there is no network.
    pub network_bits: u32,
    /// H: the most hidden units that one bit has.
    pub hidden: u32,
    /// k: the earlier bits that a unit sees.
    pub inputs: u32,
    /// k2: the positions whose units an output sees.
    pub links: u32,
    /// The type of the weights.
    pub weights: Weights,
    /// The key prefixes whose probabilities are stored outright.
    pub split_nodes: u64,
    /// The size of the schema and the marginals.
    pub marginal_bytes: u64,
    /// The size of the split table.
    pub split_bytes: u64,
    /// The size of the network.
    pub network_bytes: u64,
    /// The rows in its sample: 0 where it has none, and all of a table that is kept whole.
    pub sample_rows: u64,
    /// The size of the sample.
    pub sample_bytes: u64,
    /// Thousandths of a bit for each key, on rows held out from training, or in a tiny table on all its rows.
    pub loss_millibits: u32,
    /// The same for the marginals alone, which take the columns to be independent.
    pub independent_loss_millibits: u32,
}

pub(super) fn columns<'a>(blob: &Blob<'a>) -> impl ExactSizeIterator<Item = ColumnInfo<'a>> + use<'a> {
    let rows = blob.rows();
    blob.trees().map(move |column| {
        let nulls = column.rank(1);
        let [least, greatest] = if nulls < rows { column.extremes() } else { [Value::Null; 2] };
        ColumnInfo {
            name: column.name().unwrap_or_default(),
            data_type: column.data_type(),
            annotation: column.annotation(),
            nulls,
            least,
            greatest,
            leaves: column.leaves() - 1,
            exact: !column.has_buckets(),
            key_bits: column.mask().count_ones(),
        }
    })
}

pub(super) fn info(blob: &Blob<'_>) -> ModelInfo {
    let shape = blob.record.shape;
    let millibits = |loss: u32| ((u64::from(loss) * 1000) >> 16) as u32;
    ModelInfo {
        key_bits: blob.curve.order.len() as u32,
        network_bits: shape.positions.into(),
        hidden: shape.hidden.into(),
        inputs: shape.inputs.into(),
        links: shape.links.into(),
        weights: blob.network.weights(),
        split_nodes: blob.splits.nodes(),
        marginal_bytes: (blob.trees.len() + size_of_val(blob.curve.columns)) as u64,
        split_bytes: blob.splits.size() as u64,
        network_bytes: blob.network.size() as u64,
        sample_rows: blob.sample.rows(),
        sample_bytes: blob.sample.size() as u64,
        loss_millibits: millibits(blob.record.loss),
        independent_loss_millibits: millibits(blob.record.independent_loss),
    }
}
