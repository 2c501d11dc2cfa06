//! Where a peak lies relative to its theoretical m/z.

use super::{LEVEL_STEP, LEVELS};
use crate::chem::Tolerance;
use crate::math::stats::median;
use crate::math::{Curve, fast};

pub const TYPICAL_MZ: f32 = 700.0;
/// Errors follow Student's t, since merged centroids give heavier tails than a normal law has.
const FREEDOM: f32 = 6.0;
const T_DENSITY_AT_ZERO: f32 = 0.383;

#[derive(Debug, Clone)]
pub struct MassModel {
    /// The systematic error is a part that depends on time in seconds plus one that depends on m/z.
    pub drift_ppm: Curve,
    pub bend_ppm: Curve,
    pub usual_bend_ppm: f32,
    pub tolerance: Tolerance,
    /// For each level: 1 / variance, and ln(density at no error / a random peak's density).
    by_level: [(f32, f32); LEVELS],
}

impl MassModel {
    /// In units of the tolerance, the variance is `steady + counting × floor / intensity`.
    pub fn new(drift_ppm: Curve, bend_ppm: Curve, tolerance: Tolerance, steady: f32, counting: f32) -> Self {
        let by_level = std::array::from_fn(|level| {
            let variance = steady + counting * fast::exp(-LEVEL_STEP * (level as f32 + 0.5));
            (1.0 / variance, fast::ln(2.0 * T_DENSITY_AT_ZERO / variance.sqrt()))
        });
        Self { drift_ppm, usual_bend_ppm: bend_ppm.at(TYPICAL_MZ), bend_ppm, tolerance, by_level }
    }

    pub fn uncalibrated(tolerance: Tolerance) -> Self {
        Self::new(Curve::constant(0.0), Curve::constant(0.0), tolerance, 0.4, 0.0)
    }

    pub fn shift_ppm(&self, mz: f32, seconds: f32) -> f32 {
        self.drift_ppm.at(seconds) + self.bend_ppm.at(mz)
    }

    pub fn usual_shift_ppm(&self) -> f32 {
        median(self.drift_ppm.knots().iter().map(|knot| knot.1)).unwrap_or(0.0) + self.usual_bend_ppm
    }

    /// The same errors under a tolerance `factor` times as wide.
    pub fn widened(self, factor: f32) -> Self {
        let tolerance = match self.tolerance {
            Tolerance::Ppm(ppm) => Tolerance::Ppm(ppm * f64::from(factor)),
            Tolerance::Mz(mz) => Tolerance::Mz(mz * f64::from(factor)),
        };
        let by_level = self
            .by_level
            .map(|(precision, at_zero)| (precision * factor * factor, at_zero + fast::ln(factor)));
        Self { tolerance, by_level, ..self }
    }

    pub fn tolerance_ppm(&self, mz: f32) -> f32 {
        1e6 * self.tolerance.half_width(mz) / mz
    }

    #[inline]
    pub fn precision(&self, level: u8) -> f32 {
        self.by_level[usize::from(level)].0
    }

    /// ln of how much likelier this error is for the ion than for a random peak within tolerance.
    #[inline]
    pub fn log_ratio(&self, error: f32, level: u8) -> f32 {
        let (precision, at_zero) = self.by_level[usize::from(level)];
        at_zero - 0.5 * (FREEDOM + 1.0) * fast::ln(1.0 + error * error * precision / FREEDOM)
    }
}
