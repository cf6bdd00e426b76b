//! Exact arithmetic on the numbers in a clause, so that `0.06 + 0.01` is 0.07.

use std::cmp::Ordering;

use anyhow::{Context, Result, bail, ensure};
use sqlparser::ast::BinaryOperator;

use crate::spelling::{DecimalMark, Number, excerpt};

/// `units` × 10<sup>-`scale`</sup>. As in SQL, one that was written without a point is an integer.
#[derive(Clone, Copy, Debug)]
pub struct Exact {
    pub units: i128,
    pub scale: u32,
    is_integer: bool,
}

/// The most digits after the point. With 18 digits before it, they fit 128 bits.
const MOST_SCALE: u32 = 20;

impl Exact {
    pub fn parse(text: &str) -> Result<Self> {
        let number = Number::parse(text.trim(), DecimalMark::Point).filter(|_| !text.contains(','));
        let number = number.with_context(|| format!("{} is not a number", excerpt(text)))?;
        let scale = number.scale().min(MOST_SCALE);
        let (units, exact) = number.floor(scale as u8);
        ensure!(
            exact && units.unsigned_abs() < 10u128.pow(37),
            "{} has too many digits to calculate with",
            excerpt(text)
        );
        Ok(Self { units, scale, is_integer: number.is_bare })
    }

    fn at_scale(self, scale: u32) -> Option<i128> {
        self.units.checked_mul(10i128.checked_pow(scale - self.scale)?)
    }

    pub fn compare(self, other: Self) -> Result<Ordering> {
        Ok(self.calculate(&BinaryOperator::Minus, other)?.units.cmp(&0))
    }

    /// Rounded to at most `scale` digits after the point, with a half away from zero.
    pub fn rounded(self, scale: u32) -> Self {
        let unit = 10i128.saturating_pow(self.scale.saturating_sub(scale));
        Self {
            units: self.units / unit + self.units % unit / (unit / 2).max(1),
            scale: scale.min(self.scale),
            is_integer: false,
        }
    }

    pub fn calculate(self, operator: &BinaryOperator, other: Self) -> Result<Self> {
        let (common, is_integer) = (self.scale.max(other.scale), self.is_integer && other.is_integer);
        let aligned = self.at_scale(common).zip(other.at_scale(common));
        let (units, scale) = match operator {
            BinaryOperator::Plus => (aligned.and_then(|(a, b)| a.checked_add(b)), common),
            BinaryOperator::Minus => (aligned.and_then(|(a, b)| a.checked_sub(b)), common),
            BinaryOperator::Multiply => (self.units.checked_mul(other.units), self.scale + other.scale),
            BinaryOperator::Divide | BinaryOperator::Modulo if other.units == 0 => bail!("the clause divides by zero"),
            BinaryOperator::Modulo => (aligned.and_then(|(a, b)| a.checked_rem(b)), common),
            BinaryOperator::Divide if is_integer => {
                let (a, b) = (self.units, other.units);
                ensure!(
                    a % b == 0,
                    "`{a} / {b}` is rounded by some databases and not by others: write {} or `{a}.0 / {b}`",
                    a / b
                );
                (Some(a / b), 0)
            }
            BinaryOperator::Divide => {
                let quotient = |scale| aligned.and_then(|(a, b)| a.checked_mul(10i128.pow(scale))?.checked_div(b));
                (12..=MOST_SCALE)
                    .rev()
                    .map(|scale| (quotient(scale), scale))
                    .find(|(units, _)| units.is_some())
                    .unwrap_or_default()
            }
            _ => bail!("`{operator}` is not supported between numbers"),
        };
        Ok(Self { units: units.context("a calculation in the clause has too many digits")?, scale, is_integer })
    }
}

impl std::fmt::Display for Exact {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_integer { write!(f, "{}", self.units) } else { write!(f, "{}e-{}", self.units, self.scale) }
    }
}
