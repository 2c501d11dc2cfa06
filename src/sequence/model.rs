//! What true matches look like in this run, learned from the confident ones.

use super::database::{Database, Spelling};
use super::scoring::{Hit, ions_of};
use super::spectrum::Spectrum;
use crate::Settings;
use crate::chem::{Peptide, Tolerance};
use crate::deconvolve::{CalibrationSummary, MassError, MassModel, TYPICAL_MZ, learn_mass, level};
use crate::library::predict::{FragmentPredictor, ObservedSpectrum, TimePredictor};
use crate::math::{fast, sort};

/// First guesses, wide enough for an instrument that is out of calibration.
const HIGH_RESOLUTION: Tolerance = Tolerance::Ppm(30.0);
const LOW_RESOLUTION: Tolerance = Tolerance::Mz(0.5);
/// A match is one scan, with no neighbours to make up for a peak in the error's far tail.
const WIDENING: f32 = 1.4;
const LEAST_PROBABILITY: f32 = 0.95;
const MOST_SPECTRA: usize = 2000;

#[derive(Debug, Clone)]
pub struct Model {
    pub fragment_mass: MassModel,
    /// Of peaks in MS1 scans.
    pub survey_mass: MassModel,
    /// Of the selected ion's m/z as the file states it, which some instruments round or recalibrate.
    pub selected_mass: MassModel,
    pub fragments: FragmentPredictor,
    pub time: Option<TimePredictor>,
    /// The confident precursors that it was learned from.
    pub anchors: usize,
}

/// Confident matches, in the form that the predictors learn from. Those of several runs can be pooled.
#[derive(Default)]
pub struct Lessons {
    pub spectra: Vec<ObservedSpectrum>,
    pub times: Vec<(Peptide, f32)>,
    pub forms: Vec<u32>,
}

impl Lessons {
    pub fn predictors(&self) -> (FragmentPredictor, Option<TimePredictor>) {
        rayon::join(|| FragmentPredictor::learn(&self.spectra), || TimePredictor::learn(&self.times))
    }
}

impl Model {
    pub fn first_guess(settings: &Settings, is_high_resolution: bool) -> Self {
        let fragment =
            settings.tolerance.unwrap_or(if is_high_resolution { HIGH_RESOLUTION } else { LOW_RESOLUTION });
        let precursor = settings.sequence.precursor_tolerance.unwrap_or(HIGH_RESOLUTION);
        Self {
            fragment_mass: MassModel::uncalibrated(fragment),
            survey_mass: MassModel::uncalibrated(precursor),
            selected_mass: MassModel::uncalibrated(precursor),
            fragments: FragmentPredictor::default(),
            time: None,
            anchors: 0,
        }
    }

    pub fn summary(&self) -> CalibrationSummary {
        CalibrationSummary {
            anchors: self.anchors,
            ms2_shift_ppm: self.fragment_mass.usual_shift_ppm(),
            ms2_tolerance_ppm: self.fragment_mass.tolerance_ppm(TYPICAL_MZ),
            ms1_shift_ppm: Some(self.survey_mass.usual_shift_ppm()),
            ms1_tolerance_ppm: Some(self.survey_mass.tolerance_ppm(TYPICAL_MZ)),
            time_error_minutes: self.time.as_ref().map(|time| time.error_minutes),
            ..CalibrationSummary::default()
        }
    }

    /// Keeps each part that the hits say too little about.
    pub fn learn(
        &self,
        hits: &[Hit],
        spectra: &[Spectrum],
        database: &Database,
        settings: &Settings,
    ) -> (Self, Lessons) {
        let mut anchors: Vec<&Hit> = hits
            .iter()
            .filter(|hit| {
                !hit.candidate.is_decoy() && hit.shift.is_none() && hit.probability >= LEAST_PROBABILITY
            })
            .collect();
        sort::by(&mut anchors, |hit| sort::falling(hit.strength));
        sort::by(&mut anchors, |hit| sort::then(hit.candidate.form, hit.charge));
        anchors.dedup_by_key(|hit| (hit.candidate, hit.charge));
        let (mut lessons, mut spelling) = (Lessons::default(), Spelling::default());
        let mut errors: [Vec<MassError>; 3] = Default::default();
        let stride = anchors.len().div_ceil(MOST_SPECTRA);
        for (number, hit) in anchors.iter().enumerate() {
            let spectrum = &spectra[hit.spectrum as usize];
            database.spell(hit.candidate, &mut spelling);
            lessons.times.extend(spelling.peptide().map(|peptide| (peptide, spectrum.seconds / 60.0)));
            lessons.forms.push(hit.candidate.form);
            errors[1].extend(hit.envelope.error);
            errors[2].extend(hit.selected_error);
            if number % stride == 0 {
                let mut ions = Vec::new();
                for (ion, mz) in ions_of(&spelling, hit.charge, spectrum) {
                    let peak = hit.matched.iter().find(|one| one.ion == ion);
                    let height = peak.map(|peak| fast::ln(peak.intensity / spectrum.floor));
                    errors[0].extend(peak.zip(height).map(|(peak, height)| MassError {
                        mz,
                        seconds: spectrum.seconds,
                        ppm: 1e6 * (peak.mz - mz) / mz,
                        level: level(height),
                    }));
                    ions.push((ion, height));
                }
                lessons.spectra.push(ObservedSpectrum {
                    sequence: spelling.residues.clone(),
                    charge: hit.charge,
                    ions,
                });
            }
        }
        let (fragments, time) = lessons.predictors();
        let relearn = |errors: &[MassError], old: &MassModel, fixed: Option<Tolerance>| {
            learn_mass(errors, old, fixed)
                .map_or(old.clone(), |new| new.widened(if fixed.is_some() { 1.0 } else { WIDENING }))
        };
        let model = Self {
            fragment_mass: relearn(&errors[0], &self.fragment_mass, settings.tolerance),
            survey_mass: relearn(&errors[1], &self.survey_mass, None),
            selected_mass: relearn(&errors[2], &self.selected_mass, settings.sequence.precursor_tolerance),
            fragments,
            time,
            anchors: anchors.len(),
        };
        (model, lessons)
    }
}
