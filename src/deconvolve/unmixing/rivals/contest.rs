//! Weighs combinations of rivals on the ions that tell them apart.

use super::combinations::{explore, members};
use super::fit::{Fitted, JointFit, Profiles};
use super::{IsomerOutcome, MOST_RIVALS, SharedIon, are_siblings};
use crate::calibration::{Elution, GRID};
use crate::chem::{Loss, WATER};
use crate::deconvolve::pattern::{Pattern, PatternIon, same_mz};
use crate::deconvolve::unmixing::context::{Context, Workspace};
use crate::deconvolve::unmixing::likelihood::{Frame, Heights, Interference};
use crate::deconvolve::unmixing::propose::Candidate;
use crate::deconvolve::unmixing::xic_group::{XIC_FWHMS, XicGroup};
use crate::deconvolve::xic::Track;
use crate::library::Siblings;
use crate::math::{fast, sort};
use crate::result::Role;

/// What one more rival must add to the log-likelihood to pay for its fitted height and apex.
const COST_OF_A_RIVAL: f32 = 2.5;
/// What a predicted placement pays on top beside a sibling. Every one is tried, and few have company in a sample.
const COST_OF_A_PREDICTED_COMPANION: f32 = 4.0;
/// A tall trace prefers one profile to a nearly equal one by a wide margin. So another profile must beat the rival's by
/// this share of the trace's log-odds before the trace counts as another peptide's.
const PROFILE_MISFIT: f32 = 0.5;
const FITTED_HEIGHT_ERROR: f32 = 0.4;
/// Where the fitted height lies on the grid of a row's support.
const FITTED_STEP: usize = GRID / 2;
const SHARED_ION_WEIGHT: f32 = 0.5;
const MOST_FROM_SHARED_IONS: f32 = 8.0;

/// One m/z, with each rival's intensity there relative to its strongest ion.
pub struct Row {
    pub mz: f32,
    pub shares: [f32; MOST_RIVALS],
    /// A bit for each rival that gives an ion here, and one for each whose intensity is a guess.
    givers: u32,
    guessed: u32,
}

impl Row {
    pub fn is_listed(&self) -> bool {
        self.givers & !self.guessed != 0
    }
}

struct Hypothesis {
    present: u32,
    fitted: [Fitted; MOST_RIVALS],
    fragments: f32,
    log_odds: f32,
}

/// The rivals, best first, with their outcome and with the elution that the joint fit gives them.
pub fn hold(
    context: &Context,
    siblings: &Siblings,
    mut rivals: Vec<Candidate>,
    workspace: &mut Workspace,
) -> Vec<Candidate> {
    let patterns: Vec<Pattern> = (rivals.iter())
        .map(|rival| {
            let mut pattern = Pattern::default();
            rival.fill(context, &mut pattern);
            pattern
        })
        .collect();
    let rows = rows(context, &patterns);
    let distinct = distinct_rivals(&rivals, &patterns);
    let (scorer, track) = (&context.scorer, &context.lanes[rivals[0].lane as usize].ms2);
    let leader = rivals[0].elution;
    let apexes = rivals.iter().map(|rival| rival.elution.apex);
    let reach = XIC_FWHMS * leader.fwhm;
    let weighing = &mut workspace.ms2;
    weighing.xics.open(
        track,
        apexes.clone().fold(f32::MAX, f32::min) - reach..apexes.fold(f32::MIN, f32::max) + reach,
        leader.ln_mobility,
    );
    let traces =
        weighing.xics.extract(track, rows.iter().map(|row| PatternIon { mz: row.mz, share: 1.0, ion: None }));
    weighing.set_elution(scorer, &scorer.ms2, leader);
    weighing.weigh(scorer, &scorer.ms2, track, traces, &scorer.listed);

    let mut fit = JointFit::new(context.model(), &weighing.xics, &rows, &rivals);
    let mut judge = Judge {
        context,
        track,
        xics: &weighing.xics,
        others: &weighing.others,
        frame: Frame::default(),
        profile: Vec::new(),
    };
    // Least squares gives a minor rival's height only roughly, so its own ions may correct it.
    let height_prior = scorer.grid.map(|height| {
        let z = (height - scorer.grid.at(FITTED_STEP)) / FITTED_HEIGHT_ERROR;
        z * z * -0.5
    });
    let mut hypotheses: Vec<Hypothesis> = Vec::new();
    let ways = |present: u32| {
        [(present, Profiles::Own), (present, Profiles::Shared)]
            .into_iter()
            .take(present.count_ones() as usize)
    };
    let mut weigh = |hypotheses: &mut Vec<Hypothesis>, present: u32, profiles: Profiles| {
        let fitted = fit.fit(present, profiles);
        if members(present).any(|rival| fitted[rival].height <= 0.0) {
            return;
        }
        let (mut fragments, mut own_curves) = (0.0, [Heights::default(); MOST_RIVALS]);
        for (trace, row) in rows.iter().enumerate().filter(|(_, row)| row.givers & distinct != distinct) {
            match judge.support(trace, row, present, &fitted) {
                Some((main, curve)) if row.givers & present == 1 << main => {
                    own_curves[main] = own_curves[main].plus(&curve)
                }
                Some((_, curve)) => fragments += curve.at(FITTED_STEP),
                None => {}
            }
        }
        let own_ions = own_curves.map(|curve| curve.plus(&height_prior).largest());
        fragments += own_ions.iter().sum::<f32>();
        // A rival must earn its place on ions of its own. A better fit of shared ions counts for
        // little, as errors in the library and in the peak shape can always be fitted.
        for rival in members(present) {
            if let Some(without) = hypotheses.iter().find(|other| other.present == present & !(1 << rival)) {
                let earned = without.fragments + own_ions[rival];
                fragments = fragments
                    .min(earned + ((fragments - earned) * SHARED_ION_WEIGHT).min(MOST_FROM_SHARED_IONS));
            }
        }
        let log_odds = fragments + priors(context, siblings, &rivals, &patterns, present, &fitted);
        hypotheses.pop_if(|other| other.present == present && other.log_odds < log_odds);
        if hypotheses.last().is_none_or(|other| other.present != present) {
            hypotheses.push(Hypothesis { present, fitted, fragments, log_odds });
        }
    };
    explore(distinct, |present| {
        ways(present).for_each(|(present, profiles)| weigh(&mut hypotheses, present, profiles));
        hypotheses.last().filter(|last| last.present == present).map(|last| last.log_odds)
    });
    assign_confidence(&mut rivals, siblings, &patterns, &rows, &hypotheses);
    rivals
}

fn rows(context: &Context, patterns: &[Pattern]) -> Vec<Row> {
    let mut ions = Vec::new();
    for (rival, pattern) in patterns.iter().enumerate() {
        ions.extend(pattern.listed.iter().map(|&ion| (ion, rival, false)));
        for ion in pattern.all_unlisted() {
            // A rival that lists the same ion says more about its intensity than a blind guess does.
            let alike = patterns.iter().filter(|other| {
                other.charge == pattern.charge && other.ladder.residues() == pattern.ladder.residues()
            });
            let borrowed = alike.flat_map(|other| &other.listed).find(|other| other.ion == ion.ion);
            let share = borrowed.map_or(ion.share, |other| other.share.min(2.0 * ion.share));
            ions.push((PatternIon { share, ..ion }, rival, true));
        }
    }
    sort::by(&mut ions, |entry| sort::rising(entry.0.mz));
    let close = |a: f32, b: f32| (a - b).abs() < context.model().ms2_mass.tolerance.half_width(a);
    let mut rows: Vec<Row> = Vec::new();
    for &(ion, rival, guessed) in &ions {
        if rows.last().is_none_or(|row| !close(row.mz, ion.mz)) {
            rows.push(Row { mz: ion.mz, shares: [0.0; MOST_RIVALS], givers: 0, guessed: 0 });
        }
        if let Some(row) = rows.last_mut() {
            row.shares[rival] += ion.share;
            (row.givers, row.guessed) = (row.givers | 1 << rival, row.guessed | u32::from(guessed) << rival);
        }
    }
    // A rival one dalton heavier, such as a deamidated form, must not live on the other's isotopes.
    for &(ion, rival, _) in &ions {
        for isotope in [ion.isotope(1), ion.isotope(2)] {
            let near = rows.partition_point(|row| row.mz < isotope.mz - 0.1);
            let wide = |row: &&mut Row| {
                (row.mz - isotope.mz).abs() < 0.025 / ion.charge() && row.givers >> rival & 1 == 0
            };
            if let Some(row) = rows[near..].iter_mut().take(3).find(wide) {
                row.shares[rival] += isotope.share;
                row.guessed |= 1 << rival;
            }
        }
    }
    // Nor is an ion one rival's own where another gives it unlisted: with the same loss, or after a loss of water, which
    // weighs the same as gaining a phosphate and losing phosphoric acid.
    let mut also_gives = |rival: usize, ion: PatternIon| {
        let near = rows.partition_point(|row| row.mz < ion.mz - 0.6);
        let is_there = |row: &&mut Row| close(row.mz, ion.mz) && row.givers >> rival & 1 == 0;
        if let Some(row) = rows[near..].iter_mut().take_while(|row| row.mz < ion.mz + 0.6).find(is_there) {
            row.shares[rival] += ion.share;
            (row.givers, row.guessed) = (row.givers | 1 << rival, row.guessed | 1 << rival);
        }
    };
    for &(listed, _, _) in &ions {
        let Some(ion) = listed.ion.filter(|ion| ion.loss != Loss::None) else { continue };
        for (rival, pattern) in patterns.iter().enumerate() {
            if pattern.ladder.mz(ion).is_some_and(|mz| close(mz as f32, listed.mz)) {
                also_gives(rival, PatternIon { share: 0.5 * listed.share, ..listed });
            }
        }
    }
    ions.iter().for_each(|&(ion, rival, _)| also_gives(rival, ion.after_loss(WATER)));
    rows
}

/// A bit for each rival, except those that no ion could tell from a target or a better rival, as
/// with leucine and isoleucine.
fn distinct_rivals(rivals: &[Candidate], patterns: &[Pattern]) -> u32 {
    let precedence = |rival: usize| (rivals[rival].role == Role::Decoy, rival);
    let is_twin = |a: usize, b: usize| precedence(b) < precedence(a) && patterns[a].is_twin_of(&patterns[b]);
    (0..rivals.len()).filter(|&a| !(0..rivals.len()).any(|b| is_twin(a, b))).map(|rival| 1 << rival).sum()
}

struct Judge<'a> {
    context: &'a Context<'a>,
    track: &'a Track<'a>,
    xics: &'a XicGroup,
    others: &'a [Interference],
    frame: Frame,
    profile: Vec<f32>,
}

impl Judge<'_> {
    /// The rival that gives most of a row, and the row's log-likelihood ratio around the fitted height.
    fn support(
        &mut self,
        trace: usize,
        row: &Row,
        present: u32,
        fitted: &[Fitted],
    ) -> Option<(usize, Heights)> {
        let scorer = &self.context.scorer;
        let part = |rival: usize| row.shares[rival] * fitted[rival].height;
        let giving = members(present).filter(|&rival| part(rival) > 0.0);
        let main = giving
            .clone()
            .max_by(|&a, &b| part(a).total_cmp(&part(b)))
            .filter(|_| self.xics.traces[trace].chance > 0.0)?;
        let height = |&seconds: &f32| {
            giving
                .clone()
                .map(|rival| {
                    part(rival) / part(main) * scorer.model.shape.height(fitted[rival].elution, seconds)
                })
                .sum()
        };
        self.profile.clear();
        self.profile.extend(self.xics.seconds.iter().map(height).map(|height: f32| fast::ln(height)));
        self.frame.set_profile(&scorer.ms2, self.xics, self.profile.iter().copied());
        let own = self.frame.weigh(&scorer.ms2, self.xics.hits(trace));
        let spread = if row.guessed >> main & 1 == 1 { &scorer.unlisted } else { &scorer.listed };
        let expected = fast::ln(part(main)) - self.xics.ln_floor;
        let mut other = self.others[trace];
        if !self.xics.hits(trace).is_empty() {
            // Another peptide could have this very profile too.
            let alike = scorer.interference(self.track, self.xics, trace, &[own]);
            other = if alike.log_odds + PROFILE_MISFIT * alike.log_odds.max(0.0) > other.log_odds {
                alike
            } else {
                other
            };
        }
        Some((main, spread.support(&own, expected - scorer.grid.at(FITTED_STEP), other, &scorer.grid)))
    }
}

/// The cost of each rival, its kind, its predicted time, and the MS1 support of each distinct precursor m/z.
fn priors(
    context: &Context,
    siblings: &Siblings,
    rivals: &[Candidate],
    patterns: &[Pattern],
    present: u32,
    fitted: &[Fitted],
) -> f32 {
    let prior = |rival: usize| {
        let same_envelope =
            |&other: &usize| same_mz(patterns[other].precursor_mz, patterns[rival].precursor_mz);
        let ms1 = match members(present).find(same_envelope) == Some(rival) {
            true => (0..rivals.len())
                .filter(same_envelope)
                .map(|other| rivals[other].ms1_support)
                .fold(f32::MIN, f32::max),
            false => 0.0,
        };
        let time =
            context.predict(rivals[rival].precursor).map_or(0.0, |p| p.log_prior(fitted[rival].elution.apex));
        let mobility = context.log_mobility_prior(rivals[rival].precursor, rivals[rival].elution);
        let site = siblings.ln_prior(&context.library.precursors()[rivals[rival].precursor as usize]);
        let follows_sibling = members(present)
            .any(|other| other < rival && are_siblings(siblings, &rivals[other], &rivals[rival]));
        let cost = COST_OF_A_RIVAL
            + COST_OF_A_PREDICTED_COMPANION * f32::from(siblings.are_predicted && follows_sibling);
        ms1 + time + mobility + site + rivals[rival].ln_prior - cost
    };
    members(present).map(prior).sum()
}

fn assign_confidence(
    rivals: &mut [Candidate],
    siblings: &Siblings,
    patterns: &[Pattern],
    rows: &[Row],
    hypotheses: &[Hypothesis],
) {
    if hypotheses.is_empty() {
        return;
    }
    // The likelihood treats ions as independent, which overstates its certainty.
    const TEMPER: f32 = 0.8;
    // Much of what a prediction makes of a site's place, in intensities and in time, is its own error.
    const TEMPER_AMONG_PREDICTED_SITES: f32 = 0.5;
    let is_about_sites = rivals[1..].iter().any(|other| are_siblings(siblings, &rivals[0], other));
    let temper = if siblings.are_predicted && is_about_sites { TEMPER_AMONG_PREDICTED_SITES } else { TEMPER };
    let best = hypotheses.iter().map(|hypothesis| hypothesis.log_odds).fold(f32::MIN, f32::max);
    let odds = |hypothesis: &Hypothesis| fast::exp(temper * (hypothesis.log_odds - best));
    let total: f32 = hypotheses.iter().map(odds).sum();
    let leading_rank = rivals[0].rank;
    for index in 0..rivals.len() {
        let mut instead = Vec::new();
        for without in hypotheses.iter().filter(|hypothesis| hypothesis.present >> index & 1 == 0) {
            let isomers = members(without.present)
                .filter(|&other| are_siblings(siblings, &rivals[index], &rivals[other]));
            let tallest = isomers.max_by_key(|&other| sort::rising(without.fitted[other].height));
            instead.extend(tallest.map(|other| (rivals[other].precursor, odds(without) / total)));
        }
        let rival = &mut rivals[index];
        let with_it = hypotheses.iter().filter(|hypothesis| hypothesis.present >> index & 1 == 1);
        let confidence = (with_it.clone().map(odds).fold(0.0, |sum, odds| sum + odds) / total).min(1.0);
        let mut shared = Vec::new();
        if let Some(likeliest) = with_it.max_by(|a, b| a.log_odds.total_cmp(&b.log_odds)) {
            let Fitted { elution, height } = likeliest.fitted[index];
            (rival.elution, rival.height) =
                (Elution { ln_mobility: rival.elution.ln_mobility, ..elution }, height);
            for other in members(likeliest.present).filter(|&other| other != index) {
                let Fitted { elution, height } = likeliest.fitted[other];
                share_ions(&mut shared, rows, patterns, (index, other), height / rival.height, elution);
            }
        }
        rival.outcome = Some(Box::new(IsomerOutcome { confidence, instead, shared }));
        if rival.is_plausible() {
            rival.rank = leading_rank;
        } else {
            rival.rank = rival.rank.max(leading_rank + 1);
        }
    }
}

fn share_ions(
    shared: &mut Vec<SharedIon>,
    rows: &[Row],
    patterns: &[Pattern],
    (own, other): (usize, usize),
    ratio: f32,
    elution: Elution,
) {
    let pattern = &patterns[own];
    for ion in pattern.listed.iter().copied().chain(pattern.all_unlisted()) {
        let row = &rows[rows.partition_point(|row| row.mz <= ion.mz) - 1];
        if row.shares[other] > 0.0 {
            shared.push(SharedIon {
                mz: ion.mz,
                is_ms1: false,
                ratio: ratio * row.shares[other] / row.shares[own],
                elution,
            });
        }
    }
    if same_mz(pattern.precursor_mz, patterns[other].precursor_mz) {
        let ratio = ratio * patterns[other].total_share() / pattern.total_share();
        shared.push(SharedIon { mz: pattern.precursor_mz, is_ms1: true, ratio, elution });
    }
}
