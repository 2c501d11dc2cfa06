//! An experiment at one q-value threshold.

use rayon::prelude::*;

use super::Experiment;
use super::max_lfq::{Observed, max_lfq};
use super::normalise::log_factors;
use crate::math::sort;
use crate::result::Identification;

/// The normalised precursor and protein quantities of an [`Experiment`], at one q-value threshold.
pub struct Quantities<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) q: f64,
    /// For each run. `None` where it could not be normalised.
    pub(crate) factors: Vec<Option<f32>>,
    /// For each protein group, the runs that have it in ascending order, with its MaxLFQ quantity.
    pub(crate) proteins: Vec<Vec<(u32, f32)>>,
}

impl Experiment {
    /// Quantities rest on the identifications whose q-values, in their run and globally, are at most `q`.
    pub fn at(&self, q: f64) -> Quantities<'_> {
        let log = |found: &Identification| (found.precursor, libm::logf(found.quantity));
        let logs: Vec<Observed> =
            (0..self.runs.len()).map(|run| self.quantified(run, q).map(log).collect()).collect();
        let log_factors = match self.provenance.settings.normalise {
            true => log_factors(&logs, self.library.precursors().len()),
            false => vec![Some(0.0); logs.len()],
        };
        let mut groups = vec![Vec::<(u32, Observed)>::new(); self.groups.proteins.len()];
        for ((run, mut logs), factor) in (0..).zip(logs).zip(&log_factors) {
            sort::by(&mut logs, |&(precursor, _)| precursor.into());
            for (precursor, log) in logs {
                let Some(group) = self.groups.of[precursor as usize] else { continue };
                let (runs, value) = (&mut groups[group as usize], (precursor, log + factor.unwrap_or(0.0)));
                match runs.last_mut() {
                    Some((last, observed)) if *last == run => observed.push(value),
                    _ => runs.push((run, vec![value])),
                }
            }
        }
        let quantify = |runs: &Vec<(u32, Observed)>| {
            let quantities = max_lfq(&runs.iter().map(|(_, observed)| observed).collect::<Vec<_>>());
            runs.iter().map(|(run, _)| *run).zip(quantities).collect()
        };
        let factors = log_factors.into_iter().map(|log| log.map(libm::expf)).collect();
        Quantities { experiment: self, q, factors, proteins: groups.par_iter().map(quantify).collect() }
    }

    pub(crate) fn quantified(&self, run: usize, q: f64) -> impl Iterator<Item = &Identification> {
        let is_usable = move |found: &&Identification| {
            found.quantity > 0.0
                && found.quantity.is_finite()
                && self.global_q[found.precursor as usize] <= q as f32
        };
        self.runs[run].result.accepted(q).filter(is_usable)
    }
}

impl Quantities<'_> {
    pub(crate) fn normalised(&self, run: usize, found: &Identification) -> f32 {
        found.quantity * self.factors[run].unwrap_or(1.0)
    }

    pub(crate) fn protein(&self, group: u32, run: usize) -> Option<f32> {
        let runs = &self.proteins[group as usize];
        runs.binary_search_by_key(&(run as u32), |(run, _)| *run).ok().map(|place| runs[place].1)
    }

    /// The groups that pass the threshold globally, and have a quantity.
    pub(crate) fn accepted_groups(&self) -> impl Iterator<Item = u32> {
        let passes = |group: &u32| {
            self.experiment.global_group_q[*group as usize] <= self.q as f32
                && !self.proteins[*group as usize].is_empty()
        };
        (0..self.proteins.len() as u32).filter(passes)
    }

    /// For each precursor, the runs that have it in ascending order, with its normalised quantity.
    pub(crate) fn precursors(&self) -> Vec<Vec<(u32, f32)>> {
        let mut precursors = vec![Vec::new(); self.experiment.global_q.len()];
        for run in 0..self.factors.len() {
            for found in self.experiment.quantified(run, self.q) {
                precursors[found.precursor as usize].push((run as u32, self.normalised(run, found)));
            }
        }
        precursors
    }
}
