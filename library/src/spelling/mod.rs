//! Values as people write them, shared by CSV cells, the literals of a WHERE clause and printed rows.

mod count;
mod moment;
mod number;
mod plain;
mod time;

use cardindex_core::{DataType, Value};
pub use count::nearest_of_type;
pub use moment::{DAY, Moment, SECOND};
pub use number::{DecimalMark, Number};
pub use plain::{Plain, TimeOfDay};
pub use time::{DateFormat, DateOrder, WrittenTime, split_zone_name, time_of_day};

/// Each pair is false, then true.
const BOOLEANS: [&str; 12] = ["false", "true", "no", "yes", "n", "y", "f", "t", "off", "on", "0", "1"];

/// The number of a boolean's spelling. It is odd for true, and half of it tells the pair: 0 for `false` and `true`.
pub fn boolean_spelling(text: &str) -> Option<usize> {
    BOOLEANS.iter().position(|word| word.eq_ignore_ascii_case(text))
}

/// A boolean in any common spelling.
pub fn boolean(text: &str) -> Option<bool> {
    boolean_spelling(text).map(|spelling| spelling % 2 == 1)
}

/// The value of a type other than text that `text` spells. Nothing is rounded but a float.
#[inline]
pub fn value(
    text: &str,
    data_type: DataType,
    mark: DecimalMark,
    dates: &DateFormat,
    is_open_ended: bool,
) -> Option<Value<'static>> {
    let number = || Number::parse(text, mark);
    let (count, exact) = match data_type {
        DataType::Bool => return boolean(text).map(Value::Bool),
        DataType::Float => return number().map(|number| number.float().into()),
        DataType::Decimal { scale } => number()?.floor(scale),
        DataType::Date | DataType::Timestamp(_) => dates.read(text)?.count(data_type, is_open_ended),
        DataType::Int | DataType::UInt | DataType::Text => number()?.floor(0),
    };
    let (value, side) = nearest_of_type(count, data_type);
    (exact && side.is_eq()).then_some(value)
}

/// A UUID as a column holds it.
pub fn uuid(bits: u128) -> String {
    let hex = format!("{bits:032x}");
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

/// The same, from 32 digits in either letter case, with or without hyphens, braces or `urn:uuid:`.
pub fn parse_uuid(text: &str) -> Option<String> {
    let digits = text.trim().trim_start_matches("urn:uuid:").trim_matches(['{', '}']).replace('-', "");
    let is_whole = digits.len() == 32 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u128::from_str_radix(&digits, 16).ok().filter(|_| is_whole).map(uuid)
}

/// The start of some input, short and printable enough for a message.
pub fn excerpt(text: &str) -> String {
    let mut rest = text.chars().map(|character| if character.is_control() { ' ' } else { character });
    let start: String = rest.by_ref().take(60).collect();
    format!("`{start}{}`", if rest.next().is_some() { "..." } else { "" })
}
