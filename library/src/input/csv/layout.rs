//! Works out a file's delimiter and header from its start.

use std::collections::HashSet;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::cell::is_missing;
use super::records::{Delimiter, Record, Records};
use super::text::{self, Decoder};
use crate::input::options::CsvOptions;
use crate::names;
use crate::spelling::{self, DecimalMark, Number, WrittenTime, excerpt};

const SAMPLE_BYTES: u64 = 1 << 20;
const SAMPLE_RECORDS: usize = 200;
/// The most columns in a file, chosen or not.
const MAX_FILE_COLUMNS: usize = 16_384;
/// Where two split the sample equally well, the earlier wins: it is the less likely to stand inside a cell.
const DELIMITERS: [u8; 4] = *b"\t;,|";

/// Where a file's table is.
#[derive(Debug)]
pub struct Layout {
    pub delimiter: Delimiter,
    /// The columns' names, which are distinct and not empty.
    pub names: Vec<String>,
    /// For each column, whether the header left it nameless.
    pub nameless: Vec<bool>,
    /// The line on which the rows begin.
    pub first_line: u64,
    /// Whether every cell is in quotes, so that they say nothing about it.
    pub quotes_all: bool,
    /// What was assumed, for the user to check.
    pub notes: Vec<String>,
}

impl Layout {
    /// Reads the start of `file`.
    pub fn sniff(file: impl Read, options: &CsvOptions) -> Result<Self> {
        let mut start = Vec::new();
        text::open(file, options.encoding.map(|encoding| encoding.0))?.0.take(SAMPLE_BYTES).read_to_end(&mut start)?;
        // Excel's own way to name the delimiter.
        let declared = match start[..] {
            [b's', b'e', b'p', b'=', byte, b'\r' | b'\n', ..] if byte.is_ascii_graphic() || byte == b'\t' => Some(byte),
            _ => None,
        };
        let from = options.header_line.unwrap_or(1 + u64::from(declared.is_some()));
        let sample = |delimiter| Sample::new(&start, from, Delimiter::Byte(delimiter), options);
        let spaced = || Sample::new(&start, from, Delimiter::Spaces, options);
        let sample = match options.delimiter.or(declared) {
            _ if options.spaces => spaced(),
            Some(delimiter) => sample(delimiter),
            None => Some(sample(b'\t')).filter(Sample::is_column_of_figures).unwrap_or_else(|| {
                let splitting = DELIMITERS.into_iter().rev().map(sample).filter(|sample| sample.width > 1);
                splitting.max_by_key(|sample| (!sample.breaks_quotes(), sample.regular)).unwrap_or_else(|| sample(b','))
            }),
        };
        let may_be_spaced = sample.width == 1 && !options.spaces && options.delimiter.is_none();
        let columns = may_be_spaced.then(spaced).filter(Sample::is_table_of_figures).map(|spaced| spaced.width);
        let advice =
            columns.map(|columns| format!("its lines are read as one column: --delimiter spaces reads {columns}"));
        let mut layout = sample.layout(options).map_err(|error| match &advice {
            Some(advice) => anyhow::anyhow!("{error}; {advice}"),
            None => error,
        })?;
        layout.notes.extend(advice);
        Ok(layout)
    }
}

/// The first records of a file, split at one delimiter.
struct Sample {
    delimiter: Delimiter,
    records: Vec<Record>,
    /// What stopped the splitting early.
    failure: Option<anyhow::Error>,
    /// The commonest number of cells, and the records that have it.
    width: usize,
    regular: usize,
}

impl Sample {
    fn new(start: &[u8], from: u64, delimiter: Delimiter, options: &CsvOptions) -> Self {
        let mut reader = Records::new((Box::new(start), Decoder::default()), delimiter);
        let (mut records, mut record) = (Vec::new(), Record::default());
        let mut fill = || {
            reader.skip_to(from)?;
            while records.len() < SAMPLE_RECORDS && reader.next(&mut record)? {
                records.extend((options.no_header || !record.is_bare()).then(|| record.clone()));
            }
            Ok(())
        };
        let failure = fill().err();
        let count = |width| records.iter().filter(|record| record.len() == width).count();
        let (regular, width) = records.iter().map(|record| (count(record.len()), record.len())).max().unwrap_or((0, 0));
        Self { delimiter, records, failure, width, regular }
    }

    /// Whether a cell holds another delimiter and then a quote that stays open. The lines of that quoted text would
    /// pass for records, and could outnumber the real ones.
    fn breaks_quotes(&self) -> bool {
        let opens = |text: &str| {
            let before = text.split('"').next().unwrap_or_default().trim_end_matches(' ');
            text.matches('"').count() % 2 == 1 && before.bytes().last().is_some_and(|byte| DELIMITERS.contains(&byte))
        };
        self.records.iter().flat_map(Record::cells).any(|cell| !cell.is_quoted && opens(cell.text))
    }

    /// Whether one name stands over lines that are each one number or date, so that their commas split nothing.
    fn is_column_of_figures(&self) -> bool {
        let texts: Vec<_> = self.records.iter().map(|record| record.cell(0).text).collect();
        let Some(first @ 1..) = texts.iter().position(|text| is_figure(text)) else { return false };
        let name = texts[..first].iter().rfind(|text| !is_missing(text));
        self.failure.is_none()
            && self.records.iter().all(|record| record.len() == 1)
            && name.is_some_and(|name| !name.bytes().any(|byte| DELIMITERS.contains(&byte)))
            && texts[first..].iter().all(|text| is_figure(text) || is_missing(text))
    }

    /// Whether nearly all records have the same several cells, in many of them a number, and not just a date and its time.
    fn is_table_of_figures(&self) -> bool {
        let remarks = self.records.iter().filter(|record| record.cell(0).text.starts_with('#')).count();
        let is_row = |record: &&Record| {
            let texts: Vec<_> = record.cells().map(|cell| cell.text).collect();
            let line = texts.join(" ");
            let is_one_time = WrittenTime::parse(&line).is_some() || spelling::split_zone_name(&line).is_some();
            texts.iter().any(|text| is_figure(text)) && !is_one_time
        };
        let rows = self.records.iter().filter(is_row).count();
        self.width > 1
            && self.regular + remarks + self.records.len() / 10 >= self.records.len()
            && 2 * rows >= self.regular
    }

    /// In one column, widths tell nothing. A title is then a remark or stands apart, above a name and its figures.
    fn is_title_of_a_column(&self, at: usize) -> bool {
        let later = &self.records[at..];
        let Some(first @ 2..) = later.iter().position(|record| is_figure(record.cell(0).text)) else { return false };
        let (above, name) = (&later[first - 2], &later[first - 1]);
        let is_apart = name.line > above.last_line + 1 || above.extent() == 0;
        !is_missing(name.cell(0).text) && (is_apart || above.cell(0).text.starts_with('#'))
    }

    /// Whether a record is a title or a remark. It is, where it leaves most columns empty, or leaves some empty and
    /// stands apart from the table.
    fn is_title(&self, at: usize, used: usize) -> bool {
        if self.width == 1 && self.is_title_of_a_column(at) {
            return true;
        }
        let filled = |record: &Record| record.cells().filter(|cell| !cell.text.is_empty()).count();
        let (record, later) = (&self.records[at], &self.records[at..]);
        let first = record.cell(0).text;
        let gap = later
            .windows(2)
            .take_while(|pair| filled(&pair[0]) != used)
            .any(|pair| pair[1].line > pair[0].last_line + 1);
        let is_odd = record.len() != self.width;
        (record.extent() == 1 && used > 1)
            || (2 * filled(record) <= used && used > 2)
            || (is_odd && first.starts_with('#'))
            || (gap && !first.is_empty() && (is_odd || record.extent() < used))
    }

    fn layout(mut self, options: &CsvOptions) -> Result<Layout> {
        let regular = self.records.iter().filter(|record| record.len() == self.width);
        let used = regular.map(Record::extent).max().unwrap_or(0);
        let is_placed = options.no_header || options.header_line.is_some();
        let at = (0..self.records.len()).find(|&at| is_placed || !self.is_title(at, used));
        if let (None, Some(failure)) = (at, self.failure.take()) {
            return Err(failure);
        }
        let table = &self.records[at.unwrap_or(0)..];
        let header = table.first().context("the file is empty: it has no header and no rows")?;
        let (line, width) = (header.line, header.len());
        ensure!(width <= MAX_FILE_COLUMNS, "line {line} has {width} cells, over the limit of {MAX_FILE_COLUMNS}");
        let mut notes = Vec::new();
        if !is_placed {
            check_header(header, at > Some(0) && self.delimiter == Delimiter::Byte(b','))?;
            notes.extend((at > Some(0)).then(|| format!("the header is taken to be line {line} (see --header-line)")));
        }
        let written = header.cells().map(|cell| if options.no_header { "" } else { cell.text.trim() });
        let (mut names, mut taken) = (Vec::new(), HashSet::new());
        for (place, name) in written.clone().enumerate() {
            let own = if name.is_empty() { format!("column_{}", place + 1) } else { name.to_owned() };
            let own = if taken.contains(&own) { format!("{own}_{}", place + 1) } else { own };
            let own = names::unused(&own, |name| taken.contains(name));
            if !name.is_empty() && own != name {
                notes.push(format!(
                    "the name {} is repeated, so column {} is {}",
                    excerpt(name),
                    place + 1,
                    excerpt(&own)
                ));
            }
            taken.insert(own.clone());
            names.push(own);
        }
        Ok(Layout {
            delimiter: self.delimiter,
            names,
            nameless: written.map(|name| name.is_empty() && !options.no_header).collect(),
            first_line: if options.no_header { line } else { header.last_line + 1 },
            quotes_all: table.iter().flat_map(Record::cells).all(|cell| cell.is_quoted),
            notes,
        })
    }
}

/// Whether a cell is a number or a date, as no name is.
fn is_figure(text: &str) -> bool {
    let is_number = |mark| Number::parse(text, mark).is_some_and(|number| number.is_finite);
    is_number(DecimalMark::Point) || is_number(DecimalMark::Comma) || WrittenTime::parse(text).is_some()
}

/// Refuses to take a row of data for the header, which would lose the row unseen.
fn check_header(header: &Record, may_be_one_column: bool) -> Result<()> {
    let line = header.line;
    let advice = if may_be_one_column { ", or --delimiter ';' if the commas are part of the values" } else { "" };
    for name in header.cells().map(|cell| cell.text.trim()) {
        ensure!(!name.contains('\0'), "line {line} holds binary data: this is neither CSV nor Parquet");
        if is_figure(name) {
            bail!(
                "line {line} looks like data, not column names, since it holds {}: use --no-header, or --header-line \
                 {line} if it is the header{advice}",
                excerpt(name)
            );
        }
    }
    Ok(())
}
