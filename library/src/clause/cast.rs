//! The types that a clause can cast to, and what a cast does to a constant.

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::TimeUnit;
use sqlparser::ast;

use super::arithmetic::Exact;
use super::constant::{self, Constant};
use super::interval::Interval;
use crate::spelling::{self, DAY, DecimalMark, Moment, Number, excerpt};

/// What a cast makes of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Integer,
    /// With its digits after the point, if it names them.
    Decimal(Option<u32>),
    Real,
    Double,
    /// With its greatest length, if it has one.
    Text(Option<u32>),
    Bytes,
    Bool,
    Uuid,
    Date,
    /// With its digits after the point, if it names them.
    Timestamp(Option<u32>),
    Time,
    Interval,
}

impl Target {
    /// That of a type's first word and the numbers in its parentheses.
    pub fn named(word: &str, numbers: &[u32]) -> Option<Self> {
        let first = numbers.first().copied();
        Some(match &*word.to_ascii_uppercase() {
            "INT" | "INTEGER" | "BIGINT" | "SMALLINT" | "TINYINT" | "INT2" | "INT4" | "INT8" | "INT32" | "INT64"
            | "HUGEINT" | "UBIGINT" | "SIGNED" | "UNSIGNED" => Self::Integer,
            "NUMERIC" | "DECIMAL" | "DEC" => Self::Decimal(numbers.get(1).copied().or(first.map(|_| 0))),
            "REAL" | "FLOAT4" => Self::Real,
            "FLOAT" if first.is_some_and(|bits| bits <= 24) => Self::Real,
            "DOUBLE" | "FLOAT" | "FLOAT8" | "FLOAT64" => Self::Double,
            "TEXT" | "VARCHAR" | "NVARCHAR" | "CHAR" | "CHARACTER" | "STRING" | "BPCHAR" | "NAME" => Self::Text(first),
            "BYTEA" | "BLOB" => Self::Bytes,
            "BOOL" | "BOOLEAN" => Self::Bool,
            "UUID" | "UNIQUEIDENTIFIER" => Self::Uuid,
            "DATE" => Self::Date,
            "TIMESTAMP" | "TIMESTAMPTZ" | "TIMESTAMP_NTZ" | "DATETIME" | "DATETIME2" => Self::Timestamp(first),
            "TIME" if first.is_none() => Self::Time,
            "INTERVAL" if first.is_none() => Self::Interval,
            _ => return None,
        })
    }

    pub fn of(data_type: &ast::DataType) -> Result<Self> {
        let name = data_type.to_string();
        let mut words = name.split([' ', '(', ')', ',']);
        let (first, numbers) = (words.next(), Vec::from_iter(words.filter_map(|word| word.parse().ok())));
        let is_plain =
            !name.contains(['[', '-']) && !matches!(data_type, ast::DataType::Interval { fields: Some(_), .. });
        let target = first.and_then(|word| Self::named(word, &numbers)).filter(|_| is_plain);
        target.with_context(|| format!("a cast to {} is not supported", excerpt(&name)))
    }

    /// A cast on which databases differ is refused.
    pub fn apply(self, value: Constant) -> Result<Constant> {
        let text = value.to_string();
        let is_text = matches!(value, Constant::Text(_) | Constant::Time(_) | Constant::Uuid(_));
        let is_not = |what: &str| format!("{} cannot be cast, since it is not {what}", excerpt(&text));
        let number = || {
            Number::parse(text.trim(), DecimalMark::Point)
                .filter(|_| !text.contains(','))
                .with_context(|| is_not("a number"))
        };
        Ok(match (self, value) {
            (_, Constant::Null) => Constant::Null,
            (Self::Bytes, own @ Constant::Bytes(_)) | (Self::Interval, own @ Constant::Interval(_)) => own,
            (_, Constant::Bytes(_) | Constant::Interval(_)) => bail!("a cast of {} is not supported", excerpt(&text)),
            (Self::Integer, Constant::Bool(value)) => Constant::Number(u8::from(value).to_string()),
            (Self::Integer, _) => match number()?.floor(0) {
                (whole, true) => Constant::Number(whole.to_string()),
                _ => bail!(is_not("a whole number, and databases round it in different ways")),
            },
            (Self::Decimal(Some(scale)), _) => Constant::Number(Exact::parse(&text)?.rounded(scale).to_string()),
            (Self::Decimal(None), _) if number()?.is_bare => Constant::Number(format!("{}.0", text.trim())),
            (Self::Decimal(None), _) => Constant::Number(text.trim().into()),
            (Self::Real | Self::Double, _) => Constant::float(number()?.float(), self == Self::Real),
            (Self::Text(most), _) => {
                let is_plain = is_text || !text.contains(['e', 'E']);
                ensure!(
                    is_plain && most.is_none_or(|most| text.chars().count() <= most as usize),
                    is_not("text of that length")
                );
                Constant::Text(text)
            }
            (Self::Bool, _) => Constant::Bool(spelling::boolean(text.trim()).with_context(|| is_not("true or false"))?),
            (_, Constant::Number(_) | Constant::Float { .. } | Constant::Bool(_)) => bail!(is_not("in single quotes")),
            (Self::Bytes, _) => match text.strip_prefix("\\x") {
                Some(digits) => Constant::Bytes(constant::hexadecimal(&digits.replace("\\x", ""))?),
                None if text.contains('\\') => bail!(is_not("plain text or hexadecimal bytes, as in '\\x00ff'")),
                None => Constant::Bytes(text.into()),
            },
            (Self::Uuid, _) => Constant::Uuid(spelling::parse_uuid(&text).with_context(|| is_not("a UUID"))?),
            (Self::Interval, _) => Constant::Interval(Interval::parse(&text)?),
            (Self::Time, _) => spelling::time_of_day(&text)
                .map(|_| Constant::Time(text.clone()))
                .with_context(|| is_not("a time of day"))?,
            (Self::Date, _) if text.contains(':') => {
                let moment = Moment::parse(&text).with_context(|| is_not("a date"))?;
                let has_offset = text.split_once(':').is_some_and(|(_, time)| time.contains(['+', '-']));
                ensure!(!has_offset, is_not("a date: with its offset, its day depends on the zone"));
                Constant::Text(Moment { nanos: moment.nanos.div_euclid(DAY) * DAY, has_time: false }.to_string())
            }
            (Self::Timestamp(Some(digits)), _) => {
                let unit = TimeUnit::from_digits(digits.min(9).next_multiple_of(3) as u8);
                ensure!(
                    Moment::parse(&text).is_none_or(|moment| moment.floor(unit).1),
                    is_not("a time of so few digits")
                );
                Constant::Text(text)
            }
            (Self::Date | Self::Timestamp(None), _) => Constant::Text(text),
        })
    }
}
