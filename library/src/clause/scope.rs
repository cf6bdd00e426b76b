//! The relations of a statement, and the column that a name stands for among them.

use anyhow::{Result, bail, ensure};
use cardindex_builder::Field;
use cardindex_core::Annotation;
use sqlparser::ast::Ident;

use crate::error::Error;
use crate::names;
use crate::spelling::excerpt;

/// What a clause needs to know of a table.
#[derive(Clone, Copy, Debug)]
pub struct TableSchema<'s> {
    /// The columns.
    pub fields: &'s [Field],
    /// Their finer types.
    pub annotations: &'s [Option<Annotation>],
    /// A bit for each column that holds no value.
    pub vacant: u32,
}

/// A relation's number, and a column's.
pub type Place = (usize, usize);

/// A name is that of a column of this relation, and not of the one that was being read.
#[derive(Debug, thiserror::Error)]
#[error("a condition names a column of another table")]
pub struct OtherRelation(pub usize);

#[derive(Default)]
pub struct Scope<'s> {
    relations: Vec<(String, TableSchema<'s>)>,
    /// The columns that `USING` has made one with an earlier relation's.
    pub merged: Vec<Place>,
}

impl<'s> Scope<'s> {
    pub fn add(&mut self, alias: String, table: TableSchema<'s>) -> Result<()> {
        let is_new = self.relations.iter().all(|(other, _)| *other != alias);
        ensure!(is_new, "the statement has {} twice: give one of them another name with AS", excerpt(&alias));
        self.relations.push((alias, table));
        Ok(())
    }

    pub fn alias(&self, relation: usize) -> &str {
        &self.relations[relation].0
    }

    pub fn table(&self, relation: usize) -> TableSchema<'s> {
        self.relations[relation].1
    }

    /// The column of a name such as `x`, `t.x`, `public.t.x` or `t.bbox.xmin`.
    pub fn find(&self, parts: &[Ident]) -> Result<Place> {
        let name = |first: usize| parts[first..].iter().map(|part| &*part.value).collect::<Vec<_>>().join(".");
        let aliases = || self.relations.iter().map(|(alias, _)| &**alias);
        let qualified = |first: usize| Some((names::find_table(aliases(), &parts[first - 1].value).ok()?, first));
        if let Some((relation, first)) = (1..parts.len()).find_map(qualified) {
            return Ok((relation, names::find(self.names(relation), &name(first))?));
        }
        self.find_among(0..self.relations.len(), &name(0)).map_err(|error| match (error.downcast_ref(), parts) {
            (Some(Error::NoSuchColumn { .. }), [.., table, _]) => {
                names::find_table(aliases(), &table.value).err().map_or(error, Into::into)
            }
            _ => error,
        })
    }

    /// The one column of that name in some relations.
    pub fn find_among(&self, relations: std::ops::Range<usize>, name: &str) -> Result<Place> {
        let mut found = Vec::new();
        for relation in relations.clone() {
            match names::find(self.names(relation), name) {
                Err(Error::NoSuchColumn { .. }) => {}
                column => found.push((relation, column?)),
            }
        }
        let is_any_first = found.iter().any(|place| !self.merged.contains(place));
        found.retain(|place| !is_any_first || !self.merged.contains(place));
        match found[..] {
            [place] => Ok(place),
            [(one, _), (other, _), ..] => {
                let [name, one, other] = [name, self.alias(one), self.alias(other)].map(excerpt);
                bail!("both {one} and {other} have a column {name}: put the table's name before it")
            }
            [] => {
                let nearest = names::nearest(relations.flat_map(|relation| self.names(relation)), name);
                Err(Error::NoSuchColumn { column: name.into(), nearest }.into())
            }
        }
    }

    fn names(&self, relation: usize) -> impl Iterator<Item = &'s str> + Clone + use<'s> {
        self.table(relation).fields.iter().map(|field| &*field.name)
    }
}
