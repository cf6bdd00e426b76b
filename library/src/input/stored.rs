//! Converts values as Parquet and Arrow store them to a column's own type.

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::{DataType, MAX_SCALE, TimeUnit, Value};

use super::column::Column;
use crate::spelling::{TimeOfDay, nearest_of_type};

/// What the stored values mean, where the column's type does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    Plain,
    /// Units of a decimal of this scale, in an integer or in big-endian bytes.
    Decimal(i32),
    /// Ticks of this unit since 1970.
    Timestamp(TimeUnit),
    Float16,
    Uuid,
    TimeOfDay(TimeUnit),
}

/// The way from stored values to those of a column.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    stored: Stored,
    pub data_type: DataType,
}

impl Conversion {
    /// To the `natural` type, or to the one that is `wanted`: a decimal may become a float, and a timestamp may change
    /// its unit.
    pub fn new(stored: Stored, natural: DataType, wanted: Option<DataType>) -> Result<Self> {
        let (stored, data_type) = match (stored, natural, wanted.unwrap_or(natural)) {
            (Stored::Decimal(_), _, DataType::Float) => (stored, DataType::Float),
            (_, DataType::Timestamp(unit), wanted @ DataType::Timestamp(_)) => (Stored::Timestamp(unit), wanted),
            (Stored::Decimal(scale @ ..0), ..) => bail!("its scale of {scale} is below 0: use --type COLUMN=float"),
            (Stored::Decimal(scale), ..) if scale > MAX_SCALE.into() => {
                bail!("{scale} digits after the point are over the limit of {MAX_SCALE}: use --type COLUMN=float")
            }
            (.., wanted) if wanted != natural => bail!("it is {natural}, and cannot become {wanted}"),
            _ => (stored, natural),
        };
        Ok(Self { stored, data_type })
    }

    /// Adds a value that is stored as an integer.
    #[inline]
    pub fn push_integer(self, value: i128, column: &mut Column) -> Result<()> {
        match (self.stored, self.data_type) {
            (Stored::TimeOfDay(unit), _) => column.push(TimeOfDay(value as u64, unit).to_string().as_str().into()),
            // Parsing rounds once, where a division would round twice.
            (Stored::Decimal(scale), DataType::Float) => {
                column.push(format!("{value}e{}", -scale).parse::<f64>()?.into())
            }
            (Stored::Timestamp(stored), DataType::Timestamp(wanted)) if stored != wanted => {
                let [from, to] = [stored, wanted].map(|unit| 10i128.pow(unit.digits().into()));
                ensure!(value * to % from == 0, "a time has more digits than {} keeps", self.data_type);
                self.push_count(value * to / from, column)
            }
            _ => self.push_count(value, column),
        }
    }

    /// Adds a count of the column's own units.
    #[inline]
    fn push_count(self, count: i128, column: &mut Column) -> Result<()> {
        let (nearest, side) = nearest_of_type(count, self.data_type);
        let advice = match self.stored {
            Stored::Decimal(_) => ": use --type COLUMN=float",
            Stored::Timestamp(_) => ": use a longer tick, as in --type 'COLUMN=timestamp(6)'",
            _ => "",
        };
        ensure!(side.is_eq(), "a value does not fit the 64 bits of {}{advice}", self.data_type);
        column.push(nearest)
    }

    /// Adds a value that is stored as bytes.
    pub fn push_bytes(self, bytes: &[u8], column: &mut Column) -> Result<()> {
        match self.stored {
            Stored::Decimal(_) => {
                let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
                let units =
                    bytes.iter().try_fold(sign, |units, &byte| Some(units.checked_mul(256)? | i128::from(byte)));
                self.push_integer(units.context("a decimal has more than 38 digits")?, column)
            }
            Stored::Float16 => column.push(half::f16::from_le_bytes(bytes.try_into()?).to_f64().into()),
            Stored::Uuid => {
                let hex = format!("{:032x}", u128::from_be_bytes(bytes.try_into()?));
                column.push([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-").as_str().into())
            }
            Stored::Plain | Stored::Timestamp(_) | Stored::TimeOfDay(_) => column.push(Value::Text(bytes)),
        }
    }
}
