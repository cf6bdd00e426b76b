//! A model's bytes, opened: the column trees, split table and network that give the probability of each bit of a key,
//! and the sample of rows.
//!
//! Opening checks what the arithmetic relies on. Past that, a malformed blob can give poor answers but no panic.

use super::column::{Column, Spot};
use super::network::Network;
use super::probability;
use super::row_sample::RowSample;
use super::splits::Splits;
use crate::format::{self, ColumnRecord, Container, ModelRecord, malformed};
use crate::key::{self, Curve};
use crate::ordinal::Place;
use crate::query::Point;
use crate::target::READS_ROW_SAMPLE;
use crate::{DataType, Error, Key, MAX_COLUMNS, MAX_ROWS, Query, Value};

/// A model's sections, checked and in place.
#[derive(Clone, Copy)]
pub(super) struct Blob<'a> {
    pub bytes: &'a [u8],
    pub record: &'a ModelRecord,
    pub curve: Curve<'a>,
    pub trees: &'a [u8],
    pub splits: Splits<'a>,
    pub network: Network<'a>,
    pub sample: RowSample<'a>,
}

impl<'a> Blob<'a> {
    /// Checks every byte of a model and borrows it. The bytes need no alignment.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let file = Container::open(bytes, format::MODEL_MAGIC, &format::MODEL_SECTIONS)?;
        let summary = file.resident(format::SUMMARY)?;
        let record: &ModelRecord = format::record(summary).ok_or(malformed(format::SUMMARY))?;
        let columns: &[ColumnRecord] =
            bytemuck::try_cast_slice(file.resident(format::COLUMNS)?).map_err(|_| malformed(format::COLUMNS))?;
        let sample = match file.find(format::ROW_SAMPLE) {
            Ok(_) if READS_ROW_SAMPLE => RowSample::new(file.resident(format::ROW_SAMPLE)?, columns.len(), record.rows),
            _ => Some(RowSample::default()),
        };
        let blob = Self {
            bytes: file.head,
            record,
            curve: Curve { order: &summary[size_of::<ModelRecord>()..], columns },
            trees: file.resident(format::TREES)?,
            splits: Splits::new(file.resident(format::SPLITS)?).ok_or(malformed(format::SPLITS))?,
            network: Network::new(record, file.resident(format::NETWORK)?).ok_or(malformed(format::NETWORK))?,
            sample: sample.ok_or(malformed(format::ROW_SAMPLE))?,
        };
        if record.rows > MAX_ROWS || record.particles > format::MAX_PARTICLES || !blob.curve_is_sound() {
            return Err(malformed(format::SUMMARY));
        }
        if !blob.trees().all(|column| column.is_sound(record.rows)) {
            return Err(malformed(format::COLUMNS));
        }
        Ok(blob)
    }

    /// Whether the order of positions and the columns' masks tell the same story.
    fn curve_is_sound(&self) -> bool {
        let Curve { order, columns } = self.curve;
        let owns = |(position, &column): (usize, &u8)| {
            columns.get(usize::from(column)).is_some_and(|column| column.mask & key::bit(position) != 0)
        };
        let bits = || columns.iter().map(|column| column.mask.count_ones() as usize);
        (1..=MAX_COLUMNS).contains(&columns.len())
            && order.len() <= 128
            && order.iter().enumerate().all(owns)
            && bits().all(|bits| bits <= 64)
            && bits().sum::<usize>() == order.len()
    }

    /// The rows in the table.
    pub fn rows(&self) -> u64 {
        self.record.rows
    }

    /// The key of a row, given a value for each column. Values that the model never saw have keys too.
    pub fn key(&self, row: &[Value<'_>]) -> Result<Key, Error> {
        self.check_row(row)?;
        let mut key = 0;
        for (number, (column, value)) in self.trees().zip(row).enumerate() {
            let spot = match (column.data_type(), value) {
                (_, Value::Null) => Spot::NULL,
                (DataType::Text, Value::Text(text)) => column.spot(Point::Text(text)),
                (expected, _) => {
                    let place = Place::of(expected, value).ok_or(Error::TypeMismatch { column: number, expected })?;
                    column.spot(Point::Ordinal(place.first_from().unwrap_or(u64::MAX)))
                }
            };
            key |= column.key_bits(spot);
        }
        Ok(Key(key))
    }

    /// The rows in a share of the table that is a fraction of 2<sup>64</sup>, as an estimate counts them.
    pub fn scaled_rows(&self, share: u64) -> u64 {
        probability::scale(share, self.rows() << crate::estimate::ROW_FRACTION, 64)
    }

    #[inline(always)]
    pub fn check_row(&self, row: &[Value<'_>]) -> Result<(), Error> {
        let (expected, found) = (self.curve.columns.len(), row.len());
        if expected == found { Ok(()) } else { Err(Error::RowLength { expected, found }) }
    }

    /// Refuses a query that was made for other column types, or is unfinished.
    #[inline]
    pub fn check_query(&self, query: &Query<'_>) -> Result<(), Error> {
        let same = self.trees().map(|column| column.type_code()).eq(query.types().iter().copied());
        match (same, query.has_open_group()) {
            (true, false) => Ok(()),
            (true, true) => Err(Error::UnbalancedGroups),
            (false, _) => Err(Error::OtherSchema),
        }
    }

    /// A column's tree. `number` is below the count of columns.
    #[inline]
    pub fn tree(&self, number: usize) -> Column<'a> {
        Column::new(&self.curve.columns[number], self.trees)
    }

    #[inline(always)]
    pub fn trees(&self) -> impl ExactSizeIterator<Item = Column<'a>> + use<'a> {
        let trees = self.trees;
        self.curve.columns.iter().map(move |record: &ColumnRecord| Column::new(record, trees))
    }
}
