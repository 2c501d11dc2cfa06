//! Regresses a spectrum on all its peptides, to give each its share.

use super::model::Model;
use super::spectrum::Spectrum;
use crate::math::{SparseRegression, fast};
use crate::result::{LEAST_PROBABILITY, SpectrumMatch};

/// Fills in `share` and `fitted`. `matches` of one spectrum lie together, as `spectrum_of` tells.
///
/// The predicted patterns are too rough to give amounts, so the regression only decides how peaks that
/// several peptides match are divided.
pub fn split_spectra(
    mut matches: &mut [SpectrumMatch],
    spectrum_of: &[u32],
    spectra: &[Spectrum],
    model: &Model,
) {
    let mut regression = SparseRegression::default();
    for group in spectrum_of.chunk_by(|a, b| a == b) {
        let (own, rest) = matches.split_at_mut(group.len());
        matches = rest;
        let spectrum = &spectra[group[0] as usize];
        let row = |mz: f32| spectrum.peaks.partition_point(|peak| peak.mz < mz);
        regression.clear();
        for peak in &spectrum.peaks {
            regression.add_row(peak.intensity.into(), 1.0 / f64::from(peak.intensity));
        }
        let predicted = |one: &SpectrumMatch, ion| {
            f64::from(fast::exp(model.fragments.ln_intensity(
                one.peptide.sequence().as_bytes(),
                one.charge,
                ion,
            )))
        };
        for one in own.iter() {
            regression.start_column();
            for peak in one.peaks.iter().filter(|_| one.probability > LEAST_PROBABILITY) {
                regression.add_entry(row(peak.mz) as u32, predicted(one, peak.ion));
            }
        }
        regression.solve();
        let total: f32 = spectrum.peaks.iter().map(|peak| peak.intensity).sum();
        for (column, one) in own.iter_mut().enumerate() {
            for peak in &mut one.peaks {
                let parts = || regression.parts(row(peak.mz) as u32);
                let mine: f64 = parts().filter(|part| part.0 == column).map(|part| part.1).sum();
                let share = if mine > 0.0 { mine / parts().map(|part| part.1).sum::<f64>() } else { 0.0 };
                peak.fitted = share as f32 * spectrum.peaks[row(peak.mz)].intensity;
            }
            one.share = one.peaks.iter().fold(0.0, |sum, peak| sum + peak.fitted) / total;
        }
    }
}
