//! Converts a literal to its column's type without changing which rows it selects.

use std::cmp::Ordering;
use std::ops::Bound::{self, Excluded, Included};

use cardindex_core::{Annotation, DataType, TimeUnit, Value};

use crate::spelling::{self, DecimalMark, Moment, Number, TimeOfDay};

/// A literal, placed among the values of one type.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// Text, or any other bytes.
    Text(Vec<u8>),
    /// Exactly this value, which may be NULL.
    On(Value<'static>),
    /// Above this value and below the next, as 2.5 is among integers.
    Above(Value<'static>),
    /// Below this value and above the one before it.
    Below(Value<'static>),
    /// Equal to every value from the first of these to just below the second, as a day is among timestamps.
    Span(Box<[Literal; 2]>),
    /// The value that is given later for the parameter of this number, from 0.
    Parameter(usize),
    /// The same, for a date that is compared with the days of timestamps.
    DayParameter(usize),
}

impl Literal {
    /// Reads `text` for a column of `data_type`, or gives `None` where it spells nothing of that kind.
    pub fn parse(text: &str, data_type: DataType, annotation: Option<Annotation>) -> Option<Self> {
        // In a clause, 1,234 must not pass for a number that its writer may not have meant.
        let number = || Number::parse(text.trim(), DecimalMark::Point).filter(|_| !text.contains(','));
        match data_type {
            DataType::Text => Some(Self::Text(Self::respelled(text, annotation).unwrap_or_else(|| text.into()).into())),
            DataType::Bool => spelling::boolean(text.trim()).map(|value| Self::On(value.into())),
            DataType::Float => number().map(|number| Self::among_floats(number, annotation)),
            DataType::Int | DataType::UInt => Some(Self::among_counts(number()?.floor(0), data_type)),
            DataType::Decimal { scale } => Some(Self::among_counts(number()?.floor(scale), data_type)),
            DataType::Date | DataType::Timestamp(_) => {
                Some(Self::among_times(Moment::parse(text)?, data_type, annotation))
            }
        }
    }

    fn among_counts((floor, exact): (i128, bool), data_type: DataType) -> Self {
        match spelling::nearest_of_type(floor, data_type) {
            (value, Ordering::Less) => Self::Below(value),
            (value, Ordering::Equal) if exact => Self::On(value),
            (value, _) => Self::Above(value),
        }
    }

    pub(super) fn among_times(moment: Moment, data_type: DataType, annotation: Option<Annotation>) -> Self {
        Self::among_counts(moment.count(data_type, annotation == Some(Annotation::OpenEnded)), data_type)
    }

    /// A number stands for its nearest float of the column's own width, as it did in the table, unless that is zero or
    /// infinite and it is not.
    fn among_floats(number: Number<'_>, annotation: Option<Annotation>) -> Self {
        let nearest = match annotation {
            Some(Annotation::Float32) => f64::from(number.float() as f32),
            Some(Annotation::Float16) => half::f16::from_f64(number.float()).into(),
            _ => number.float(),
        };
        let is_tiny = nearest == 0.0 && number.scale() > 0;
        let is_huge = nearest.is_infinite() && number.is_finite;
        match (is_tiny || is_huge, nearest.is_sign_negative() == is_tiny) {
            (false, _) => Self::On(nearest.into()),
            (true, true) => Self::Below(nearest.into()),
            (true, false) => Self::Above(nearest.into()),
        }
    }

    /// A UUID or a time of day as its column spells it. A time between two ticks sorts between their spellings.
    fn respelled(text: &str, annotation: Option<Annotation>) -> Option<String> {
        match annotation? {
            Annotation::Uuid => spelling::parse_uuid(text),
            Annotation::TimeOfDay(unit) => {
                let (ticks, exact) = Moment { nanos: spelling::time_of_day(text)?, has_time: true }.floor(Some(unit));
                Some(format!("{}{}", TimeOfDay(ticks as u64, unit), if exact { "" } else { "+" }))
            }
            _ => None,
        }
    }

    pub(super) fn is_null(&self, parameters: &[Value<'_>]) -> bool {
        matches!(self.low(true, parameters), Included(Value::Null))
    }

    /// The lower bound for `>`, or for `>=` where `inclusive`.
    #[inline]
    pub fn low<'a>(&'a self, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        self.bound(false, inclusive, parameters)
    }

    /// The upper bound for `<`, or for `<=` where `inclusive`.
    #[inline]
    pub fn high<'a>(&'a self, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        self.bound(true, inclusive, parameters)
    }

    #[inline]
    fn bound<'a>(&'a self, is_high: bool, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        // A span is bounded at its end by `>` and `<=`, and else at its start. Either belongs to what follows it.
        let is_at_end = is_high == inclusive;
        let (value, included) = match *self {
            Self::Text(ref text) => (Value::Text(text), inclusive),
            Self::On(value) => (value, inclusive),
            Self::Above(value) => (value, is_high),
            Self::Below(value) => (value, !is_high),
            Self::Span(ref ends) => return ends[usize::from(is_at_end)].bound(is_high, !is_high, parameters),
            Self::Parameter(number) => (parameters[number], inclusive),
            Self::DayParameter(number) => (day_edge(parameters[number], is_at_end), !is_high),
        };
        if included { Included(value) } else { Excluded(value) }
    }
}

/// The first midnight that is not before a time, or with `after` that is after it. Any other value is left for the core
/// to judge.
fn day_edge(time: Value<'_>, after: bool) -> Value<'_> {
    let (day, is_midnight) = match time {
        Value::Date(days) => (days.into(), true),
        Value::Timestamp { ticks, unit } => {
            let length = 86_400 * 10i64.pow(unit.digits().into());
            (ticks.div_euclid(length), ticks % length == 0)
        }
        _ => return time,
    };
    Value::Timestamp { ticks: (day + i64::from(after || !is_midnight)).saturating_mul(86_400), unit: TimeUnit::Second }
}
