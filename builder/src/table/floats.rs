//! Finds whether a column's floats are really decimals or float32s, which pages can hold in fewer bytes.

use cardindex_core::MAX_SCALE;
use cardindex_core::internals::{FloatForm, float_ordinal};

use super::vector::Vector;

/// What is true of all values so far.
#[derive(Clone)]
pub(crate) struct Floats {
    /// The fewest digits after the point. It is above [`MAX_SCALE`] once they are known to be no decimals.
    scale: u8,
    are_single: bool,
    /// The least and the greatest ordinal, apart from NaN's.
    extent: [u64; 2],
}

impl Floats {
    pub(super) fn new(may_narrow: bool) -> Self {
        Self { scale: if may_narrow { 0 } else { MAX_SCALE + 1 }, are_single: may_narrow, extent: [u64::MAX, 0] }
    }

    pub(super) fn add(&mut self, vector: &Vector) {
        if !self.are_single && self.scale > MAX_SCALE {
            return;
        }
        vector.each(|_, ordinal| {
            if ordinal != float_ordinal(f64::NAN) {
                self.extent = [self.extent[0].min(ordinal), self.extent[1].max(ordinal)];
                self.are_single = self.are_single && FloatForm::SINGLE.holds(ordinal);
                while self.scale <= MAX_SCALE && !FloatForm::decimal(self.scale).holds(ordinal) {
                    self.scale += 1;
                }
            }
        });
    }

    /// The form in which the values lie closest together, unless they are as well off in none.
    pub fn form(&self) -> Option<FloatForm> {
        // A decimal is one with more digits too, unless it is then too long.
        let decimal = (self.scale <= MAX_SCALE).then(|| FloatForm::decimal(self.scale));
        let decimal = decimal.filter(|form| self.extent.iter().all(|&ordinal| form.holds(ordinal)));
        let forms = decimal.into_iter().chain(self.are_single.then_some(FloatForm::SINGLE));
        let [least, greatest] = self.extent;
        let form = forms.filter(|_| least < greatest).min_by_key(|form| form.narrow(greatest) - form.narrow(least))?;
        Some(FloatForm { nan: form.narrow(greatest) + 1, ..form })
    }
}
