//! A table of points in a plane, also as the doubles that most programs hold. Its two columns are integers without NULL,
//! named for their unit: `lat_e5` is `lat` in steps of 1e-5.

use anyhow::Result;
use cardindex::internals::Clause;
use cardindex::{DataType, Field, Value};

use crate::data::{Table, number};
use crate::grid::{Corners, Grid};
use crate::peer::TAGS;

pub struct Plane {
    pub points: Vec<[i64; 2]>,
    fields: Vec<Field>,
    /// The steps in one unit.
    steps: f64,
}

impl Plane {
    /// `None` for any other table.
    pub fn of(table: &Table) -> Option<Self> {
        let digits = |field: &Field| {
            field.name.rsplit_once("_e").filter(|_| field.data_type == DataType::Int)?.1.parse::<u8>().ok()
        };
        let [x, y] = &table.fields[..] else { return None };
        let steps = 10f64.powi(digits(x).filter(|&own| digits(y) == Some(own))?.into());
        let points = table.column(0).zip(table.column(1)).map(|(x, y)| Some([number(x)?, number(y)?]));
        Some(Self { points: points.collect::<Option<_>>()?, fields: table.fields.clone(), steps })
    }

    /// The double that is nearest to a coordinate.
    pub fn double(&self, coordinate: i64) -> f64 {
        coordinate as f64 / self.steps
    }

    fn double_fields(&self) -> Vec<Field> {
        self.fields.iter().map(|field| Field::new(&*field.name, DataType::Float)).collect()
    }

    pub fn doubles(&self) -> Result<Table> {
        let mut table = Table::new(self.double_fields())?;
        self.points.iter().for_each(|point| table.push(point.map(|own| Value::Float(self.double(own)))));
        Ok(table)
    }

    /// The integers, and each row's tag as a third column.
    pub fn tagged(&self) -> Result<Table> {
        let mut table = Table::new([&self.fields[..], &[Field::new("tag", DataType::Int)]].concat())?;
        (0..).zip(&self.points).for_each(|(row, &[x, y])| table.push([x, y, row % i64::from(TAGS)].map(Value::Int)));
        Ok(table)
    }

    /// The doubles, column after column.
    pub fn columns(&self) -> Vec<f64> {
        (0..2).flat_map(|axis| self.points.iter().map(move |point| self.double(point[axis]))).collect()
    }

    /// A box on the grid as a box of doubles, and as a clause on them that leaves out the columns which it does not bound.
    pub fn convert(&self, grid: &Grid<'_>, corners: &Corners) -> Result<(Corners<f64>, Clause)> {
        let convert = |corner: &[i32]| Vec::from_iter((0..2).map(|axis| self.double(grid.number(axis, corner[axis]))));
        let (low, high) = (convert(&corners.low), convert(&corners.high));
        // Only a side without a condition starts at the place of NULL.
        let bounded = (0..2).filter(|&axis| corners.low[axis] != 0);
        let sides = bounded.map(|axis| format!("{} BETWEEN {} AND {}", self.fields[axis].name, low[axis], high[axis]));
        let clause = Clause::parse(&Vec::from_iter(sides).join(" AND "), &self.double_fields())?;
        Ok((Corners { low, high }, clause))
    }
}
