//! `summary.json`: what was searched, how, and with what outcome.

use serde::Serialize;

use super::proteins::protein_rows;
use crate::Settings;
use crate::deconvolve::{CalibrationSummary, EntrapmentCheck, RunResult};
use crate::library::Library;

/// Raised when a field changes its meaning or goes away.
const FORMAT: u32 = 1;

/// Holds no time and no path, so that the same inputs give the same summary everywhere.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Summary {
    pub format: u32,
    /// The version of unmix.
    pub version: String,
    pub settings: Settings,
    pub library: LibrarySummary,
    /// The FASTA file's name, where one supplied the proteins.
    pub fasta: Option<String>,
    pub runs: Vec<RunSummary>,
}

#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct LibrarySummary {
    pub file: String,
    /// Without entrapments.
    pub precursors: usize,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct RunSummary {
    pub file: String,
    /// The library precursors that some isolation window covers.
    pub searched: usize,
    /// Accepted at the settings' q-value, as are `peptides` and `proteins`.
    pub precursors: usize,
    pub peptides: usize,
    pub proteins: usize,
    pub calibration: Option<CalibrationSummary>,
    pub entrapment: Option<EntrapmentCheck>,
    pub warnings: Vec<String>,
}

impl Summary {
    pub fn new(library: &Library, fasta: Option<&str>, runs: &[RunResult], settings: &Settings) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            settings: settings.clone(),
            library: LibrarySummary {
                file: library.name.clone(),
                precursors: library.precursors().iter().filter(|entry| !entry.is_entrapment()).count(),
                warnings: library.warnings.clone(),
            },
            fasta: fasta.map(str::to_owned),
            runs: runs.iter().map(|run| RunSummary::new(library, run, settings)).collect(),
        }
    }
}

impl RunSummary {
    fn new(library: &Library, run: &RunResult, settings: &Settings) -> Self {
        let accepted = run.accepted(settings.q).map(|found| &library.precursors()[found.precursor as usize]);
        let mut peptides: Vec<_> = accepted.map(|precursor| precursor.peptide.sequence()).collect();
        let precursors = peptides.len();
        peptides.sort_unstable();
        peptides.dedup();
        Self {
            file: run.file_name.clone(),
            searched: run.searched,
            precursors,
            peptides: peptides.len(),
            proteins: protein_rows(library, run, settings.q).len(),
            calibration: run.calibration.clone(),
            entrapment: settings.entrapment.then(|| EntrapmentCheck::of(library, run, settings.q)),
            warnings: run.warnings.clone(),
        }
    }
}
