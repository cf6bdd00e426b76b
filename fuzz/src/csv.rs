//! Sniffs and reads any bytes as CSV. A table that is accepted must read the same as UTF-16, and once written out.

use cardindex::internals::Source;
use cardindex::{ColumnBatch, DecimalMark, Error, Field, Input, InputOptions, Values};
use cardindex_cli::output::{RowFormat, RowWriter};
use cardindex_core::{DataType, MAX_TEXT, TimeUnit};

use crate::Outcome;
use crate::dice::Dice;
use crate::oracle::{Datum, text, whole};

#[derive(Debug, PartialEq)]
struct Contents {
    fields: Vec<Field>,
    rows: Vec<Vec<Datum>>,
}

fn datum(column: &ColumnBatch<'_>, row: usize) -> Datum {
    match column.values {
        _ if column.nulls.is_some_and(|nulls| nulls[row]) => Datum::Null,
        Values::Int(values) => whole(values[row]),
        Values::UInt(values) => whole(values[row]),
        Values::Float(values) => Datum::Float(values[row]),
        Values::Date(values) => whole(values[row]),
        Values::Bool(values) => whole(values[row]),
        Values::Text { offsets, bytes } => text(&bytes[offsets[row] as usize..offsets[row + 1] as usize]),
    }
}

fn read(file: &[u8], options: &InputOptions) -> Result<Contents, String> {
    let source = Source::from_stream("input", file).unwrap();
    let table = Input::infer_schema(vec![source], options, &|_| ()).map_err(|error| format!("{error:#}"))?;
    let mut rows = Vec::new();
    let read = table.read(|batch| {
        rows.extend((0..batch.rows).map(|row| batch.columns.iter().map(|column| datum(column, row)).collect()));
        Ok::<_, Error>(())
    });
    if let Err(error) = read {
        // The types were chosen to fit every cell. Only the limits of text and of nanoseconds show later.
        let has_nanos = table.fields().iter().any(|field| field.data_type == DataType::Timestamp(TimeUnit::Nano));
        let message = format!("{error:#}");
        assert!(has_nanos || !options.types.is_empty() || message.contains(&MAX_TEXT.to_string()), "{message}");
        return Err(message);
    }
    assert_eq!(rows.len() as u64, table.rows());
    Ok(Contents { fields: table.fields().to_vec(), rows })
}

/// The table as `query --raw` writes it, read back under its own types.
fn written_and_read(Contents { fields, rows }: &Contents) -> Result<Vec<Vec<Datum>>, String> {
    let (mut file, mut options) = (Vec::new(), InputOptions::default());
    let names: Vec<_> = (0..fields.len()).map(|column| format!("c{column}")).collect();
    let mut writer =
        RowWriter::new(&mut file, RowFormat::RawCsv, &Vec::from_iter(names.iter().map(|name| &**name))).unwrap();
    for row in rows {
        let values: Vec<_> = row.iter().zip(fields).map(|(datum, field)| datum.value(field.data_type)).collect();
        writer.write(0, &values).unwrap();
    }
    writer.finish().unwrap();
    options.columns = Some(names.clone());
    options.types = names.into_iter().zip(fields).map(|(column, field)| Field::new(column, field.data_type)).collect();
    read(&file, &options).map(|contents| contents.rows)
}

fn options(dice: &mut Dice<'_>) -> InputOptions {
    let mut options = InputOptions::default();
    options.csv.delimiter = dice.pick(&[None, Some(b','), Some(b' '), Some(b'\t')]);
    options.csv.decimal = dice.pick(&[None, Some(DecimalMark::Point), Some(DecimalMark::Comma)]);
    options.csv.date_format = dice.pick(&["", "dmy", "mdy", "ymd", "%Y%m%d", "%s", "%d %b %y %H:%M%z"]).parse().ok();
    options.csv.nulls.extend(dice.pick(&[None, Some("NA"), Some("0")]).map(String::from));
    (options.csv.no_header, options.csv.header_line) = dice.pick(&[(false, None), (true, None), (false, Some(2))]);
    if dice.one_in(2) {
        options.types.push(Field::new("a", dice.data_type()));
    }
    options
}

/// Runs one input. One that begins with a byte from 0x80 to 0xbf, as no text does, chooses options first.
pub fn run(input: &[u8]) -> Outcome {
    let (options, file) = match input {
        [0x80..0xc0, rest @ ..] => {
            let mut dice = Dice::new(rest);
            (options(&mut dice), dice.rest())
        }
        _ => (InputOptions::default(), input),
    };
    // Parquet has a reader of its own, from a library.
    let Some(Ok(contents)) = (!file.starts_with(b"PAR1")).then(|| read(file, &options)) else {
        return Outcome::Refused;
    };
    if let Some(text) = str::from_utf8(file).ok().filter(|text| !text.contains(['\0', '\u{feff}'])) {
        let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(&utf16, &options).as_ref(), Ok(&contents), "the encoding does not matter");
    }
    assert_eq!(written_and_read(&contents), Ok(contents.rows), "raw CSV reads back the same");
    Outcome::Answered
}
