//! The core's join, kept together with the filters and the scratch that it borrows.
#![expect(unsafe_code, reason = "a struct borrows from its own fields")]

use cardindex_core::{self as raw, JoinEstimate};

use super::query::JoinQuery;
use crate::error::Result;
use crate::scratch::Scratch;

/// A [`JoinQuery`] whose filters have been applied, so that any subset of its relations is quick to estimate.
pub struct Join {
    /// It borrows from what the other fields have on the heap, which nothing changes. Its `'static` never leaves this file.
    raw: raw::Join<'static>,
    query: JoinQuery,
    _scratch: Scratch,
}

impl Join {
    /// Applies each relation's filter.
    pub fn new(query: JoinQuery) -> Result<Self> {
        let tables = query.joins.0.tables();
        let relations =
            query.relations.iter().map(|own| raw::Relation::new(&tables[own.table], Some(own.filter.raw())));
        let relations: Vec<_> = relations.collect();
        let equalities = || query.equalities.iter().copied();
        let words = raw::Join::words(&relations, equalities()).map_err(|error| query.explain(error))?;
        let mut scratch = Scratch::try_new(words)?;
        let raw = raw::Join::new(&relations, equalities(), &mut scratch).map_err(|error| query.explain(error))?;
        // SAFETY: the tables, the filters and the scratch are on the heap, and are kept beside it.
        let raw = unsafe { std::mem::transmute::<raw::Join<'_>, raw::Join<'static>>(raw) };
        Ok(Self { raw, query, _scratch: scratch })
    }

    /// The number of relations.
    pub fn relations(&self) -> usize {
        self.raw.relations()
    }

    /// Estimates the join of those relations whose bits are set in `subset`, each under its own filter. Equalities that
    /// follow through the other relations count too, and relations that nothing joins are multiplied. The answer does not
    /// depend on what was asked before.
    pub fn estimate(&mut self, subset: u32) -> Result<JoinEstimate> {
        self.raw.estimate(subset).map_err(|error| self.query.explain(error))
    }
}

impl std::fmt::Debug for Join {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.query.fmt(f)
    }
}
