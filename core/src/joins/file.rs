//! A join model's bytes, opened in place.
//!
//! Opening checks what the arithmetic relies on. Past that, a malformed file can give poor answers but no panic.

use bytemuck::Pod;

use crate::format::{
    self, ByteBlock, Container, Count, Extent, JOIN_DATA, JOIN_KEYS, JOIN_TABLES, KeyRecord, NULL_CLASS, SAMPLE_BLOCK,
    TableRecord, malformed,
};
use crate::model::RowSample;
use crate::{Error, MAX_ROWS, Model};

/// A number for each class, and last for [`NULL_CLASS`]. A byte indexes it with no check.
pub(super) type ByClass = [f64; NULL_CLASS as usize + 1];

/// A `.cardjoins` file, used in place: a model of several tables and of the keys that join them.
#[derive(Clone, Copy)]
pub struct Joins<'a> {
    bytes: &'a [u8],
    tables: &'a [TableRecord],
    keys: &'a [KeyRecord],
    data: &'a [u8],
}

/// One table of a join model.
#[derive(Clone, Copy)]
pub struct JoinTable<'a> {
    pub(super) file: Joins<'a>,
    record: &'a TableRecord,
    name: &'a str,
    model: Model<'a>,
    keys: &'a [KeyRecord],
    pub(super) cells: RowSample<'a>,
    pub(super) weights: &'a [ByteBlock],
}

/// Some columns of a table, which can be joined with any key of the same domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JoinKey<'a> {
    /// The domain's number.
    pub domain: usize,
    /// The columns' numbers. The keys of a domain pair them off in order.
    pub columns: &'a [u8],
    /// The key's distinct values in this table.
    pub distinct: u64,
    /// The most rows that one value has here, rounded up where that is above 2<sup>24</sup>.
    pub greatest_degree: u64,
    /// The classes of the domain's values.
    pub classes: usize,
}

/// What a key holds for each class of its domain, and for each sampled row.
#[derive(Clone, Copy)]
pub(super) struct KeyView<'a> {
    pub record: &'a KeyRecord,
    pub values: &'a [Count],
    pub rows: &'a [Count],
    pub degrees: &'a [Count],
    pub classes: &'a [ByteBlock],
}

impl<'a> KeyView<'a> {
    pub fn columns(&self) -> &'a [u8] {
        &self.record.columns[..self.record.width.into()]
    }
}

impl<'a> Joins<'a> {
    /// Checks every byte of a join model and borrows it. The bytes need no alignment.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let file =
            Container::open(bytes, format::JOINS_MAGIC, &format::JOIN_SECTIONS).map_err(|error| match error {
                Error::NotAnIndex | Error::NotAModel => Error::NotAJoinModel,
                _ => error,
            })?;
        let joins = Self {
            bytes: file.head,
            tables: bytemuck::try_cast_slice(file.resident(JOIN_TABLES)?).map_err(|_| malformed(JOIN_TABLES))?,
            keys: bytemuck::try_cast_slice(file.resident(JOIN_KEYS)?).map_err(|_| malformed(JOIN_KEYS))?,
            data: file.resident(JOIN_DATA)?,
        };
        // Tables that shared a model would let a small file ask for the work of a large one.
        let model_bytes: u64 = joins.tables.iter().map(|table| u64::from(table.model.length)).sum();
        if joins.tables.len() > format::MAX_JOIN_TABLES || model_bytes > joins.data.len() as u64 {
            return Err(malformed(JOIN_TABLES));
        }
        let tables = joins.keys.iter().map(|key| usize::from(key.table) + 1);
        if !tables.chain([joins.tables.len()]).is_sorted() {
            return Err(malformed(JOIN_KEYS));
        }
        for number in 0..joins.tables.len() {
            joins.table(number)?;
        }
        Ok(joins)
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The number of tables.
    pub fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// Opens a table. That checks its model again, so keep it for more than one query.
    pub fn table(&self, number: usize) -> Result<JoinTable<'a>, Error> {
        let (record, fault) = (self.tables.get(number).ok_or(Error::NoSuchTable(number))?, malformed(JOIN_TABLES));
        let model = Model::open(self.array(record.model).ok_or(fault)?).map_err(|error| match error {
            Error::Version { .. } | Error::UnknownSection(_) => error,
            _ => malformed(JOIN_DATA),
        })?;
        let cells = match self.array(record.cells).ok_or(fault)? {
            [] => RowSample::default(),
            cells => RowSample::new(cells, model.columns().len(), model.rows())
                .filter(|cells| cells.record().rows == record.sample_rows)
                .ok_or(fault)?,
        };
        let blocks = (record.sample_rows as usize).div_ceil(SAMPLE_BLOCK);
        let weights = self.array(record.weights).filter(|weights| weights.len() == blocks).ok_or(fault)?;
        let name = self.array(record.name).and_then(|name| str::from_utf8(name).ok()).ok_or(fault)?;
        let [first, end] = [number, number + 1].map(|at| self.keys.partition_point(|key| usize::from(key.table) < at));
        let table = JoinTable { file: *self, record, name, model, keys: &self.keys[first..end], cells, weights };
        if table.keys.len() > format::MAX_TABLE_KEYS || !table.keys.iter().all(|key| table.is_sound(key)) {
            return Err(malformed(JOIN_KEYS));
        }
        Ok(table)
    }

    fn array<T: Pod>(&self, Extent { offset, length }: Extent) -> Option<&'a [T]> {
        bytemuck::try_cast_slice(self.data.get(usize::try_from(offset).ok()?..)?.get(..length as usize)?).ok()
    }
}

impl<'a> JoinTable<'a> {
    /// The name that the table was given.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The table's columns and rows, and what a [`Query`](crate::Query) on it is made for. For an estimate, a join of this
    /// table alone is better, since it uses the sample too.
    pub fn model(&self) -> &Model<'a> {
        &self.model
    }

    /// The table's keys.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = JoinKey<'a>> {
        self.key_views().map(|key| JoinKey {
            domain: key.record.domain.into(),
            columns: key.columns(),
            distinct: key.record.distinct,
            greatest_degree: key.degrees.iter().map(|degree| degree.get() as u64).max().unwrap_or(0),
            classes: key.values.len(),
        })
    }

    /// The rows in its weighted sample, which are all of a table that is kept whole.
    pub fn sample_rows(&self) -> u64 {
        self.record.sample_rows.into()
    }

    /// The bytes of the file that are its own.
    pub fn size(&self) -> u64 {
        let TableRecord { name, model, cells, weights, .. } = *self.record;
        let extents = self.keys.iter().flat_map(|key| [key.counts, key.classes]).chain([name, model, cells, weights]);
        let records = size_of::<TableRecord>() + size_of_val(self.keys);
        records as u64 + extents.map(|extent| u64::from(extent.length)).sum::<u64>()
    }

    pub(super) fn key_views(&self) -> impl ExactSizeIterator<Item = KeyView<'a>> {
        self.keys.iter().map(|record| self.view(record))
    }

    /// `number` is below the count of its keys.
    pub(super) fn key(&self, number: usize) -> KeyView<'a> {
        self.view(&self.keys[number])
    }

    fn view(&self, record: &'a KeyRecord) -> KeyView<'a> {
        let counts: &[Count] = self.file.array(record.counts).unwrap_or_default();
        let [values, rows, degrees] = [0, 1, 2].map(|at| &counts[at * (counts.len() / 3)..][..counts.len() / 3]);
        KeyView { record, values, rows, degrees, classes: self.file.array(record.classes).unwrap_or_default() }
    }

    fn is_sound(&self, record: &'a KeyRecord) -> bool {
        let key = self.view(record);
        let all_within = |counts: &[Count], least: f64, most: u64| {
            counts.iter().all(|count| (least..=most as f64).contains(&count.get()))
        };
        (1..=format::MAX_KEY_COLUMNS).contains(&record.width.into())
            && key.columns().iter().all(|&column| usize::from(column) < self.model.columns().len())
            && 3 * size_of_val(key.values) == record.counts.length as usize
            && key.values.len() <= NULL_CLASS.into()
            && key.classes.len() == self.weights.len()
            && all_within(key.values, 1.0, u64::MAX)
            && all_within(key.rows, 0.0, MAX_ROWS)
            && all_within(key.degrees, 0.0, MAX_ROWS)
    }
}

impl core::fmt::Debug for Joins<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Joins")
            .field("tables", &self.tables.len())
            .field("bytes", &self.bytes.len())
            .finish_non_exhaustive()
    }
}

impl core::fmt::Debug for JoinTable<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("JoinTable").field("name", &self.name).field("model", &self.model).finish_non_exhaustive()
    }
}
