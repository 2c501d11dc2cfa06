//! DIA-MS2pep's search and refinement of pseudo-spectra (Hou et al. 2022).

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::database::{Database, Spelling};
use super::features::COELUTION;
use super::index::{Probe, Sought};
use super::matching::{Matching, Precursors, rescore};
use super::model::{Lessons, Model};
use super::precursors::{LEAST_COELUTION, coelution, precursor_signals};
use super::pseudo::Course;
use super::scoring::Hit;
use super::shifts::{LEAST_SITE_PROBABILITY, Shifts};
use super::spectrum::Spectrum;
use crate::Settings;
use crate::chem::PROTON;
use crate::math::sort;
use crate::math::stats::centre_and_spread;

/// A pseudo-spectrum often still holds several peptides.
const MOST_HITS: usize = 5;
const CALIBRATION_SPECTRA: usize = 3000;
const OPEN_SHIFTS_DA: (f64, f64) = (-100.0, 400.0);
const WINDOW_MARGIN_DA: f64 = 3.0;
const MOST_DIFFERENT_RESIDUES: usize = 2;
/// The score at which a random match is expected once in a hundred spectra.
const CLEAR_SCORE: f32 = 4.6;

pub struct PseudoSpectra<'a> {
    pub database: &'a Database,
    pub spectra: &'a [Spectrum],
    pub courses: &'a [Course],
    pub settings: &'a Settings,
}

impl PseudoSpectra<'_> {
    /// Learns the run from the unmodified peptides of up to `most` pseudo-spectra.
    pub fn learn(&self, model: &Model, most: usize, report: &mut dyn FnMut(f32)) -> (Model, Lessons) {
        let mut hits = self.unmodified(model, self.spectra.len().div_ceil(most).max(1), report);
        rescore(&mut hits);
        model.learn(&hits, self.spectra, self.database, self.settings)
    }

    pub fn calibrate(&self, first_guess: &Model, report: &mut dyn FnMut(f32)) -> (Model, Lessons) {
        self.learn(first_guess, CALIBRATION_SPECTRA, report)
    }

    /// The refined hits, with their probabilities.
    pub fn search(&self, model: &Model, shifts: &mut Shifts, report: &mut dyn FnMut(f32)) -> Vec<Hit> {
        let mut hits = self.unmodified(model, 1, &mut |share| report(0.2 * share));
        // Check 1: a hit stands as it is only if MS1 shows its precursor. Check 2: the others may be modified.
        hits.retain(|hit| hit.envelope.isotopes() > 0);
        let mut modified = self.modified(model, shifts, &mut |share| report(0.2 + 0.4 * share));
        hits.append(&mut modified);
        hits = self.refined(hits, model);
        let common = learn_common_shifts(&hits, shifts);
        hits.retain(|hit| hit.shift.as_ref().is_none_or(|shift| !common.contains(&(shift.rule as usize))));
        hits.append(&mut self.with_shifts(model, shifts, &common, &mut |share| report(0.6 + 0.4 * share)));
        let (mut modified, mut plain): (Vec<Hit>, Vec<Hit>) =
            self.refined(hits, model).into_iter().partition(|hit| hit.shift.is_some());
        modified
            .retain(|hit| hit.shift.as_ref().is_some_and(|shift| shift.probability > LEAST_SITE_PROBABILITY));
        rescore(&mut plain);
        rescore(&mut modified);
        plain.append(&mut modified);
        plain
    }

    fn refined(&self, mut hits: Vec<Hit>, model: &Model) -> Vec<Hit> {
        keep_accurate(&mut hits, self.spectra, model);
        sort::by(&mut hits, |hit| sort::then(hit.spectrum, sort::falling(hit.score)));
        let refine = |spelling: &mut Spelling, hits: &[Hit]| self.drop_repeats(hits, spelling);
        hits.par_chunk_by(|a, b| a.spectrum == b.spectrum)
            .map_init(Spelling::default, refine)
            .flatten_iter()
            .collect()
    }

    fn matching<'a>(&'a self, model: &'a Model, shifts: Option<&'a Shifts>) -> Matching<'a> {
        Matching {
            database: self.database,
            model,
            spectra: self.spectra,
            precursors: Precursors::InWindow,
            most_hits: MOST_HITS,
            shifts,
        }
    }

    fn with_coelution(&self, mut hits: Vec<Hit>, model: &Model) -> Vec<Hit> {
        hits.par_iter_mut().for_each(|hit| {
            hit.features.0[COELUTION] = coelution(hit, &self.courses[hit.spectrum as usize], model)
        });
        hits
    }

    fn unmodified(&self, model: &Model, stride: usize, report: &mut dyn FnMut(f32)) -> Vec<Hit> {
        let matching = self.matching(model, None);
        let probes = matching.probes((0..self.spectra.len() as u32).step_by(stride));
        self.with_coelution(matching.hits(&probes, &|_, _| false, report), model)
    }

    /// Tries each clear MS1 signal as the precursor of a peptide with one unknown modification.
    fn modified(&self, model: &Model, shifts: &Shifts, report: &mut dyn FnMut(f32)) -> Vec<Hit> {
        let probes_of = |number: usize| {
            let spectrum = &self.spectra[number];
            precursor_signals(spectrum, &self.courses[number], model).into_iter().map(move |signal| {
                let mass = |mz: f64| (mz - PROTON) * f64::from(signal.charge);
                let forms = match self.settings.sequence.open_search {
                    true => {
                        self.database.between(signal.mass - OPEN_SHIFTS_DA.1, signal.mass - OPEN_SHIFTS_DA.0)
                    }
                    false => self.database.between(
                        mass(spectrum.isolation.low) - WINDOW_MARGIN_DA,
                        mass(spectrum.isolation.high) + WINDOW_MARGIN_DA,
                    ),
                };
                Probe {
                    spectrum: number as u32,
                    charge: signal.charge,
                    forms,
                    sought: Sought::Mass(signal.mass),
                    log_prior: 0.0,
                }
            })
        };
        let probes: Vec<Probe> = (0..self.spectra.len()).into_par_iter().flat_map_iter(probes_of).collect();
        let mut hits = self
            .with_coelution(self.matching(model, Some(shifts)).hits(&probes, &|_, _| false, report), model);
        hits.retain(|hit| hit.features.0[COELUTION] > LEAST_COELUTION);
        hits
    }

    /// Seeks each of these modifications as if it had been declared, which needs no clear MS1 signal to start from.
    fn with_shifts(
        &self,
        model: &Model,
        shifts: &Shifts,
        numbers: &[usize],
        report: &mut dyn FnMut(f32),
    ) -> Vec<Hit> {
        const CHARGES: std::ops::RangeInclusive<u8> = 2..=4;
        let matching = self.matching(model, Some(shifts));
        let shifted = |plain: Probe| {
            let (window, charge) = (self.spectra[plain.spectrum as usize].isolation, f64::from(plain.charge));
            numbers.iter().map(move |&number| {
                let [low, high] =
                    [window.low, window.high].map(|mz| (mz - PROTON) * charge - shifts.rule(number).mass);
                Probe { forms: self.database.between(low, high), sought: Sought::Shift(number), ..plain }
            })
        };
        let plain = matching
            .probes(0..self.spectra.len() as u32)
            .into_iter()
            .filter(|probe| CHARGES.contains(&probe.charge));
        let probes: Vec<Probe> = plain.flat_map(shifted).filter(|probe| !probe.forms.is_empty()).collect();
        let mut hits = matching.hits(&probes, &|_, _| false, report);
        hits.retain(|hit| hit.envelope.isotopes() > 1);
        self.with_coelution(hits, model)
    }

    /// Of one pseudo-spectrum's hits, best first, keeps those that no better one accounts for.
    fn drop_repeats(&self, hits: &[Hit], spelling: &mut Spelling) -> Vec<Hit> {
        let mut kept: Vec<(&Hit, Vec<u8>)> = Vec::new();
        for hit in hits {
            self.database.spell(hit.candidate, spelling);
            let own = &spelling.residues;
            let accounts_for_it = |(better, other): &(&Hit, Vec<u8>)| {
                // Check 1: one precursor is one peptide.
                let same_precursor =
                    better.charge == hit.charge && (better.mz - hit.mz).abs() < 1e-5 * hit.mz;
                // Check 4: one holds the other, as a missed cleavage would make it.
                let holds = |long: &[u8], short: &[u8]| {
                    long.len() > short.len() && (long.starts_with(short) || long.ends_with(short))
                };
                // Check 5: they are homologues.
                let is_homologue = own.len() == other.len()
                    && own.iter().zip(other).filter(|(a, b)| a != b).count() <= MOST_DIFFERENT_RESIDUES;
                same_precursor
                    || holds(own, other)
                    || holds(other, own)
                    || is_homologue
                    || shares_most_peaks(hit, better)
            };
            if !kept.iter().any(accounts_for_it) {
                kept.push((hit, own.clone()));
            }
        }
        kept.into_iter().map(|(hit, _)| hit.clone()).collect()
    }
}

/// The modifications that several peptides clearly carry, whose priors become what the run shows.
fn learn_common_shifts(hits: &[Hit], shifts: &mut Shifts) -> Vec<usize> {
    const FEWEST_PEPTIDES: i32 = 3;
    /// Each takes as long as a search for unmodified peptides.
    const MOST_SHIFTS: usize = 6;
    let clear = hits.iter().filter(|hit| hit.score > 2.0 * CLEAR_SCORE);
    let peptides: BTreeSet<_> = clear
        .map(|hit| (hit.shift.as_ref().map(|shift| shift.rule), hit.family, hit.candidate.is_decoy()))
        .collect();
    let mut surplus = BTreeMap::new();
    for (rule, _, is_decoy) in peptides {
        *surplus.entry(rule).or_insert(0) += if is_decoy { -1 } else { 1 };
    }
    let plain = surplus.remove(&None).unwrap_or(0).max(1);
    let mut common: Vec<(usize, i32)> =
        surplus.into_iter().filter_map(|(rule, count)| Some((rule? as usize, count))).collect();
    common.retain(|&(_, count)| count >= FEWEST_PEPTIDES);
    sort::by(&mut common, |&(_, count)| sort::falling(count as f32));
    common.truncate(MOST_SHIFTS);
    common.iter().for_each(|&(number, count)| shifts.set_share(number, count as f32 / plain as f32));
    common.into_iter().map(|(number, _)| number).collect()
}

fn shares_most_peaks(hit: &Hit, better: &Hit) -> bool {
    let signed = |one: &super::scoring::Matched| {
        one.support.max(0.0) * if better.matched.iter().any(|other| other.mz == one.mz) { 1.0 } else { -1.0 }
    };
    hit.matched.iter().map(signed).sum::<f32>() > 0.0
}

/// Check 3: the precursor's error lies within three standard deviations of the clearest hits' mean.
fn keep_accurate(hits: &mut Vec<Hit>, spectra: &[Spectrum], model: &Model) {
    const FEWEST_CLEAR: usize = 20;
    let error = |hit: &Hit| {
        hit.envelope.error.map(|error| {
            error.ppm - model.survey_mass.shift_ppm(error.mz, spectra[hit.spectrum as usize].seconds)
        })
    };
    let clear: Vec<f32> =
        hits.iter().filter(|hit| hit.score > CLEAR_SCORE && hit.shift.is_none()).filter_map(error).collect();
    if let Some((mean, spread)) =
        centre_and_spread(&clear).filter(|(_, spread)| clear.len() >= FEWEST_CLEAR && *spread > 0.0)
    {
        hits.retain(|hit| error(hit).is_some_and(|error| (error - mean).abs() <= 3.0 * spread));
    }
}
