//! The data of the quality-control plots, thinned to what a screen can show.

use serde::Serialize;

use crate::library::Library;
use crate::math::Curve;
use crate::result::{Identification, Role, RunResult};
use crate::run::Isolation;

const MOST_POINTS: usize = 2000;
const SCORE_BINS: usize = 50;
const CURVE_STEPS: u16 = 100;
/// The curve of identifications reaches at least this q-value.
const CURVE_Q: f64 = 0.05;

#[derive(Debug, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct QualityPoint {
    pub minutes: f32,
    pub library_time: Option<f32>,
    pub raw_error_ppm: f32,
    pub calibrated_error_ppm: f32,
    /// 1/K0 in V·s/cm², as measured and as the calibrated library has it.
    pub mobility: Option<f32>,
    pub predicted_mobility: Option<f32>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct ScoreBin {
    pub low: f32,
    pub high: f32,
    pub targets: usize,
    pub decoys: usize,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Quality {
    /// Points of (minutes, intensity).
    pub total_ion_current: Vec<(f32, f32)>,
    /// In the order in which they were first acquired.
    pub windows: Vec<Isolation>,
    /// An even sample of the accepted identifications.
    pub sample: Vec<QualityPoint>,
    /// Points of (library time, minutes): the calibration's curve, as far as that sample reaches.
    pub time_fit: Vec<(f32, f32)>,
    pub score_bins: Vec<ScoreBin>,
    /// The lowest accepted score.
    pub threshold_score: Option<f32>,
    /// Points of (q-value, accepted precursors).
    pub accepted_by_q: Vec<(f64, usize)>,
}

impl Quality {
    pub fn new(windows: &[Isolation], library: &Library, result: &RunResult, q: f64) -> Self {
        let point = |found: &Identification| QualityPoint {
            minutes: found.apex,
            library_time: library.precursors()[found.precursor as usize].time,
            raw_error_ppm: found.raw_error_ppm,
            calibrated_error_ppm: found.calibrated_error_ppm,
            mobility: found.mobility,
            predicted_mobility: found.predicted_mobility,
        };
        let stride = |count: usize| count.div_ceil(MOST_POINTS).max(1);
        let (current, period) = (&result.total_ion_current, period(&result.total_ion_current));
        let mean = |points: &[(f32, f32)]| {
            let (minutes, intensity) = points.iter().fold((0.0, 0.0), |sum, p| (sum.0 + p.0, sum.1 + p.1));
            (minutes / points.len() as f32, intensity / points.len() as f32)
        };
        let sample: Vec<_> =
            result.accepted(q).step_by(stride(result.accepted(q).count())).map(point).collect();
        let knots = result.calibration.as_ref().map_or(&[][..], |calibration| &calibration.time_curve);
        Self {
            time_fit: time_fit(knots, &sample).unwrap_or_default(),
            total_ion_current: current
                .chunks_exact(period * stride(current.len() / period))
                .map(mean)
                .collect(),
            windows: windows.to_vec(),
            sample,
            score_bins: score_bins(&result.identifications),
            threshold_score: result.accepted(q).map(|found| found.score).reduce(f32::min),
            accepted_by_q: accepted_by_q(result, (2.0 * q).clamp(CURVE_Q, 1.0)),
        }
    }
}

/// A short run's curve is a line far beyond its own times, which would shrink its identifications to a dot.
fn time_fit(knots: &[(f32, f32)], sample: &[QualityPoint]) -> Option<Vec<(f32, f32)>> {
    let times = sample.iter().filter_map(|point| point.library_time);
    let (first, last) = (times.clone().reduce(f32::min)?, times.reduce(f32::max)?);
    let curve = (!knots.is_empty()).then(|| Curve::through(knots.to_vec()))?;
    let inner = knots.iter().map(|knot| knot.0).filter(|&time| first < time && time < last);
    Some([first].into_iter().chain(inner).chain([last]).map(|time| (time, curve.at(time))).collect())
}

/// After how many points the scans repeat, where their windows or voltages alternate. Averaging over it levels the sawtooth.
fn period(points: &[(f32, f32)]) -> usize {
    const LONGEST: usize = 64;
    let roughness = |lag: usize| {
        let steps = points.iter().zip(&points[lag..]).map(|(a, b)| (a.1 - b.1).abs());
        steps.sum::<f32>() / (points.len() - lag) as f32
    };
    let all: Vec<f32> = (1..=LONGEST.min(points.len() / 8)).map(roughness).collect();
    let least = all.iter().copied().fold(f32::MAX, f32::min);
    all.iter().position(|&one| one <= 1.2 * least).map_or(1, |place| place + 1)
}

fn score_bins(identifications: &[Identification]) -> Vec<ScoreBin> {
    let scored = || identifications.iter().filter(|found| found.score.is_finite());
    let (low, high) =
        scored().fold((f32::MAX, f32::MIN), |(low, high), f| (low.min(f.score), high.max(f.score)));
    if low >= high {
        return Vec::new();
    }
    let width = (high - low) / SCORE_BINS as f32;
    let edge = |bin: usize| low + bin as f32 * width;
    let mut bins: Vec<_> = (0..SCORE_BINS)
        .map(|bin| ScoreBin { low: edge(bin), high: edge(bin + 1), targets: 0, decoys: 0 })
        .collect();
    for found in scored() {
        let bin = &mut bins[(((found.score - low) / width) as usize).min(SCORE_BINS - 1)];
        *if found.role == Role::Target { &mut bin.targets } else { &mut bin.decoys } += 1;
    }
    bins
}

fn accepted_by_q(result: &RunResult, most: f64) -> Vec<(f64, usize)> {
    let mut q_values: Vec<_> = result.accepted(most).map(|found| found.q_value).collect();
    q_values.sort_by(f32::total_cmp);
    let thresholds = (0..=CURVE_STEPS).map(|step| most * f64::from(step) / f64::from(CURVE_STEPS));
    thresholds.map(|q| (q, q_values.partition_point(|&value| value <= q as f32))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_fit_ends_with_the_identifications() {
        let at = |time| QualityPoint { library_time: Some(time), ..QualityPoint::default() };
        let (knots, sample) = ([(-100.0, -50.0), (0.0, 0.0), (100.0, 100.0)], [at(4.0), at(-2.0)]);
        assert_eq!(time_fit(&knots, &sample).unwrap(), [(-2.0, -1.0), (0.0, 0.0), (4.0, 4.0)]);
        assert_eq!(time_fit(&[], &sample), None);
    }

    #[test]
    fn alternating_windows_have_a_period_and_a_smooth_current_has_none() {
        let current = |heights: &[f32]| -> Vec<(f32, f32)> {
            (0..200)
                .zip(heights.iter().cycle())
                .map(|(at, height)| (at as f32, height * (500 + at) as f32))
                .collect()
        };
        assert_eq!(
            [&[1.0][..], &[1.0, 3.0], &[1.0, 3.0, 2.0]].map(|heights| period(&current(heights))),
            [1, 2, 3]
        );
        assert_eq!(period(&[]), 1);
    }
}
