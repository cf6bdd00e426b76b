//! The table that a clause is about, and what the clause has assumed of it so far.

use std::cell::{Cell, OnceCell};

use anyhow::{Result, ensure};
use cardindex_builder::Field;
use cardindex_core::Annotation;
use sqlparser::ast::Ident;

use super::scope::{OtherRelation, Scope, TableSchema};
use crate::error::Error;
use crate::names;
use crate::spelling::excerpt;

pub struct Schema<'s> {
    pub fields: &'s [Field],
    annotations: &'s [Option<Annotation>],
    /// A bit for each column that is known to hold no value, and for each of those that a condition has relied on.
    vacant: u32,
    pub assumed: Cell<u32>,
    /// The name that has stood for the table.
    table: OnceCell<String>,
    /// In a statement, its relations and the number of this one.
    scope: Option<(&'s Scope<'s>, usize)>,
}

impl<'s> Schema<'s> {
    pub fn new(fields: &'s [Field], annotations: &'s [Option<Annotation>], vacant: u32) -> Self {
        Self { fields, annotations, vacant, assumed: Cell::new(0), table: OnceCell::new(), scope: None }
    }

    /// One relation of a statement. A name that is another's gives [`OtherRelation`].
    pub fn within(scope: &'s Scope<'s>, relation: usize) -> Self {
        let TableSchema { fields, annotations, vacant } = scope.table(relation);
        Self { scope: Some((scope, relation)), ..Self::new(fields, annotations, vacant) }
    }

    pub fn annotation(&self, column: usize) -> Option<Annotation> {
        self.annotations.get(column).copied().flatten()
    }

    /// The column of a name such as `x`, `bbox.xmin` or `public.t.x`. The longest ending that names a column counts, and
    /// what stands before it is the table. A clause that names two tables is a join, whose conditions are not all ours.
    pub fn find(&self, parts: &[Ident]) -> Result<usize> {
        if let Some((scope, own)) = self.scope {
            let (relation, column) = scope.find(parts)?;
            return if relation == own { Ok(column) } else { Err(OtherRelation(relation).into()) };
        }
        let names = self.fields.iter().map(|field| &*field.name);
        let name = |first: usize| parts[first..].iter().map(|part| &*part.value).collect::<Vec<_>>().join(".");
        let is_absent =
            |&first: &usize| matches!(names::find(names.clone(), &name(first)), Err(Error::NoSuchColumn { .. }));
        let first = (0..parts.len()).find(|first| !is_absent(first)).unwrap_or(0);
        if let Some(Ident { value: table, .. }) = parts[..first].last() {
            // A struct is known by its other fields, and is no table.
            let is_struct = |own: &str| own.split_once('.').is_some_and(|(outer, _)| outer.eq_ignore_ascii_case(table));
            if names.clone().any(is_struct) {
                return Ok(names::find(names, &name(0))?);
            }
            let earlier = self.table.get_or_init(|| table.clone());
            let [one, other] = [earlier, table].map(|name| excerpt(name));
            ensure!(
                earlier.eq_ignore_ascii_case(table),
                "the clause names two tables, {one} and {other}, and can be about one"
            );
        }
        Ok(names::find(names, &name(first))?)
    }

    /// Whether a column holds no value, for a condition that would otherwise be refused.
    pub fn assume_vacant(&self, column: usize) -> bool {
        let bit = self.vacant & 1u32.unbounded_shl(column as u32);
        self.assumed.set(self.assumed.get() | bit);
        bit != 0
    }
}
