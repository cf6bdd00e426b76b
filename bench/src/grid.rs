//! A table as the peers like it best: 32-bit coordinates. NULL is 0, a number is its distance above the column's least
//! plus 1, and a float or a text is its rank from 1.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use anyhow::{Result, bail, ensure};
use cardindex::internals::{Clause, Condition, Predicate};
use cardindex::{DataType, Range, Value};
use foldhash::{HashMap, HashSet};

use crate::data::{Table, number};

/// The peers add two coordinates to find a centre.
const LIMIT: i64 = 1 << 30;

pub struct Grid<'t> {
    axes: Vec<Axis<'t>>,
}

#[derive(Default)]
struct Axis<'t> {
    least: i64,
    /// The greatest coordinate.
    top: i64,
    /// The digits after the point in a column of decimals.
    scale: u8,
    floats: Vec<f64>,
    texts: Vec<&'t [u8]>,
    ranks: HashMap<&'t [u8], i32>,
}

/// A box, with its bounds included.
pub struct Corners<C = i32> {
    pub low: Vec<C>,
    pub high: Vec<C>,
}

impl<'t> Grid<'t> {
    pub fn new(table: &'t Table) -> Result<Self> {
        let axis = |column: usize| {
            let (values, field) = (table.column(column), &table.fields[column]);
            if field.data_type == DataType::Text {
                let texts = values.filter_map(|value| if let Value::Text(text) = value { Some(text) } else { None });
                let mut texts = Vec::from_iter(HashSet::from_iter(texts));
                texts.sort_unstable();
                let ranks = texts.iter().copied().zip(1..).collect();
                return Ok(Axis { top: texts.len() as i64, texts, ranks, ..Axis::default() });
            }
            if field.data_type == DataType::Float {
                let mut floats: Vec<f64> = values.filter_map(real).collect();
                ensure!(
                    !floats.iter().any(|value| value.is_nan()),
                    "column {} has NaN, which the peers cannot order",
                    field.name
                );
                floats.sort_unstable_by(f64::total_cmp);
                floats.dedup();
                return Ok(Axis { top: floats.len() as i64, floats, ..Axis::default() });
            }
            let numbers = values.filter_map(number);
            let (least, greatest) = numbers.clone().min().zip(numbers.max()).unwrap_or_default();
            let top = greatest.saturating_sub(least).saturating_add(1);
            ensure!(top < LIMIT, "column {} spans more than the 2^30 steps of the peers' coordinates", field.name);
            let scale = if let DataType::Decimal { scale } = field.data_type { scale } else { 0 };
            Ok(Axis { least, top, scale, ..Axis::default() })
        };
        Ok(Self { axes: (0..table.width()).map(axis).collect::<Result<_>>()? })
    }

    /// The bits that hold a row's coordinates.
    pub fn row_bits(&self) -> usize {
        self.axes.iter().map(|axis| axis.top.max(1).ilog2() as usize + 1).sum()
    }

    /// The coordinates of the table, or of a sample of it, column after column.
    pub fn columns(&self, table: &Table) -> Vec<i32> {
        let axes = self.axes.iter().enumerate();
        axes.flat_map(|(column, axis)| table.column(column).map(|value| axis.coordinate(value))).collect()
    }

    /// The number at a coordinate of a column of integers.
    pub fn number(&self, column: usize, coordinate: i32) -> i64 {
        self.axes[column].least + i64::from(coordinate) - 1
    }

    /// Writes the coordinates of a stored row.
    #[inline]
    pub fn locate<'v>(&self, row: impl IntoIterator<Item = Value<'v>>, point: &mut [i32]) {
        for ((coordinate, axis), value) in point.iter_mut().zip(&self.axes).zip(row) {
            *coordinate = axis.coordinate(value);
        }
    }

    pub fn corners(&self, clause: &Clause) -> Result<Corners> {
        let mut sides: Vec<_> = self.axes.iter().map(|axis| (0, axis.top)).collect();
        for predicate in clause.predicate.conjuncts() {
            let Predicate::Condition(Condition { column, tests, negated, unknown: None }) = predicate else {
                bail!("a query is not a box, as the peers need: it has OR, IS TRUE or LIKE");
            };
            let axis = &self.axes[*column];
            let (low, high) = match (&tests.iter().map(|test| test.range(&[])).collect::<Vec<_>>()[..], negated) {
                ([Range::Null], false) => (0, 0),
                ([Range::Null], true) => (1, axis.top),
                (&[Range::Between(low, high)], false) => (axis.first(low), axis.last(high)),
                _ => bail!("a query is not a box, as the peers need: it has <>, NOT, IN or LIKE"),
            };
            let side = &mut sides[*column];
            *side = (side.0.max(low), side.1.min(high));
        }
        // The peers have no empty box, so that is one beside the data.
        let side = |&(low, high): &(i64, i64)| if low <= high { (low as i32, high as i32) } else { (-1, -1) };
        let (low, high) = sides.iter().map(side).unzip();
        Ok(Corners { low, high })
    }
}

fn real(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Float(value) => Some(value),
        Value::Decimal { units, scale } => Some(units as f64 / 10f64.powi(scale.into())),
        _ => number(value).map(|number| number as f64),
    }
}

impl Axis<'_> {
    #[inline]
    fn coordinate(&self, value: Value<'_>) -> i32 {
        match value {
            Value::Text(text) => self.ranks[text],
            Value::Float(value) => self.floats.partition_point(|&own| own <= value) as i32,
            _ => number(value).map_or(0, |number| (number - self.least + 1) as i32),
        }
    }

    /// The last coordinate of a value below this one, or with `or_equal` not above it. `None` for NULL.
    fn last_below(&self, value: Value<'_>, or_equal: bool) -> Option<i64> {
        Some(match value {
            Value::Text(text) => self.texts.partition_point(|&own| own < text || or_equal && own == text) as i64,
            _ if !self.floats.is_empty() => {
                let value = real(value)?;
                self.floats.partition_point(|&own| own < value || or_equal && own == value) as i64
            }
            Value::Decimal { units, scale } if scale > self.scale => {
                let step = 10i64.pow((scale - self.scale).into());
                return self.last_below(Value::Int(units.div_euclid(step)), or_equal || units % step != 0);
            }
            _ => number(value)?.saturating_sub(self.least).saturating_add(or_equal.into()).clamp(0, self.top),
        })
    }

    fn first(&self, low: Bound<Value<'_>>) -> i64 {
        match low {
            Included(value) | Excluded(value) => self.last_below(value, low == Excluded(value)).unwrap_or(self.top) + 1,
            Unbounded => 1,
        }
    }

    fn last(&self, high: Bound<Value<'_>>) -> i64 {
        match high {
            Included(value) | Excluded(value) => self.last_below(value, high == Included(value)).unwrap_or(0),
            Unbounded => self.top,
        }
    }
}

#[cfg(test)]
mod tests {
    use cardindex::Field;

    use super::*;

    #[test]
    fn floats_and_literals_with_fractions_fall_in_their_places() {
        let fields = vec![Field::new("f", DataType::Float), Field::new("n", DataType::Int)];
        let mut table = Table::new(fields.clone()).unwrap();
        [(-0.5, -2), (0.25, 0), (7.0, 3)].into_iter().for_each(|(f, n)| table.push([Value::Float(f), Value::Int(n)]));
        let grid = Grid::new(&table).unwrap();
        assert_eq!(grid.columns(&table), [1, 2, 3, 1, 3, 6]);
        let Corners { low, high } =
            grid.corners(&Clause::parse("f > -0.5 AND f <= 7 AND n BETWEEN -1.5 AND 2.999", &fields).unwrap()).unwrap();
        assert_eq!((low, high), (vec![2, 2], vec![3, 5]));
    }

    #[test]
    fn a_box_holds_the_rows_that_its_clause_selects() {
        let fields = vec![Field::new("day", DataType::Date), Field::new("name", DataType::Text)];
        let [mut half, mut table] = [(); 2].map(|()| Table::new(fields.clone()).unwrap());
        half.push([Value::Date(1), "d".into()]);
        half.push([Value::Date(3), Value::Null]);
        half.push([Value::Null, "bb".into()]);
        table.append(&half.batch()).unwrap();
        table.append(&half.batch()).unwrap();
        let grid = Grid::new(&table).unwrap();
        let columns = grid.columns(&table);

        let cases: [(&str, &[usize]); 9] = [
            ("day < '1970-01-04'", &[0, 3]),
            ("day > '1970-01-02'", &[1, 4]),
            ("day BETWEEN '1900-01-01' AND '2900-01-01' AND name IS NOT NULL", &[0, 3]),
            ("day >= '1970-01-05'", &[]),
            ("day IS NULL", &[2, 5]),
            ("day >= NULL", &[]),
            ("name = 'c'", &[]),
            ("name <= 'c'", &[2, 5]),
            ("name > 'bb'", &[0, 3]),
        ];
        for (clause, expected) in cases {
            let Corners { low, high } = grid.corners(&Clause::parse(clause, &fields).unwrap()).unwrap();
            let is_inside =
                |&row: &usize| (0..2).all(|axis| (low[axis]..=high[axis]).contains(&columns[6 * axis + row]));
            assert_eq!((0..6).filter(is_inside).collect::<Vec<_>>(), expected, "{clause}");
        }
    }
}
