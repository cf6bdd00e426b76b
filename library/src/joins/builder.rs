//! Trains a join model from the rows of several builders.

use std::ops::ControlFlow;
use std::path::Path;

use cardindex_builder::{Field, Options, Progress};

use super::file::Joins;
use crate::builder::Builder;
use crate::error::Result;
use crate::names;

/// Takes several tables and the keys that join them, and makes a [`Joins`].
///
/// ```
/// use cardindex::{BuildOptions, Builder, DataType, Field, JoinsBuilder, Values};
///
/// let mut joins = JoinsBuilder::new(BuildOptions::for_joins())?;
/// for (table, column, values) in [("customers", "id", &[1, 2][..]), ("orders", "customer", &[2, 2, 2, 7])] {
///     let mut rows = Builder::new(vec![Field::new(column, DataType::Int)], BuildOptions::default())?;
///     rows.push(&[Values::Int(values).into()], None)?;
///     joins.add_table(table, rows)?;
/// }
/// joins.add_key(&[("customers", &["id"]), ("orders", &["customer"])])?;
/// assert_eq!(joins.into_joins()?.tables().len(), 2); // or `write("shop.cardjoins")`
/// # Ok::<(), cardindex::Error>(())
/// ```
#[derive(Debug)]
pub struct JoinsBuilder {
    raw: cardindex_builder::JoinsBuilder,
    tables: Vec<(String, Vec<Field>)>,
}

impl JoinsBuilder {
    /// A builder with no table yet, whose options hold for every table. Their `model_bytes` is the limit for each, and
    /// without their `row_sample` a filter is taken to be independent of the keys.
    pub fn new(options: Options) -> Result<Self> {
        Ok(Self { raw: cardindex_builder::JoinsBuilder::new(options)?, tables: Vec::new() })
    }

    /// As [`Builder::on_progress`]. The stages come once for each table or set of keys.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'static) {
        self.raw.on_progress(report);
    }

    /// Takes the rows of a builder as a table. Of the builder's own options, only those for its memory and its temporary
    /// file have counted. So that one limit holds, fill each builder only once the one before is added.
    pub fn add_table(&mut self, name: &str, rows: Builder) -> Result<()> {
        self.raw.add_table(name, rows.raw)?;
        self.tables.push((name.into(), rows.fields));
        Ok(())
    }

    /// Declares that some keys can be joined with each other. Each is a table and 1 to 8 of its columns, which pair off
    /// with those of the others in order. Declarations that share a key merge, and for a self-join a key may come twice.
    ///
    /// Numbers of any type may be joined, and so may dates and timestamps. A key that is refused changes nothing.
    pub fn add_key(&mut self, keys: &[(&str, &[&str])]) -> Result<()> {
        let find = |&(table, columns): &(&str, &[&str])| {
            let table = names::find_table(self.tables.iter().map(|(name, _)| &**name), table)?;
            let names = self.tables[table].1.iter().map(|field| &*field.name);
            Ok((table, columns.iter().map(|column| names::find(names.clone(), column)).collect::<Result<Vec<_>>>()?))
        };
        let keys = keys.iter().map(find).collect::<Result<Vec<_>>>()?;
        Ok(self.raw.add_key(&keys.iter().map(|(table, columns)| (*table, &**columns)).collect::<Vec<_>>())?)
    }

    /// The same from text: `a.x = b.y = c.z`, or for several columns `(a.x, a.y) = (b.x, b.y)`.
    #[cfg(feature = "sql")]
    pub fn add_key_sql(&mut self, keys: &str) -> Result<()> {
        let keys = crate::clause::parse_keys(keys)?;
        let columns: Vec<Vec<&str>> =
            keys.iter().map(|(_, columns)| columns.iter().map(|name| &**name).collect()).collect();
        self.add_key(&keys.iter().zip(&columns).map(|((table, _), columns)| (&**table, &**columns)).collect::<Vec<_>>())
    }

    /// Trains the model and writes it to `path`, which holds its old contents or the whole new file, whatever happens.
    pub fn write(self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.raw.write(path)?)
    }

    /// Trains the model, in memory.
    pub fn into_joins(self) -> Result<Joins> {
        Joins::from_bytes(self.raw.into_bytes()?)
    }
}
