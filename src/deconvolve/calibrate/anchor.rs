//! What one confident identification shows about the run.

use crate::deconvolve::access::Track;
use crate::deconvolve::model::{Elution, PeakShape};
use crate::deconvolve::unmixing::{Candidate, Context, Weighing, Workspace};
use crate::math::fast;

/// Random matches seldom score this high, whatever the decoys of a small sample suggest.
pub const LEAST_SCORE: f32 = 9.0;
/// An ion with this much support is taken to be the precursor's.
const LEAST_ION_SUPPORT: f32 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct MassError {
    pub mz: f32,
    pub seconds: f32,
    /// Before calibration.
    pub ppm: f32,
    pub level: u8,
}

/// One fragment in one scan.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    pub sigmas_from_apex: f32,
    /// ln of the fragment's fitted apex intensity over this scan's floor.
    pub height: f32,
    pub level: Option<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct Anchor {
    pub library_time: Option<f32>,
    pub elution: Elution,
    /// ln of the strongest fragment's intensity over the floor.
    pub height: f32,
    pub fragment_errors: Vec<MassError>,
    pub envelope_errors: Vec<MassError>,
    pub cells: Vec<Cell>,
    /// ln(observed / predicted) for the fragments, isotopes and envelope that should be clearly
    /// visible. `None` for one that is not.
    pub fragment_excess: Vec<f32>,
    pub isotope_excess: Vec<Option<f32>>,
    pub ms1_excess: Option<f32>,
}

impl Anchor {
    pub fn observe(context: &Context, candidate: &Candidate, workspace: &mut Workspace) -> Self {
        const CLEARLY_VISIBLE: f32 = 0.8;
        let (scorer, tracks, shape) =
            (&context.scorer, &context.lanes[candidate.lane as usize], context.model().shape);
        candidate.fill(context, &mut workspace.pattern);
        workspace.extract_fragments(tracks, candidate.elution);
        let rough = workspace.weigh_fragments(scorer, tracks, candidate.elution);
        let elution = workspace.ms2.refine(scorer, candidate.elution, rough.largest(), true).elution;
        let fragments = workspace.weigh_fragments(scorer, tracks, elution);
        let (step, height) = (fragments.best().0, fragments.best_height());
        let library_time = context.library.precursors()[candidate.precursor as usize].time;
        let mut anchor = Self { library_time, elution, height, ..Self::default() };

        for (trace, ion) in workspace.pattern.listed.iter().enumerate() {
            let weighing = &mut workspace.ms2;
            let (own_height, expected) = (weighing.own[trace].best_height(), height + fast::ln(ion.share));
            if expected > CLEARLY_VISIBLE && weighing.patch.traces[trace].chance > 0.0 {
                anchor.fragment_excess.push(own_height.max(-0.5) - expected);
            }
            if weighing.support[trace].at(step) < LEAST_ION_SUPPORT {
                continue;
            }
            anchor.fragment_errors.extend(mass_errors(&tracks.ms2, weighing, trace, shape, elution));
            anchor.cells.extend(cells(weighing, trace, elution));
            let isotope = ion.isotope(1);
            let expected = own_height + fast::ln(isotope.share / ion.share);
            if expected > CLEARLY_VISIBLE {
                let traces = weighing.patch.extract(&tracks.ms2, [isotope]);
                weighing.weigh(scorer, &scorer.ms2, &tracks.ms2, traces.clone(), &scorer.isotope);
                let own = &weighing.own[traces.start];
                anchor
                    .isotope_excess
                    .push((own.largest() > LEAST_ION_SUPPORT).then(|| own.best_height() - expected));
            }
        }

        workspace.extract_envelope(tracks, elution);
        let (envelope, _) = workspace.weigh_envelope(scorer, tracks, elution);
        if envelope.largest() > 2.0 * LEAST_ION_SUPPORT {
            anchor.ms1_excess = Some(envelope.best_height() - height - workspace.ln_ms1_scale());
            (0..2).for_each(|trace| {
                anchor.envelope_errors.extend(mass_errors(&tracks.ms1, &workspace.ms1, trace, shape, elution))
            });
        }
        anchor
    }
}

/// Of the peaks where the ion is expected above the floor, which are seldom chance matches.
fn mass_errors<'a>(
    track: &'a Track,
    weighing: &'a Weighing,
    trace: usize,
    shape: PeakShape,
    elution: Elution,
) -> impl Iterator<Item = MassError> {
    let (patch, height) = (&weighing.patch, weighing.own[trace].best_height());
    let mz = patch.traces[trace].ion.mz;
    patch.hits(trace).iter().filter_map(move |hit| {
        let seconds = patch.seconds[hit.slot as usize];
        let applied = track.applied_shift_ppm(patch.first_slot() + hit.slot as usize, mz);
        let ppm = applied + hit.error * track.mass.tolerance_ppm(mz);
        (height + shape.ln_height(elution, seconds) > -0.3).then_some(MassError {
            mz,
            seconds,
            ppm,
            level: hit.level,
        })
    })
}

fn cells(weighing: &Weighing, trace: usize, elution: Elution) -> impl Iterator<Item = Cell> {
    let (patch, height) = (&weighing.patch, weighing.own[trace].best_height());
    (0..patch.seconds.len()).map(move |slot| Cell {
        sigmas_from_apex: elution.sigmas_from_apex(patch.seconds[slot]),
        height: height - patch.floor_offsets[slot],
        level: patch.hits(trace).iter().find(|hit| hit.slot as usize == slot).map(|hit| hit.level),
    })
}
