//! From hits to error rates for matches, precursors and peptides, in the form of a library search's result.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::database::{Candidate, Database, Spelling};
use super::model::Model;
use super::result::{MatchedPeak, Round, SequenceResult, Spectra, SpectrumMatch};
use super::scoring::Hit;
use super::shares::split_spectra;
use super::shifts::Shifts;
use super::spectrum::Spectrum;
use crate::chem::{Peptide, Site};
use crate::confidence::{ErrorRate, Scored, error_rates};
use crate::deconvolve::{Identification, Role, RunResult};
use crate::library::{Fragment, Library, Precursor, Proteins};
use crate::math::sort;

pub struct Findings<'a> {
    pub database: &'a Database,
    pub model: &'a Model,
    pub spectra: &'a [Spectrum],
    pub shifts: Option<&'a Shifts>,
    pub hits: Vec<Hit>,
}

/// What a target and its decoy have in common, with or without the charge.
type Pair = (Candidate, Option<(u32, Site)>, u8);

fn pair(hit: &Hit, charge: u8) -> Pair {
    (hit.candidate.target(), hit.shift.as_ref().map(|shift| (shift.rule, shift.site)), charge)
}

impl Findings<'_> {
    pub fn conclude(mut self, file_name: &str, q: f64) -> SequenceResult {
        // A peptide counts once in a scan, however many rounds or pseudo-spectra gave it.
        let scan = |hit: &Hit| self.spectra[hit.spectrum as usize].position;
        sort::by(&mut self.hits, |hit| sort::falling(hit.log_odds));
        let mut seen = std::collections::BTreeSet::new();
        self.hits.retain(|hit| seen.insert((scan(hit), pair(hit, hit.charge), hit.candidate.is_decoy())));
        let all: Vec<usize> = (0..self.hits.len()).collect();
        let match_rates = self.error_rates(&all);
        let (precursor_of, winners) = self.best_of_each(|hit| pair(hit, hit.charge));
        let (peptide_of, peptide_winners) = self.best_of_each(|hit| pair(hit, 0));
        let (precursor_rates, peptide_rates) =
            (self.error_rates(&winners), self.error_rates(&peptide_winners));

        let library = self.library(&winners);
        let identify = |(precursor, (&hit, rate)): (usize, (&usize, ErrorRate))| {
            self.identification(&self.hits[hit], precursor as u32, rate)
        };
        let identifications = winners.iter().zip(precursor_rates).enumerate().map(identify).collect();
        let describe = |spelling: &mut Spelling, index: usize| {
            let (hit, peptide) = (&self.hits[index], peptide_of[index]);
            let is_winner = self.hits[peptide_winners[peptide]].candidate == hit.candidate;
            let peptide_q_value = if is_winner { peptide_rates[peptide].q_value } else { 1.0 };
            Some((
                index,
                SpectrumMatch {
                    precursor: precursor_of[index] as u32,
                    q_value: match_rates[index].q_value,
                    peptide_q_value,
                    ..self.describe(hit, spelling)?
                },
            ))
        };
        let mut matches: Vec<(usize, SpectrumMatch)> =
            all.into_par_iter().map_init(Spelling::default, describe).flatten_iter().collect();
        let rounds = count_rounds(&matches, &peptide_of, q as f32);
        sort::by(&mut matches, |(index, one)| sort::then(self.hits[*index].spectrum, one.round));
        let (spectrum_of, mut matches): (Vec<u32>, Vec<SpectrumMatch>) =
            matches.into_iter().map(|(index, one)| (self.hits[index].spectrum, one)).unzip();
        split_spectra(&mut matches, &spectrum_of, self.spectra, self.model);
        sort::by(&mut matches, |one| sort::then(one.scan, one.round));
        let run = RunResult {
            file_name: file_name.to_owned(),
            identifications,
            searched: self.database.peptides(),
            calibration: Some(self.model.summary()),
            tolerance: Some(self.model.fragment_mass.tolerance),
            entrapment_ratio: (self.database.variants > 2).then_some(1.0),
            ..RunResult::default()
        };
        SequenceResult { library, run, spectra: Spectra { matches, rounds, ms1_features: None } }
    }

    /// Each hit's group, and each group's best hit, which is the winner of its target-decoy pair.
    fn best_of_each(&self, key: impl Fn(&Hit) -> Pair) -> (Vec<usize>, Vec<usize>) {
        let (mut groups, mut winners) = (BTreeMap::new(), Vec::new());
        let group_of = |(index, hit): (usize, &Hit)| {
            *groups.entry(key(hit)).or_insert_with(|| {
                winners.push(index);
                winners.len() - 1
            })
        };
        (self.hits.iter().enumerate().map(group_of).collect(), winners)
    }

    /// Discovered modifications come from a far larger space, and get an error rate of their own.
    fn error_rates(&self, hits: &[usize]) -> Vec<ErrorRate> {
        let mut rates = vec![ErrorRate::default(); hits.len()];
        for is_shifted in [false, true] {
            let class = hits
                .iter()
                .map(|&hit| &self.hits[hit])
                .enumerate()
                .filter(|(_, hit)| hit.shift.is_some() == is_shifted);
            let scored = |(_, hit): (usize, &Hit)| Scored {
                doubt: hit.doubt,
                ..Scored::new(hit.log_odds, hit.candidate.is_decoy())
            };
            let in_class = error_rates(&class.clone().map(scored).collect::<Vec<_>>());
            class.zip(in_class).for_each(|((place, _), rate)| rates[place] = rate);
        }
        rates
    }

    fn peptide(&self, hit: &Hit, candidate: Candidate, spelling: &mut Spelling) -> Option<Peptide> {
        self.database.spell(candidate, spelling);
        if let Some((shifts, shift)) = self.shifts.zip(hit.shift.as_ref()) {
            spelling.modify(shifts.rule(shift.rule as usize).at(shift.site));
        }
        spelling.peptide()
    }

    fn library(&self, winners: &[usize]) -> Library {
        let (mut library, mut spelling) = (Library::new(&self.database.name), Spelling::default());
        let entrapment = Proteins::of_entrapments();
        for hit in winners.iter().map(|&hit| &self.hits[hit]) {
            // The database spelled this peptide before, so it has one.
            let Some(peptide) = self.peptide(hit, hit.candidate.target(), &mut spelling) else { continue };
            let mut precursor = Precursor::new(peptide, hit.charge);
            if hit.candidate.is_entrapment() {
                precursor.proteins = entrapment.clone();
            }
            let fragment = |one: &super::scoring::Matched| {
                Some(Fragment {
                    mz: spelling.ladder.mz(one.ion)? as f32,
                    intensity: one.intensity,
                    ion: Some(one.ion),
                })
            };
            let seen = hit.matched.iter().filter(|one| one.support > 0.0 && !hit.candidate.is_decoy());
            library.push(precursor, &seen.filter_map(fragment).collect::<Vec<_>>());
        }
        library.assign_proteins(&self.database.proteins);
        library
    }

    fn identification(&self, hit: &Hit, precursor: u32, rate: ErrorRate) -> Identification {
        let spectrum = &self.spectra[hit.spectrum as usize];
        let minutes = spectrum.seconds / 60.0;
        let raw_error_ppm =
            self.model.fragment_mass.shift_ppm(hit.mz as f32, spectrum.seconds) + hit.error_ppm;
        Identification {
            precursor,
            role: role(hit),
            score: hit.log_odds,
            q_value: rate.q_value,
            pep: rate.pep,
            isomer_confidence: hit.shift.as_ref().map(|shift| shift.probability),
            doubt: hit.doubt,
            apex: minutes,
            start: minutes,
            stop: minutes,
            raw_error_ppm,
            calibrated_error_ppm: hit.error_ppm,
            ..Identification::default()
        }
    }

    fn describe(&self, hit: &Hit, spelling: &mut Spelling) -> Option<SpectrumMatch> {
        let spectrum = &self.spectra[hit.spectrum as usize];
        let peptide = self.peptide(hit, hit.candidate, spelling)?;
        let observed_mz = hit
            .selected_error
            .or(hit.envelope.error)
            .map(|error| hit.mz * (1.0 + 1e-6 * f64::from(error.ppm)));
        Some(SpectrumMatch {
            scan: spectrum.position,
            scan_id: String::new(),
            minutes: spectrum.seconds / 60.0,
            precursor: 0,
            role: role(hit),
            charge: hit.charge,
            observed_mz,
            round: hit.round,
            score: hit.log_odds,
            probability: hit.probability,
            q_value: 1.0,
            peptide_q_value: 1.0,
            share: 0.0,
            peaks: hit
                .matched
                .iter()
                .map(|one| MatchedPeak { ion: one.ion, mz: one.mz, intensity: one.intensity, fitted: 0.0 })
                .collect(),
            features: hit.features.0.to_vec(),
            shift: self
                .shifts
                .zip(hit.shift.as_ref())
                .map(|(shifts, shift)| shifts.describe(shift, peptide.sequence().len())),
            peptide,
        })
    }
}

fn role(hit: &Hit) -> Role {
    if hit.candidate.is_decoy() { Role::Decoy } else { Role::Target }
}

fn count_rounds(matches: &[(usize, SpectrumMatch)], peptide_of: &[usize], q: f32) -> Vec<Round> {
    let mut rounds =
        vec![Round::default(); matches.iter().map(|(_, one)| one.round.into()).max().unwrap_or(1)];
    // For each passing peptide, its earliest round with a passing match, or else its best match's.
    let mut first_rounds = BTreeMap::new();
    for (index, one) in matches.iter().filter(|(_, one)| one.role == Role::Target) {
        rounds[usize::from(one.round) - 1].matches += usize::from(one.q_value <= q);
        if one.peptide_q_value <= q {
            let first = first_rounds.entry(peptide_of[*index]).or_insert(one.round);
            *first = if one.q_value <= q { one.round.min(*first) } else { *first };
        }
    }
    first_rounds.into_values().for_each(|round| rounds[usize::from(round) - 1].new_peptides += 1);
    rounds
}
