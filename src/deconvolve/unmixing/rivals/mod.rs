//! Decides among candidates that share fragments and a time: site isomers, substitutions, swapped
//! residues. Decoys cannot do this, because a wrong isomer matches far better than chance.

mod contest;
mod fit;

use rayon::prelude::*;

use super::context::{Context, Workspace};
use super::propose::Candidate;
use super::xic_group::XicGroup;
use crate::calibration::{Elution, PeakShape};
use crate::deconvolve::pattern::{MOST_IONS, Pattern};
use crate::math::sort;

/// Candidates below this score are not worth a contest; claims deal with them.
const LEAST_CONTESTING_SCORE: f32 = 5.0;
/// In a large search space, where an identification takes a higher score.
const LEAST_CONTESTING_SCORE_AMONG_MANY: f32 = 8.0;
const LEAST_SHARED_IONS: usize = 3;
const NEAR_FWHMS: f32 = 1.5;
/// As a share of the tolerance. Candidates further apart have peaks of their own.
const NEAR_MOBILITY: f32 = 0.8;
/// Every combination of rivals is fitted, so their number must be bounded.
const MOST_RIVALS: usize = 7;

/// How a candidate came out of a contest.
#[derive(Debug, Clone)]
pub struct IsomerOutcome {
    /// The probability that it is among the rivals present.
    pub confidence: f32,
    /// The ions of the rivals that are present with it.
    shared: Vec<SharedIon>,
}

#[derive(Debug, Clone, Copy)]
struct SharedIon {
    mz: f32,
    is_ms1: bool,
    /// The rival's height over the candidate's.
    ratio: f32,
    elution: Elution,
}

impl Candidate {
    pub fn confidence(&self) -> Option<f32> {
        self.outcome.as_ref().map(|outcome| outcome.confidence)
    }

    pub fn is_plausible(&self) -> bool {
        self.confidence().is_none_or(|confidence| confidence >= 0.25)
    }

    /// Takes the rivals' part out of a trace of the ion at `mz`, or of one of its isotopes.
    pub(super) fn remove_rivals(
        &self,
        xics: &mut XicGroup,
        trace: usize,
        mz: f32,
        is_ms1: bool,
        shape: PeakShape,
    ) {
        let Some(outcome) = &self.outcome else { return };
        let shared = outcome.shared.iter().filter(|ion| ion.mz == mz && ion.is_ms1 == is_ms1);
        if shared.clone().next().is_some() {
            xics.apportion(trace, |seconds| {
                let own = shape.height(self.elution, seconds);
                own / (own
                    + shared.clone().map(|ion| ion.ratio * shape.height(ion.elution, seconds)).sum::<f32>())
            });
        }
    }
}

/// Holds the contests, and ranks all candidates.
pub fn settle(context: &Context, is_large: bool, candidates: &mut [Candidate]) {
    let mut order: Vec<u32> = (0..candidates.len() as u32).collect();
    sort::by(&mut order, |&index| sort::falling(candidates[index as usize].score));
    (0..).zip(order).for_each(|(rank, index)| candidates[index as usize].rank = rank);

    let lane_start = |lane: usize| candidates.partition_point(|candidate| (candidate.lane as usize) < lane);
    let least_score = if is_large { LEAST_CONTESTING_SCORE_AMONG_MANY } else { LEAST_CONTESTING_SCORE };
    let in_lane =
        |lane: usize| families(context, candidates, least_score, lane_start(lane)..lane_start(lane + 1));
    let families: Vec<Vec<usize>> = (0..context.lanes.len()).into_par_iter().flat_map_iter(in_lane).collect();
    let hold = |workspace: &mut Workspace, family: &Vec<usize>| {
        contest::hold(context, family.iter().map(|&index| candidates[index].clone()).collect(), workspace)
    };
    let outcomes: Vec<Vec<Candidate>> = families.par_iter().map_init(Workspace::default, hold).collect();
    for (&index, outcome) in families.iter().flatten().zip(outcomes.into_iter().flatten()) {
        candidates[index] = outcome;
    }
}

struct Contender {
    index: usize,
    /// Ascending, and padded with infinity.
    mz: [f32; MOST_IONS],
}

/// Groups of two or more rivals in one lane, each led by its best member.
fn families(
    context: &Context,
    candidates: &[Candidate],
    least_score: f32,
    lane: std::ops::Range<usize>,
) -> Vec<Vec<usize>> {
    let mut pattern = Pattern::default();
    let contender = |index: usize| {
        candidates[index].fill(context, &mut pattern);
        let mut mz = std::array::from_fn(|ion| pattern.listed.get(ion).map_or(f32::INFINITY, |ion| ion.mz));
        sort::by(&mut mz, |&mz| sort::rising(mz));
        Contender { index, mz }
    };
    let mut pool: Vec<Contender> =
        lane.filter(|&index| candidates[index].score >= least_score).map(contender).collect();
    let about = |contender: &Contender| &candidates[contender.index];
    sort::by(&mut pool, |contender| sort::rising(about(contender).elution.apex));
    let mut leaders: Vec<usize> = (0..pool.len()).collect();
    sort::by(&mut leaders, |&member| about(&pool[member]).rank.into());

    let tolerance = context.model().ms2_mass.tolerance;
    let are_rivals = |a: &Contender, b: &Contender| {
        let apart = about(a)
            .elution
            .ln_mobility
            .zip(about(b).elution.ln_mobility)
            .zip(context.model().mobility.as_ref());
        apart.is_none_or(|((a, b), model)| (a - b).abs() < NEAR_MOBILITY * model.tolerance())
            && shared_count(&a.mz, &b.mz, |mz| 0.5 * tolerance.half_width(mz)) >= LEAST_SHARED_IONS
    };
    let (mut taken, mut families, mut members) = (vec![false; pool.len()], Vec::new(), Vec::new());
    for leader in leaders {
        if std::mem::replace(&mut taken[leader], true) {
            continue;
        }
        let Elution { apex, fwhm, .. } = about(&pool[leader]).elution;
        let [first, last] = [-NEAR_FWHMS, NEAR_FWHMS]
            .map(|side| pool.partition_point(|other| about(other).elution.apex < apex + side * fwhm));
        members.clear();
        members.push(leader);
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            for other in first..last {
                let same = |&known: &usize| {
                    (about(&pool[known]).precursor, about(&pool[known]).role)
                        == (about(&pool[other]).precursor, about(&pool[other]).role)
                };
                if !taken[other] && are_rivals(&pool[member], &pool[other]) && !members.iter().any(same) {
                    taken[other] = true;
                    members.push(other);
                }
            }
            next += 1;
        }
        if members.len() > 1 {
            sort::by(&mut members, |&member| about(&pool[member]).rank.into());
            families.push(members.iter().take(MOST_RIVALS).map(|&member| pool[member].index).collect());
        }
    }
    families
}

fn shared_count(a: &[f32], b: &[f32], half_width: impl Fn(f32) -> f32) -> usize {
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        shared += usize::from((a[i] - b[j]).abs() < half_width(a[i].min(b[j])));
        if a[i] < b[j] { i += 1 } else { j += 1 }
    }
    shared
}
