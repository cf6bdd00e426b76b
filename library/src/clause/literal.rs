//! Converts a literal to its column's type without changing which rows it selects.

use std::cmp::Ordering;
use std::ops::Bound;

use cardindex_core::{DataType, Value};

use crate::spelling::{self, DecimalMark, Number, WrittenTime};

/// A literal, placed among the values of one type.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// Text.
    Text(String),
    /// Exactly this value, which may be NULL.
    On(Value<'static>),
    /// Above this value and below the next, as 2.5 is among integers.
    Above(Value<'static>),
    /// Below this value and above the one before it.
    Below(Value<'static>),
    /// The value that is given later for the parameter of this number, from 0.
    Parameter(usize),
}

impl Literal {
    /// Reads `text` for a column of `data_type`, or gives `None` where it spells nothing of that kind.
    pub fn parse(text: &str, data_type: DataType) -> Option<Self> {
        // In a clause, 1,234 must not pass for a number that its writer may not have meant.
        let number = || Number::parse(text.trim(), DecimalMark::Point).filter(|_| !text.contains(','));
        let moment = || WrittenTime::parse(text.trim())?.only_reading();
        let (floor, exact) = match data_type {
            DataType::Text => return Some(Self::Text(text.into())),
            DataType::Bool => return spelling::boolean(text.trim()).map(|value| Self::On(value.into())),
            DataType::Float => return number().map(Self::among_floats),
            DataType::Int | DataType::UInt => number()?.floor(0),
            DataType::Decimal { scale } => number()?.floor(scale),
            DataType::Date => moment()?.floor(None),
            DataType::Timestamp(unit) => moment()?.floor(Some(unit)),
        };
        let (value, side) = spelling::nearest_of_type(floor, data_type);
        Some(match side {
            Ordering::Less => Self::Below(value),
            Ordering::Equal if exact => Self::On(value),
            _ => Self::Above(value),
        })
    }

    /// A number stands for its nearest float, as it did in the table, unless that is zero or infinite and it is not.
    fn among_floats(number: Number<'_>) -> Self {
        let nearest = number.float();
        let is_tiny = nearest == 0.0 && number.scale() > 0;
        let is_huge = nearest.is_infinite() && number.is_finite;
        match (is_tiny || is_huge, nearest.is_sign_negative() == is_tiny) {
            (false, _) => Self::On(nearest.into()),
            (true, true) => Self::Below(nearest.into()),
            (true, false) => Self::Above(nearest.into()),
        }
    }

    /// The lower bound for `>`, or for `>=` where `inclusive`.
    #[inline]
    pub fn low<'a>(&'a self, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        self.bound(matches!(self, Self::Below(_)), inclusive, parameters)
    }

    /// The upper bound for `<`, or for `<=` where `inclusive`.
    #[inline]
    pub fn high<'a>(&'a self, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        self.bound(matches!(self, Self::Above(_)), inclusive, parameters)
    }

    #[inline]
    fn bound<'a>(&'a self, neighbour_is_inside: bool, inclusive: bool, parameters: &[Value<'a>]) -> Bound<Value<'a>> {
        let (value, included) = match self {
            Self::Text(text) => (text.as_str().into(), inclusive),
            Self::On(value) => (*value, inclusive),
            Self::Above(value) | Self::Below(value) => (*value, neighbour_is_inside),
            Self::Parameter(number) => (parameters[*number], inclusive),
        };
        if included { Bound::Included(value) } else { Bound::Excluded(value) }
    }
}
