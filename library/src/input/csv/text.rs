//! From a file's bytes to text: gzip, byte-order marks and encodings.

use std::io::{self, BufRead, BufReader, Read};

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

const BUFFER: usize = 1 << 16;

/// Files that people mistake for CSV, by their first bytes.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or an Excel workbook: save or unpack it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or pipe it to `-`"),
    (b"\xfd7zXZ\0", "compressed with xz: unpack it, or pipe it to `-`"),
    (b"BZh91AY", "compressed with bzip2: unpack it, or pipe it to `-`"),
    (b"\xff\xfe\0\0", "UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32: save it as UTF-8"),
    (b"SQLite format 3\0", "an SQLite database: export the table as CSV"),
    (b"{\"", "JSON: convert it to CSV or Parquet"),
];

/// The bytes of a file, unpacked, without a byte-order mark, and in an encoding that extends ASCII.
pub fn open<'r>(file: impl Read + 'r, given: Option<&'static Encoding>) -> Result<(Box<dyn BufRead + 'r>, Decoder)> {
    let mut bytes: Box<dyn BufRead> = Box::new(BufReader::with_capacity(BUFFER, file));
    if bytes.fill_buf()?.starts_with(b"\x1f\x8b") {
        bytes = Box::new(BufReader::with_capacity(BUFFER, MultiGzDecoder::new(bytes)));
    }
    let mut start = Vec::new();
    bytes.by_ref().take(256).read_to_end(&mut start)?;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
        bail!("this is {what}");
    }
    let marked = Encoding::for_bom(&start);
    start.drain(..marked.map_or(0, |(_, length)| length));
    let encoding = marked.map(|(encoding, _)| encoding).or(given).or_else(|| unmarked_utf16(&start));
    let bytes = io::Cursor::new(start).chain(bytes);
    let decoder = Decoder { known: encoding, ..Decoder::default() };
    Ok(match encoding.filter(|&encoding| encoding != UTF_8) {
        None => (Box::new(bytes), decoder),
        foreign => {
            let transcoded = DecodeReaderBytesBuilder::new().encoding(foreign).build(bytes);
            (Box::new(BufReader::with_capacity(BUFFER, transcoded)), decoder)
        }
    })
}

/// UTF-16 shows itself by the zero halves of its delimiters, digits and Latin letters.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |half: usize| start.chunks_exact(2).filter(|pair| pair[half] == 0).count();
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, half)| zeros(half) > start.len() / 8 + 4 * zeros(1 - half))
        .map(|(encoding, _)| encoding)
}

/// Decodes cells. Where nothing declares the encoding, it is UTF-8 or Windows-1252, and the whole file must agree.
#[derive(Debug, Default)]
pub struct Decoder {
    known: Option<&'static Encoding>,
    /// The first line beyond ASCII that is UTF-8, the first that is not, and the first that lost a character.
    utf8_line: Option<u64>,
    legacy_line: Option<u64>,
    lossy_line: Option<u64>,
}

impl Decoder {
    /// Appends `bytes`, which come from `line`, to `text`.
    #[inline]
    pub fn append(&mut self, bytes: &[u8], line: u64, text: &mut String) -> Result<()> {
        match (str::from_utf8(bytes), self.known) {
            (Ok(valid), _) if valid.is_ascii() => text.push_str(valid),
            (Ok(valid), known) => {
                self.utf8_line.get_or_insert(line);
                if known.is_some_and(|known| known != UTF_8) && valid.contains(char::REPLACEMENT_CHARACTER) {
                    self.lossy_line.get_or_insert(line);
                }
                text.push_str(valid);
            }
            (Err(_), Some(_)) => bail!("line {line} is not valid UTF-8"),
            (Err(_), None) => {
                self.legacy_line.get_or_insert(line);
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
            }
        }
        if let (Some(utf8), Some(legacy)) = (self.utf8_line, self.legacy_line) {
            let which = match utf8 == legacy {
                true => format!("line {line} is only partly UTF-8"),
                false => format!("line {utf8} is UTF-8 and line {legacy} is not"),
            };
            bail!("{which}: mend the file, or name its --encoding");
        }
        Ok(())
    }

    /// What the user should know about the text so far.
    pub fn note(&self) -> Option<String> {
        let guessed = |line| format!("line {line} is not UTF-8, so it is read as Windows-1252 (see --encoding)");
        let lossy = |line| format!("line {line} has a character that did not decode, and is read as U+FFFD");
        self.legacy_line.map(guessed).or(self.lossy_line.map(lossy))
    }
}
