//! The tables' names, and the keys that are declared.

use cardindex_core::DataType;
use cardindex_core::format::{MAX_KEY_COLUMNS, MAX_TABLE_KEYS};

use crate::table::Table;
use crate::{Error, Field};

#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub table: usize,
    pub columns: Vec<usize>,
}

impl Key {
    /// Where each of its columns is in another key, if that has the same ones.
    fn places_in(&self, other: &Self) -> Option<Vec<usize>> {
        let places = self.columns.iter().map(|column| other.columns.iter().position(|own| own == column));
        places.collect::<Option<_>>().filter(|_| (self.table, self.columns.len()) == (other.table, other.columns.len()))
    }
}

#[derive(Default)]
pub(super) struct Schema {
    pub names: Vec<String>,
    /// No key is in two.
    pub domains: Vec<Vec<Key>>,
}

impl Schema {
    pub fn add_table(&mut self, name: &str) -> Result<(), Error> {
        if !(1..=255).contains(&name.len()) {
            return Err(Error::Schema(format!("the name of table {} must have 1 to 255 bytes", self.names.len())));
        }
        if self.names.iter().any(|other| other == name) {
            return Err(Error::Schema(format!("two tables are named {name:?}")));
        }
        self.names.push(name.into());
        Ok(())
    }

    /// Adds a domain, and merges into it those that share a key with it.
    pub fn add_domain(&mut self, given: Vec<Key>, tables: &[Table]) -> Result<(), Error> {
        self.check(&given, tables)?;
        let (mut keys, mut others) = (given.clone(), Vec::new());
        for domain in &self.domains {
            let shared = given.iter().find_map(|key| domain.iter().find_map(|own| key.places_in(own)));
            let Some(places) = shared else {
                others.push(domain.clone());
                continue;
            };
            keys.extend(
                domain.iter().map(|key| Key { columns: places.iter().map(|&at| key.columns[at]).collect(), ..*key }),
            );
        }
        let mut domain: Vec<Key> = Vec::new();
        for key in keys {
            if !domain.contains(&key) {
                domain.push(key);
            }
        }
        self.check_types(&domain, tables)?;
        others.push(domain);
        let keys_of = |table: usize| others.iter().flatten().filter(|key| key.table == table).count();
        if let Some(key) = given.iter().find(|key| keys_of(key.table) > MAX_TABLE_KEYS) {
            let name = &self.names[key.table];
            return Err(Error::Schema(format!("table {name:?} has more than the limit of {MAX_TABLE_KEYS} keys")));
        }
        self.domains = others;
        Ok(())
    }

    fn check(&self, keys: &[Key], tables: &[Table]) -> Result<(), Error> {
        let fault = |key: &Key| {
            let Some(table) = tables.get(key.table) else { return Some(format!("there is no table {}", key.table)) };
            let (name, width) = (&self.names[key.table], key.columns.len());
            let is_repeated = |&(at, column): &(usize, &usize)| key.columns[..at].contains(column);
            if let Some(column) = key.columns.iter().find(|&&column| column >= table.fields.len()) {
                Some(format!("table {name:?} has no column {column}"))
            } else if !(1..=MAX_KEY_COLUMNS).contains(&width) {
                Some(format!("a key needs 1 to {MAX_KEY_COLUMNS} columns, and that of {name:?} has {width}"))
            } else if width != keys[0].columns.len() {
                Some(format!("a key of {} columns cannot be joined with one of {width}", keys[0].columns.len()))
            } else {
                let (_, &column) = key.columns.iter().enumerate().find(is_repeated)?;
                Some(format!("a key has {name}.{} twice", table.fields[column].name))
            }
        };
        let too_few = (keys.len() < 2).then(|| "a key needs another to be joined with, which may be itself".into());
        keys.iter().find_map(fault).or(too_few).map_or(Ok(()), |fault| Err(Error::Schema(fault)))
    }

    /// A column that holds no value may have any type, since that may be a mere default.
    fn check_types(&self, keys: &[Key], tables: &[Table]) -> Result<(), Error> {
        let family = |data_type: DataType| match data_type {
            DataType::Int | DataType::UInt | DataType::Float | DataType::Decimal { .. } => DataType::Int,
            DataType::Date | DataType::Timestamp(_) => DataType::Date,
            other => other,
        };
        for place in 0..keys[0].columns.len() {
            let present = keys.iter().filter(|key| tables[key.table].has_values(key.columns[place]));
            let mut columns =
                present.map(|key| (&self.names[key.table], &tables[key.table].fields[key.columns[place]]));
            if let Some(first) = columns.next()
                && let Some(other) = columns.find(|other| family(other.1.data_type) != family(first.1.data_type))
            {
                let [first, other] = [first, other]
                    .map(|(table, Field { name, data_type })| format!("{table}.{name}, which is {data_type}"));
                return Err(Error::Schema(format!("{first}, cannot be joined with {other}")));
            }
        }
        Ok(())
    }

    /// A table's keys, each as its domain's number and its place there.
    pub fn keys_of(&self, table: usize) -> impl Iterator<Item = (usize, usize)> {
        let places =
            self.domains.iter().enumerate().flat_map(|(domain, keys)| (0..keys.len()).map(move |at| (domain, at)));
        places.filter(move |&(domain, place)| self.domains[domain][place].table == table)
    }

    /// A bit for each column of a table that is in a key.
    pub fn key_columns(&self, table: usize) -> u32 {
        let columns = self.keys_of(table).flat_map(|(domain, place)| &self.domains[domain][place].columns);
        columns.fold(0, |all, column| all | 1 << column)
    }
}
