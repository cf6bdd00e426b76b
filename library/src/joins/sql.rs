//! Joins from the text of a `SELECT` statement.

use cardindex_core::{Equality, JoinEstimate, Value};

use super::file::Joins;
use super::join::Join;
use super::query::{JoinQuery, Relation};
use crate::clause::{Catalog, Statement, TableSchema};
use crate::error::Result;
use crate::query::Query;

impl Catalog for Joins {
    fn table(&self, name: &str) -> Result<(usize, TableSchema<'_>)> {
        let number = self.find(name)?;
        let model = &self.0.models[number];
        Ok((number, TableSchema { fields: &model.fields, annotations: &model.annotations, vacant: model.vacant }))
    }
}

impl Joins {
    /// The join of a `SELECT` statement, with a value for each of its parameters. Its relations are in the order of `FROM`.
    ///
    /// The tables are listed with commas or inner joins. Each of the conditions that AND joins is about one table, or
    /// equates columns. What is selected makes no difference, so `COUNT(*)` stands for the rows that it would count.
    pub fn parse(&self, statement: &str, parameters: &[Value<'_>]) -> Result<JoinQuery> {
        let (Statement { relations, equalities }, mut query) = (Statement::parse(statement, self)?, self.query());
        for (table, clause) in relations {
            let mut filter = Query::new(&self.0.models[table]);
            filter.add_clause(&clause, parameters)?;
            query.push(Relation { table, filter })?;
        }
        query.equalities = equalities.into_iter().map(|[left, right]| Equality::new(left, right)).collect();
        Ok(query)
    }

    /// Estimates the rows of a `SELECT` statement, as [`parse`](Self::parse) reads it.
    pub fn estimate(&self, statement: &str) -> Result<JoinEstimate> {
        let mut join = Join::new(self.parse(statement, &[])?)?;
        join.estimate((1 << join.relations()) - 1)
    }
}
