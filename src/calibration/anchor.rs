//! What one confident identification shows about the run.

use super::Elution;
use crate::chem::Ion;

#[derive(Debug, Clone, Copy)]
pub struct MassError {
    pub mz: f32,
    pub seconds: f32,
    /// Before calibration.
    pub ppm: f32,
    pub level: u8,
}

/// One fragment in one scan.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    pub sigmas_from_apex: f32,
    /// ln of the fragment's fitted apex intensity over this scan's floor.
    pub height: f32,
    pub level: Option<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct Anchor {
    /// Its position in the library.
    pub precursor: u32,
    pub library_time: Option<f32>,
    pub library_mobility: Option<f32>,
    pub elution: Elution,
    /// ln of the strongest fragment's intensity over the floor.
    pub height: f32,
    pub fragment_errors: Vec<MassError>,
    pub envelope_errors: Vec<MassError>,
    /// Each fragment peak's level, and its ln(1/K0) less the precursor's.
    pub mobility_errors: Vec<(u8, f32)>,
    pub cells: Vec<Cell>,
    /// ln(observed / predicted) for the fragments, isotopes and envelope that should be clearly
    /// visible. `None` for one that is not.
    pub fragment_excess: Vec<f32>,
    pub isotope_excess: Vec<Option<f32>>,
    pub ms1_excess: Option<f32>,
    /// Where it was asked for: each ion's height over the floor, or 0 if it was not seen.
    pub spectrum: Vec<(Ion, f32)>,
}
