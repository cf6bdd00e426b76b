//! Splits text into records and cells, as RFC 4180 says, with any line ending and with spaces around cells.
//!
//! The `csv` crate does not fit here: it hides which cells were quoted, which is what tells empty text from NULL; it lets
//! an unclosed quote swallow the rest of the file; and it counts no line that ends in a carriage return.

use std::io::BufRead;
use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::text::Decoder;

/// The longest record, which bounds the memory that a missing quote can take.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

/// A cell's text, without its quotes and the spaces outside them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell<'r> {
    pub text: &'r str,
    pub is_quoted: bool,
}

/// One row of the file.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The lines on which it begins and ends, counted from 1.
    pub line: u64,
    pub last_line: u64,
    text: String,
    cells: Vec<(Range<usize>, bool)>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell. Those beyond the last are empty.
    #[inline]
    pub fn cell(&self, place: usize) -> Cell<'_> {
        let Some((span, is_quoted)) = self.cells.get(place) else { return Cell::default() };
        let text = &self.text[span.clone()];
        Cell { text: if *is_quoted { text } else { text.trim() }, is_quoted: *is_quoted }
    }

    pub fn cells(&self) -> impl DoubleEndedIterator<Item = Cell<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|place| self.cell(place))
    }

    /// The number of cells up to the last that holds text.
    pub fn extent(&self) -> usize {
        self.cells().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it holds nothing but delimiters and spaces.
    pub fn is_bare(&self) -> bool {
        self.cells().all(|cell| cell == Cell::default())
    }
}

/// What sets cells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs. Those that begin or end a line set nothing apart.
    Spaces,
}

/// Reads records.
pub struct Records<'r> {
    bytes: Box<dyn BufRead + 'r>,
    pub decoder: Decoder,
    delimiter: Delimiter,
    /// Whether a blank line is a record, and the number that were skipped.
    pub keeps_blanks: bool,
    pub skipped_blanks: u64,
    line: u64,
    /// The current cell, before it is decoded.
    cell: Vec<u8>,
}

impl<'r> Records<'r> {
    pub fn new((bytes, decoder): (Box<dyn BufRead + 'r>, Decoder), delimiter: Delimiter) -> Self {
        Self { bytes, decoder, delimiter, keeps_blanks: false, skipped_blanks: 0, line: 1, cell: Vec::new() }
    }

    /// Passes over the lines before `line`, whatever they hold.
    pub fn skip_to(&mut self, line: u64) -> Result<()> {
        while self.line < line && self.copy_until(|byte| matches!(byte, b'\r' | b'\n'))?.is_some() {
            self.cell.clear();
        }
        self.cell.clear();
        Ok(())
    }

    /// Fills `record` with the next one, or returns false at the end.
    pub fn next(&mut self, record: &mut Record) -> Result<bool> {
        while !self.bytes.fill_buf()?.is_empty() {
            record.line = self.line;
            record.text.clear();
            record.cells.clear();
            while self.next_cell(record)? {
                ensure!(record.text.len() + record.len() <= MAX_RECORD_BYTES, too_long(record.line));
            }
            if record.len() > 1 || !record.is_bare() || self.keeps_blanks {
                return Ok(true);
            }
            self.skipped_blanks += 1;
        }
        Ok(false)
    }

    /// Adds a cell to `record`, and says whether another follows.
    fn next_cell(&mut self, record: &mut Record) -> Result<bool> {
        let delimiters = match self.delimiter {
            Delimiter::Byte(byte) => [byte; 2],
            Delimiter::Spaces => self.eat_spaces().map(|()| *b" \t")?,
        };
        let ends_cell = |byte| byte == delimiters[0] || byte == delimiters[1] || byte == b'\n' || byte == b'\r';
        self.cell.clear();
        let mut end = self.copy_until(|byte| ends_cell(byte) || byte == b'"')?;
        let is_quoted = end == Some(b'"') && self.cell.trim_ascii().is_empty();
        if is_quoted {
            let length = self.quoted()?;
            end = self.copy_until(ends_cell)?;
            if !self.cell[length..].trim_ascii().is_empty() {
                let advice = "a quote inside quotes is written twice, and --delimiter names another delimiter";
                bail!("line {}: text follows a closing quote; {advice}", record.line);
            }
            self.cell.truncate(length);
        } else if end == Some(b'"') {
            // A quote in the middle of a cell, as in 5'11", is plain text.
            self.cell.push(b'"');
            end = self.copy_until(ends_cell)?;
        }
        if self.delimiter == Delimiter::Spaces && matches!(end, Some(b' ' | b'\t')) {
            self.eat_spaces()?;
            if matches!(self.bytes.fill_buf()?.first(), None | Some(b'\r' | b'\n')) {
                end = self.copy_until(ends_cell)?;
            }
        }
        let start = record.text.len();
        self.decoder.append(&self.cell, record.line, &mut record.text)?;
        record.cells.push((start..record.text.len(), is_quoted));
        record.last_line = self.line - u64::from(matches!(end, Some(b'\n' | b'\r')));
        Ok(end.is_some_and(|end| delimiters.contains(&end)))
    }

    fn eat_spaces(&mut self) -> Result<()> {
        while self.eat(b' ')? || self.eat(b'\t')? {}
        Ok(())
    }

    /// Reads up to a closing quote, and gives the text's length.
    fn quoted(&mut self) -> Result<usize> {
        let line = self.line;
        self.cell.clear();
        loop {
            let is_closed = self.copy_until(|byte| byte == b'"')?.is_some();
            ensure!(is_closed, "line {line}: a quote opens and is never closed");
            if !self.eat(b'"')? {
                break;
            }
            self.cell.push(b'"');
        }
        let ends_line =
            |at: &usize| matches!(self.cell[*at..], [b'\n' | b'\r', ..]) && !self.cell[*at..].starts_with(b"\r\n");
        self.line += (0..self.cell.len()).filter(ends_line).count() as u64;
        Ok(self.cell.len())
    }

    /// Copies bytes to the cell, then takes and returns the one that stopped it: `None` at the end of the file.
    #[inline]
    fn copy_until(&mut self, stops: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        loop {
            ensure!(self.cell.len() <= MAX_RECORD_BYTES, too_long(self.line));
            let buffer = self.bytes.fill_buf()?;
            let length = buffer.iter().position(|&byte| stops(byte)).unwrap_or(buffer.len());
            let stop = buffer.get(length).copied();
            self.cell.extend_from_slice(&buffer[..length]);
            self.bytes.consume(length + usize::from(stop.is_some()));
            if stop == Some(b'\r') {
                self.eat(b'\n')?;
            }
            if stop.is_some() || length == 0 {
                self.line += u64::from(matches!(stop, Some(b'\r' | b'\n')));
                return Ok(stop);
            }
        }
    }

    fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.bytes.fill_buf()?.first() == Some(&byte);
        self.bytes.consume(is_next.into());
        Ok(is_next)
    }
}

fn too_long(line: u64) -> String {
    format!("line {line}: the row is longer than the limit of {MAX_RECORD_BYTES} bytes; is a quote not closed?")
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn split(bytes: &[u8], buffer: usize) -> Vec<Record> {
        let bytes = Box::new(std::io::BufReader::with_capacity(buffer, bytes));
        let (mut records, mut record) =
            (Records::new((bytes, Decoder::default()), Delimiter::Byte(b',')), Record::default());
        std::iter::from_fn(|| records.next(&mut record).unwrap().then(|| record.clone())).collect()
    }

    #[test]
    fn reads_back_what_the_csv_crate_writes_at_any_buffer_size() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for round in 0..300 {
            let mut cell = || -> String {
                let pieces = ["a", "é", "\"", ",", "\r", "\n", "\r\n", "b c"];
                (0..random.random_range(0..4)).map(|_| *pieces.choose(&mut random).unwrap()).collect()
            };
            let rows: Vec<[String; 3]> = (0..5).map(|_| [cell(), cell(), cell()]).collect();
            let ending = [csv::Terminator::CRLF, csv::Terminator::Any(b'\n')][round % 2];
            let mut writer = csv::WriterBuilder::new().terminator(ending).from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            let records = split(&writer.into_inner().unwrap(), 1 + round % 7);
            let found: Vec<Vec<_>> = records.iter().map(|row| row.cells().map(|cell| cell.text).collect()).collect();
            assert_eq!(found, rows);
        }
    }

    #[test]
    fn lines_are_counted_under_every_ending_and_inside_quotes() {
        let records = split(b"a\r\rb\r\n \"c\r\nc\rc\" \n\nd", 2);
        let lines: Vec<_> = records.iter().map(|record| (record.line, record.last_line)).collect();
        assert_eq!(lines, [(1, 1), (3, 3), (4, 6), (8, 8)]);
    }
}
