//! A column as a clause sees it, perhaps through a cast or in one letter case, and the literals that it takes.

use anyhow::{Context, Result, bail, ensure};
use cardindex_builder::Field;
use cardindex_core::{Annotation, Case, DataType, Value};

use super::cast::Target;
use super::constant::Constant;
use super::literal::Literal;
use super::schema::Schema;
use crate::spelling::{self, DAY, DecimalMark, Moment, Number, excerpt};

/// What a cast or a function has made of a column's values. Each keeps their order, so a range stays a range.
#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    Plain,
    /// Its annotation no longer counts: `uuid::text`, `float32::double precision`.
    Widened,
    /// Integers or decimals as doubles.
    Doubles,
    /// Timestamps as their dates.
    Days,
}

#[derive(Clone, Copy)]
pub struct Column<'s> {
    pub place: usize,
    /// The letter case that `lower` or `upper` has brought its text to.
    pub case: Case,
    view: View,
    schema: &'s Schema<'s>,
}

impl<'s> Column<'s> {
    pub fn new(place: usize, schema: &'s Schema<'s>) -> Self {
        Self { place, case: Case::Sensitive, view: View::Plain, schema }
    }

    pub fn field(&self) -> &'s Field {
        &self.schema.fields[self.place]
    }

    /// Refuses a column of another type, unless it holds no value. Gives whether it has the type.
    pub fn require(&self, wanted: DataType, need: &str) -> Result<bool> {
        let Field { name, data_type } = self.field();
        ensure!(
            *data_type == wanted || self.schema.assume_vacant(self.place),
            "column `{name}` is {data_type}, {need}"
        );
        Ok(*data_type == wanted)
    }

    pub fn folded(self, case: Case) -> Result<Self> {
        self.require(DataType::Text, "and `lower` and `upper` need text")?;
        ensure!(self.case == Case::Sensitive || self.case == case, "`lower` of `upper` is not supported");
        Ok(Self { case, ..self })
    }

    /// Takes a cast that changes no value, and that of a timestamp to a date.
    pub fn cast(self, target: Target) -> Result<Self> {
        use DataType::*;
        let (Field { name, data_type }, annotation) = (self.field(), self.annotation());
        let view = match (*data_type, target) {
            (Int | UInt | Decimal { .. }, Target::Double) => View::Doubles,
            (Int | UInt, Target::Integer | Target::Decimal(_)) | (Decimal { .. }, Target::Decimal(None)) => self.view,
            (Decimal { scale }, Target::Decimal(Some(kept))) if kept >= scale.into() => self.view,
            (Float, Target::Double) => View::Widened,
            (Float, Target::Real) if annotation == Some(Annotation::Float32) => self.view,
            (Text, Target::Text(None) | Target::Bytes) if !matches!(annotation, Some(Annotation::TimeOfDay(_))) => {
                View::Widened
            }
            (Text, Target::Uuid) if annotation == Some(Annotation::Uuid) => self.view,
            (Text, Target::Time) if matches!(annotation, Some(Annotation::TimeOfDay(_))) => self.view,
            (Timestamp(_), Target::Date) => View::Days,
            (Timestamp(unit), Target::Timestamp(Some(kept))) if kept >= unit.digits().into() => self.view,
            (Bool, Target::Bool)
            | (Date, Target::Date | Target::Timestamp(_))
            | (Timestamp(_), Target::Timestamp(None)) => self.view,
            _ if self.schema.assume_vacant(self.place) => self.view,
            _ => bail!("column `{name}` is {data_type}, and a cast that may change its values is not supported"),
        };
        Ok(Self { view, ..self })
    }

    fn annotation(&self) -> Option<Annotation> {
        self.schema.annotation(self.place).filter(|_| self.view != View::Widened)
    }

    pub fn parameter(&self, number: usize) -> Result<Literal> {
        ensure!(
            self.view != View::Doubles,
            "column `{}` is cast to a float, so it takes no parameter",
            self.field().name
        );
        Ok(if self.view == View::Days { Literal::DayParameter(number) } else { Literal::Parameter(number) })
    }

    pub fn literal(&self, constant: &Constant) -> Result<Literal> {
        let (Field { name, data_type }, annotation, text) = (self.field(), self.annotation(), constant.to_string());
        let literal = match (constant, data_type) {
            (Constant::Null, _) => Some(Literal::On(Value::Null)),
            (Constant::Bytes(bytes), DataType::Text) => Some(Literal::Text(match bytes[..].try_into() {
                Ok(bits) if annotation == Some(Annotation::Uuid) => spelling::uuid(u128::from_be_bytes(bits)).into(),
                _ => bytes.clone(),
            })),
            (Constant::Bytes(_), DataType::Int | DataType::UInt) => u64::from_str_radix(&text[2..], 16)
                .ok()
                .and_then(|number| Literal::parse(&number.to_string(), *data_type, None)),
            (Constant::Float { .. }, DataType::Float) => Literal::parse(&text, *data_type, None),
            (Constant::Text(_) | Constant::Time(_) | Constant::Uuid(_), DataType::Text) => {
                self.check_text(constant, &text)?;
                Literal::parse(&text, *data_type, annotation)
            }
            (Constant::Number(_) | Constant::Float { .. } | Constant::Bool(_), DataType::Text)
            | (Constant::Bytes(_) | Constant::Interval(_), _) => None,
            _ if self.view == View::Days => Moment::parse(&text).map(|moment| self.day(moment)),
            _ => Literal::parse(&text, *data_type, annotation),
        };
        if self.view == View::Doubles && *constant != Constant::Null {
            self.check_double(&text)?;
        }
        let advice = match data_type {
            DataType::Text => ": put it in single quotes",
            DataType::Date | DataType::Timestamp(_) => {
                ": write '2024-01-31' or '2024-01-31 14:05:00', in single quotes"
            }
            _ => "",
        };
        literal
            .or_else(|| self.schema.assume_vacant(self.place).then_some(Literal::On(Value::Null)))
            .with_context(|| format!("column `{name}` is {data_type}, and {} is not{advice}", excerpt(&text)))
    }

    /// Refuses a literal that is meant as a time or a UUID, where it would be compared as text.
    fn check_text(&self, constant: &Constant, text: &str) -> Result<()> {
        let (name, shown) = (&self.field().name, excerpt(text));
        let is_time_prefix = text.len() < 8
            && text
                .bytes()
                .zip(b"00:00:00")
                .all(|(own, &shape)| if shape == b':' { own == shape } else { own.is_ascii_digit() });
        match (constant, self.annotation()) {
            (_, Some(Annotation::TimeOfDay(_))) if spelling::time_of_day(text).is_none() && !is_time_prefix => {
                bail!("column `{name}` is a time of day, and {shown} is not: write '14:05' or '14:05:00.250'")
            }
            (Constant::Time(_), Some(Annotation::TimeOfDay(_)))
            | (Constant::Uuid(_), Some(Annotation::Uuid))
            | (Constant::Text(_), _) => Ok(()),
            _ => bail!("column `{name}` is plain text: give {shown} with no type, and spelt as the column has it"),
        }
    }

    /// The timestamps whose dates equal `moment`, which are none unless it is a midnight.
    fn day(&self, moment: Moment) -> Literal {
        let place = |moment| Literal::among_times(moment, self.field().data_type, self.annotation());
        let (day, is_midnight) = moment.floor(None);
        let midnights = [day + i128::from(!is_midnight), day + 1].map(|day| Moment { nanos: day * DAY, ..moment });
        if moment.is_finite() { Literal::Span(midnights.map(place).into()) } else { place(moment) }
    }

    /// Doubles keep apart all numbers of up to 15 digits, so with such a literal the exact comparison is the same.
    fn check_double(&self, text: &str) -> Result<()> {
        let own = if let DataType::Decimal { scale } = self.field().data_type { scale } else { 0 };
        let is_short =
            |number: Number<'_>| number.floor(own.max(number.scale().min(99) as u8)).0.abs() < 10i128.pow(15);
        let is_safe = Number::parse(text.trim(), DecimalMark::Point).is_none_or(is_short);
        ensure!(
            is_safe,
            "column `{}` is cast to a float, which would round it near {}",
            self.field().name,
            excerpt(text)
        );
        Ok(())
    }
}
