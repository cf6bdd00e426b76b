//! Trains a join model.
//!
//! [`schema`] holds the declared keys. Each table gets a [`model`] of its own. The values of each domain are [`values`]
//! that are sorted, described by their [`traits`], and put into [`classes`]; [`domain`] does that for one domain. Each
//! table's rows then have classes, and an [`importance`] by which the weighted [`sample`] is drawn. [`file`] writes it all.
//!
//! Nothing is held for each value or for each row but in a [`Sorter`], which keeps to the memory limit.

mod classes;
mod domain;
mod file;
mod importance;
mod model;
mod sample;
mod schema;
mod traits;
mod values;

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use cardindex_core::format::MAX_JOIN_TABLES;

use self::domain::RowClass;
use self::schema::{Key, Schema};
use crate::sorter::Sorter;
use crate::table::{Loader, Table};
use crate::work::Work;
use crate::{Error, Options, Progress, memory, output};

/// Takes several tables and the keys that join them, and writes a `.cardjoins` file.
///
/// Its own options hold for every table. [`Options::model_bytes`] is the limit for each, of which
/// [`Options::for_joins`] has the usual one. Without [`Options::row_sample`] a filter is taken to be independent of the keys.
pub struct JoinsBuilder {
    schema: Schema,
    tables: Vec<Table>,
    options: Options,
    work: Work,
    memory: u64,
}

impl JoinsBuilder {
    /// A builder with no table yet.
    pub fn new(options: Options) -> Result<Self, Error> {
        options.check()?;
        let (work, memory) = (Work::new(options.threads)?, options.memory_limit(memory::allowed()));
        Ok(Self { schema: Schema::default(), tables: Vec::new(), options, work, memory })
    }

    /// As [`Builder::on_progress`](crate::Builder::on_progress). The stages come once for each table or domain.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'static) {
        self.work.report = Box::new(report);
    }

    /// Takes a table's rows. The tables that wait share an eighth of the memory limit, and the rest of them is on disk.
    pub(crate) fn add_rows(&mut self, name: &str, loader: Loader) -> Result<usize, Error> {
        if self.tables.len() == MAX_JOIN_TABLES {
            return Err(Error::Schema(format!("a join model may have at most {MAX_JOIN_TABLES} tables")));
        }
        let held: u64 = self.tables.iter().map(Table::held).sum();
        let table = loader.into_table(self.memory, (self.memory / 8).saturating_sub(held))?;
        self.schema.add_table(name)?;
        self.tables.push(table);
        Ok(self.tables.len() - 1)
    }

    /// Declares that some keys can be joined with each other. Each is a table's number, from 0 in the order of adding, and
    /// 1 to 8 of its columns, which pair off with those of the others in order. Declarations that share a key merge.
    ///
    /// Numbers of any type may be joined, and so may dates and timestamps. A key that is refused changes nothing.
    pub fn add_key(&mut self, keys: &[(usize, &[usize])]) -> Result<(), Error> {
        let keys = keys.iter().map(|&(table, columns)| Key { table, columns: columns.to_vec() });
        self.schema.add_domain(keys.collect(), &self.tables)
    }

    /// Trains the model and writes it to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write(self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::replace(path.as_ref(), |file| Ok(file.write_all(&self.into_bytes()?)?))
    }

    /// Trains the model and gives its bytes.
    pub fn into_bytes(self) -> Result<Vec<u8>, Error> {
        let Self { schema, tables, options, mut work, memory } = self;
        if schema.domains.is_empty() {
            return Err(Error::Schema("a join model needs a key".into()));
        }
        let budget = model::Budget::new(&schema, options.model_bytes);
        let models = tables.iter().enumerate().map(|(at, table)| budget.fit(at, table, &options, &mut work));
        let models = models.collect::<Result<Vec<_>, _>>()?;

        let mut rows = Sorter::<RowClass>::new(memory / 8, &options);
        let context = domain::Context { schema: &schema, tables: &tables, models: &models, options: &options, memory };
        let domains = schema.domains.iter().map(|keys| context.classify(keys, budget.classes, &mut rows, &mut work));
        let (domains, rows) = (domains.collect::<Result<Vec<_>, _>>()?, rows.finish(&mut work)?);

        let (mut file, mut rows) = (file::File::default(), rows.reader());
        for (number, (table, model)) in tables.iter().zip(&models).enumerate() {
            let keys: Vec<_> = schema.keys_of(number).map(|(domain, place)| (&domains[domain], place)).collect();
            let sample = sample::Source { table, number, model, keys: &keys }.draw(&mut rows, &options, &mut work)?;
            file.add_table(&schema, number, model, &sample, &domains);
        }
        Ok(file.finish())
    }
}

impl std::fmt::Debug for JoinsBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("JoinsBuilder").field("options", &self.options).finish_non_exhaustive()
    }
}
