//! What a method takes where it needs a WHERE clause.

use std::sync::Arc;

use super::typed::Query;
use crate::error::Result;
use crate::opened::OpenModel;

/// A WHERE clause: a [`Query`], or with the feature `sql` its text.
pub trait AsQuery: sealed::WithQuery {}

impl<T: sealed::WithQuery + ?Sized> AsQuery for T {}

mod sealed {
    use super::{Arc, OpenModel, Query, Result};

    pub trait WithQuery {
        /// Runs `work` on a query that is known to suit `model`.
        fn with_query<T>(&self, model: &Arc<OpenModel>, work: impl FnOnce(&Query) -> Result<T>) -> Result<T>;
    }
}

impl sealed::WithQuery for Query {
    #[inline(always)]
    fn with_query<T>(&self, model: &Arc<OpenModel>, work: impl FnOnce(&Query) -> Result<T>) -> Result<T> {
        work(self.checked_for(model.raw())?)
    }
}

#[cfg(feature = "sql")]
impl sealed::WithQuery for str {
    fn with_query<T>(&self, model: &Arc<OpenModel>, work: impl FnOnce(&Query) -> Result<T>) -> Result<T> {
        work(&super::prepared::Prepared::new(model, self)?.bind(&[])?)
    }
}

#[cfg(feature = "sql")]
impl sealed::WithQuery for String {
    fn with_query<T>(&self, model: &Arc<OpenModel>, work: impl FnOnce(&Query) -> Result<T>) -> Result<T> {
        self.as_str().with_query(model, work)
    }
}

impl<Q: sealed::WithQuery + ?Sized> sealed::WithQuery for &Q {
    #[inline(always)]
    fn with_query<T>(&self, model: &Arc<OpenModel>, work: impl FnOnce(&Query) -> Result<T>) -> Result<T> {
        (**self).with_query(model, work)
    }
}
