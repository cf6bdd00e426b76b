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
        let find = |typed: &str| names::find(names.iter().map(String::as_str), unquoted(typed));
        let option = |flag| if options.is_for_table { "the input must have the table's columns" } else { flag };
        let id = options.id.as_deref().map(find).transpose().context(option("--id"))?;
        let places: Vec<usize> = match &options.columns {
            Some(list) => list.iter().map(|name| find(name)).collect::<Result<_, _>>().context(option("--columns"))?,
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

    /// Says which of these names a table has no column for, since they may have been meant for it.
    #[cfg(any(feature = "csv", feature = "parquet"))]
    pub fn note(&self, names: &[String], options: &InputOptions) -> Option<String> {
        let is_unread = |name: &&String| options.is_for_table && self.columns.iter().all(|(own, _)| own != *name);
        let unread: Vec<_> = names.iter().filter(is_unread).map(|name| format!("`{name}`")).collect();
        (!unread.is_empty()).then(|| format!("columns that the table lacks are left out: {}", unread.join(", ")))
    }

    /// The names for so many columns of a table's input that has no header: that of the ids, unless it is a column too, and then the
    /// table's own. `None` where the file's own will do.
    #[cfg(feature = "csv")]
    pub fn names_by_position(own: &[String], options: &InputOptions) -> Result<Option<Vec<String>>> {
        let Some(columns) = options.columns.as_ref().filter(|_| options.is_for_table && options.csv.no_header) else {
            return Ok(None);
        };
        let columns: Vec<String> = columns.iter().map(|name| unquoted(name).into()).collect();
        let id = options
            .id
            .as_deref()
            .map(unquoted)
            .filter(|id| names::find(columns.iter().map(String::as_str), id).is_err());
        let names: Vec<String> = id.map(Into::into).into_iter().chain(columns).collect();
        if names.iter().all(|name| own.contains(name)) {
            return Ok(None);
        }
        ensure!(names.len() == own.len(), "a row has {} cells, and the table takes {}", own.len(), names.join(", "));
        Ok(Some(names))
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

fn unquoted(typed: &str) -> &str {
    typed.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(typed.trim())
}
