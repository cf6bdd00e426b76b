//! What every peer offers.

use std::ffi::CStr;

/// Something that finds the rows in a box. Each method gives their number.
pub trait Search {
    fn range(&self, low: &[i32], high: &[i32], ids: &mut [u64]) -> usize;

    fn count(&self, low: &[i32], high: &[i32]) -> usize;

    fn point(&self, point: &[i32], ids: &mut [u64]) -> usize {
        self.range(point, point, ids)
    }

    /// Only a dynamic system takes a row.
    fn insert(&mut self, _point: &[i32], _id: u32) {}

    /// Gives whether the system had the row, and gave it up.
    fn remove(&mut self, _point: &[i32], _id: u32) -> bool {
        false
    }
}

/// One way to configure a system: its name, and a bulk load that gives `None` for a width that the system lacks.
pub type Variant = (&'static CStr, fn(&[&[i32]]) -> Option<Box<dyn Search>>);
