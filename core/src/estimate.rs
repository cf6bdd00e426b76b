//! What an estimate is, and how to ask for one.

/// Estimates and ranks count rows with this many bits after the point.
pub(crate) const ROW_FRACTION: u32 = 16;

/// A way to estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// On an index, walks the directory and scans a sample of pages. On a model, or with a budget of 0, `Model`.
    #[default]
    Auto,
    /// Progressive sampling from the model. It reads no page.
    Model,
    /// The model's mass on key ranges that cover the query: usually too high, but no bound. It reads no page.
    Cdf,
    /// An exact count where `Cdf` is at most the threshold, else `Model`. It needs an index.
    Threshold,
}

/// The method of an estimate, and its parameters. Start from `default()` or from a [`Method`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// The method.
    pub method: Method,
    /// The most pages to read (default 256), or particles to keep (default: the model's own, usually 64).
    pub budget: Option<u32>,
    /// How many times `Cdf` may halve a key range. Default 16; more than 128 is 128. It stops at 65,536 halvings in all.
    pub depth: u32,
    /// `Cdf` does not halve a range with at most this mass, in billionths of the table. Default 0.1%.
    pub min_mass_ppb: u32,
    /// `Threshold` counts exactly up to this share, in billionths of the table. Default 1%.
    pub threshold_ppb: u32,
}

impl From<Method> for EstimateOptions {
    fn from(method: Method) -> Self {
        Self { method, budget: None, depth: 16, min_mass_ppb: 1_000_000, threshold_ppb: 10_000_000 }
    }
}

impl Default for EstimateOptions {
    fn default() -> Self {
        Method::Auto.into()
    }
}

/// An estimated number of rows, between bounds that always hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Estimate {
    pub(crate) scaled: u64,
    /// At least this many rows match.
    pub lower: u64,
    /// At most this many rows match.
    pub upper: u64,
    /// The pages that were scanned.
    pub pages_read: u64,
}

impl Estimate {
    /// Brings a guess, in rows with [`ROW_FRACTION`] bits after the point, within its bounds.
    pub(crate) fn new(scaled: u64, lower: u64, upper: u64) -> Self {
        let upper = upper.min(crate::MAX_ROWS);
        let lower = lower.min(upper);
        Self { scaled: scaled.max(lower << ROW_FRACTION).min(upper << ROW_FRACTION), lower, upper, pages_read: 0 }
    }

    pub(crate) fn with_guess(self, scaled: u64) -> Self {
        Self::new(scaled, self.lower, self.upper)
    }

    pub(crate) fn with_pages(self, pages_read: u64) -> Self {
        Self { pages_read, ..self }
    }

    /// A true count.
    #[doc(hidden)]
    pub fn exact(rows: u64) -> Self {
        Self::new(0, rows, rows)
    }

    /// The estimate for the rows of two tables together.
    #[doc(hidden)]
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self::new(self.scaled + other.scaled, self.lower + other.lower, self.upper + other.upper)
            .with_pages(self.pages_read + other.pages_read)
    }

    /// The estimate.
    pub fn rows(&self) -> f64 {
        // Lowering the exponent divides exactly, and spares a CPU with no doubles the routine for it.
        f64::from_bits((self.scaled as f64).to_bits().saturating_sub(u64::from(ROW_FRACTION) << 52))
    }

    /// The estimate to the nearest row, found without floating point.
    pub fn rounded(&self) -> u64 {
        (self.scaled + (1 << (ROW_FRACTION - 1))) >> ROW_FRACTION
    }

    /// Whether the estimate is known to be the true count.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }
}

/// Systematic sampling: of items laid end to end by weight, it picks those at evenly spaced points.
#[derive(Clone, Copy)]
pub(crate) struct SystematicSampler {
    pub step: u64,
    to_next: u64,
}

impl SystematicSampler {
    /// Points `step` apart. With a step of 0 it picks everything.
    #[inline]
    pub fn new(step: u64) -> Self {
        Self { step, to_next: step / 2 }
    }

    /// The weight that the next item stands for, if it is picked. An item as heavy as the step always is, and stands
    /// for itself, so the expected sum is the true one and no item is picked twice.
    #[inline]
    pub fn pick(&mut self, weight: u64) -> Option<u64> {
        self.meets(weight).then_some(weight.max(self.step))
    }

    /// Whether the next item is picked. It takes no branch.
    #[inline(always)]
    pub fn meets(&mut self, weight: u64) -> bool {
        let (left, passed) = self.to_next.overflowing_sub(weight.min(self.step));
        self.to_next = core::hint::select_unpredictable(passed, left.wrapping_add(self.step), left);
        passed | (self.step == 0)
    }
}
