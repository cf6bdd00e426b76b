//! Converts values as Parquet and Arrow store them to a column's own type.

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::{Annotation, DataType, MAX_SCALE, TimeUnit, Value};

use super::column::Column;
use crate::spelling::{self, Moment, TimeOfDay, nearest_of_type};

const DECIMAL_ADVICE: &str = ": use --type COLUMN=float, or 'COLUMN=decimal(N)' with the digits that its values need";

/// What the stored values mean, where the column's type does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    Plain,
    /// Nothing but NULL, in a column that has no type.
    Null,
    /// Units of a decimal of this scale, in an integer or in big-endian bytes.
    Decimal(i32),
    /// Ticks of this unit since 1970.
    Timestamp(TimeUnit),
    /// Nanoseconds since 1970 of any year, as Parquet's INT96 has them.
    #[cfg(feature = "parquet")]
    WideTimestamp,
    Float32,
    Float16,
    Uuid,
    TimeOfDay(TimeUnit),
}

/// The way from stored values to those of a column.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    stored: Stored,
    /// The type that the stored values have by themselves.
    pub natural: DataType,
    pub data_type: DataType,
    /// The least unit that a time of day is spelt in, which is the shortest in any of a table's files.
    pub time_unit: TimeUnit,
}

impl Conversion {
    /// To the `natural` type, or to one that is `wanted` and can hold its values: a number may become another kind of
    /// number, a date a timestamp, and a timestamp may change its unit.
    pub fn new(stored: Stored, natural: DataType, wanted: Option<DataType>) -> Result<Self> {
        use DataType::*;
        let data_type = wanted.unwrap_or(natural);
        let stored = match (stored, natural, data_type) {
            (Stored::Decimal(scale), ..) if wanted.is_none() && !(0..=MAX_SCALE.into()).contains(&scale) => {
                bail!("its scale of {scale} is outside the limits of 0 to {MAX_SCALE}{DECIMAL_ADVICE}")
            }
            (Stored::Plain, Timestamp(unit), Timestamp(_)) => Stored::Timestamp(unit),
            (Stored::Plain, Int | UInt, Decimal { .. }) => Stored::Decimal(0),
            (Stored::Null, ..)
            | (_, Int | UInt | Decimal { .. }, Int | UInt | Decimal { .. } | Float)
            | (_, Date | Timestamp(_), Timestamp(_)) => stored,
            _ if data_type == natural => stored,
            _ => bail!("it is {natural}, and cannot become {data_type}"),
        };
        Ok(Self { stored, natural, data_type, time_unit: TimeUnit::Second })
    }

    pub fn annotation(self) -> Option<Annotation> {
        match self.stored {
            Stored::Float32 => Some(Annotation::Float32),
            Stored::Float16 => Some(Annotation::Float16),
            Stored::Uuid => Some(Annotation::Uuid),
            Stored::TimeOfDay(unit) => Some(Annotation::TimeOfDay(unit.max(self.time_unit))),
            #[cfg(feature = "parquet")]
            Stored::WideTimestamp if self.data_type == self.natural => Some(Annotation::OpenEnded),
            _ => None,
        }
    }

    /// Adds a value that is stored as an integer.
    #[inline]
    pub fn push_integer(self, value: i128, column: &mut Column) -> Result<()> {
        let ticks = |tick: i128| {
            let moment = Moment { nanos: value * tick, has_time: true };
            let (count, exact) = moment.count(self.data_type, self.annotation().is_some());
            ensure!(exact || self.data_type != DataType::Timestamp(TimeUnit::Nano), self.does_not_fit());
            ensure!(exact, "a time has more digits than {} keeps", self.data_type);
            Ok(count)
        };
        let count = match (self.stored, self.data_type) {
            (Stored::TimeOfDay(stored), _) => {
                let unit = stored.max(self.time_unit);
                let ticks = value * 10i128.pow((unit.digits() - stored.digits()).into());
                return column.push(TimeOfDay(ticks as u64, unit).to_string().as_str().into());
            }
            // Parsing rounds once, where a division would round twice.
            (Stored::Decimal(scale), DataType::Float) => {
                return column.push(format!("{value}e{}", -scale).parse::<f64>()?.into());
            }
            (_, DataType::Float) => {
                ensure!(value as f64 as i128 == value, "the integer {value} would be rounded as a float");
                return column.push((value as f64).into());
            }
            (Stored::Decimal(stored), wanted) => {
                let scale = if let DataType::Decimal { scale } = wanted { scale } else { 0 };
                rescaled(value, stored, scale.into())
                    .with_context(|| format!("a value has more digits than {wanted} keeps{DECIMAL_ADVICE}"))?
            }
            (Stored::Timestamp(stored), wanted) if wanted != self.natural => {
                ticks(10i128.pow((9 - stored.digits()).into()))?
            }
            #[cfg(feature = "parquet")]
            (Stored::WideTimestamp, _) => ticks(1)?,
            (Stored::Plain, DataType::Timestamp(_)) => ticks(spelling::DAY)?,
            _ => value,
        };
        let (nearest, side) = nearest_of_type(count, self.data_type);
        ensure!(side.is_eq(), self.does_not_fit());
        column.push(nearest)
    }

    #[cold]
    fn does_not_fit(self) -> String {
        let advice = match self.data_type {
            DataType::Decimal { .. } => DECIMAL_ADVICE,
            DataType::Timestamp(_) => ": use a longer tick, as in --type 'COLUMN=timestamp(6)'",
            _ => "",
        };
        format!("a value does not fit the 64 bits of {}{advice}", self.data_type)
    }

    /// Adds a value that is stored as bytes.
    pub fn push_bytes(self, bytes: &[u8], column: &mut Column) -> Result<()> {
        match self.stored {
            Stored::Decimal(_) => self.push_integer(units(bytes)?, column),
            Stored::Float16 => column.push(half::f16::from_le_bytes(bytes.try_into()?).to_f64().into()),
            Stored::Uuid => column.push(spelling::uuid(u128::from_be_bytes(bytes.try_into()?)).as_str().into()),
            _ => column.push(Value::Text(bytes)),
        }
    }
}

/// A decimal's units, from big-endian bytes.
pub fn units(bytes: &[u8]) -> Result<i128> {
    let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
    let units = bytes.iter().try_fold(sign, |units, &byte| Some(units.checked_mul(256)? | i128::from(byte)));
    units.context("a decimal has more than 38 digits")
}

/// A decimal's units at another scale, unless digits would be lost. Too great a number saturates.
#[inline]
pub fn rescaled(units: i128, from: i32, to: i32) -> Option<i128> {
    if from == to || units == 0 {
        return Some(units);
    }
    let factor = 10i128.saturating_pow(from.abs_diff(to));
    if to > from { Some(units.saturating_mul(factor)) } else { (units % factor == 0).then_some(units / factor) }
}
