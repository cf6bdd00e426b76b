//! The public [`Model`]: a table's distribution in under 100 KB. Its methods only delegate.
//!
//! A [`mod@column`] tree turns a value into a code, with [`text`]'s help, and holds the column's true counts. The
//! [`network`] and the table of [`splits`] give the [`probability`] of each bit of a key, and [`blob`] opens all three.
//! On those stand the [`marginal`] bounds, the [`cdf`], the [`cover`] of a query by key ranges, and the [`estimate`]: a
//! guess by [`particles`], and its correction by the [`matches`] in the [`row_sample`].

mod blob;
mod cdf;
pub(crate) mod column;
mod cover;
mod estimate;
mod info;
mod marginal;
mod matches;
mod network;
mod particles;
pub(crate) mod probability;
mod row_sample;
mod splits;
mod text;

pub use cdf::Cdf;
pub(crate) use cover::TREE_COVER;
pub(crate) use estimate::TREE_ESTIMATOR;
pub use info::{ColumnInfo, ModelInfo};
pub(crate) use matches::counter::Product;
pub(crate) use matches::posterior::weighted as weighted_posterior;
pub(crate) use row_sample::RowSample;

use self::blob::Blob;
use self::column::Column;
use crate::{Error, Estimate, EstimateOptions, Key, KeyBox, KeyRange, Method, Query, Value, Weights};

/// A `.cardmodel` file, or the model inside an index, used in place.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    blob: Blob<'a>,
}

impl<'a> Model<'a> {
    /// Checks every byte of a model and borrows it. The bytes need no alignment.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        Blob::open(bytes).map(|blob| Self { blob })
    }

    /// The model as a file of its own.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.blob.bytes
    }

    /// The rows in the table.
    pub fn rows(&self) -> u64 {
        self.blob.rows()
    }

    /// The columns, in the table's order. Queries and rows name a column by its place here.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = ColumnInfo<'a>> + use<'a> {
        info::columns(&self.blob)
    }

    /// The model's shape, size and quality.
    pub fn info(&self) -> ModelInfo {
        info::info(&self.blob)
    }

    /// The key of a row, given a value for each column. Values that the model never saw have keys too.
    pub fn key(&self, row: &[Value<'_>]) -> Result<Key, Error> {
        self.blob.key(row)
    }

    /// The CDF at a key and the key's own probability, in one pass over its bits.
    pub fn cdf(&self, key: Key) -> Cdf {
        cdf::cdf(&self.blob, key)
    }

    /// The CDF as a seek takes it, and whether `bits` bits of the key narrow it to `cdf_bits`.
    #[doc(hidden)]
    pub fn seek_cdf(&self, search_key: u64, bits: u8, cdf_bits: u8) -> (u32, bool) {
        cdf::seek_cdf(&self.blob, search_key, bits, cdf_bits)
    }

    /// The box of keys around a query, or `None` where no row can match.
    pub fn key_box(&self, query: &Query<'_>) -> Result<Option<KeyBox<'a>>, Error> {
        cover::key_box(&self.blob, query)
    }

    /// The scratch that [`key_ranges`](Self::key_ranges) needs to find up to `ranges` ranges.
    pub const fn key_ranges_words(ranges: usize) -> usize {
        cover::key_ranges_words(ranges)
    }

    /// Fills the front of `ranges` with ascending, disjoint ranges that hold the key of every matching row and as
    /// little else, by the model's mass, as it can find. Gives their number, which is 0 where no row can match.
    pub fn key_ranges(&self, query: &Query<'_>, ranges: &mut [KeyRange], scratch: &mut [u64]) -> Result<usize, Error> {
        cover::key_ranges(&self.blob, query, ranges, scratch)
    }

    /// The scratch that [`estimate`](Self::estimate) needs.
    pub fn estimate_words(&self, query: &Query<'_>, options: &EstimateOptions) -> usize {
        match options.method {
            Method::Cdf => cover::mass_words(options),
            _ => estimate::words(&self.blob, query, options),
        }
    }

    /// Estimates how many rows match, from the model alone. The same query always gives the same answer.
    ///
    /// With `i8` weights no floating point is used. [`Method::Threshold`] gives [`Error::NotAnIndex`].
    pub fn estimate(
        &self,
        query: &Query<'_>,
        options: &EstimateOptions,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        let blob = &self.blob;
        blob.check_query(query)?;
        match options.method {
            Method::Auto | Method::Model => estimate::estimate(blob, query, options, scratch),
            Method::Cdf => {
                Ok(self.bounds(query).with_guess(blob.scaled_rows(cover::mass(blob, query, options, scratch)?)))
            }
            Method::Threshold => Err(Error::NotAnIndex),
        }
    }

    /// What the sample of rows makes of a `prior` estimate. Both are in rows, times 65,536.
    #[doc(hidden)]
    pub fn corrected(&self, query: &Query<'_>, prior: u64, scratch: &mut [u64]) -> Result<u64, Error> {
        estimate::corrected(&self.blob, query, prior, scratch)
    }

    /// The scratch that [`match_sample`](Self::match_sample) needs.
    pub(crate) fn match_words(&self, query: &Query<'_>) -> usize {
        estimate::count_words(&self.blob, query)
    }

    /// Passes to `each` the matches in one block after another of some sample of the table's rows. Gives the share that a
    /// row which matches is expected to have, as a fraction of [`probability::ONE`].
    pub(crate) fn match_sample(
        &self,
        sample: RowSample<'a>,
        query: &Query<'_>,
        scratch: &mut [u64],
        each: &mut dyn FnMut(&Product),
    ) -> Result<u64, Error> {
        estimate::count(&Blob { sample, ..self.blob }, query, scratch, each)
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> Weights {
        self.blob.network.weights()
    }

    /// The bounds that the columns' counts put on a query.
    #[inline]
    pub(crate) fn bounds(&self, query: &Query<'_>) -> Estimate {
        estimate::bounds(&self.blob, query)
    }

    #[inline(always)]
    pub(crate) fn check_query(&self, query: &Query<'_>) -> Result<(), Error> {
        self.blob.check_query(query)
    }

    #[inline(always)]
    pub(crate) fn check_row(&self, row: &[Value<'_>]) -> Result<(), Error> {
        self.blob.check_row(row)
    }

    #[inline(always)]
    pub(crate) fn tree(&self, number: usize) -> Column<'a> {
        self.blob.tree(number)
    }

    #[inline(always)]
    pub(crate) fn trees(&self) -> impl ExactSizeIterator<Item = Column<'a>> + use<'a> {
        self.blob.trees()
    }
}

// Here and not in `query`, which the model builds on and which so cannot name it.
impl<'b> Query<'b> {
    /// A query on the columns of `model`, with no condition yet.
    pub fn new(model: &Model<'_>, words: &'b mut [u64]) -> Self {
        Self::on_types(model.trees().map(|column| column.type_code()), words)
    }
}

impl core::fmt::Debug for Model<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Model")
            .field("rows", &self.rows())
            .field("bytes", &self.as_bytes().len())
            .finish_non_exhaustive()
    }
}
