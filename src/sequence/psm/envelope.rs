//! A precursor's isotope envelope in the MS1 scans beside a spectrum.

use super::spectrum::Survey;
use crate::calibration::{MassError, MassModel};
use crate::chem::{NEUTRON, isotope_shares};
use crate::math::fast;

pub const ISOTOPES: usize = 4;
/// Other peptides' envelopes are common, which caps what even a perfect one proves.
const MOST_SUPPORT: f32 = 6.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Envelope {
    /// A log-likelihood ratio; 0 where the run has no MS1 scans.
    pub support: f32,
    /// The first peaks, as far as they are all there, in the better scan.
    pub intensities: [f32; ISOTOPES],
    /// In how many scans the monoisotopic peak is found.
    pub scans: u8,
    /// Whether a peak one neutron lighter would make this one its isotope.
    pub follows_another: bool,
    pub error: Option<MassError>,
}

impl Envelope {
    pub fn isotopes(&self) -> usize {
        self.intensities.iter().take_while(|intensity| **intensity > 0.0).count()
    }

    pub fn seek<'a>(
        surveys: impl Iterator<Item = &'a Survey>,
        mass: &MassModel,
        mz: f32,
        charge: u8,
    ) -> Self {
        let (mut best, mut total, mut scans) = (None::<Self>, 0.0, 0);
        for one in surveys.map(|survey| Self::in_scan(survey, mass, mz, charge)) {
            (total, scans) = (total + one.support, scans + one.scans);
            best = Some(best.filter(|best| best.support >= one.support).unwrap_or(one));
        }
        // Successive scans mostly repeat each other.
        let support = |best: &Self| best.support + 0.3 * (total - best.support);
        best.map_or_else(Self::default, |best| Self {
            support: MOST_SUPPORT - fast::softplus(MOST_SUPPORT - support(&best)),
            scans,
            ..best
        })
    }

    fn in_scan(survey: &Survey, mass: &MassModel, mz: f32, charge: u8) -> Self {
        const LN_MISSING: f32 = -1.5;
        const LN_RATIO_ERROR: f32 = 0.5;
        // Precursors crowd into a part of each m/z unit.
        const CROWDING: f32 = 3.0;
        let half_width = mass.tolerance.half_width(mz);
        let ln_chance = fast::ln((CROWDING * survey.density * 2.0 * half_width).min(1.0));
        let centre = mz + mz * 1e-6 * mass.shift_ppm(mz, survey.seconds);
        let find = |neutrons: f32| {
            let expected = centre + neutrons * NEUTRON as f32 / f32::from(charge);
            let peak = survey.peaks.nearest(expected, half_width)?;
            Some((
                peak,
                mass.scatter.log_ratio((survey.peaks.mz[peak] - expected) / half_width, survey.level(peak))
                    - ln_chance,
            ))
        };
        let Some((first, evidence)) = find(0.0) else {
            return Self { support: LN_MISSING, ..Self::default() };
        };
        let (shares, height) =
            (isotope_shares::<ISOTOPES>(mz * f32::from(charge)), survey.peaks.intensity[first]);
        let error = MassError {
            mz,
            seconds: survey.seconds,
            ppm: 1e6 * (survey.peaks.mz[first] - mz) / mz,
            level: survey.level(first),
        };
        let mut envelope =
            Self { support: evidence.max(LN_MISSING), scans: 1, error: Some(error), ..Self::default() };
        envelope.intensities[0] = height;
        for neutrons in 1..ISOTOPES {
            let expected = height * shares[neutrons] / shares[0];
            let Some((peak, evidence)) = find(neutrons as f32) else {
                envelope.support += LN_MISSING * (expected / survey.floor - 1.0).clamp(0.0, 1.5);
                break;
            };
            let misfit = fast::ln(survey.peaks.intensity[peak] / expected.max(survey.floor)) / LN_RATIO_ERROR;
            envelope.support += (evidence - 0.5 * misfit * misfit).max(LN_MISSING);
            envelope.intensities[neutrons] = survey.peaks.intensity[peak];
        }
        envelope.follows_another = find(-1.0)
            .is_some_and(|(peak, _)| 2.0 * survey.peaks.intensity[peak] * shares[1] / shares[0] > height);
        if envelope.follows_another {
            envelope.support = envelope.support.min(0.2 * envelope.support);
        }
        envelope
    }
}
