//! Turns a column's ordinals into *cells*, the integers that pages and nodes hold, and back. Cells keep the values' order.

use crate::float_form::FloatForm;
use crate::format::StoredColumn;
use crate::target::READS_NARROW_FLOATS;

impl StoredColumn {
    /// The form of its floats, where cells come from their narrow ordinals.
    #[inline(always)]
    pub fn float_form(&self) -> Option<FloatForm> {
        let form = FloatForm { code: self.width >> 2, nan: self.dictionary };
        if READS_NARROW_FLOATS && form.code > 0 { Some(form) } else { None }
    }

    /// The first cell whose value is not below `ordinal`, if that fits 64 bits.
    #[inline(always)]
    pub fn cell(&self, has_null: bool, ordinal: u64) -> Option<u64> {
        let own = if let Some(form) = self.float_form() { form.narrow(ordinal) } else { ordinal };
        let cell = own.saturating_sub(self.base);
        cell.checked_add((has_null && cell <= self.gap).into())
    }

    /// The cell of exactly this ordinal, or of NULL, if the column can have it.
    #[inline(always)]
    pub fn own_cell(&self, has_null: bool, ordinal: Option<u64>) -> Option<u64> {
        let Some(ordinal) = ordinal else { return has_null.then_some(0) };
        let own = if let Some(form) = self.float_form() { form.exactly(ordinal)? } else { ordinal };
        let offset = own.wrapping_sub(self.base);
        let cell = offset.wrapping_add((has_null & (offset < self.gap)).into());
        ((cell <= self.top) & !(has_null & (offset == self.gap))).then_some(cell)
    }

    /// The ordinal in a cell, or `None` for NULL.
    #[inline]
    pub fn ordinal(&self, has_null: bool, cell: u64) -> Option<u64> {
        let ordinal = cell.checked_sub((has_null && cell <= self.gap).into())?.wrapping_add(self.base);
        Some(if let Some(form) = self.float_form() { form.widen(ordinal) } else { ordinal })
    }
}
