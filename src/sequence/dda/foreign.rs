//! Finds another engine's matches in their run, to attenuate the spectra or to take them for a library.

use std::collections::HashMap;
use std::sync::Arc;

use super::attenuate::Explained;
use crate::chem::Tolerance;
use crate::formats::{Psm, Psms, split_uniprot};
use crate::library::annotate::Annotator;
use crate::library::{Fragment, Library, Precursor, Proteins};
use crate::math::sort;
use crate::result::LEAST_PROBABILITY;
use crate::run::{Peaks, Scan, ScanSource, run_name};
use crate::sequence::psm::model::first_tolerance;
use crate::sequence::psm::reading::{batches, is_high_resolution};
use crate::{Error, Result, Settings};

/// A peptide this far outside its scan's isolation window, or from its selected ion, is not that scan's.
const FARTHEST_MZ: f64 = 5.0;

type OnScan<'a> = &'a mut dyn FnMut(&Scan, Peaks, &[(usize, &Psm)], Tolerance) -> Result<()>;

/// Matches with the positions of their scans, in order of position.
pub struct Located<'a> {
    matches: Vec<(usize, &'a Psm)>,
    /// What was skipped, in plain words.
    pub warnings: Vec<String>,
}

impl<'a> Located<'a> {
    /// The matches of `run` whose probability is above `least`. It refuses a file without probabilities.
    pub fn new(psms: &'a Psms, run: &dyn ScanSource, least: f32) -> Result<Self> {
        if psms.matches.iter().all(|one| one.probability.is_none()) {
            let remedy =
                "Run PeptideProphet on it first, for example with the Trans-Proteomic Pipeline's xinteract";
            return Err(Error::input(
                &psms.name,
                "its matches have no PeptideProphet or iProphet probabilities",
                remedy,
            ));
        }
        let foreign = |why: String| {
            Error::input(
                &psms.name,
                format!("its matches are not from {}: {why}", run.name()),
                "Choose the run that was searched",
            )
        };
        let is_of_run = |one: &&Psm| psms.runs.len() == 1 || psms.names(one.run, run.name());
        let own: Vec<&Psm> = psms.matches.iter().filter(is_of_run).collect();
        if own.is_empty() {
            return Err(foreign(format!("none of its {} runs has that name", psms.runs.len())));
        }
        let scans = run.scans();
        let by_id: HashMap<&str, usize> =
            scans.iter().enumerate().map(|(position, scan)| (&*scan.id, position)).collect();
        let by_number: HashMap<u64, usize> = scans
            .iter()
            .enumerate()
            .map(|(position, scan)| (Scan::number(&scan.id, position), position))
            .collect();
        let locate = |&one: &&'a Psm| {
            let position = *one
                .native_id
                .as_deref()
                .and_then(|id| by_id.get(id))
                .or_else(|| by_number.get(&one.scan_number?))?;
            let (scan, mz) = (&scans[position], one.peptide.mz(one.charge));
            let is_isolated = scan
                .isolations
                .iter()
                .any(|window| window.low - FARTHEST_MZ < mz && mz < window.high + FARTHEST_MZ);
            (is_isolated || scan.selected_mz.is_some_and(|selected| (selected - mz).abs() < FARTHEST_MZ))
                .then_some((position, one))
        };
        let mut matches: Vec<_> = own.iter().filter_map(locate).collect();
        let (lost, mut warnings) = (own.len() - matches.len(), psms.warnings.clone());
        if lost > matches.len() {
            return Err(foreign(format!("{lost} of {} name no scan with their precursor", own.len())));
        } else if lost > 0 {
            warnings.push(format!(
                "Matches skipped because the run has no such scan with their precursor: {lost}."
            ));
        }
        matches.retain(|(_, one)| one.probability.is_some_and(|probability| probability > least));
        sort::by(&mut matches, |&(position, _)| position as u64);
        Ok(Self { matches, warnings })
    }

    /// Those that reSpect attenuates.
    pub fn probable(psms: &'a Psms, run: &dyn ScanSource) -> Result<Self> {
        Self::new(psms, run, LEAST_PROBABILITY)
    }

    /// How many scans have a match.
    pub fn scans(&self) -> usize {
        self.matches.chunk_by(|a, b| a.0 == b.0).count()
    }

    fn for_each_scan(
        &self,
        run: &mut dyn ScanSource,
        tolerance: Option<Tolerance>,
        visit: OnScan,
    ) -> Result<()> {
        let settings = Settings { tolerance, ..Settings::default() };
        settings.validate()?;
        let tolerance = first_tolerance(&settings, is_high_resolution(run, tolerance)?);
        let mut groups = self.matches.chunk_by(|a, b| a.0 == b.0);
        let positions: Vec<usize> = groups.clone().map(|group| group[0].0).collect();
        for batch in batches(run.scans(), &positions) {
            for (peaks, group) in run.read(batch)?.into_iter().zip(&mut groups) {
                visit(&run.scans()[group[0].0], peaks, group, tolerance)?;
            }
        }
        Ok(())
    }

    /// Hands over each matched scan, with `_rs` after its name and its explained peaks weakened or deleted.
    pub fn attenuate(
        &self,
        run: &mut dyn ScanSource,
        tolerance: Option<Tolerance>,
        delete: bool,
        sink: &mut dyn FnMut(&Scan, &Peaks) -> Result<()>,
    ) -> Result<()> {
        self.for_each_scan(run, tolerance, &mut |scan, mut peaks, matches, tolerance| {
            for (_, one) in matches {
                let probability = one.probability.filter(|_| !delete).unwrap_or(1.0);
                Explained::by(&one.peptide, one.charge, scan.activation).attenuate(
                    &mut peaks,
                    tolerance,
                    probability,
                );
            }
            let id = if scan.id.is_empty() { format!("scan={}", matches[0].0 + 1) } else { scan.id.clone() };
            sink(&Scan { id: id + "_rs", ..scan.clone() }, &peaks)
        })
    }

    /// An entry for each match of a target, with the b and y ions of its spectrum.
    pub fn spectra(&self, run: &mut dyn ScanSource) -> Result<Library> {
        let (mut library, mut annotator) = (Library::new(run.name()), Annotator::default());
        library.warnings.clone_from(&self.warnings);
        self.for_each_scan(run, None, &mut |scan, peaks, matches, tolerance| {
            for (_, one) in matches.iter().filter(|(_, one)| !one.is_decoy) {
                let (accessions, mut names): (Vec<_>, Vec<_>) =
                    one.proteins.iter().map(|id| split_uniprot(id)).unzip();
                names.retain(|name| !name.is_empty());
                let proteins = Arc::new(Proteins {
                    accessions: accessions.join(";"),
                    names: names.join(";"),
                    genes: String::new(),
                });
                let time = Some(scan.minutes as f32).filter(|&minutes| minutes > 0.0);
                let precursor =
                    Precursor { time, proteins, ..Precursor::new(one.peptide.clone(), one.charge) };
                let mut fragments: Vec<_> = peaks
                    .mz
                    .iter()
                    .zip(&peaks.intensity)
                    .map(|(&mz, &intensity)| Fragment { mz, intensity, ion: None })
                    .collect();
                annotator.annotate(&precursor, &mut fragments, tolerance);
                fragments.retain(|fragment| fragment.ion.is_some());
                library.push(precursor, &fragments);
            }
            Ok(())
        })?;
        Ok(library)
    }
}

impl Psms {
    /// Whether the run at this place in [`Self::runs`] is the one in the file `file_name`.
    pub fn names(&self, run: usize, file_name: &str) -> bool {
        let base_name = self.runs[run].rsplit(['/', '\\']).next().unwrap_or_default();
        base_name == run_name(file_name) || base_name == file_name
    }
}
