//! A query's rows as CSV or JSON Lines.

use std::io::{self, Write};

use cardindex::internals::{Moment, Plain, ROW_ID, beside};
use cardindex::{Annotation, Value};

/// How rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowFormat {
    /// CSV in which an apostrophe keeps a spreadsheet from running text as a formula.
    Csv,
    /// CSV with every text as it is.
    RawCsv,
    /// An object a line.
    Json,
}

/// Shows a value as [`Plain`] does, but an open end as the time that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Shown<'v>(pub Value<'v>, pub Option<Annotation>);

impl std::fmt::Display for Shown<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.1 == Some(Annotation::OpenEnded)).then(|| Moment::of_open_end(self.0)).flatten() {
            Some(end) => end.fmt(f),
            None => Plain(self.0).fmt(f),
        }
    }
}

/// Writes rows, each with its id first.
#[derive(Debug)]
pub struct RowWriter<W> {
    out: W,
    format: RowFormat,
    /// The columns' names. One that is itself `row_id` gets a suffix.
    names: Vec<String>,
    annotations: Vec<Option<Annotation>>,
}

impl<W: Write> RowWriter<W> {
    /// Writes the header, if the format has one.
    pub fn new(out: W, format: RowFormat, columns: &[&str]) -> io::Result<Self> {
        let mut writer = Self { out, format, names: beside(ROW_ID, columns), annotations: vec![None; columns.len()] };
        if format != RowFormat::Json {
            writer.out.write_all(ROW_ID.as_bytes())?;
            for name in &writer.names {
                writer.out.write_all(b",")?;
                csv_text(&mut writer.out, name.as_bytes(), format)?;
            }
            writeln!(writer.out)?;
        }
        Ok(writer)
    }

    /// Takes the columns' finer types.
    pub fn annotate(&mut self, annotations: impl Iterator<Item = Option<Annotation>>) {
        self.annotations = annotations.collect();
    }

    /// Writes one row.
    pub fn write(&mut self, id: u64, row: &[Value<'_>]) -> io::Result<()> {
        let out = &mut self.out;
        if self.format == RowFormat::Json {
            write!(out, "{{\"{ROW_ID}\": {id}")?;
            for ((name, &value), &annotation) in self.names.iter().zip(row).zip(&self.annotations) {
                out.write_all(b", ")?;
                serde_json::to_writer(&mut *out, name)?;
                out.write_all(b": ")?;
                json_value(out, Shown(value, annotation))?;
            }
            return out.write_all(b"}\n");
        }
        write!(out, "{id}")?;
        for (&value, &annotation) in row.iter().zip(&self.annotations) {
            out.write_all(b",")?;
            match value {
                Value::Text(text) => csv_text(out, text, self.format)?,
                _ => write!(out, "{}", Shown(value, annotation))?,
            }
        }
        out.write_all(b"\n")
    }

    /// Flushes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Quotes what a reader could split, trim or take for NULL. That includes the delimiters of other locales.
fn csv_text(out: &mut impl Write, text: &[u8], format: RowFormat) -> io::Result<()> {
    let shown = String::from_utf8_lossy(text);
    let is_formula = shown.starts_with(['\t', '\r']) || shown.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula && format == RowFormat::Csv { "'" } else { "" };
    if !shown.is_empty() && shown.trim() == shown && !shown.contains([',', ';', '\t', '|', '"', '\r', '\n']) {
        out.write_all(guard.as_bytes())?;
        return out.write_all(text);
    }
    write!(out, "\"{guard}")?;
    for piece in text.split_inclusive(|&byte| byte == b'"') {
        out.write_all(piece)?;
        out.write_all(if piece.ends_with(b"\"") { b"\"" } else { b"" })?;
    }
    out.write_all(b"\"")
}

/// What JSON has no number or string for is a string or an array of bytes, so that nothing is lost.
fn json_value(out: &mut impl Write, shown @ Shown(value, _): Shown<'_>) -> io::Result<()> {
    match value {
        Value::Null => out.write_all(b"null"),
        Value::Text(bytes) => Ok(match str::from_utf8(bytes) {
            Ok(text) => serde_json::to_writer(out, text),
            Err(_) => serde_json::to_writer(out, bytes),
        }?),
        Value::Float(float) if !float.is_finite() => write!(out, "\"{}\"", Plain(value)),
        Value::Date(_) | Value::Timestamp { .. } => write!(out, "\"{shown}\""),
        _ => write!(out, "{}", Plain(value)),
    }
}
