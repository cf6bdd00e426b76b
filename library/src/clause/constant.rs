//! The values that a clause can work out without a row.

use std::cmp::Ordering;
use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::TimeUnit;
use sqlparser::ast::{self, BinaryOperator};

use super::arithmetic::Exact;
use super::interval::Interval;
use crate::spelling::{self, DAY, Moment, TimeOfDay, excerpt};

/// A value. It stays text until it meets its column, so that no digit is lost on the way.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Null,
    Bool(bool),
    Number(String),
    /// A number that was cast to a float, and so is rounded already. A `REAL` is narrow.
    Float {
        value: f64,
        is_narrow: bool,
    },
    /// What was in quotes, with no type or with that of a date or a timestamp.
    Text(String),
    /// A time of day and a UUID, which plain text may spell in many ways.
    Time(String),
    Uuid(String),
    Bytes(Vec<u8>),
    Interval(Interval),
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("NULL"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(text) | Self::Text(text) | Self::Time(text) | Self::Uuid(text) => f.write_str(text),
            Self::Float { value, .. } => write!(f, "{value:?}"),
            Self::Bytes(bytes) => bytes.iter().try_fold(f.write_str("0x")?, |(), byte| write!(f, "{byte:02X}")),
            Self::Interval(_) => f.write_str("an interval"),
        }
    }
}

pub fn hexadecimal(digits: &str) -> Result<Vec<u8>> {
    let byte =
        |pair: &[u8]| Some((char::from(pair[0]).to_digit(16)? << 4 | char::from(*pair.get(1)?).to_digit(16)?) as u8);
    let bytes = digits.as_bytes().chunks(2).map(byte).collect::<Option<_>>();
    bytes.with_context(|| format!("{} is not bytes: each needs two hexadecimal digits", excerpt(digits)))
}

impl Constant {
    pub fn of(value: &ast::Value) -> Result<Self> {
        use ast::Value::*;
        Ok(match value {
            Null => Self::Null,
            Boolean(value) => Self::Bool(*value),
            Number(digits, _) => Self::Number(digits.clone()),
            SingleQuotedString(text)
            | EscapedStringLiteral(text)
            | UnicodeStringLiteral(text)
            | NationalStringLiteral(text) => Self::Text(text.clone()),
            DollarQuotedString(text) => Self::Text(text.value.clone()),
            HexStringLiteral(digits) => Self::Bytes(hexadecimal(digits)?),
            _ => bail!("{} is not supported", excerpt(&value.to_string())),
        })
    }

    pub fn negative(self) -> Result<Self> {
        Ok(match self {
            Self::Null => Self::Null,
            Self::Number(digits) => {
                Self::Number(digits.strip_prefix('-').map_or_else(|| format!("-{digits}"), Into::into))
            }
            Self::Float { value, is_narrow } => Self::Float { value: -value, is_narrow },
            Self::Interval(interval) => Self::Interval(interval.negative().context("an interval is too long")?),
            other => bail!("`-` is not supported before {}", excerpt(&other.to_string())),
        })
    }

    pub fn calculate(self, operator: &BinaryOperator, other: Self) -> Result<Self> {
        use BinaryOperator::{Minus, Multiply, Plus};
        Ok(match (self, operator, other) {
            (Self::Null, ..) | (.., Self::Null) => Self::Null,
            (Self::Number(a), _, Self::Number(b)) => {
                Self::Number(Exact::parse(&a)?.calculate(operator, Exact::parse(&b)?)?.to_string())
            }
            (a @ (Self::Number(_) | Self::Float { .. }), _, b @ (Self::Number(_) | Self::Float { .. })) => {
                a.calculate_in_floats(operator, &b)?
            }
            (
                own @ (Self::Text(_) | Self::Time(_) | Self::Interval(_)),
                Minus,
                other @ (Self::Number(_) | Self::Interval(_)),
            ) => own.calculate(&Plus, other.negative()?)?,
            (Self::Text(time) | Self::Time(time), Plus, Self::Interval(interval))
            | (Self::Interval(interval), Plus, Self::Text(time) | Self::Time(time)) => Self::later(&time, interval)?,
            (Self::Text(date), Plus, Self::Number(days)) | (Self::Number(days), Plus, Self::Text(date)) => {
                Self::later(&date, Interval { months: 0, nanos: DAY }.times(&days)?)?
            }
            (Self::Interval(a), Plus, Self::Interval(b)) => {
                Self::Interval(a.plus(b).context("an interval is too long")?)
            }
            (Self::Interval(interval), Multiply, Self::Number(factor))
            | (Self::Number(factor), Multiply, Self::Interval(interval)) => Self::Interval(interval.times(&factor)?),
            (a, _, b) => bail!(
                "`{operator}` is not supported between {} and {}",
                excerpt(&a.to_string()),
                excerpt(&b.to_string())
            ),
        })
    }

    fn calculate_in_floats(&self, operator: &BinaryOperator, other: &Self) -> Result<Self> {
        let has =
            |narrow| [self, other].map(|own| matches!(*own, Self::Float { is_narrow, .. } if is_narrow == narrow));
        let is_narrow = has(true) == [true; 2];
        ensure!(is_narrow || has(false) != [false; 2], "databases differ on `{operator}` between a REAL and a number");
        let (a, b) = (self.to_string().parse::<f64>()?, other.to_string().parse::<f64>()?);
        let value = match operator {
            BinaryOperator::Plus => a + b,
            BinaryOperator::Minus => a - b,
            BinaryOperator::Multiply => a * b,
            BinaryOperator::Divide if b == 0.0 => bail!("the clause divides by zero"),
            BinaryOperator::Divide => a / b,
            _ => bail!("`{operator}` is not supported between floats"),
        };
        Ok(Self::float(value, is_narrow))
    }

    pub fn float(value: f64, is_narrow: bool) -> Self {
        Self::Float { value: if is_narrow { f64::from(value as f32) } else { value }, is_narrow }
    }

    /// A date, a timestamp or a time of day, moved by an interval.
    fn later(time: &str, Interval { months, nanos }: Interval) -> Result<Self> {
        if let Some(start) = spelling::time_of_day(time) {
            return Ok(Self::Time(TimeOfDay((start + nanos % DAY).rem_euclid(DAY) as u64, TimeUnit::Nano).to_string()));
        }
        let start = Moment::parse(time)
            .with_context(|| format!("{} is not a date or a time, so nothing can be added to it", excerpt(time)))?;
        Ok(Self::Text(start.plus(months, nanos).context("a date in the clause is out of range")?.to_string()))
    }

    /// How it compares with another, unless either is NULL.
    pub fn compare(&self, other: &Self) -> Result<Option<Ordering>> {
        Ok(Some(match (self, other) {
            (Self::Null, _) | (_, Self::Null) => return Ok(None),
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Bytes(a), Self::Bytes(b)) => a.cmp(b),
            (Self::Uuid(a), Self::Uuid(b)) => a.cmp(b),
            (Self::Time(a), Self::Time(b)) => spelling::time_of_day(a).cmp(&spelling::time_of_day(b)),
            (Self::Float { .. }, Self::Float { .. } | Self::Number(_)) | (Self::Number(_), Self::Float { .. }) => {
                // Adding zero makes -0 equal 0.
                (self.to_string().parse::<f64>()? + 0.0).total_cmp(&(other.to_string().parse::<f64>()? + 0.0))
            }
            (Self::Text(a), Self::Text(b)) => {
                Moment::parse(a).zip(Moment::parse(b)).map_or(a.cmp(b), |(a, b)| a.nanos.cmp(&b.nanos))
            }
            (Self::Number(a) | Self::Text(a), Self::Number(b) | Self::Text(b)) => {
                Exact::parse(a)?.compare(Exact::parse(b)?)?
            }
            _ => bail!("{} cannot be compared with {}", excerpt(&self.to_string()), excerpt(&other.to_string())),
        }))
    }

    /// The items of an array as PostgreSQL prints one: `{1,"a b",NULL}`.
    pub fn items(text: &str) -> Result<Vec<Self>> {
        let fault = || format!("{} is not an array of one dimension, such as '{{1,2}}'", excerpt(text));
        let mut rest =
            text.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).with_context(fault)?.trim().chars();
        let (mut items, mut item, mut is_quoted, mut in_quotes) = (Vec::new(), String::new(), false, false);
        if rest.as_str().is_empty() {
            return Ok(items);
        }
        loop {
            match rest.next() {
                Some('\\') => item.extend(rest.next()),
                Some('"') => (is_quoted, in_quotes) = (true, !in_quotes),
                Some(character) if in_quotes => item.push(character),
                Some(character) if character.is_whitespace() && (is_quoted || item.is_empty()) => {}
                end @ (Some(',') | None) => {
                    let text = if is_quoted { &item } else { item.trim_end() };
                    ensure!(!in_quotes && (is_quoted || !text.is_empty()), fault());
                    items.push(if !is_quoted && text.eq_ignore_ascii_case("null") {
                        Self::Null
                    } else {
                        Self::Text(text.into())
                    });
                    if end.is_none() {
                        break;
                    }
                    (item, is_quoted) = (String::new(), false);
                }
                Some('{' | '}') => bail!(fault()),
                Some(character) => item.push(character),
            }
        }
        Ok(items)
    }
}
