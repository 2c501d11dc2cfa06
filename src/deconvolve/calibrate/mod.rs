//! Finds the anchors of a run's calibration in a sample of precursors, starting wide and narrowing round by round.

mod anchor;

use rayon::prelude::*;

use super::pattern::FEWEST_IONS;
use super::sought::Sought;
use super::unmixing::{Candidate, Context, Schedule, Workspace, propose};
use super::xic::{Block, Lane, Scheme, plan_blocks};
use crate::Result;
use crate::calibration::{Anchor, Calibration, Model, TYPICAL_MZ, learn_model, learn_times_of_slice};
use crate::chem::Tolerance;
use crate::math::{seed, sort};
use crate::result::Role;
use crate::run::ScanSource;

/// Covers the offset and scatter of a poorly calibrated Orbitrap or TOF.
const FIRST_TOLERANCE_PPM: f64 = 40.0;
const FIRST_SAMPLE: usize = 2000;
/// Reached when under half a percent of the library is in the run.
const LARGEST_SAMPLE: usize = 128_000;
/// The sample comes from this many places in m/z, so that only their windows need reading.
const SAMPLED_PLACES: usize = 4;
const WANTED_ANCHORS: usize = 900;
const WANTED_SPECTRA: usize = 2500;
const FEWEST_ANCHORS: usize = 5;
const MOST_HELD_BLOCKS: usize = 2;
const MOST_ROUNDS: usize = 6;
/// A block's margin holds a neighbouring peak and the whole of its XIC group.
pub const MARGIN_FWHMS: f32 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Model,
    /// More anchors, each with its whole spectrum, to adapt a predictor to.
    Spectra,
}

#[derive(Clone, Copy)]
pub struct Calibrator {
    pub cycle_seconds: f32,
    /// One that the user chose.
    pub tolerance: Option<Tolerance>,
}

impl Calibrator {
    pub fn first_guess(self) -> Calibration {
        let tolerance = match self.tolerance {
            Some(Tolerance::Ppm(ppm)) => Tolerance::Ppm(ppm.max(FIRST_TOLERANCE_PPM)),
            other => other.unwrap_or(Tolerance::Ppm(FIRST_TOLERANCE_PPM)),
        };
        Calibration { model: Model::first_guess(tolerance, self.cycle_seconds), anchors: 0 }
    }

    /// Also gives the anchors that it last learned from. `report` gets the share that is done.
    pub fn refine(
        self,
        run: &mut dyn ScanSource,
        sought: Sought,
        mut calibration: Calibration,
        purpose: Purpose,
        report: &mut dyn FnMut(f32),
    ) -> Result<(Calibration, Vec<Anchor>)> {
        let Self { cycle_seconds, tolerance } = self;
        let scheme = &Scheme::new(run.scans(), sought.library, |one| {
            sought.library.fragments(one).len() >= FEWEST_IONS
        });
        let available =
            scheme.lanes.iter().map(|lane| lane.precursors.len()).sum::<usize>().min(LARGEST_SAMPLE);
        let (wanted, first_sample) = if purpose == Purpose::Spectra {
            (2 * WANTED_SPECTRA, 2 * WANTED_SPECTRA)
        } else {
            (WANTED_ANCHORS, FIRST_SAMPLE)
        };
        let mut search = AnchorSearch { run, sought, scheme, purpose, held: Vec::new() };
        let (mut size, mut learned_from) = (first_sample.min(available), Vec::new());
        for round in 0..MOST_ROUNDS {
            let done = |rounds: f32| 1.0 - libm::powf(0.5, rounds);
            let anchors =
                search.anchors(size, &calibration.model, &mut |share| report(done(round as f32 + share)))?;
            let (exhausted, found) = (size == available, anchors.len());
            if found >= FEWEST_ANCHORS {
                let mut model = learn_model(&anchors, &calibration.model, tolerance, cycle_seconds);
                model.time = model.time.or_else(|| learn_times_of_slice(&anchors, sought.time_spread()?));
                let settled = calibration.anchors > 0 && is_settled(&calibration.model, &model);
                (calibration, learned_from) = (Calibration { model, anchors: found }, anchors);
                if settled && (exhausted || 2 * found >= wanted) {
                    break;
                }
            } else if exhausted {
                break;
            }
            // Coarse steps, so that one anchor more or less does not change the next sample.
            size = (size
                * match wanted / found.max(1) {
                    0 => 1,
                    1 | 2 => 2,
                    _ => 4,
                })
            .min(available);
        }
        if let Some(tolerance) = tolerance.filter(|_| calibration.anchors == 0) {
            calibration.model = Model::first_guess(tolerance, cycle_seconds);
        }
        Ok((calibration, learned_from))
    }
}

/// One round can move the width and the tolerance only so far, so a large step calls for another.
fn is_settled(old: &Model, new: &Model) -> bool {
    let near = |a: f32, b: f32, factor: f32| a < factor * b && b < factor * a;
    near(old.widest_fwhm(), new.widest_fwhm(), 1.15)
        && near(old.ms2_mass.tolerance_ppm(TYPICAL_MZ), new.ms2_mass.tolerance_ppm(TYPICAL_MZ), 1.5)
        && old.time.is_some() == new.time.is_some()
}

struct AnchorSearch<'a> {
    run: &'a mut dyn ScanSource,
    sought: Sought<'a>,
    scheme: &'a Scheme,
    purpose: Purpose,
    /// The last round's blocks if they were few, which spares the next round from reading them again.
    held: Vec<Block>,
}

impl AnchorSearch<'_> {
    /// The confident targets among about `size` precursors.
    fn anchors(&mut self, size: usize, model: &Model, report: &mut dyn FnMut(f32)) -> Result<Vec<Anchor>> {
        let sample = sample(self.scheme, size);
        let schedule = Schedule::new(sample.par_iter().map(Vec::as_slice), self.sought, model);
        let lanes: Vec<usize> = (0..sample.len()).filter(|&lane| !sample[lane].is_empty()).collect();
        let margin = MARGIN_FWHMS * model.widest_fwhm();
        let mut plans = plan_blocks(self.scheme, self.run.scans(), &lanes, margin);
        let mut held = std::mem::take(&mut self.held);
        if held.iter().all(|block| block.plan.lanes == lanes && 1.5 * block.plan.margin > margin)
            && !held.is_empty()
        {
            plans = held.iter().map(|block| block.plan.clone()).collect();
        } else {
            held.clear();
        }
        let (mut held, purpose) = (held.into_iter(), self.purpose);
        let mut found: Vec<(Candidate, Option<Anchor>)> = Vec::new();
        for (done, plan) in plans.iter().enumerate() {
            report(done as f32 / plans.len() as f32);
            let block = held.next().map_or_else(|| Block::load(self.run, self.scheme, plan.clone()), Ok)?;
            let context = Context::new(self.sought.library, self.scheme, &block, model);
            let mut candidates = propose(&context, &schedule);
            candidates.retain(|candidate| {
                context.core.contains(&candidate.elution.apex) && candidate.score >= anchor::LEAST_SCORE
            });
            found.par_extend(candidates.into_par_iter().map_init(
                Workspace::default,
                |workspace, candidate| {
                    let anchor = (candidate.role == Role::Target)
                        .then(|| anchor::observe(&context, &candidate, purpose, workspace));
                    (candidate, anchor)
                },
            ));
            drop(context);
            self.held.extend((plans.len() <= MOST_HELD_BLOCKS).then_some(block));
        }
        Ok(confident(found))
    }
}

/// For each lane, its part of a sample that starts at a few evenly spaced ranks of m/z.
fn sample(scheme: &Scheme, size: usize) -> Vec<Vec<u32>> {
    let total: usize = scheme.lanes.iter().map(|lane| lane.precursors.len()).sum();
    let mut ranks_before = 0;
    let mut owed = 0;
    let per_place = size.div_ceil(SAMPLED_PLACES);
    let place = |place: usize| {
        (total * (2 * place + 1) / (2 * SAMPLED_PLACES))
            .min(total.saturating_sub((SAMPLED_PLACES - place) * per_place))
    };
    let places: [usize; SAMPLED_PLACES] = std::array::from_fn(place);
    let from_lane = |lane: &Lane| {
        let ranks = ranks_before..ranks_before + lane.precursors.len();
        ranks_before = ranks.end;
        owed += per_place * places.iter().filter(|place| ranks.contains(place)).count();
        let mut chosen = if owed > 0 { lane.precursors.clone() } else { Vec::new() };
        sort::by(&mut chosen, |&precursor| seed::mix(precursor.into()));
        chosen.truncate(owed);
        owed -= chosen.len();
        chosen
    };
    scheme.lanes.iter().map(from_lane).collect()
}

/// Each precursor's best peak, down to the score at which decoys reach 1% of targets.
fn confident(mut found: Vec<(Candidate, Option<Anchor>)>) -> Vec<Anchor> {
    sort::by(&mut found, |(candidate, _)| sort::then(candidate.precursor, sort::falling(candidate.score)));
    found.dedup_by_key(|(candidate, _)| candidate.precursor);
    sort::by(&mut found, |(candidate, _)| sort::falling(candidate.score));
    let (mut decoys, mut kept) = (0, 0);
    for (rank, (candidate, _)) in found.iter().enumerate() {
        decoys += usize::from(candidate.role == Role::Decoy);
        if 100 * decoys <= rank + 1 {
            kept = rank + 1;
        }
    }
    found.into_iter().take(kept).filter_map(|(_, anchor)| anchor).collect()
}
