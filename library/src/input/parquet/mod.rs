//! Reads Parquet, column by column, touching only the chosen ones.
//!
//! Each [`mod@file`] offers its leaves and the keys of its [`partition`]. A column's type is settled over all files by
//! [`widening`], and each row [`group`] is then [`decode`]d.

mod decode;
mod file;
mod group;
mod guard;
mod partition;
mod types;
mod widening;

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cardindex_builder::Field;

use self::file::{Offer, Reader};
use self::group::Origin;
use super::batch::{Annotated, Sink};
use super::options::InputOptions;
use super::selection::Selection;
use super::source::Source;

/// Parquet files whose columns' types are settled.
#[derive(Debug)]
pub struct Files {
    /// Each with the origin of every chosen column.
    files: Vec<(Source, Vec<Origin>)>,
    pub rows: u64,
}

impl Files {
    /// Reads each file's footer, and the values of wide decimals.
    pub fn open(
        sources: Vec<Source>,
        options: &InputOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<Annotated>, Self)> {
        ensure!(!options.is_for_csv(), "{} is Parquet, so the CSV options do not apply", sources[0]);
        let (mut offers, mut rows) = (Vec::new(), 0u64);
        for source in &sources {
            let reader = Reader::open(source)?;
            rows = rows.saturating_add(reader.rows());
            offers.push([reader.offers(), partition::offers(source)].concat());
        }
        let selection = select(&offers, options, notes)?;
        Selection::check_width(selection.columns.len() - usize::from(options.id.is_some()))?;

        let (mut columns, mut origins) = (Vec::new(), vec![Vec::new(); sources.len()]);
        for (name, wanted) in &selection.columns {
            let found: Vec<_> =
                sources.iter().zip(&offers).map(|(source, offers)| (source, Offer::find(offers, name))).collect();
            let column = widening::settle(name, &found, *wanted, notes).with_context(|| format!("column `{name}`"))?;
            origins.iter_mut().zip(column.origins).for_each(|(all, own)| all.push(own));
            columns.push((Field::new(name, column.data_type), column.annotation));
        }
        Ok((columns, Self { files: sources.into_iter().zip(origins).collect(), rows }))
    }

    pub fn read(&self, fields: &[Field], memory: u64, temp_dir: &Path, sink: Sink<'_>) -> Result<()> {
        for (source, origins) in &self.files {
            for group in Reader::open(source)?.groups() {
                group::read(group, source, origins, fields, memory, temp_dir, sink)?;
            }
        }
        Ok(())
    }
}

/// The first file's own columns are taken unasked. A note offers the others.
fn select(offers: &[Vec<Offer>], options: &InputOptions, notes: &mut Vec<String>) -> Result<Selection> {
    let mut names: Vec<_> = offers[0].iter().filter(|offer| offer.is_usual()).map(|offer| offer.name.clone()).collect();
    let (usual, mut kinds) = (names.len(), Vec::<(&str, Vec<&str>)>::new());
    // Another file may spell a column in another letter case.
    let mut seen: HashSet<_> = names.iter().map(|name| name.to_lowercase()).collect();
    for offer in offers.iter().flatten().filter(|offer| seen.insert(offer.name.to_lowercase())) {
        names.push(offer.name.clone());
        match kinds.iter_mut().find(|(kind, _)| Some(*kind) == offer.kind()) {
            Some((_, offered)) => offered.push(&offer.name),
            None => kinds.extend(offer.kind().map(|kind| (kind, vec![&*offer.name]))),
        }
    }
    for (kind, offered) in kinds.into_iter().filter(|_| options.columns.is_none()) {
        let shown = offered.iter().take(8).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        let more = if offered.len() > 8 { format!(" and {} more", offered.len() - 8) } else { String::new() };
        notes.push(format!("{kind} are taken only where --columns names them: {shown}{more}"));
    }
    ensure!(usual > 0 || options.columns.is_some(), "the file has no plain column: {}", notes.join("; "));
    Selection::new(&names, usual, options).inspect(|selection| notes.extend(selection.note(&names[..usual], options)))
}
