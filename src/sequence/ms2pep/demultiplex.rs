//! Self-demultiplexing, from DIA-MS2pep (Hou et al., Biophysics Reports 8, 253, 2022): a DIA scan is
//! split into pseudo-spectra of fragments that rise and fall together.

use crate::chem::Tolerance;
use crate::math::fast;
use crate::math::stats::correlation;
use crate::run::{Isolation, Peaks};

pub const MOST_CYCLES: usize = 7;
const LOWEST_MZ: f32 = 140.0;
const LOWEST_BASE_PEAK_MZ: f32 = 300.0;
const FEWEST_CONSECUTIVE: usize = 3;
const FAINTEST_BASE_PEAK: f32 = 0.01;
const CLOSE_CORRELATION: f32 = 0.9;
/// A base peak needs more close followers than this, and another pass at least this many fragments.
const FEWEST_FRAGMENTS: usize = 10;
const BANDWIDTH: f32 = 0.05;
const LEAST_THRESHOLD: f32 = 0.8;

/// A fragment's intensity in each cycle.
pub type Profile = [f32; MOST_CYCLES];

#[derive(Debug, Clone, Default)]
pub struct PseudoSpectrum {
    pub peaks: Peaks,
    /// One for each peak.
    pub profiles: Vec<Profile>,
    /// The base peak's; `None` for a scan that could not be split.
    pub base: Option<Profile>,
}

struct Fragment {
    mz: f32,
    profile: Profile,
    /// The profile less its mean, at unit length, so that a correlation is a dot product.
    shape: Profile,
}

impl Fragment {
    fn correlation(&self, other: &Self) -> f32 {
        self.shape.iter().zip(&other.shape).map(|(a, b)| a * b).sum()
    }
}

/// Splits `cycles[centre]`, given successive scans of its window.
pub fn demultiplex(
    cycles: &[&Peaks],
    centre: usize,
    window: Isolation,
    tolerance: Tolerance,
) -> Vec<PseudoSpectrum> {
    let mut rest = trace_fragments(cycles, centre, window, tolerance);
    let least_base =
        FAINTEST_BASE_PEAK * cycles[centre].intensity.iter().fold(0.0f32, |tallest, &one| tallest.max(one));
    let to_spectrum = |fragments: &[Fragment], base: Option<Profile>| PseudoSpectrum {
        peaks: Peaks {
            mz: fragments.iter().map(|one| one.mz).collect(),
            intensity: fragments.iter().map(|one| one.profile[centre]).collect(),
        },
        profiles: fragments.iter().map(|one| one.profile).collect(),
        base,
    };
    let mut spectra = Vec::new();
    while rest.len() >= FEWEST_FRAGMENTS {
        let may_lead = |one: &&Fragment| {
            let seen = |cycle: &usize| one.profile[*cycle] > 0.0;
            let consecutive =
                (0..centre).rev().take_while(seen).count() + (centre..cycles.len()).take_while(seen).count();
            one.mz > LOWEST_BASE_PEAK_MZ
                && consecutive >= FEWEST_CONSECUTIVE
                && one.profile[centre] > least_base
        };
        let Some(base) =
            rest.iter().filter(may_lead).max_by(|a, b| a.profile[centre].total_cmp(&b.profile[centre]))
        else {
            break;
        };
        let correlations: Vec<f32> = rest.iter().map(|one| base.correlation(one)).collect();
        if correlations.iter().filter(|&&one| one > CLOSE_CORRELATION).count() <= FEWEST_FRAGMENTS {
            break;
        }
        let threshold = threshold(&correlations);
        let first: Vec<&Fragment> =
            rest.iter().zip(&correlations).filter(|(_, one)| **one > threshold).map(|(one, _)| one).collect();
        // The second collection follows the first as a whole. Following any one of its members would
        // let a chain of near likenesses gather the entire scan.
        let together = fragment(
            0.0,
            std::array::from_fn(|cycle| first.iter().map(|one| one.shape[cycle]).sum()),
            cycles.len(),
        );
        let (base, mut correlations) = (base.profile, correlations.into_iter());
        let (collected, others): (Vec<_>, Vec<_>) = rest.into_iter().partition(|one| {
            correlations.next().is_some_and(|first| first > threshold)
                || together.correlation(one) > threshold
        });
        spectra.push(to_spectrum(&collected, Some(base)));
        rest = others;
    }
    if spectra.is_empty() {
        spectra.push(to_spectrum(&rest, None));
    }
    spectra
}

fn trace_fragments(
    cycles: &[&Peaks],
    centre: usize,
    window: Isolation,
    tolerance: Tolerance,
) -> Vec<Fragment> {
    // An all-ion window would exclude every fragment.
    const WIDEST_EXCLUDED_MZ: f64 = 100.0;
    let is_precursor = |mz: f32| window.high - window.low < WIDEST_EXCLUDED_MZ && window.contains(mz.into());
    let trace = |&mz: &f32| {
        let at = |cycle: usize| {
            cycles
                .get(cycle)
                .and_then(|scan| Some(scan.intensity[scan.nearest(mz, tolerance.half_width(mz))?]))
        };
        fragment(mz, std::array::from_fn(|cycle| at(cycle).unwrap_or(0.0)), cycles.len())
    };
    cycles[centre].mz.iter().filter(|&&mz| mz >= LOWEST_MZ && !is_precursor(mz)).map(trace).collect()
}

fn fragment(mz: f32, profile: Profile, cycles: usize) -> Fragment {
    let mean = profile.iter().sum::<f32>() / cycles as f32;
    let centred: Profile =
        std::array::from_fn(|cycle| if cycle < cycles { profile[cycle] - mean } else { 0.0 });
    let length = centred.iter().map(|&one| f64::from(one) * f64::from(one)).sum::<f64>().sqrt() as f32;
    Fragment { mz, profile, shape: centred.map(|one| if length > 0.0 { one / length } else { 0.0 }) }
}

/// The valley below the highest mode of a Gaussian kernel density estimate, but no lower than 0.8.
fn threshold(correlations: &[f32]) -> f32 {
    const STEP: f32 = 0.01;
    let near: Vec<f32> =
        correlations.iter().copied().filter(|&one| one > LEAST_THRESHOLD - 3.0 * BANDWIDTH).collect();
    let density =
        |at: f32| near.iter().map(|one| (one - at) / BANDWIDTH).map(|z| fast::exp(-0.5 * z * z)).sum::<f32>();
    let steps = ((1.0 - LEAST_THRESHOLD) / STEP).round() as usize;
    let from_top: Vec<f32> = (0..=steps).map(|step| density(1.0 - STEP * step as f32)).collect();
    let valley = from_top.windows(3).position(|three| three[0] > three[1] && three[1] <= three[2]);
    valley.map_or(LEAST_THRESHOLD, |step| 1.0 - STEP * (step + 1) as f32)
}

/// Pearson's correlation over the cycles that were traced.
pub fn profile_correlation(a: &Profile, b: &Profile, cycles: usize) -> f32 {
    correlation(&a[..cycles], &b[..cycles])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(peptides: &[(f32, [f32; 5])], fragments: u8) -> Vec<PseudoSpectrum> {
        let scan = |cycle: usize| {
            let mut peaks: Vec<_> = (0..fragments)
                .flat_map(|k| {
                    peptides.iter().map(move |(mz, profile)| {
                        (mz + 20.0 * f32::from(k), profile[cycle] * f32::from(k + 1))
                    })
                })
                .collect();
            peaks.extend([(120.0, 9.0), (905.0, 9.0)]);
            peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
            Peaks {
                mz: peaks.iter().map(|peak| peak.0).collect(),
                intensity: peaks.iter().map(|peak| peak.1).collect(),
            }
        };
        let scans: Vec<Peaks> = (0..5).map(scan).collect();
        demultiplex(
            &scans.iter().collect::<Vec<_>>(),
            2,
            Isolation { low: 900.0, high: 925.0 },
            Tolerance::Ppm(10.0),
        )
    }

    const RISING: (f32, [f32; 5]) = (301.0, [1.0, 3.0, 6.0, 9.0, 10.0]);
    const CRESTING: (f32, [f32; 5]) = (307.0, [20.0, 60.0, 90.0, 55.0, 15.0]);

    #[test]
    fn separates_two_peptides_from_the_taller_down() {
        let spectra = split(&[RISING, CRESTING], 12);
        let firsts: Vec<_> = spectra.iter().map(|one| (one.peaks.mz[0], one.peaks.mz.len())).collect();
        assert_eq!(firsts, [(307.0, 12), (301.0, 12)]);
    }

    #[test]
    fn too_few_followers_give_the_raw_scan_without_low_and_isolated_peaks() {
        let spectra = split(&[RISING, CRESTING], 10);
        assert_eq!((spectra.len(), spectra[0].peaks.mz.len(), spectra[0].base), (1, 20, None));
    }

    #[test]
    fn the_threshold_lies_in_the_valley_but_not_below_its_floor() {
        assert!((threshold(&[[1.0; 20], [0.8; 20]].concat()) - 0.9).abs() < 0.011);
        assert_eq!(threshold(&[[0.98; 20], [0.3; 20]].concat()), LEAST_THRESHOLD);
    }
}
