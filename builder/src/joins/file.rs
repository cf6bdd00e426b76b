//! Puts a join model's parts together as a file.

use bytemuck::cast_slice;
use cardindex_core::format::{self, Count, Extent, KeyRecord, MAX_KEY_COLUMNS, TableRecord};

use super::domain::Domain;
use super::model::TableModel;
use super::sample::Sample;
use super::schema::Schema;
use crate::container;

#[derive(Default)]
pub(super) struct File {
    tables: Vec<TableRecord>,
    keys: Vec<KeyRecord>,
    data: Vec<u8>,
}

impl File {
    fn append(&mut self, bytes: &[u8]) -> Extent {
        let extent = Extent { offset: self.data.len() as u64, length: bytes.len() as u32 };
        self.data.extend(bytes);
        extent
    }

    pub fn add_table(
        &mut self,
        schema: &Schema,
        number: usize,
        model: &TableModel,
        sample: &Sample,
        domains: &[Domain],
    ) {
        let [name, model, cells, weights] =
            [schema.names[number].as_bytes(), &model.blob, &sample.cells, &sample.weights]
                .map(|bytes| self.append(bytes));
        self.tables.push(TableRecord { name, model, sample_rows: sample.rows as u32, cells, weights });
        for ((domain, place), classes) in schema.keys_of(number).zip(&sample.classes) {
            let (given, own) = (&schema.domains[domain][place].columns, &domains[domain].keys[place]);
            let mut columns = [0; MAX_KEY_COLUMNS];
            columns.iter_mut().zip(given).for_each(|(column, &given)| *column = given as u8);
            // A domain with no values has one class, which must not divide by 0.
            let values = domains[domain].values.iter().map(|&values| values.max(1));
            let counts: Vec<_> = values.chain(own.rows.iter().chain(&own.degrees).copied()).map(Count::new).collect();
            let [counts, classes] = [cast_slice(&counts), classes].map(|bytes| self.append(bytes));
            let (table, domain, width) = (number as u16, domain as u16, given.len() as u8);
            self.keys.push(KeyRecord { table, domain, width, columns, distinct: own.distinct, counts, classes });
        }
    }

    pub fn finish(self) -> Vec<u8> {
        let Self { tables, keys, data } = &self;
        let (tables, keys) =
            ((format::JOIN_TABLES, &[cast_slice(tables)][..]), (format::JOIN_KEYS, &[cast_slice(keys)][..]));
        container::file_of(format::JOINS_MAGIC, &[tables, keys, (format::JOIN_DATA, &[data])])
    }
}
