//! An argument that names either an index or a model.

use std::path::Path;

use cardindex::{Error, Index, Model, Result, raw};

/// The model of either kind of file, and the index if there is one.
pub fn open_either(path: &Path) -> Result<(Model, Option<Index>)> {
    match Model::open(path) {
        Err(Error::File { cause: raw::Error::NotAModel, .. }) => {
            Index::open(path).map(|index| (index.model().clone(), Some(index)))
        }
        model => Ok((model?, None)),
    }
}
