//! A clause that is parsed once, and takes values many times.

use std::sync::Arc;

use cardindex_core::Value;

use super::typed::Query;
use crate::clause::Clause;
use crate::error::{Error, Result};
use crate::opened::OpenModel;

/// A parsed WHERE clause whose values may be parameters: each `?` in turn, or `$1`, `$2` and so on.
///
/// A parameter's value never becomes part of the text. It compares with its column as any [`Value`] does.
///
/// ```
/// # fn runs(index: &cardindex::Index, zone: &str) -> cardindex::Result<u64> {
/// let clause = index.prepare("zone = ? AND km BETWEEN ? AND ?")?;
/// index.count(clause.bind(&[zone.into(), 20.into(), 25.into()])?)
/// # }
/// ```
#[derive(Clone)]
pub struct Prepared {
    model: Arc<OpenModel>,
    clause: Clause,
}

fn parse(model: &OpenModel, text: &str) -> Result<Clause> {
    Clause::parse_with(text, &model.fields, &model.annotations, model.vacant)
}

impl Prepared {
    pub(crate) fn new(model: &Arc<OpenModel>, text: &str) -> Result<Self> {
        Ok(Self { model: model.clone(), clause: parse(model, text)? })
    }

    #[doc(hidden)]
    pub fn clause(&self) -> &Clause {
        &self.clause
    }

    /// The number of values that the clause takes.
    pub fn parameters(&self) -> usize {
        self.clause.parameters
    }

    /// The query with these values.
    pub fn bind(&self, parameters: &[Value<'_>]) -> Result<Query> {
        let mut query = Query::new(&self.model);
        self.add_to(&mut query, parameters).map(|()| query)
    }

    /// Adds the clause's conditions, with these values, to those of `query`. A loop that clears one query and fills it
    /// in this way allocates nothing, but for a pattern of `LIKE`.
    ///
    /// After an error the query is as it was.
    pub fn add_to(&self, query: &mut Query, parameters: &[Value<'_>]) -> Result<()> {
        if !self.model.stands_for(query.model.raw(), self.clause.assumes_vacant) {
            return Err(Error::OtherSchema);
        }
        query.add_clause(&self.clause, parameters)
    }
}

impl Query {
    /// Adds a WHERE clause as one condition, with a value for each of its parameters. See [`Prepared`].
    ///
    /// After an error the query is as it was.
    pub fn restrict_sql(&mut self, clause: &str, parameters: &[Value<'_>]) -> Result<&mut Self> {
        let clause = parse(&self.model, clause)?;
        self.add_clause(&clause, parameters).map(|()| self)
    }
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Prepared").field("clause", &self.clause).finish_non_exhaustive()
    }
}
