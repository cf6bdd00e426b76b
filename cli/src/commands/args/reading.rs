//! The flags that say how to read a table.

use anyhow::{Context, Result, bail};
use cardindex::internals::split_list;
use cardindex::raw::MAX_SCALE;
use cardindex::{CsvOptions, DataType, DateFormat, DecimalMark, Encoding, Field, InputOptions, TimeUnit};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct Reading {
    /// The columns to use, in this order [default: all]
    #[arg(long, value_name = "A,B,...")]
    columns: Option<String>,
    /// The column of row ids, indexed only if --columns names it [default: row numbers from 0]
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// A column's type: int, uint, float, decimal(N), date, timestamp(0|3|6|9), bool or text (repeatable)
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = typed_column)]
    types: Vec<Field>,
    #[command(flatten)]
    csv: Csv,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "CSV (worked out from the file by default)")]
pub struct Csv {
    /// The character between cells, or `tab`, or `spaces` for any run of spaces and tabs
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<Delimiter>,
    /// The encoding, such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The decimal mark: 1,234.5 or 1.234,5
    #[arg(long, value_name = "MARK")]
    decimal: Option<MarkName>,
    /// The order of a date's parts (dmy, mdy, ymd), or a strftime pattern
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<DateFormat>,
    /// A spelling of NULL in every column (repeatable)
    #[arg(long = "null", value_name = "TEXT", allow_hyphen_values = true)]
    nulls: Vec<String>,
    /// The line that holds the column names, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    header_line: Option<u64>,
    /// The file has no column names: call them column_1, column_2, ...
    #[arg(long, conflicts_with = "header_line")]
    no_header: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum MarkName {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

#[derive(Clone, Copy, Debug)]
enum Delimiter {
    Byte(u8),
    Spaces,
}

impl Reading {
    pub fn options(&self) -> Result<InputOptions> {
        let mut options = InputOptions::default();
        options.columns = self.columns.as_deref().map(split_list).transpose()?;
        (options.id, options.types) = (self.id.clone(), self.types.clone());
        options.csv = self.csv.options();
        Ok(options)
    }
}

impl Csv {
    pub fn options(&self) -> CsvOptions {
        let mut csv = CsvOptions::default();
        match self.delimiter {
            Some(Delimiter::Byte(byte)) => csv.delimiter = Some(byte),
            spaces => csv.spaces = spaces.is_some(),
        }
        csv.encoding = self.encoding;
        csv.decimal = self.decimal.map(|mark| match mark {
            MarkName::Point => DecimalMark::Point,
            MarkName::Comma => DecimalMark::Comma,
        });
        (csv.date_format, csv.nulls) = (self.date_format.clone(), self.nulls.clone());
        (csv.header_line, csv.no_header) = (self.header_line, self.no_header);
        csv
    }
}

fn delimiter(text: &str) -> Result<Delimiter> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Byte(b'\t')),
        b"spaces" | b"space" => Ok(Delimiter::Spaces),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(Delimiter::Byte(byte)),
        _ => bail!("expected `tab`, `spaces`, or one ASCII character that is no quote or line end"),
    }
}

pub fn typed_column(text: &str) -> Result<Field> {
    use DataType::{Bool, Date, Decimal, Float, Int, Text, Timestamp, UInt};
    let (column, name) = text.rsplit_once('=').context("expected COLUMN=TYPE")?;
    let name = Some(name.trim().to_lowercase()).filter(|name| name != "timestamp");
    let name = name.as_deref().unwrap_or("timestamp(6)");
    let data_type = [Int, UInt, Float, Date, Bool, Text]
        .into_iter()
        .chain((0..=MAX_SCALE).map(|scale| Decimal { scale }))
        .chain((0..=9).filter_map(TimeUnit::from_digits).map(Timestamp))
        .find(|data_type| data_type.to_string() == name)
        .context("the types are int, uint, float, decimal(0..18), date, timestamp(0|3|6|9), bool and text")?;
    Ok(Field::new(column, data_type))
}
