//! Hive's partition keys: the values in folder names such as `year=2024`.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use cardindex_core::{DataType, MAX_SCALE, Value};

use super::file::{Content, Offer};
use crate::input::source::Source;
use crate::spelling::{self, DateFormat, DateOrder, DecimalMark, Moment, Number, Plain};

/// How Hive and Spark, and how DuckDB, name the folder of the rows whose key is NULL.
const NULLS: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

/// The keys of the folders above a file. Of two with one name, the nearer counts.
pub fn offers(source: &Source) -> Vec<Offer> {
    let folders = source.path().and_then(Path::parent).into_iter().flat_map(Path::iter);
    let mut offers = Vec::<Offer>::new();
    for (key, value) in folders.filter_map(|folder| folder.to_str()?.split_once('=')).filter(|(key, _)| !key.is_empty())
    {
        offers.retain(|offer| offer.name != unescape(key));
        offers.push(Offer {
            name: unescape(key),
            content: Content::Key((!NULLS.contains(&value)).then(|| unescape(value))),
        });
    }
    offers
}

/// Turns each `%2F` into its byte.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A key's value in a type other than text.
pub fn value(text: &str, data_type: DataType) -> Option<Value<'static>> {
    spelling::value(text, data_type, DecimalMark::Point, &DateFormat::Order(DateOrder::YearFirst), false)
}

/// The first type that holds every value and keeps them apart.
pub fn data_type(texts: &BTreeSet<&str>) -> DataType {
    let number = |text| Number::parse(text, DecimalMark::Point).filter(|_| !text.contains([',', ' ', 'e', 'E']));
    let numbers: Option<Vec<_>> = texts.iter().copied().map(number).collect();
    let moments: Option<Vec<_>> = texts.iter().copied().map(Moment::parse).collect();
    let guess = match (numbers, moments) {
        (Some(numbers), _) => match numbers.iter().map(Number::scale).max().unwrap_or(0) {
            0 => DataType::Int,
            scale => DataType::Decimal { scale: scale.min(MAX_SCALE.into()) as u8 },
        },
        (_, Some(moments)) => {
            let units = moments.iter().filter(|moment| moment.has_time).map(|moment| moment.unit());
            units.max().map_or(DataType::Date, DataType::Timestamp)
        }
        _ if texts.iter().all(|text| matches!(spelling::boolean_spelling(text), Some(0 | 1))) => DataType::Bool,
        _ => return DataType::Text,
    };
    let values: Option<HashSet<_>> = texts.iter().map(|text| Some(Plain(value(text, guess)?).to_string())).collect();
    if values.is_some_and(|values| values.len() == texts.len()) { guess } else { DataType::Text }
}
