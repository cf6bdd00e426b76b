//! A query that is built from typed values, and grows as it needs to.

use std::sync::Arc;

use cardindex_core::{self as raw, Case, Connective, Plan, Range};

use super::compiled::Compiled;
use super::conditions::{Conditions, Step};
use crate::error::{Error, Result};
use crate::names::ColumnRef;
use crate::opened::OpenModel;

/// Room for a few conditions.
const FIRST_WORDS: usize = raw::Query::words(8, 128);
/// The core finds a query's text by 32-bit offsets.
const MOST_WORDS: usize = u32::MAX as usize / 8;

/// Conditions joined by AND, except between a [`begin`](Self::begin) and its [`end`](Self::end). A new query matches every
/// row.
///
/// It serves any index or model whose columns have the same names, order and types, and any other gives
/// [`Error::OtherSchema`]. It keeps the file that it was made for open.
///
/// ```
/// # fn airport_runs(index: &cardindex::Index) -> cardindex::Result<u64> {
/// use cardindex::Range;
///
/// let mut query = index.query();
/// query.restrict("zone", [Range::equal("airport".into())])?;
/// query.restrict("km", [Range::between(20.into(), 25.into())])?;
/// index.count(&query)
/// # }
/// ```
pub struct Query {
    pub(super) model: Arc<OpenModel>,
    pub(crate) conditions: Conditions,
    compiled: Compiled,
    /// A bit for each column whose condition is right only while the column holds no value.
    pub(super) assumes_vacant: u32,
    pub(crate) plan: Plan,
}

impl Query {
    pub(crate) fn new(model: &Arc<OpenModel>) -> Self {
        let (conditions, compiled) = (Conditions::default(), Compiled::new(model.raw(), FIRST_WORDS));
        Self { model: model.clone(), conditions, compiled, assumes_vacant: 0, plan: Plan::Auto }
    }

    /// Keeps the rows whose `column` lies in one of `ranges`: SQL's comparisons, `IN` and `IS NULL`.
    ///
    /// After an error the query is as it was.
    pub fn restrict<'v>(
        &mut self,
        column: impl ColumnRef,
        ranges: impl IntoIterator<Item = Range<'v>>,
    ) -> Result<&mut Self> {
        self.push(Step::Restrict(column.find(&self.model.fields)?), ranges).map(|()| self)
    }

    /// Keeps the rows whose `column` is not NULL and lies in none of `ranges`: SQL's `<>`, `NOT IN` and `IS NOT NULL`.
    ///
    /// After an error the query is as it was.
    pub fn exclude<'v>(
        &mut self,
        column: impl ColumnRef,
        ranges: impl IntoIterator<Item = Range<'v>>,
    ) -> Result<&mut Self> {
        self.push(Step::Exclude(column.find(&self.model.fields)?), ranges).map(|()| self)
    }

    /// Keeps the rows whose text in `column` matches a pattern of SQL's `LIKE`: `%` is any text, `_` is any one character,
    /// and a backslash makes the next character plain.
    ///
    /// After an error the query is as it was.
    pub fn like(&mut self, column: impl ColumnRef, pattern: impl AsRef<[u8]>, case: Case) -> Result<&mut Self> {
        self.push(Step::Like(column.find(&self.model.fields)?, case), [Range::Prefix(pattern.as_ref())]).map(|()| self)
    }

    /// Begins a group, whose members are all that is added until its [`end`](Self::end).
    ///
    /// ```
    /// # fn long_or_late(index: &cardindex::Index) -> cardindex::Result<u64> {
    /// use cardindex::{Connective, Range};
    ///
    /// let mut query = index.query();
    /// query.begin(Connective::Or)?.restrict("km", [Range::between(20.into(), 25.into())])?;
    /// query.restrict("zone", [Range::equal("airport".into())])?.end()?;
    /// index.count(&query)
    /// # }
    /// ```
    pub fn begin(&mut self, connective: Connective) -> Result<&mut Self> {
        self.push(Step::Begin(connective), []).map(|()| self)
    }

    /// Ends the group that was begun last.
    pub fn end(&mut self) -> Result<&mut Self> {
        self.push(Step::End, []).map(|()| self)
    }

    /// Removes every condition. The query keeps its memory, so filling it again allocates nothing.
    #[inline]
    pub fn clear(&mut self) -> &mut Self {
        self.conditions.truncate(0);
        self.compiled.clear();
        self.assumes_vacant = 0;
        self
    }

    /// Chooses how an index finds the rows. Every plan gives the same rows in the same order.
    pub fn set_plan(&mut self, plan: Plan) -> &mut Self {
        self.plan = plan;
        self
    }

    /// The query as the core takes it, for a model that it suits.
    #[inline]
    pub fn as_raw(&self, model: &raw::Model<'_>) -> Result<&raw::Query<'_>> {
        self.checked_for(model).map(Self::raw)
    }

    /// The core's query, unless one of its groups has yet to end.
    #[inline]
    pub(crate) fn finished(&self) -> Result<&raw::Query<'_>> {
        if self.raw().has_open_group() { Err(self.model.explain(raw::Error::UnbalancedGroups)) } else { Ok(self.raw()) }
    }

    #[inline]
    pub(crate) fn raw(&self) -> &raw::Query<'_> {
        self.compiled.raw()
    }

    #[inline]
    pub(crate) fn checked_for(&self, model: &raw::Model<'_>) -> Result<&Self> {
        if self.model.stands_for(model, self.assumes_vacant) { Ok(self) } else { Err(Error::OtherSchema) }
    }

    #[inline]
    pub(super) fn push<'v>(&mut self, step: Step, ranges: impl IntoIterator<Item = Range<'v>>) -> Result<()> {
        self.conditions.push(step, ranges);
        self.compile_last()
    }

    fn compile_last(&mut self) -> Result<()> {
        let last = self.conditions.len() - 1;
        let error = loop {
            match self.compiled.add(self.conditions.get(last)) {
                Ok(()) => return Ok(()),
                Err(raw::Error::BufferTooSmall { needed }) if needed > MOST_WORDS => break Error::QueryTooLarge,
                Err(raw::Error::BufferTooSmall { needed }) => {
                    self.compiled = self.compile(last, needed.max(2 * self.compiled.length()).min(MOST_WORDS));
                }
                Err(error) => break self.model.explain(error),
            }
        };
        self.conditions.truncate(last);
        Err(error)
    }

    /// The first `count` conditions, in no fewer `words` than they have had.
    fn compile(&self, count: usize, words: usize) -> Compiled {
        let mut compiled = Compiled::new(self.model.raw(), words);
        for number in 0..count {
            compiled.add(self.conditions.get(number)).expect("the condition was taken before");
        }
        compiled
    }

    /// Keeps the first `count` conditions.
    #[cfg(feature = "sql")]
    pub(super) fn truncate(&mut self, count: usize) {
        self.compiled = self.compile(count, self.compiled.length());
        self.conditions.truncate(count);
    }
}

impl Clone for Query {
    fn clone(&self) -> Self {
        let compiled = self.compile(self.conditions.len(), self.compiled.length());
        Self { model: self.model.clone(), conditions: self.conditions.clone(), compiled, ..*self }
    }
}

impl std::fmt::Debug for Query {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Query").field("conditions", &self.conditions).finish_non_exhaustive()
    }
}
