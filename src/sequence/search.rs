//! The outlines of the searches that match spectra to sequences.

use super::conclude::Findings;
use super::database::Database;
use super::model::Model;
use super::ms2pep::PseudoSpectra;
use super::pseudo::{read_pseudo_spectra, stream_pseudo_spectra};
use super::quantify::quantify;
use super::reading::{is_high_resolution, read_spectra};
use super::result::SequenceResult;
use super::rounds::search_in_rounds;
use super::shifts::Shifts;
use crate::chem::ModificationRule;
use crate::deconvolve::{require_dia, why_nothing};
use crate::run::{Isolation, Peaks, ScanSource};
use crate::{Error, OnProgress, Progress, Result, Settings, Stage};

/// Finds every peptide in each spectrum of a DDA run, and quantifies them from their MS1 features.
pub fn search_dda(
    run: &mut dyn ScanSource,
    database: &Database,
    settings: &Settings,
    progress: OnProgress,
) -> Result<SequenceResult> {
    settings.validate()?;
    let is_high_resolution = is_high_resolution(run, settings.tolerance)?;
    let spectra = read_spectra(run, is_high_resolution, &mut |share| {
        progress(Progress::new(Stage::Calibrating, 0.5 * share))
    })?;
    if spectra.is_empty() {
        return Err(Error::input(
            run.name(),
            "it has no MS2 scans with a precursor",
            "Convert the run again with all MS levels",
        ));
    }
    let (hits, model) = search_in_rounds(
        database,
        &spectra,
        Model::first_guess(settings, is_high_resolution),
        settings,
        progress,
    );
    progress(Progress::new(Stage::Scoring, 0.0));
    let mut result = Findings { database, model: &model, spectra: &spectra, shifts: None, hits }
        .conclude(run.name(), settings.q);
    drop(spectra);
    result.spectra.ms1_features = quantify(run, &mut result, &model, settings, progress)?;
    if !is_high_resolution && settings.tolerance.is_none() {
        result.run.warnings.push(
            "The fragment spectra are of low resolution, and were matched with a tolerance in m/z.".into(),
        );
    }
    Ok(finish(result, run, settings, progress))
}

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
    let (spectra, courses) =
        read_pseudo_spectra(run, first_guess.fragment_mass.tolerance, usize::MAX, &mut |share| {
            report(Stage::Calibrating, 0.0, share)
        })?;
    let pseudo = PseudoSpectra { database, spectra: &spectra, courses: &courses, settings };
    let model = pseudo.calibrate(&first_guess, &mut |share| report(Stage::Calibrating, 0.5, share)).0;
    let mut shifts = Shifts::new(modifications);
    let hits = pseudo.search(&model, &mut shifts, &mut |share| report(Stage::Searching, 0.0, 2.0 * share));
    progress(Progress::new(Stage::Scoring, 0.0));
    let mut result = Findings { database, model: &model, spectra: &spectra, shifts: Some(&shifts), hits }
        .conclude(run.name(), settings.q);
    drop((spectra, courses));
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

fn finish(
    mut result: SequenceResult,
    run: &dyn ScanSource,
    settings: &Settings,
    progress: OnProgress,
) -> SequenceResult {
    result
        .spectra
        .matches
        .iter_mut()
        .for_each(|one| one.scan_id.clone_from(&run.scans()[one.scan as usize].id));
    let nothing = why_nothing(
        &result.run,
        settings.q,
        "Check that the FASTA file, the enzyme and the modifications suit the sample.",
    );
    result.run.warnings = [run.warnings(), result.run.warnings, nothing.into_iter().collect()].concat();
    progress(Progress::new(Stage::Scoring, 1.0));
    result
}
