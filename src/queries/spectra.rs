//! One spectrum with its several peptides, and the mass shifts of a run.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::tables::PrecursorRow;
use crate::Result;
use crate::chem::Series;
use crate::experiment::SavedRun;
use crate::library::Library;
use crate::math::sort;
use crate::result::{LEAST_PROBABILITY, MassShift, Role, Spectra, SpectrumMatch};
use crate::run::ScanSource;

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct MatchView {
    sequence: String,
    residues: String,
    charge: u8,
    round: u8,
    probability: f32,
    /// Its part of the spectrum's intensity.
    share: f32,
    shift: Option<MassShift>,
    /// Each one's label and m/z, and the peptide's part of its intensity.
    peaks: Vec<(String, f32, f32)>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct SpectrumView {
    row: PrecursorRow,
    /// The scan's name in its run.
    scan: String,
    minutes: f32,
    /// The recorded peaks. Empty where the run's file is not at hand.
    pub(super) mz: Vec<f32>,
    pub(super) intensity: Vec<f32>,
    /// The precursor's own match, then the scan's other probable ones.
    matches: Vec<MatchView>,
}

impl SpectrumView {
    /// Those that its own match has ions of, and so that its activation gives.
    pub(super) fn series(&self) -> Vec<Series> {
        let peaks = || self.matches.iter().take(1).flat_map(|own| &own.peaks);
        let is_matched = |series: &Series| peaks().any(|peak| peak.0.starts_with(series.letter()));
        [[Series::B, Series::Y], [Series::C, Series::Z]]
            .into_iter()
            .filter(|pair| pair.iter().any(is_matched))
            .flatten()
            .collect()
    }

    /// The scan with the best match of the row's precursor, which has a place in `library`.
    pub fn read(
        saved: &SavedRun,
        run: Option<&mut dyn ScanSource>,
        library: &Library,
        row: PrecursorRow,
    ) -> Result<Option<Self>> {
        let identity = library.precursors()[row.precursor as usize].identity();
        let place = saved.library.precursors().iter().position(|one| one.identity() == identity);
        let targets = || {
            saved.spectra.iter().flat_map(|spectra| &spectra.matches).filter(|one| one.role == Role::Target)
        };
        let Some(best) = targets()
            .filter(|one| Some(one.precursor as usize) == place)
            .max_by_key(|one| sort::rising(one.score))
        else {
            return Ok(None);
        };
        let others = targets().filter(|one| {
            one.scan == best.scan && one.precursor != best.precursor && one.probability > LEAST_PROBABILITY
        });
        let view = |one: &SpectrumMatch| MatchView {
            sequence: one.peptide.to_string(),
            residues: one.peptide.sequence().to_owned(),
            charge: one.charge,
            round: one.round,
            probability: one.probability,
            share: one.share,
            shift: one.shift.clone(),
            peaks: one
                .peaks
                .iter()
                .map(|peak| {
                    (
                        peak.ion.to_string(),
                        peak.mz,
                        if one.share > 0.0 { peak.fitted } else { peak.intensity },
                    )
                })
                .collect(),
        };
        let peaks = run
            .map(|run| run.read(&[best.scan as usize]))
            .transpose()?
            .and_then(|mut read| read.pop())
            .unwrap_or_default();
        let matches = [best].into_iter().chain(others).map(view).collect();
        Ok(Some(Self {
            row,
            scan: best.scan_id.clone(),
            minutes: best.minutes,
            mz: peaks.mz,
            intensity: peaks.intensity,
            matches,
        }))
    }
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct ShiftCount {
    name: String,
    mass: f64,
    precursors: usize,
}

impl ShiftCount {
    /// Of the accepted precursors, the commonest first.
    pub fn all(saved: &SavedRun, Spectra { matches, .. }: &Spectra, q: f64) -> Vec<Self> {
        let mut uncounted: BTreeSet<u32> = saved.first.accepted(q).map(|found| found.precursor).collect();
        let mut counts = BTreeMap::new();
        for shift in matches
            .iter()
            .filter(|one| one.role == Role::Target && uncounted.remove(&one.precursor))
            .flat_map(|one| &one.shift)
        {
            counts
                .entry(&shift.name)
                .or_insert(Self { name: shift.name.clone(), mass: shift.mass, precursors: 0 })
                .precursors += 1;
        }
        let mut counts: Vec<Self> = counts.into_values().collect();
        sort::by(&mut counts, |one| u64::MAX - one.precursors as u64);
        counts
    }
}
