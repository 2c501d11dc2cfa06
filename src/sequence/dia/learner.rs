//! Makes a library for DIA runs from a FASTA file and the runs themselves.

use super::predicted::Predictor;
use crate::library::Library;
use crate::run::{Isolation, ScanSource, require_dia, scans_by_window};
use crate::sequence::database::Database;
use crate::sequence::ms2pep::pseudo_spectra::read_pseudo_spectra;
use crate::sequence::ms2pep::refine::PseudoSpectra;
use crate::sequence::psm::model::{Model, TrainingSet};
use crate::sequence::psm::reading::is_high_resolution;
use crate::{Error, OnProgress, Progress, Result, Settings, Stage};

/// Scans sampled from a run. They give thousands of peptides, where the predictors need hundreds.
const MOST_SCANS: usize = 6000;
/// A run whose windows add nothing is skipped once this many peptides are known.
const ENOUGH_PEPTIDES: usize = 3000;

/// Shown each run in turn, and then asked for the library. Runs may cover different m/z ranges, as
/// gas-phase fractions do, but should share a gradient.
pub struct LibraryLearner<'a> {
    database: &'a Database,
    settings: &'a Settings,
    training_set: TrainingSet,
    coverage: Vec<Isolation>,
}

impl<'a> LibraryLearner<'a> {
    pub fn new(database: &'a Database, settings: &'a Settings) -> Self {
        Self { database, settings, training_set: TrainingSet::default(), coverage: Vec::new() }
    }

    /// Searches a sample of the run's pseudo-spectra, once to calibrate and once to learn.
    pub fn learn_from(&mut self, run: &mut dyn ScanSource, progress: OnProgress) -> Result<()> {
        require_dia(run)?;
        let covered =
            |coverage: &[Isolation]| coverage.iter().map(|range| range.high - range.low).sum::<f64>();
        let before = covered(&self.coverage);
        self.coverage = merged(
            self.coverage
                .iter()
                .copied()
                .chain(scans_by_window(run.scans()).into_iter().map(|(window, _)| window))
                .collect(),
        );
        if covered(&self.coverage) < before + 1.0 && self.training_set.times.len() >= ENOUGH_PEPTIDES {
            return Ok(());
        }
        let mut report =
            |part: f32, share: f32| progress(Progress::new(Stage::LearningRun, (part + share) / 3.0));
        let first_guess =
            Model::first_guess(self.settings, is_high_resolution(run, self.settings.tolerance)?);
        let (spectra, elution_profiles) =
            read_pseudo_spectra(run, first_guess.fragment_mass.tolerance, MOST_SCANS, &mut |share| {
                report(0.0, share)
            })?;
        let pseudo = PseudoSpectra {
            database: self.database,
            spectra: &spectra,
            elution_profiles: &elution_profiles,
            settings: self.settings,
        };
        let model = pseudo.calibrate(&first_guess, &mut |share| report(1.0, share));
        let training_set = pseudo.training_set(&model, usize::MAX, &mut |share| report(2.0, share));
        self.training_set.spectra.extend(training_set.spectra);
        self.training_set.times.extend(training_set.times);
        self.training_set.forms.extend(training_set.forms);
        Ok(())
    }

    /// Every peptide whose precursor one of the runs isolates, with entrapments if the settings ask for
    /// them. Beyond `most_precursors`, the least likely are left out, with a warning.
    pub fn library(self, most_precursors: Option<usize>, progress: OnProgress) -> Result<Library> {
        let (predictor, name) =
            (Predictor::new(self.database, &self.training_set, self.coverage), &self.database.name);
        let (mut library, left_out) = predictor
            .library(most_precursors, &mut |share| progress(Progress::new(Stage::PredictingLibrary, share)));
        if let Some(most) = most_precursors.filter(|_| left_out > 0) {
            library.warnings.push(format!("There is room for {most} predicted precursors, so the {left_out} of the least likely charges and lengths were not searched. The command line searches them all."));
        }
        if library.precursors().is_empty() {
            return Err(Error::input(
                name,
                "none of its peptides lies in an isolation window",
                "Check the file and the enzyme",
            ));
        }
        if !predictor.has_times() {
            let found = self.training_set.times.len();
            library.warnings.push(format!("Retention times could not be learned from the {found} peptides of the first search, so every precursor is searched over the whole run."));
        }
        Ok(library)
    }
}

fn merged(mut ranges: Vec<Isolation>) -> Vec<Isolation> {
    crate::math::sort::by(&mut ranges, |range| crate::math::sort::rising(range.low as f32));
    ranges.dedup_by(|later, earlier| {
        let touches = later.low <= earlier.high;
        earlier.high = if touches { earlier.high.max(later.high) } else { earlier.high };
        touches
    });
    ranges
}
