//! An experiment at one q-value threshold.

use rayon::prelude::*;

use super::Experiment;
use super::max_lfq::{Observed, max_lfq};
use super::normalise::{Scaling, scale};
use crate::math::sort;
use crate::result::Identification;

/// Samples in ascending order, each with a quantity.
pub(crate) type BySample = Vec<(u32, f32)>;

/// The normalised precursor and protein quantities of an [`Experiment`], at one q-value threshold.
pub struct Quantities<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) q: f64,
    /// For each run. `None` where it was left as it is.
    pub(crate) factors: Vec<Option<f32>>,
    /// For each run, why it was.
    pub(crate) why_unscaled: Vec<Option<&'static str>>,
    /// For each sample, its precursors' normalised log quantities.
    logs: Vec<Observed>,
    /// For each protein group, its MaxLFQ quantities.
    pub(crate) proteins: Vec<BySample>,
}

/// The log of each precursor's sum or mean.
fn merged(mut quantities: Vec<(u32, f32)>, is_mean: bool) -> Observed {
    sort::by(&mut quantities, |&(precursor, _)| precursor.into());
    let merge = |all: &[(u32, f32)]| {
        let sum: f32 = all.iter().map(|one| one.1).sum();
        (all[0].0, libm::logf(if is_mean { sum / all.len() as f32 } else { sum }))
    };
    quantities.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
}

impl Experiment {
    /// Quantities rest on the identifications whose q-values, in their run and globally, are at most `q`.
    pub fn at(&self, q: f64) -> Quantities<'_> {
        let samples = &self.samples;
        let of_fractions = |injection: usize| {
            let found = samples.runs_of(injection).flat_map(|run| self.quantified(run, q));
            merged(found.map(|found| (found.precursor, found.quantity)).collect(), false)
        };
        let injections: Vec<Observed> = (0..samples.injections()).into_par_iter().map(of_fractions).collect();
        let scalings = self.scalings(&injections);
        let of_repeats = |sample: usize| {
            let is_own =
                |&injection: &usize| samples.runs_of(injection).all(|run| samples.sample_of[run] == sample);
            let scaled = |injection: usize| {
                let factor = scalings[injection].log_factor().unwrap_or(0.0);
                injections[injection].iter().map(move |&(precursor, log)| (precursor, log + factor))
            };
            match (0..injections.len()).filter(is_own).collect::<Vec<_>>()[..] {
                [only] => scaled(only).collect(),
                ref several => merged(
                    several
                        .iter()
                        .flat_map(|&one| scaled(one))
                        .map(|(precursor, log)| (precursor, libm::expf(log)))
                        .collect(),
                    true,
                ),
            }
        };
        let of_runs = samples.injection_of.iter().map(|&injection| scalings[injection]);
        let mut quantities = Quantities {
            experiment: self,
            q,
            factors: of_runs.clone().map(|scaling| scaling.log_factor().map(libm::expf)).collect(),
            why_unscaled: of_runs.map(Scaling::why_not).collect(),
            logs: (0..samples.each().len()).map(of_repeats).collect(),
            proteins: Vec::new(),
        };
        quantities.proteins =
            quantities.max_lfq(self.groups.proteins.len(), |precursor| self.groups.of[precursor].as_slice());
        quantities
    }

    /// Contaminants do not follow the amount of sample, and blanks have none.
    fn scalings(&self, injections: &[Observed]) -> Vec<Scaling> {
        if !self.provenance.settings.normalise {
            return vec![Scaling::By(0.0); injections.len()];
        }
        let is_blank =
            |injection: usize| self.samples.runs_of(injection).any(|run| self.samples.rows[run].blank);
        let clean = |(injection, logs): (usize, &Observed)| {
            (!is_blank(injection))
                .then(|| logs.iter().copied().filter(|one| !self.is_contaminant(one.0)).collect())
        };
        scale(
            &injections.par_iter().enumerate().map(clean).collect::<Vec<_>>(),
            self.library.precursors().len(),
        )
    }

    pub(crate) fn is_contaminant(&self, precursor: u32) -> bool {
        self.catalogue.is_contaminant(&self.library.precursors()[precursor as usize].proteins)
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
    /// Of `count` things, such as proteins or sites, to which `owners` assigns each precursor.
    pub(super) fn max_lfq<'b>(&self, count: usize, owners: impl Fn(usize) -> &'b [u32]) -> Vec<BySample> {
        let mut all = vec![Vec::<(u32, Observed)>::new(); count];
        for (sample, logs) in (0..).zip(&self.logs) {
            for &value in logs {
                for &owner in owners(value.0 as usize) {
                    let samples = &mut all[owner as usize];
                    match samples.last_mut() {
                        Some((last, observed)) if *last == sample => observed.push(value),
                        _ => samples.push((sample, vec![value])),
                    }
                }
            }
        }
        let quantify = |samples: &Vec<(u32, Observed)>| {
            let quantities = max_lfq(&samples.iter().map(|(_, observed)| observed).collect::<Vec<_>>());
            samples.iter().map(|(sample, _)| *sample).zip(quantities).collect()
        };
        all.par_iter().map(quantify).collect()
    }

    pub(crate) fn normalised(&self, run: usize, found: &Identification) -> f32 {
        found.quantity * self.factors[run].unwrap_or(1.0)
    }

    /// In the run's sample.
    pub(crate) fn protein(&self, group: u32, run: usize) -> Option<f32> {
        let (samples, own) = (&self.proteins[group as usize], self.experiment.samples.sample_of[run] as u32);
        samples.binary_search_by_key(&own, |(sample, _)| *sample).ok().map(|place| samples[place].1)
    }

    /// The groups that pass the threshold globally, and have a quantity.
    pub(crate) fn accepted_groups(&self) -> impl Iterator<Item = u32> {
        let passes = |group: &u32| {
            self.experiment.global_group_q[*group as usize] <= self.q as f32
                && !self.proteins[*group as usize].is_empty()
        };
        (0..self.proteins.len() as u32).filter(passes)
    }

    /// Each precursor's normalised quantities: summed over fractions, and averaged over repeated injections.
    pub(crate) fn precursors(&self) -> Vec<BySample> {
        let (samples, mut precursors) =
            (&self.experiment.samples, vec![BySample::new(); self.experiment.global_q.len()]);
        for (sample, logs) in (0..).zip(&self.logs) {
            let values: Vec<_> = match (0..samples.rows.len())
                .filter(|&run| samples.sample_of[run] == sample as usize)
                .collect::<Vec<_>>()[..]
            {
                // To the last digit as the report has it.
                [run] => self
                    .experiment
                    .quantified(run, self.q)
                    .map(|found| (found.precursor, self.normalised(run, found)))
                    .collect(),
                _ => logs.iter().map(|&(precursor, log)| (precursor, libm::expf(log))).collect(),
            };
            values
                .into_iter()
                .for_each(|(precursor, value)| precursors[precursor as usize].push((sample, value)));
        }
        precursors
    }
}
