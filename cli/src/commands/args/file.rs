//! An argument that names a file of any kind.

use std::path::Path;

use cardindex::{Error, Index, Joins, Model, Result, raw};

pub enum AnyFile {
    /// A model, and the index if it is part of one.
    Table(Model, Option<Index>),
    Joins(Joins),
}

impl AnyFile {
    pub fn open(path: &Path) -> Result<Self> {
        match open_either(path) {
            Err(Error::File { cause: raw::Error::IsJoinModel, .. }) => Joins::open(path).map(Self::Joins),
            opened => opened.map(|(model, index)| Self::Table(model, index)),
        }
    }
}

/// The model of an index or of a model's file, and the index if there is one.
fn open_either(path: &Path) -> Result<(Model, Option<Index>)> {
    match Model::open(path) {
        Err(Error::File { cause: raw::Error::NotAModel, .. }) => {
            Index::open(path).map(|index| (index.model().clone(), Some(index)))
        }
        model => Ok((model?, None)),
    }
}
