//! The relations and the equalities of a join, as they are gathered.

use cardindex_core::{self as raw, Equality, MAX_RELATIONS};

use super::file::Joins;
use crate::error::{Error, Result};
use crate::names::ColumnRef;
use crate::query::{AsQuery, Query};

/// An inner join of up to 16 *relations*, each of which is a table under a filter. [`Join`](crate::Join) estimates it.
///
/// ```
/// # #[cfg(feature = "sql")]
/// # fn gold(joins: &cardindex::Joins) -> cardindex::Result<f64> {
/// let mut query = joins.query();
/// let (customers, orders) = (query.add("customers", "tier = 'gold'")?, query.add("orders", "")?);
/// query.equate((customers, "id"), (orders, "customer"))?;
/// Ok(cardindex::Join::new(query)?.estimate(1 << customers | 1 << orders)?.rows)
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct JoinQuery {
    pub(super) joins: Joins,
    pub(super) relations: Vec<Relation>,
    pub(super) equalities: Vec<Equality>,
}

#[derive(Clone, Debug)]
pub(super) struct Relation {
    pub table: usize,
    pub filter: Query,
}

// Here and not in `file`, which this builds on.
impl Joins {
    /// A join with no relation yet.
    pub fn query(&self) -> JoinQuery {
        JoinQuery { joins: self.clone(), relations: Vec::new(), equalities: Vec::new() }
    }
}

impl JoinQuery {
    /// Adds the rows of a table that match a filter, and gives the relation's number, from 0. A table may come again.
    pub fn add(&mut self, table: &str, filter: impl AsQuery) -> Result<usize> {
        let table = self.joins.find(table)?;
        let filter = filter.with_query(&self.joins.0.models[table], |query| Ok(query.clone()))?;
        self.push(Relation { table, filter })
    }

    pub(super) fn push(&mut self, relation: Relation) -> Result<usize> {
        if self.relations.len() == MAX_RELATIONS {
            return Err(self.explain(raw::Error::JoinTooLarge));
        }
        self.relations.push(relation);
        Ok(self.relations.len() - 1)
    }

    /// Keeps the rows in which two columns are equal. Each is a relation's number and one of its columns. For a key of
    /// several columns, equate each of them.
    pub fn equate(&mut self, left: (usize, impl ColumnRef), right: (usize, impl ColumnRef)) -> Result<&mut Self> {
        let equality = Equality::new(self.column(left)?, self.column(right)?);
        self.equalities.push(equality);
        Ok(self)
    }

    fn column(&self, (relation, column): (usize, impl ColumnRef)) -> Result<(usize, usize)> {
        let own = self.relations.get(relation).ok_or_else(|| self.explain(raw::Error::NoSuchRelation(relation)))?;
        Ok((relation, column.find(&self.joins.0.models[own.table].fields)?))
    }

    /// An error of the core's, with the names that it is about.
    #[cold]
    pub(super) fn explain(&self, error: raw::Error) -> Error {
        let name = |(relation, column): (u8, u8)| {
            let (file, table) = (&self.joins.0, self.relations[usize::from(relation)].table);
            format!("{}.{}", file.tables()[table].name(), file.models[table].fields[usize::from(column)].name)
        };
        match error {
            raw::Error::UndeclaredJoin(columns) => Error::UndeclaredJoin { columns: columns.map(name) },
            raw::Error::NoSuchRelation(_) | raw::Error::JoinTooLarge | raw::Error::UnbalancedGroups => {
                Error::Clause(error.to_string())
            }
            cause => self.joins.0.fault(cause),
        }
    }
}
