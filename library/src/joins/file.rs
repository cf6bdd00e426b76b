//! A join model that owns its bytes.

use std::path::Path;
use std::sync::Arc;

use cardindex_core::{self as raw, JoinKey};

use crate::error::Result;
use crate::model::Model;
use crate::names;
use crate::opened::{OpenJoins, Storage};

/// A `.cardjoins` file: a model of several tables, and of the keys that join them.
///
/// ```no_run
/// # #[cfg(feature = "sql")] {
/// let joins = cardindex::Joins::open("shop.cardjoins")?;
/// let estimate = joins.estimate("SELECT * FROM orders JOIN customers c ON customer = c.id WHERE tier = 'gold'")?;
/// # }
/// # Ok::<(), cardindex::Error>(())
/// ```
///
/// A clone shares the bytes, which are freed with the last one.
#[derive(Clone)]
pub struct Joins(pub(super) Arc<OpenJoins>);

/// One table of a [`Joins`].
#[derive(Clone, Debug)]
pub struct JoinTable<'j> {
    raw: &'j raw::JoinTable<'j>,
    model: Model,
}

impl Joins {
    /// Maps a `.cardjoins` file and checks all of it. The file may be replaced while it is open, but not written to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(Arc::new(OpenJoins::new(Storage::map(path.as_ref())?)?)))
    }

    /// Takes the bytes of a `.cardjoins` file, such as a `Vec<u8>`, and checks all of them.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Ok(Self(Arc::new(OpenJoins::new(Storage::owning(bytes))?)))
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        self.as_raw().as_bytes()
    }

    /// The tables, in the order in which they were added.
    pub fn tables(&self) -> impl ExactSizeIterator<Item = JoinTable<'_>> {
        (0..self.0.tables().len()).map(|number| self.table_at(number))
    }

    /// The table of that name, which may be in another letter case where only one fits.
    pub fn table(&self, name: &str) -> Result<JoinTable<'_>> {
        self.find(name).map(|number| self.table_at(number))
    }

    /// The core's join model.
    pub fn as_raw(&self) -> &raw::Joins<'_> {
        self.0.raw()
    }

    pub(super) fn find(&self, name: &str) -> Result<usize> {
        names::find_table(self.0.tables().iter().map(|table| table.name()), name)
    }

    fn table_at(&self, number: usize) -> JoinTable<'_> {
        JoinTable { raw: &self.0.tables()[number], model: Model(self.0.models[number].clone()) }
    }
}

impl<'j> JoinTable<'j> {
    /// The name that the table was given.
    pub fn name(&self) -> &'j str {
        self.raw.name()
    }

    /// The table's columns and rows, and what makes a filter on it. For an estimate, a join of this table alone is better,
    /// since it uses the sample too.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The table's keys.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = JoinKey<'j>> + use<'j> {
        self.raw.keys()
    }

    /// The core's table, which has the sizes.
    pub fn as_raw(&self) -> &'j raw::JoinTable<'j> {
        self.raw
    }
}

impl std::fmt::Debug for Joins {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.as_raw().fmt(f)
    }
}
