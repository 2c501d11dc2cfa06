//! Search of a DIA run by pseudo-spectra, which also discovers modifications.

mod demultiplex;
mod precursors;
pub(super) mod pseudo_spectra;
pub(super) mod refine;

use self::pseudo_spectra::{read_pseudo_spectra, stream_pseudo_spectra};
use self::refine::PseudoSpectra;
use super::database::Database;
use super::psm::conclude::{RunPsms, finish};
use super::psm::model::Model;
use super::psm::quantify::quantify;
use super::psm::reading::is_high_resolution;
use super::psm::shifts::Shifts;
use crate::chem::ModificationRule;
use crate::result::SequenceResult;
use crate::run::{Isolation, Peaks, ScanSource, require_dia};
use crate::{Error, OnProgress, Progress, Result, Settings, Stage};

/// DIA-MS2pep on a DIA run. `modifications` adds to the built-in ones that may explain a mass shift.
pub fn search_ms2pep(
    run: &mut dyn ScanSource,
    database: &Database,
    modifications: &[ModificationRule],
    settings: &Settings,
    progress: OnProgress,
) -> Result<SequenceResult> {
    settings.validate()?;
    require_dia(run)?;
    if run.scans().iter().all(|scan| scan.level != 1) {
        return Err(Error::input(
            run.name(),
            "it has no MS1 scans, in which ms2pep checks each precursor",
            "Use the default method",
        ));
    }
    let first_guess = Model::first_guess(settings, is_high_resolution(run, settings.tolerance)?);
    let mut report = |stage: Stage, from: f32, share: f32| progress(Progress::new(stage, from + 0.5 * share));
    let (spectra, elution_profiles) =
        read_pseudo_spectra(run, first_guess.fragment_mass.tolerance, usize::MAX, &mut |share| {
            report(Stage::Calibrating, 0.0, share)
        })?;
    let pseudo = PseudoSpectra { database, spectra: &spectra, elution_profiles: &elution_profiles, settings };
    let model = pseudo.calibrate(&first_guess, &mut |share| report(Stage::Calibrating, 0.5, share));
    let mut shifts = Shifts::new(modifications);
    let psms = pseudo.search(&model, &mut shifts, &mut |share| report(Stage::Searching, 0.0, 2.0 * share));
    progress(Progress::new(Stage::Scoring, 0.0));
    let mut result = RunPsms { database, model: &model, spectra: &spectra, shifts: Some(&shifts), psms }
        .conclude(run.name(), settings.q);
    drop((spectra, elution_profiles));
    quantify(run, &mut result, &model, settings, progress)?;
    result.spectra.rounds.clear();
    Ok(finish(result, run, settings, progress))
}

/// Hands over a DIA run's pseudo-spectra, each with its scan's position and its isolation window.
pub fn pseudo_spectra(
    run: &mut dyn ScanSource,
    settings: &Settings,
    progress: OnProgress,
    sink: &mut dyn FnMut(usize, Isolation, &Peaks),
) -> Result<()> {
    settings.validate()?;
    require_dia(run)?;
    let tolerance =
        Model::first_guess(settings, is_high_resolution(run, settings.tolerance)?).fragment_mass.tolerance;
    stream_pseudo_spectra(run, tolerance, &mut |share| progress(Progress::new(Stage::Searching, share)), sink)
}
