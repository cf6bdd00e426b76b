//! `cardindex info`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use cardindex::{ColumnInfo, IndexInfo, Joins, Model, Snapshot, Weights};

use super::args::{AnyFile, expected_gain};
use crate::output::{Grid, Shown, bytes, counted, grouped};
use crate::rows::Rows;

/// Longer values are cut.
const VALUE_WIDTH: usize = 29;

#[derive(Debug, clap::Args)]
pub struct Info {
    /// A .cardindex, .cardmodel or .cardjoins file, or a table
    file: PathBuf,
}

impl Info {
    pub fn run(self, out: &mut impl Write) -> Result<()> {
        match AnyFile::open(&self.file)? {
            AnyFile::Model(model) => self.model(&model, None, out),
            AnyFile::Rows(Rows::Index(index)) => self.model(index.model(), Some(index.info()), out),
            AnyFile::Rows(Rows::Table(table)) => self.table(&table, out),
            AnyFile::Joins(joins) => self.joins(&joins, out),
        }
    }

    fn joins(&self, joins: &Joins, out: &mut impl Write) -> Result<()> {
        let (count, size) = (counted(joins.tables().len() as u64, "table"), bytes(joins.as_bytes().len() as u64));
        write!(out, "{}: a join model of {count}, {size}\n\n{}\n{}", self.file.display(), tables(joins), keys(joins))?;
        for table in joins.tables() {
            write!(out, "\nTable {}\n{}", table.name().replace(char::is_control, " "), columns(table.model()))?;
        }
        Ok(())
    }

    fn table(&self, table: &Snapshot, out: &mut impl Write) -> Result<()> {
        let (info, mut columns) = (table.info(), Grid::new(2, &["column", "type", "share of key"]));
        // The oldest part is the largest.
        let shares = shares(table.parts().next().map_or(table.schema(), |(index, _)| index.model()));
        let row = |(column, share): (ColumnInfo<'_>, _)| vec![column.name.into(), type_of(&column), share];
        columns.rows.extend(table.schema().columns().zip(shares).map(row));
        let mut parts = Grid::new(2, &["part", "model", "rows", "deleted", "size"]);
        parts.rows.extend(table.parts().enumerate().map(|(number, (index, deleted))| {
            let (model, own) = (index.model(), index.model().info());
            let kind = if own.network_bytes + own.split_bytes + own.sample_bytes > 0 { "trained" } else { "marginals" };
            vec![
                number.to_string(),
                kind.into(),
                grouped(model.rows() - deleted),
                grouped(deleted),
                bytes(index.info().file_bytes),
            ]
        }));
        parts.rows.push(vec!["log".into(), String::new(), grouped(info.log_rows)]);
        writeln!(out, "{}: a table of {}\n\n{columns}\n{parts}", self.file.display(), counted(info.rows, "row"))?;
        match (table.input_options().id, info.next_id) {
            (Some(column), _) => {
                writeln!(out, "Ids: from the input's column {}", column.replace(char::is_control, " "))?
            }
            (None, next) => next.map_or(Ok(()), |next| writeln!(out, "Next id: {next}"))?,
        }
        Ok(())
    }

    fn model(&self, model: &Model, index: Option<IndexInfo>, out: &mut impl Write) -> Result<()> {
        let kind = if index.is_some() { "an index" } else { "a model" };
        writeln!(out, "{}: {kind} of {}\n", self.file.display(), counted(model.rows(), "row"))?;
        writeln!(out, "{}\n{}", columns(model), parts(model, index))?;

        let (info, bits) = (model.info(), |millibits: u32| f64::from(millibits) / 1000.0);
        let (loss, independent) = (bits(info.loss_millibits), bits(info.independent_loss_millibits));
        writeln!(out, "Key: {}", counted(info.key_bits.into(), "bit"))?;
        if let Some(gain) = model.layout().expected_gain {
            writeln!(out, "Layout: {}", expected_gain(gain))?;
        }
        writeln!(out, "Loss: {loss:.2} bits a row, against {independent:.2} with independent columns")?;
        if let Some(IndexInfo { median_window, worst_window, narrow_floats, .. }) = index {
            let [median, worst] = [median_window, worst_window].map(|pages| counted(pages.into(), "page"));
            writeln!(out, "Search window of a lookup: median {median}, worst {worst}")?;
            let narrow = (0..).zip(model.columns()).filter(|(at, _)| narrow_floats >> at & 1 == 1);
            if let names @ [_, ..] = &Vec::from_iter(narrow.map(|(_, column)| column.name))[..] {
                writeln!(
                    out,
                    "Floats held as decimals or float32s: {}",
                    names.join(", ").replace(char::is_control, " ")
                )?;
            }
        }
        Ok(())
    }
}

fn tables(joins: &Joins) -> Grid {
    let mut grid = Grid::new(1, &["table", "rows", "sampled", "model", "size"]);
    grid.rows.extend(joins.tables().map(|table| {
        let (rows, sampled) = (table.model().rows(), table.as_raw().sample_rows());
        let [model, size] = [table.model().as_bytes().len() as u64, table.as_raw().size()].map(bytes);
        vec![
            table.name().into(),
            grouped(rows),
            if sampled == rows { "all".into() } else { grouped(sampled) },
            model,
            size,
        ]
    }));
    grid
}

/// Keys with the same domain can be joined.
fn keys(joins: &Joins) -> Grid {
    let mut keys: Vec<_> = joins.tables().flat_map(|table| table.keys().map(move |key| (table.clone(), key))).collect();
    keys.sort_by_key(|(_, key)| key.domain);
    let mut grid = Grid::new(2, &["domain", "key", "classes", "distinct", "most rows a value"]);
    grid.rows.extend(keys.iter().map(|(table, key)| {
        let name = |&column: &u8| format!("{}.{}", table.name(), table.model().fields()[usize::from(column)].name);
        let labels = [key.domain.to_string(), key.columns.iter().map(name).collect::<Vec<_>>().join(", ")];
        labels.into_iter().chain([key.classes as u64, key.distinct, key.greatest_degree].map(grouped)).collect()
    }));
    grid
}

fn type_of(column: &ColumnInfo<'_>) -> String {
    column.data_type.to_string() + &column.annotation.map(|annotation| format!(" ({annotation})")).unwrap_or_default()
}

/// Each column's share of the leading bits of the key.
fn shares(model: &Model) -> Vec<String> {
    let layout = model.layout();
    let shown = |(share, is_included): (f64, bool)| match is_included {
        true => "included".into(),
        false if model.rows() < 2 => String::new(),
        false => format!("{:.0}%", 100.0 * share),
    };
    layout.shares.into_iter().zip(layout.included).map(shown).collect()
}

fn columns(model: &Model) -> Grid {
    let mut grid = Grid::new(5, &["column", "type", "least", "greatest", "marginal", "nulls", "key bits", "share"]);
    let short = |value, annotation| match Shown(value, annotation).to_string() {
        text if text.chars().count() > VALUE_WIDTH => format!("{text:.0$}…", VALUE_WIDTH - 1),
        text => text,
    };
    grid.rows.extend(model.columns().zip(shares(model)).map(|(column, share)| {
        let leaves = if column.nulls == model.rows() { 0 } else { column.leaves.into() };
        let marginal = counted(leaves, if column.exact { "value" } else { "bucket" });
        let [least, greatest] = [column.least, column.greatest].map(|value| short(value, column.annotation));
        let labels = [column.name.into(), type_of(&column), least, greatest];
        labels.into_iter().chain([marginal, grouped(column.nulls), column.key_bits.to_string(), share]).collect()
    }));
    grid
}

fn parts(model: &Model, index: Option<IndexInfo>) -> Grid {
    let (info, mut grid) = (model.info(), Grid::new(2, &["part", "shape", "size", "bytes"]));
    let mut add =
        |part: &str, shape: String, size| grid.rows.push(vec![part.into(), shape, bytes(size), grouped(size)]);
    let weights = if info.weights == Weights::I8 { "i8" } else { "f16" };
    let network = match info.network_bits {
        0 => "none".into(),
        bits => format!("{bits} key bits, H = {}, k = {}, k2 = {}, {weights}", info.hidden, info.inputs, info.links),
    };
    add("model", String::new(), model.as_bytes().len() as u64);
    add("  marginals", counted(model.columns().len() as u64, "column"), info.marginal_bytes);
    add("  split table", counted(info.split_nodes, "node"), info.split_bytes);
    add("  network", network, info.network_bytes);
    let sample = match info.sample_rows {
        0 => "none".into(),
        rows if rows == model.rows() => "the whole table".into(),
        rows => counted(rows, "row"),
    };
    add("  row sample", sample, info.sample_bytes);
    if let Some(index) = index {
        add("segments", counted(index.segments, "segment"), index.segment_bytes);
        add("directory", counted(index.levels.into(), "level"), index.directory_bytes);
        add("dictionaries", String::new(), index.dictionary_bytes);
        add("pages", counted(index.pages, "page"), index.page_bytes);
        let density = (model.rows() > 0).then(|| index.file_bytes as f64 / model.rows() as f64);
        add("file", density.map(|bytes| format!("{bytes:.1} bytes a row")).unwrap_or_default(), index.file_bytes);
    }
    grid
}
