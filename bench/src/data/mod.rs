//! Tables and their workloads, read from a folder or generated.

pub mod generated;
mod table;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cardindex::internals::Clause;
use cardindex::{Field, Input, Model, Query};
pub use table::{Table, number};

use crate::options::Options;

pub struct Dataset {
    pub name: String,
    pub table: Table,
    pub groups: Vec<Group>,
}

/// Queries of one kind, with their true counts. Any prefix is spread evenly over the workload's own order.
pub struct Group {
    pub name: String,
    pub clauses: Vec<Clause>,
    pub counts: Vec<u64>,
}

/// The clauses as queries on `model`.
pub fn prepare(clauses: &[Clause], model: &Model) -> Result<Vec<Query>> {
    clauses.iter().map(|clause| Ok(model.compile(clause)?)).collect()
}

pub enum Source {
    Parquet(String, PathBuf),
    Generated(&'static str, generated::Generator),
}

impl Source {
    pub fn list(options: &Options) -> Result<Vec<Self>> {
        let Some(folder) = &options.data else {
            return Ok(vec![
                Self::Generated("orders", generated::orders),
                Self::Generated("places", generated::places),
            ]);
        };
        let mut sources = Vec::new();
        for entry in fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "parquet") && path.with_extension("tsv").exists() {
                sources.push(Self::Parquet(path.file_stem().unwrap_or_default().to_string_lossy().into(), path));
            }
        }
        ensure!(!sources.is_empty(), "{} holds no NAME.parquet with a NAME.tsv", folder.display());
        sources.sort_by(|a, b| a.name().cmp(b.name()));
        Ok(sources)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Parquet(name, _) => name,
            Self::Generated(name, _) => name,
        }
    }

    pub fn load(&self, options: &Options) -> Result<Dataset> {
        let (table, workload) = match self {
            Self::Parquet(_, path) => (read_table(path)?, fs::read_to_string(path.with_extension("tsv"))?),
            Self::Generated(_, generate) => {
                let table = generate(options.rows.get(), 0)?;
                let workload = generated::workload(&table, options.queries.get());
                (table, workload)
            }
        };
        ensure!(table.rows() > 0, "it has no rows");
        let mut groups = parse_workload(&workload, &table.fields)?;
        let names: Vec<_> = groups.iter().map(|group| &*group.name).collect();
        for group in &options.groups {
            ensure!(names.contains(&&**group), "its workload has no group {group}, only {}", names.join(", "));
        }
        groups.retain(|group| options.wants_group(&group.name));
        Ok(Dataset { name: self.name().into(), table, groups })
    }
}

fn read_table(path: &Path) -> Result<Table> {
    let input = Input::open([path], &Default::default())?;
    let mut table = Table::new(input.fields().to_vec())?;
    input.read(|batch| table.append(&batch.columns))?;
    Ok(table)
}

/// Each line holds a group, a true count and a WHERE clause, with tabs between them.
fn parse_workload(text: &str, fields: &[Field]) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.is_empty()) {
        let parse = || match line.splitn(3, '\t').collect::<Vec<_>>()[..] {
            [name, count, clause] => Ok((name, count.parse()?, Clause::parse(clause, fields)?)),
            _ => bail!("expected a group, a count and a clause, with tabs between them"),
        };
        let (name, count, clause) = parse().with_context(|| format!("line {number} of its workload"))?;
        let place = groups.iter().position(|group| group.name == name).unwrap_or_else(|| {
            groups.push(Group { name: name.into(), clauses: Vec::new(), counts: Vec::new() });
            groups.len() - 1
        });
        groups[place].clauses.push(clause);
        groups[place].counts.push(count);
    }
    let spread = |Group { name, clauses, counts }| Group { name, clauses: spread(&clauses), counts: spread(&counts) };
    Ok(groups.into_iter().map(spread).collect())
}

/// The items in bit-reversed order, in which each next one halves a widest gap.
fn spread<T: Clone>(items: &[T]) -> Vec<T> {
    let mut places: Vec<_> = (0..items.len()).collect();
    places.sort_by_key(|place| place.reverse_bits());
    places.into_iter().map(|place| items[place].clone()).collect()
}
