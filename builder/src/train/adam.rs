//! The optimiser that every trainer uses.

/// The constants of one step of Adam. A gradient is that of the mean loss over the batch's examples.
#[derive(Clone, Copy, Debug)]
pub struct Adam {
    /// The learning rate, with both bias corrections folded in.
    pub rate: f32,
}

impl Adam {
    /// The decay of the mean gradient.
    pub const BETA1: f32 = 0.9;
    /// The decay of the mean squared gradient.
    pub const BETA2: f32 = 0.99;
    /// Keeps the division finite. It is added under the root, which also keeps the mean square a normal float.
    pub const EPSILON: f32 = 1e-14;
    const PEAK_RATE: f64 = 0.02;

    /// Step `step` of `steps`, from 0. The rate falls in a line to zero.
    pub fn at(step: u64, steps: u64) -> Self {
        let corrected = |beta: f32| 1.0 - libm::pow(beta.into(), (step + 1) as f64);
        let rate = Self::PEAK_RATE * (1.0 - step as f64 / steps as f64);
        Self { rate: (rate * corrected(Self::BETA2).sqrt() / corrected(Self::BETA1)) as f32 }
    }

    /// Updates one weight and its two moments.
    #[inline(always)]
    pub fn update(self, weight: &mut f32, mean: &mut f32, square: &mut f32, gradient: f32) {
        // A dead unit's mean would decay into subnormal floats, which are slow.
        let next = Self::BETA1 * *mean + (1.0 - Self::BETA1) * gradient;
        *mean = if next.abs() < 1e-20 { 0.0 } else { next };
        *square = Self::BETA2 * *square + (1.0 - Self::BETA2) * (gradient * gradient + Self::EPSILON);
        *weight -= self.rate * *mean / square.sqrt();
    }
}
