//! What the runs are searched against, made ready once for them all.

use super::Monitor;
use super::inputs::{Inputs, OpenRun, RunInput, read_library, read_proteins};
use crate::chem::ModificationRule;
use crate::deconvolve::{self};
use crate::experiment::{Provenance, SavedRun};
use crate::formats::{self, Fingerprint, LibraryOptions};
use crate::library::Library;
use crate::result::Coefficient;
use crate::run::{Acquisition, Scan, ScanSource};
use crate::sequence::{self, Database, LibraryLearner};
use crate::{Error, Method, OnProgress, Progress, Result, Settings, Stage};

/// The time that a byte takes, against one of a run that is searched with a library.
const LIBRARY_BYTE_COST: f64 = 0.3;
const FASTA_BYTE_COST: f64 = 4.0;
const LEARNING_BYTE_COST: f64 = 0.5;

/// Receives coefficients with the library, the run's name and its scans.
pub(crate) type OnCoefficients<'a> = &'a mut dyn FnMut(&Library, &str, &[Scan], &[Coefficient]);

pub(super) enum Searcher {
    Library(Library),
    Dda(Database),
    Ms2pep(Database, Vec<ModificationRule>),
}

impl Searcher {
    /// Also completes the provenance. `later` is the cost of all that follows.
    pub fn prepare(
        inputs: &Inputs,
        limits: &LibraryOptions,
        provenance: &mut Provenance,
        open: &mut OpenRun,
        monitor: &mut Monitor,
        later: f64,
    ) -> Result<Self> {
        let settings = &provenance.settings.clone();
        let searcher = if let Some((input, bytes)) = &inputs.library {
            monitor.begin(input.name(), *bytes as f64 * LIBRARY_BYTE_COST, later);
            let mut library = read_library(input, &inputs.fastas, limits, &mut |step| monitor.report(step))?;
            if settings.entrapment {
                library.add_entrapments();
            }
            Self::Library(library)
        } else {
            let name = inputs.fastas.iter().map(|(input, _)| input.name()).collect::<Vec<_>>().join(", ");
            monitor.begin(
                &name,
                inputs.fastas.iter().map(|(_, bytes)| *bytes as f64 * FASTA_BYTE_COST).sum(),
                later,
            );
            monitor.report(Progress::new(Stage::Digesting, 0.0));
            let proteins;
            (proteins, provenance.warnings) = read_proteins(&inputs.fastas)?;
            let database = Database::new(&name, proteins, settings)?;
            let is_dia = |run| Some(Acquisition::of(open.get(run, &mut |_| {}).ok()?.scans()).is_dia());
            if settings.method == Method::Ms2pep {
                Self::Ms2pep(
                    database,
                    inputs
                        .modifications
                        .clone()
                        .map(formats::read_modifications)
                        .transpose()?
                        .unwrap_or_default(),
                )
            } else if inputs.runs.iter().find_map(is_dia) == Some(true) {
                Self::Library(learn(&database, &inputs.runs, settings, limits, open, monitor, later)?)
            } else {
                Self::Dda(database)
            }
        };
        provenance.is_dda = matches!(searcher, Self::Dda(_));
        provenance.precursors = match &searcher {
            Self::Library(library) => {
                provenance.warnings.extend_from_slice(&library.warnings);
                library.real_precursors()
            }
            Self::Dda(database) | Self::Ms2pep(database, _) => database.peptides(),
        };
        Ok(searcher)
    }

    pub fn search(
        &self,
        run: &mut dyn ScanSource,
        source: Fingerprint,
        provenance: &Provenance,
        coefficients: &mut Option<OnCoefficients>,
        progress: OnProgress,
    ) -> Result<SavedRun> {
        let (settings, acquisition) = (&provenance.settings, Acquisition::of(run.scans()));
        let is_other_kind =
            if provenance.is_dda { acquisition.is_dia() } else { acquisition == Acquisition::Dda };
        if is_other_kind && provenance.library.is_none() && settings.method == Method::Unmix {
            let cause =
                format!("unlike the first run, it is {acquisition}, and their quantities would not compare");
            return Err(Error::input(run.name(), cause, "Search DDA and DIA runs apart"));
        }
        let result = match self {
            Self::Library(library) => {
                let (name, scans) =
                    (run.name().to_owned(), coefficients.as_ref().map(|_| run.scans().to_vec()));
                let result = match coefficients.as_mut().zip(scans) {
                    None => deconvolve::search(run, library, settings, progress)?,
                    Some((sink, scans)) => deconvolve::search_with_coefficients(
                        run,
                        library,
                        settings,
                        progress,
                        &mut |batch| sink(library, &name, &scans, batch),
                    )?,
                };
                return Ok(SavedRun::new(provenance, source, run.scans(), library, result));
            }
            Self::Dda(database) => sequence::search_dda(run, database, settings, progress)?,
            Self::Ms2pep(database, modifications) => {
                sequence::search_ms2pep(run, database, modifications, settings, progress)?
            }
        };
        Ok(SavedRun::of_sequences(provenance, source, run.scans(), result))
    }
}

/// A library predicted from what the runs teach. A run that fails here is reported when it is searched.
fn learn(
    database: &Database,
    runs: &[RunInput],
    settings: &Settings,
    limits: &LibraryOptions,
    open: &mut OpenRun,
    monitor: &mut Monitor,
    later: f64,
) -> Result<Library> {
    let (mut learner, mut outcomes) = (LibraryLearner::new(database, settings), Vec::new());
    for (done, run) in runs.iter().enumerate() {
        let cost = run.bytes as f64 * LEARNING_BYTE_COST;
        monitor.begin(run.input.name(), cost, later + cost * (runs.len() - done - 1) as f64);
        let progress = &mut |step| monitor.report(step);
        outcomes.push(open.get(run, progress).and_then(|run| learner.learn_from(run, progress)));
    }
    outcomes.into_iter().reduce(Result::or).unwrap_or(Ok(()))?;
    learner.library(limits.max_precursors, &mut |step| monitor.report(step))
}
