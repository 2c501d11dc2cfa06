//! Makes a whole library for DIA runs from a FASTA file, for use outside a search.

use std::ops::Range;

use super::space::Predictions;
use crate::deconvolve::{Pick, SearchSpace};
use crate::library::Library;
use crate::math::sort;
use crate::result::Role;
use crate::run::{ScanSource, covered_mz, joined, require_dia};
use crate::sequence::database::Database;
use crate::{Error, OnProgress, Progress, Result, Settings, Stage};

/// Shown each run in turn, and then asked for the library. Runs may cover different m/z ranges, as gas-phase
/// fractions do. [`super::DiaSearcher`] searches the same precursors in far less memory, and adapts them to each run.
pub struct LibraryLearner<'a> {
    database: &'a Database,
    settings: &'a Settings,
    covered: Vec<Range<f64>>,
}

impl<'a> LibraryLearner<'a> {
    pub fn new(database: &'a Database, settings: &'a Settings) -> Self {
        Self { database, settings, covered: Vec::new() }
    }

    /// Notes which precursors the run isolates.
    pub fn learn_from(&mut self, run: &mut dyn ScanSource, progress: OnProgress) -> Result<()> {
        require_dia(run)?;
        progress(Progress::new(Stage::LearningRun, 1.0));
        self.covered = joined([std::mem::take(&mut self.covered), covered_mz(run.scans())].concat());
        Ok(())
    }

    /// Every peptide whose precursor one of the runs isolates, with entrapments if the settings ask for
    /// them. Beyond `most_precursors`, the least likely are left out, with a warning.
    pub fn library(self, most_precursors: Option<usize>, progress: OnProgress) -> Result<Library> {
        progress(Progress::new(Stage::PredictingLibrary, 0.0));
        let predictions = Predictions::new(self.database, &self.settings.sequence)?;
        let space = predictions.space(self.database);
        let pairs = self.covered.iter().flat_map(|mz| space.pairs(mz.clone()));
        let mut picks: Vec<Pick> = pairs.map(|pair| Pick { merit: space.priors(pair).ln_odds(), ..Pick::unseen(pair, Role::Target) }).collect();
        if picks.is_empty() {
            let cause = "none of its peptides lies in an isolation window";
            return Err(Error::input(&self.database.name, cause, "Check the file, the enzyme and the charges"));
        }
        let most = most_precursors.unwrap_or(usize::MAX);
        let left_out = picks.len().saturating_sub(most);
        sort::by(&mut picks, |pick| sort::falling(pick.merit));
        picks.truncate(most);
        sort::by(&mut picks, |pick| pick.pair.into());
        let mut library = space.library(&picks);
        library.assign_proteins(&self.database.proteins);
        if left_out > 0 {
            library.warnings.push(format!("There is room for {most} predicted precursors, so the {left_out} least likely are left out of the library."));
        }
        progress(Progress::new(Stage::PredictingLibrary, 1.0));
        Ok(library)
    }
}
