//! Which of a file's columns are read.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::{DataType, MAX_COLUMNS};

use super::options::InputOptions;
use crate::names;

/// The columns to read, in order, with that of the ids last.
#[derive(Debug)]
pub struct Selection {
    /// Their names in the first file, and the types that the user gave.
    pub columns: Vec<(String, Option<DataType>)>,
}

impl Selection {
    /// Applies `--columns`, `--id` and `--type` to some names, of which only the first `usual` are taken unasked.
    pub fn new(names: &[String], usual: usize, options: &InputOptions) -> Result<Self> {
        let find = |typed: &str| {
            let unquoted = typed.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            names::find(names.iter().map(String::as_str), unquoted.unwrap_or(typed.trim()))
        };
        let id = options.id.as_deref().map(find).transpose().context("--id")?;
        let places: Vec<usize> = match &options.columns {
            Some(list) => list.iter().map(|name| find(name)).collect::<Result<_, _>>().context("--columns")?,
            None => (0..usual).filter(|&place| Some(place) != id).collect(),
        };
        let mut seen = HashSet::new();
        if let Some(&place) = places.iter().find(|&place| !seen.insert(place)) {
            bail!("--columns names `{}` twice", names[place]);
        }
        let mut types = vec![None; names.len()];
        for choice in &options.types {
            types[find(&choice.name).context("--type")?] = Some(choice.data_type);
        }
        Ok(Self { columns: places.into_iter().chain(id).map(|place| (names[place].clone(), types[place])).collect() })
    }

    /// Where the columns are in a file with these names. Files may order their columns as they like.
    #[cfg(feature = "csv")]
    pub fn places(&self, names: &[String]) -> Result<Vec<usize>> {
        self.columns.iter().map(|(name, _)| Ok(names::find(names.iter().map(String::as_str), name)?)).collect()
    }

    /// Refuses a table that is too wide, or has no column.
    pub fn check_width(width: usize) -> Result<()> {
        ensure!(width > 0, "there is no column to index");
        ensure!(
            width <= MAX_COLUMNS,
            "{width} columns are over the limit of {MAX_COLUMNS}: choose some with --columns"
        );
        Ok(())
    }
}
