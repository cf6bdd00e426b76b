//! The methods that give a [`Query`] a tree.
//!
//! They stand above the modules that evaluate a tree, because they alone name that code. Firmware that calls neither
//! links none of it.

use crate::query::TreeCode;
use crate::{Case, Connective, Error, Query, exec, model};

static CODE: TreeCode = TreeCode([&exec::scan::TREE_FILTER, &model::TREE_ESTIMATOR, &model::TREE_COVER]);

impl Query<'_> {
    /// Begins a group, whose members are the conditions, patterns and groups that are added until its [`end`](Self::end).
    ///
    /// Under a [`Connective::Not`], [`restrict`](Self::restrict) and [`exclude`](Self::exclude) trade places. After an
    /// error the query is as it was.
    ///
    /// ```
    /// # use cardindex_core::{Connective, Error, Query, Range};
    /// # fn from_or_to(query: &mut Query<'_>) -> Result<(), Error> {
    /// query.begin(Connective::Or)?;
    /// query.restrict(0, [Range::equal("JFK".into())])?;
    /// query.restrict(1, [Range::equal("JFK".into())])?;
    /// query.end()
    /// # }
    /// ```
    pub fn begin(&mut self, connective: Connective) -> Result<(), Error> {
        self.begin_group(connective, &CODE)
    }

    /// Keeps the rows whose text in `column` matches a pattern of SQL's `LIKE`: `%` is any text, `_` is any one character
    /// of UTF-8, and a backslash makes the next character plain.
    ///
    /// An index tests each distinct text that has the pattern's prefix once, and needs 8 bytes of scratch for each of the
    /// column's distinct texts. For a prefix alone, [`Range::Prefix`](crate::Range::Prefix) needs neither. After an error
    /// the query is as it was.
    pub fn like(&mut self, column: usize, pattern: &[u8], case: Case) -> Result<(), Error> {
        self.add_pattern(column, pattern, case, &CODE)
    }
}
