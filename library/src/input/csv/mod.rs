//! Reads CSV as people save it, in two passes: the first decides each column's type from all its cells.

mod cell;
mod inference;
mod layout;
mod profile;
mod records;
mod text;

use anyhow::{Context, Result, bail, ensure};
use cardindex_builder::Field;
use cardindex_core::{Annotation, Value};

use self::cell::Reading;
use self::inference::Conventions;
use self::layout::Layout;
use self::profile::{Example, Profile};
use self::records::{Delimiter, Record, Records};
use super::batch::{Annotated, Sink};
use super::column::Column;
use super::options::{CsvOptions, InputOptions};
use super::selection::Selection;
use super::source::Source;
use crate::error::Error;
use crate::spelling::excerpt;

const BATCH_ROWS: usize = 16_384;
const BATCH_TEXT_BYTES: usize = 4 << 20;

/// The items of a comma-separated list, which may be quoted as cells are.
pub fn split_list(list: &str) -> Result<Vec<String>, Error> {
    let mut record = Record::default();
    Records::new((Box::new(list.as_bytes()), text::Decoder::default()), Delimiter::Byte(b','))
        .next(&mut record)
        .map_err(Error::of_input)?;
    Ok(record.cells().map(|cell| cell.text.to_owned()).collect())
}

/// CSV files whose types are settled.
#[derive(Debug)]
pub(super) struct Files {
    files: Vec<File>,
    readings: Vec<Reading>,
    options: InputOptions,
}

#[derive(Debug)]
struct File {
    source: Source,
    layout: Layout,
    /// Where the chosen columns are.
    places: Vec<usize>,
    rows: u64,
}

impl Files {
    /// Makes the first pass.
    pub fn open(
        sources: Vec<Source>,
        options: &InputOptions,
        notes: &mut Vec<String>,
        progress: &dyn Fn(u64),
    ) -> Result<(Vec<Annotated>, Self)> {
        options.csv.check()?;
        let sniff = |source: &Source| {
            let mut layout = Layout::sniff(source.open()?, &options.csv).with_context(|| source.to_string())?;
            if let Some(names) =
                Selection::names_by_position(&layout.names, options).with_context(|| source.to_string())?
            {
                (layout.nameless, layout.names) = (vec![false; names.len()], names);
            }
            anyhow::Ok(layout)
        };
        let first = sniff(sources.first().context("there is no input")?)?;
        let selection = Selection::new(&first.names, first.names.len(), options)?;
        notes.extend(selection.note(&first.names, options));
        // Nameless columns may yet turn out empty, but too many named ones need no pass over the file.
        let named = first.nameless.iter().filter(|&&nameless| !nameless).count().min(selection.columns.len());
        Selection::check_width(named.saturating_sub(options.id.is_some().into()).max(1))?;
        let mut profiles: Vec<_> = selection.columns.iter().map(|&(_, given)| Profile::new(given)).collect();
        let (mut files, mut before) = (Vec::new(), 0);
        for source in sources {
            let layout = sniff(&source)?;
            let places = selection.places(&layout.names).with_context(|| source.to_string())?;
            let mut file = File { source, layout, places, rows: 0 };
            let found = file.profile(files.len(), &mut profiles, &options.csv, &|rows| progress(before + rows));
            let found = found.with_context(|| file.source.to_string())?;
            notes.extend(file.layout.notes.iter().chain(&found).map(|note| format!("{}: {note}", file.source)));
            before += file.rows;
            files.push(file);
        }

        let locate = |&Example { at: (file, line), .. }: &Example| format!("{}: line {line}", files[file].source);
        let mut conventions =
            Conventions::new(&profiles, &options.csv, files[0].layout.delimiter == Delimiter::Byte(b';'), &locate);
        // A delimiter at the end of each line makes a column with no name and no values.
        let is_real = |&at: &usize| profiles[at].cells > 0 || !files[0].layout.nameless[files[0].places[at]];
        let is_id = |at: usize| options.id.is_some() && at + 1 == profiles.len();
        let kept: Vec<usize> = (0..profiles.len()).filter(|at| is_real(at) || is_id(*at)).collect();
        let (mut fields, mut readings) = (Vec::new(), Vec::new());
        for &at in &kept {
            let (name, given) = &selection.columns[at];
            let reading = conventions.reading(name, &profiles[at], *given)?;
            fields.push((Field::new(name, reading.data_type), reading.is_open_ended.then_some(Annotation::OpenEnded)));
            readings.push(reading);
        }
        notes.append(&mut conventions.notes);
        for file in &mut files {
            file.places = kept.iter().map(|&at| file.places[at]).collect();
        }
        Ok((fields, Self { files, readings, options: options.clone() }))
    }

    pub fn rows(&self) -> u64 {
        self.files.iter().map(|file| file.rows).sum()
    }

    /// Makes the second pass.
    pub fn read(&self, fields: &[Field], sink: Sink<'_>) -> Result<()> {
        for file in &self.files {
            let mut records = file.records(&self.options.csv).with_context(|| file.source.to_string())?;
            let mut left = file.rows;
            while left > 0 {
                let columns = self.batch(file, &mut records, left, fields).with_context(|| file.source.to_string())?;
                left -= columns[0].len() as u64;
                sink(&columns)?;
            }
        }
        Ok(())
    }

    fn batch(&self, file: &File, records: &mut Records<'_>, left: u64, fields: &[Field]) -> Result<Vec<Column>> {
        let mut columns: Vec<_> = fields.iter().map(|field| Column::new(field.data_type)).collect();
        let mut record = Record::default();
        for _ in 0..left.min(BATCH_ROWS as u64) {
            ensure!(records.next(&mut record)?, "the file changed while it was read");
            for (at, (column, reading)) in columns.iter_mut().zip(&self.readings).enumerate() {
                let text = file.text(&record, at, &self.options.csv);
                let mut value = text.map_or(Ok(Value::Null), |text| reading.value(text));
                if self.options.is_for_table {
                    value = self.for_table(value, text.unwrap_or_default(), at);
                }
                let pushed = value.and_then(|value| column.push(value));
                pushed.with_context(|| format!("line {}, column `{}`", record.line, fields[at].name))?;
            }
            if columns.iter().map(Column::text_bytes).sum::<usize>() > BATCH_TEXT_BYTES {
                break;
            }
        }
        Ok(columns)
    }

    /// A table's types cannot be chosen, and its ids and finer types are checked while their line is known.
    fn for_table<'t>(&self, value: Result<Value<'t>>, text: &str, at: usize) -> Result<Value<'t>> {
        let is_id = self.options.id.is_some() && at + 1 == self.readings.len();
        match value {
            Err(_) | Ok(Value::Null | Value::Int(..0)) if is_id => {
                bail!("{} is no id, which is a whole number from 0", excerpt(text))
            }
            Err(_) => bail!("{} does not fit the table's type, {}", excerpt(text), self.readings[at].data_type),
            Ok(value) => match self.options.annotations.get(at).copied().flatten() {
                Some(annotation) => cell::annotated(value, annotation)
                    .with_context(|| format!("{} does not fit the table's type, {annotation}", excerpt(text))),
                None => Ok(value),
            },
        }
    }
}

impl File {
    fn records(&self, options: &CsvOptions) -> Result<Records<'static>> {
        let mut records = Records::new(
            text::open(self.source.open()?, options.encoding.map(|encoding| encoding.0))?,
            self.layout.delimiter,
        );
        records.skip_to(self.layout.first_line)?;
        records.keeps_blanks = self.layout.names.len() == 1 && options.nulls.iter().any(String::is_empty);
        Ok(records)
    }

    /// The text of a chosen column's cell, unless it is NULL.
    #[inline]
    fn text<'r>(&self, record: &'r Record, at: usize, options: &CsvOptions) -> Option<&'r str> {
        let cell = record.cell(self.places[at]);
        (!cell::is_null(cell, &options.nulls, self.layout.quotes_all)).then_some(cell.text)
    }

    /// Counts the rows, checks their shape, adds their cells to `profiles`, and returns notes for the user.
    fn profile(
        &mut self,
        number: usize,
        profiles: &mut [Profile],
        options: &CsvOptions,
        progress: &dyn Fn(u64),
    ) -> Result<Vec<String>> {
        let width = self.layout.names.len();
        let named = self.layout.nameless.iter().rposition(|nameless| !nameless).map_or(0, |last| last + 1);
        let (mut records, mut record, mut last) = (self.records(options)?, Record::default(), Record::default());
        let mut seen = 0u64;
        while records.next(&mut record)? {
            seen += 1;
            if seen.is_multiple_of(BATCH_ROWS as u64) {
                progress(seen);
            }
            if record.is_bare() && !records.keeps_blanks {
                continue;
            }
            if record.len() < named || record.extent() > width {
                bail!(
                    "line {} has {} of {width} cells, and begins with {}: mend it, or check --delimiter and \
                     --header-line",
                    record.line,
                    record.len(),
                    excerpt(record.cell(0).text)
                );
            }
            for (at, profile) in profiles.iter_mut().enumerate() {
                if let Some(text) = self.text(&record, at, options) {
                    profile.add(text, (number, record.line), options);
                }
            }
            self.rows = seen;
            std::mem::swap(&mut record, &mut last);
        }
        let is_total = cell::is_total(last.cell(0).text);
        let notes = [
            records.decoder.note(),
            (seen > self.rows).then(|| "the rows of bare delimiters at the end are left out".into()),
            (width == 1 && records.skipped_blanks > 0).then(|| {
                format!(
                    "blank lines are skipped, {} in all: --null '' reads each as a row of NULL",
                    records.skipped_blanks
                )
            }),
            is_total.then(|| format!("line {} looks like a row of totals, and is read as data", last.line)),
        ];
        Ok(notes.into_iter().flatten().collect())
    }
}
