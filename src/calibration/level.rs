//! Intensities in the coarse steps that the noise and mass models work in.

/// A peak's level is the logarithm of its intensity over its scan's floor, in steps of this size.
pub const LEVEL_STEP: f32 = 0.18;
pub const LEVELS: usize = 52;

#[inline]
pub fn level(ln_over_floor: f32) -> u8 {
    ((ln_over_floor * (1.0 / LEVEL_STEP)) as i32).clamp(0, LEVELS as i32 - 1) as u8
}
