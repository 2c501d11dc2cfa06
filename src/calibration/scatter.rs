//! How far an ion's peaks lie from where they are expected, in m/z or in mobility, as a share of the tolerance.

use super::{LEVEL_STEP, LEVELS};
use crate::math::fast;

/// Errors follow Student's t, since merged centroids give heavier tails than a normal law has.
const FREEDOM: f32 = 6.0;
const T_DENSITY_AT_ZERO: f32 = 0.383;

/// For each level: 1 / variance, and ln(density at no error / a random peak's density).
#[derive(Debug, Clone)]
pub struct Scatter([(f32, f32); LEVELS]);

impl Scatter {
    /// From the variance at each ratio of the floor to the intensity.
    pub fn new(variance: impl Fn(f32) -> f32) -> Self {
        Self(std::array::from_fn(|level| {
            let variance = variance(fast::exp(-LEVEL_STEP * (level as f32 + 0.5)));
            (1.0 / variance, fast::ln(2.0 * T_DENSITY_AT_ZERO / variance.sqrt()))
        }))
    }

    /// The same errors under a tolerance `factor` times as wide.
    pub fn within_wider(self, factor: f32) -> Self {
        Self(self.0.map(|(precision, at_zero)| (precision * factor * factor, at_zero + fast::ln(factor))))
    }

    #[inline]
    pub fn precision(&self, level: u8) -> f32 {
        self.0[usize::from(level)].0
    }

    /// ln of how much likelier this error is for the ion than for a random peak within tolerance.
    #[inline]
    pub fn log_ratio(&self, error: f32, level: u8) -> f32 {
        let (precision, at_zero) = self.0[usize::from(level)];
        at_zero - 0.5 * (FREEDOM + 1.0) * fast::ln(1.0 + error * error * precision / FREEDOM)
    }

    /// What an error counts for in a mean that outliers do not move.
    pub fn weight(&self, error: f32, level: u8) -> f32 {
        let precision = self.precision(level);
        precision / (1.0 + error * error * precision / FREEDOM)
    }
}
