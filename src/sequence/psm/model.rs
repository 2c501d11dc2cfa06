//! What true matches look like in this run, learned from the confident ones.

use super::scoring::{Psm, ions_of};
use super::spectrum::Spectrum;
use crate::Settings;
use crate::calibration::{MassError, MassModel, TYPICAL_MZ, learn_mass, level};
use crate::chem::{Peptide, Tolerance};
use crate::math::{fast, sort};
use crate::predict::{FragmentPredictor, ObservedSpectrum, TimePredictor};
use crate::result::CalibrationSummary;
use crate::sequence::database::{Database, Peptidoform};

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
pub struct TrainingSet {
    pub spectra: Vec<ObservedSpectrum>,
    pub times: Vec<(Peptide, f32)>,
    pub forms: Vec<u32>,
    /// Of fragments, of MS1 peaks and of selected ions.
    mass_errors: [Vec<MassError>; 3],
}

impl TrainingSet {
    pub fn gather(psms: &[Psm], spectra: &[Spectrum], database: &Database) -> Self {
        let mut anchors: Vec<&Psm> = psms
            .iter()
            .filter(|psm| {
                !psm.candidate.is_decoy() && psm.shift.is_none() && psm.probability >= LEAST_PROBABILITY
            })
            .collect();
        sort::by(&mut anchors, |psm| sort::falling(psm.strength));
        sort::by(&mut anchors, |psm| sort::then(psm.candidate.form, psm.charge));
        anchors.dedup_by_key(|psm| (psm.candidate, psm.charge));
        let (mut training_set, mut peptidoform) = (TrainingSet::default(), Peptidoform::default());
        let mut errors: [Vec<MassError>; 3] = Default::default();
        let stride = anchors.len().div_ceil(MOST_SPECTRA);
        for (number, psm) in anchors.iter().enumerate() {
            let spectrum = &spectra[psm.spectrum as usize];
            database.fill(psm.candidate, &mut peptidoform);
            training_set
                .times
                .extend(peptidoform.peptide().map(|peptide| (peptide, spectrum.seconds / 60.0)));
            training_set.forms.push(psm.candidate.form);
            errors[1].extend(psm.envelope.error);
            errors[2].extend(psm.selected_error);
            if number % stride == 0 {
                let mut ions = Vec::new();
                for (ion, mz) in ions_of(&peptidoform, psm.charge, spectrum) {
                    let peak = psm.matched.iter().find(|one| one.ion == ion);
                    let height = peak.map(|peak| fast::ln(peak.intensity / spectrum.floor));
                    errors[0].extend(peak.zip(height).map(|(peak, height)| MassError {
                        mz,
                        seconds: spectrum.seconds,
                        ppm: 1e6 * (peak.mz - mz) / mz,
                        level: level(height),
                    }));
                    ions.push((ion, height));
                }
                training_set.spectra.push(ObservedSpectrum {
                    sequence: peptidoform.residues.clone(),
                    charge: psm.charge,
                    ions,
                });
            }
        }
        Self { mass_errors: errors, ..training_set }
    }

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

    /// Keeps each part that the training set says too little about.
    pub fn learn(&self, training_set: &TrainingSet, settings: &Settings) -> Self {
        let errors = &training_set.mass_errors;
        let (fragments, time) = training_set.predictors();
        let relearn = |errors: &[MassError], old: &MassModel, fixed: Option<Tolerance>| {
            learn_mass(errors, old, fixed)
                .map_or(old.clone(), |new| new.widened(if fixed.is_some() { 1.0 } else { WIDENING }))
        };
        Self {
            fragment_mass: relearn(&errors[0], &self.fragment_mass, settings.tolerance),
            survey_mass: relearn(&errors[1], &self.survey_mass, None),
            selected_mass: relearn(&errors[2], &self.selected_mass, settings.sequence.precursor_tolerance),
            fragments,
            time,
            anchors: training_set.forms.len(),
        }
    }
}
