//! Finds a column or a table by the name that a user typed.

use cardindex_builder::Field;

use crate::error::{Error, Result};
use crate::spelling::excerpt;

/// What results call the column of row ids.
pub const ROW_ID: &str = "row_id";

/// A column's name, as a `&str`, or its place in the table from 0, as a `usize`.
///
/// A name may be in another letter case where only one column fits.
pub trait ColumnRef: sealed::Find {}

impl ColumnRef for usize {}
impl ColumnRef for &str {}

mod sealed {
    pub trait Find {
        fn find(self, fields: &[super::Field]) -> super::Result<usize>;
    }
}

impl sealed::Find for usize {
    #[inline]
    fn find(self, fields: &[Field]) -> Result<usize> {
        if self < fields.len() {
            Ok(self)
        } else {
            Err(Error::NoSuchColumn { column: self.to_string(), nearest: None })
        }
    }
}

impl sealed::Find for &str {
    fn find(self, fields: &[Field]) -> Result<usize> {
        find(fields.iter().map(|field| &*field.name), self)
    }
}

/// The place of `wanted` among `names`: spelled exactly, or in another letter case where only one name fits.
pub fn find<'n>(names: impl IntoIterator<Item = &'n str> + Clone, wanted: &str) -> Result<usize> {
    if let Some(place) = names.clone().into_iter().position(|name| name == wanted) {
        return Ok(place);
    }
    let (names, folded): (Vec<_>, _) = (names.into_iter().collect(), wanted.to_lowercase());
    let alike: Vec<_> = (0..names.len()).filter(|&place| names[place].to_lowercase() == folded).collect();
    let column = wanted.to_owned();
    match alike[..] {
        [place] => Ok(place),
        [one, other, ..] => Err(Error::AmbiguousColumn { column, candidates: [one, other].map(|at| names[at].into()) }),
        [] => Err(Error::NoSuchColumn { column, nearest: nearest(names, wanted) }),
    }
}

/// The one of `names` that is most like `wanted`.
pub fn nearest<'n>(names: impl IntoIterator<Item = &'n str>, wanted: &str) -> Option<String> {
    let wanted = excerpt(&wanted.to_lowercase()).replace('`', "");
    names.into_iter().min_by_key(|name| strsim::osa_distance(&name.to_lowercase(), &wanted)).map(Into::into)
}

/// As [`find`], for the name of a table.
pub fn find_table<'n>(names: impl IntoIterator<Item = &'n str> + Clone, wanted: &str) -> Result<usize> {
    find(names, wanted).map_err(|error| match error {
        Error::NoSuchColumn { column, nearest } => Error::NoSuchTable { table: column, nearest },
        Error::AmbiguousColumn { column, candidates: [one, _] } => {
            Error::NoSuchTable { table: column, nearest: Some(one) }
        }
        other => other,
    })
}

/// `name`, or where that is taken the first of `name_2`, `name_3` and so on that is not.
pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let (mut candidate, mut number) = (name.to_owned(), 1);
    while is_taken(&candidate) {
        number += 1;
        candidate = format!("{name}_{number}");
    }
    candidate
}

/// The columns' names in a result that also has one named `added`, such as [`ROW_ID`]. One that has that name gets a suffix.
pub fn beside(added: &str, columns: &[&str]) -> Vec<String> {
    let rename =
        |&name: &&str| if name == added { unused(name, |own| columns.contains(&own)) } else { name.to_owned() };
    columns.iter().map(rename).collect()
}
