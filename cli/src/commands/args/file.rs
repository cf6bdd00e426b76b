//! An argument that names a file of any kind, or a table.

use std::path::Path;

use cardindex::{Error, Joins, Model, Result, raw};

use crate::rows::Rows;

pub enum AnyFile {
    Model(Model),
    Joins(Joins),
    Rows(Rows),
}

impl AnyFile {
    pub fn open(path: &Path) -> Result<Self> {
        match (!path.is_dir()).then(|| Model::open(path)) {
            None | Some(Err(Error::File { cause: raw::Error::NotAModel, .. })) => Rows::open(path).map(Self::Rows),
            Some(Err(Error::File { cause: raw::Error::IsJoinModel, .. })) => Joins::open(path).map(Self::Joins),
            Some(model) => model.map(Self::Model),
        }
    }
}
