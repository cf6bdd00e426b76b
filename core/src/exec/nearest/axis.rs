//! One column of a target, and how its ordinals and cells become coordinates.

use super::lanes::{Lanes, lanes, rounded};
use crate::float_form::FloatForm;
use crate::format::{FANOUT, StoredColumn, Width};
use crate::kernels::dispatch;
use crate::ordinal::value_of;
use crate::{DataType, Error, Value};

/// The coordinate of NULL. It is below all others, as NULL's cell is, and infinitely far from any target.
pub(super) const NOWHERE: f64 = f64::NEG_INFINITY;

/// The doubles from this one to its double are the whole numbers, so an integer below it converts by an OR.
const WHOLE: f64 = (1u64 << 52) as f64;

pub(super) struct Axis {
    pub column: usize,
    /// The target's coordinate.
    pub to: f64,
    /// No row that counts has a coordinate outside these, which are finite.
    pub low: f64,
    pub high: f64,
    /// `Int` for all that is stored as one, `UInt` or `Float`.
    stored_as: DataType,
    /// The stored units in one of a coordinate.
    divisor: f64,
    has_null: bool,
    even: Option<Even>,
}

/// Cells of which each but NULL's is one unit more than the last.
#[derive(Clone, Copy)]
struct Even {
    /// What cell 0 would be in units, and the units in one of a coordinate.
    zero: f64,
    divisor: f64,
}

impl Axis {
    #[inline(always)]
    pub fn new(column: usize, data_type: DataType, to: f64) -> Result<Self, Error> {
        let (stored_as, digits) = match data_type {
            DataType::Int | DataType::UInt | DataType::Float => (data_type, 0),
            DataType::Date => (DataType::Int, 0),
            DataType::Decimal { scale } => (DataType::Int, scale),
            DataType::Timestamp(unit) => (DataType::Int, unit.digits()),
            DataType::Bool | DataType::Text => return Err(Error::TypeMismatch { column, expected: data_type }),
        };
        let divisor = (0..digits).fold(1.0, |power, _| 10.0 * power);
        Ok(Self { column, to, low: f64::MIN, high: f64::MAX, stored_as, divisor, has_null: false, even: None })
    }

    /// Learns how an index stores the column.
    #[inline(always)]
    pub fn fit(&mut self, stored: &StoredColumn, has_null: bool) {
        self.has_null = has_null;
        let first = u64::from(has_null);
        let [Some(least), Some(greatest)] = [stored.ordinal(has_null, first), stored.ordinal(has_null, stored.top)]
        else {
            return;
        };
        let (mut ends, mut divisor) = ([units(self.stored_as, least), units(self.stored_as, greatest)], self.divisor);
        if self.stored_as == DataType::Float {
            let Some(units) = stored.float_form().and_then(FloatForm::units_in_one) else { return };
            divisor = units as f64;
            ends = [rounded(ends[0] * divisor), rounded(ends[1] * divisor)];
        }
        // Cells ascend with values, so if the ends are as far apart in both, each cell is one unit.
        let is_small = ends[0].abs() < WHOLE / 2.0 && ends[1].abs() < WHOLE / 2.0;
        if is_small && ends[1] - ends[0] == stored.top.wrapping_sub(first) as f64 {
            self.even = Some(Even { zero: ends[0] - first as f64, divisor });
        }
    }

    /// The coordinate of an ordinal. Coordinates ascend with ordinals, and NaN is the last.
    #[inline(always)]
    pub fn of_ordinal(&self, ordinal: u64) -> f64 {
        if self.divisor == 1.0 { units(self.stored_as, ordinal) } else { units(self.stored_as, ordinal) / self.divisor }
    }

    #[inline(always)]
    pub fn of_cell(&self, stored: &StoredColumn, cell: u64) -> f64 {
        stored.ordinal(self.has_null, cell).map_or(NOWHERE, |ordinal| self.of_ordinal(ordinal))
    }

    /// Fills `out` with the coordinates of an array of cells, each stored less `least`. They equal [`Self::of_cell`]'s.
    #[inline(always)]
    pub fn of_cells(&self, stored: &StoredColumn, cells: &[u8], width: Width, least: u64, out: &mut [Lanes]) {
        let Some(Even { zero, divisor }) = self.even.filter(|_| least > 0 || !self.has_null) else {
            return self.of_uneven_cells(stored, cells, width, least, out);
        };
        let offset = zero + least as i64 as f64 - WHOLE;
        widen(
            cells,
            width,
            out,
            #[inline(always)]
            |cell| f64::from_bits(WHOLE.to_bits() | cell) + offset,
        );
        if divisor != 1.0 {
            out.as_flattened_mut().iter_mut().for_each(|units| *units /= divisor);
        }
    }

    #[inline(never)]
    fn of_uneven_cells(&self, stored: &StoredColumn, cells: &[u8], width: Width, least: u64, out: &mut [Lanes]) {
        dispatch!(|_kernels| {
            widen(cells, width, out, f64::from_bits);
            let (stored, cells) = (*stored, out.as_flattened_mut());
            if self.stored_as == DataType::Float && stored.float_form().is_none() {
                // The same, in a loop that is plain enough for vectors.
                let (has_null, float) = (self.has_null, |ordinal| units(DataType::Float, ordinal));
                for cell in cells {
                    *cell = stored.ordinal(has_null, least.wrapping_add(cell.to_bits())).map_or(NOWHERE, float);
                }
            } else {
                for cell in cells {
                    *cell = self.of_cell(&stored, least.wrapping_add(cell.to_bits()));
                }
            }
        });
    }
}

#[inline(always)]
fn units(stored_as: DataType, ordinal: u64) -> f64 {
    match value_of(stored_as, ordinal) {
        Value::Int(units) => units as f64,
        Value::UInt(units) => units as f64,
        Value::Float(units) => units,
        _ => f64::NAN,
    }
}

/// Fills `out` with what `convert` makes of each integer of an array.
#[inline(always)]
fn widen(cells: &[u8], width: Width, out: &mut [Lanes], convert: impl Fn(u64) -> f64) {
    macro_rules! from {
        ($integer:ty) => {
            for (out, cells) in out.iter_mut().zip(cells.chunks_exact(FANOUT * size_of::<$integer>())) {
                let cells: [$integer; FANOUT] = bytemuck::pod_read_unaligned(cells);
                *out = lanes(
                    #[inline(always)]
                    |lane| convert(cells[lane].into()),
                );
            }
        };
    }
    match width {
        Width::One => from!(u8),
        Width::Two => from!(u16),
        Width::Four => from!(u32),
        Width::Eight => from!(u64),
    }
}
