//! Turns the points that a file stores into centroids.

use super::Peaks;

/// An m/z and an intensity.
pub(crate) type Point = (f64, f32);

/// A step this many times longer than its neighbour is a stretch of zeros that the file leaves out.
const GAP_RATIO: f64 = 2.5;
/// Ion traps sample most coarsely, about every 0.1 m/z.
const MAX_SAMPLING_STEP: f64 = 0.2;
/// A dip parts two peaks only if it falls below this share of the lower one; ion counts are noisy.
const VALLEY_SHARE: f32 = 0.75;

/// Sorts the points and drops those that cannot be real. Zero intensities stay.
pub(crate) fn tidy(points: &mut Vec<Point>) {
    points.retain(|&(mz, intensity)| (mz as f32).is_normal() && mz > 0.0 && intensity.is_finite());
    if !points.is_sorted_by(|a, b| a.0 <= b.0) {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
}

/// Tidy points that are centroids already.
pub(crate) fn keep(points: &[Point]) -> Peaks {
    let positive: Vec<Point>;
    let mut points = points;
    // Most scans have no zeros, and then the loops below need no branch.
    if !points.iter().fold(true, |all, point| all & (point.1 > 0.0)) {
        positive = points.iter().copied().filter(|point| point.1 > 0.0).collect();
        points = &positive;
    }
    Peaks {
        mz: points.iter().map(|point| point.0 as f32).collect(),
        intensity: points.iter().map(|point| if point.1 < f32::MAX { point.1 } else { f32::MAX }).collect(),
    }
}

/// For files that do not say: profile points mostly follow each other in small, even steps.
pub(crate) fn looks_like_profile(points: &[Point]) -> bool {
    const MIN_POINTS: usize = 30;
    let even = |three: &&[Point]| {
        let (first, second) = (three[1].0 - three[0].0, three[2].0 - three[1].0);
        first < MAX_SAMPLING_STEP && (first - second).abs() < 0.1 * first
    };
    points.len() >= MIN_POINTS && 2 * points.windows(3).filter(even).count() > points.len()
}

/// One centroid for each hill of a tidy profile, with the hill's summed intensity.
pub(crate) fn pick(points: &[Point]) -> Peaks {
    let step =
        |to: usize| points.get(to.wrapping_sub(1)).zip(points.get(to)).map_or(f64::MAX, |(a, b)| b.0 - a.0);
    let mut centroids = Vec::new();
    let mut start = 0;
    for end in 1..=points.len() {
        let sampling = step(end - 1).min(step(end + 1));
        if step(end) > MAX_SAMPLING_STEP.min(GAP_RATIO * sampling) || points[end].1 <= 0.0 {
            split_at_valleys(&points[start..end], &mut centroids);
            start = end;
        }
    }
    keep(&centroids)
}

fn split_at_valleys(stretch: &[Point], centroids: &mut Vec<Point>) {
    let (mut start, mut apex, mut valley) = (0, 0, 0);
    for (index, &(_, intensity)) in stretch.iter().enumerate() {
        if valley > apex && stretch[valley].1 < VALLEY_SHARE * intensity.min(stretch[apex].1) {
            centroids.extend(centroid(&stretch[start..=valley], stretch[apex].1));
            (start, apex, valley) = (valley + 1, index, index);
        } else if intensity > stretch[apex].1 {
            (apex, valley) = (index, index);
        } else if intensity < stretch[valley].1 {
            valley = index;
        }
    }
    centroids.extend(centroid(&stretch[start..], stretch[apex].1));
}

/// Weighs points by their height above a part of the apex, so that tails and neighbours do not pull.
fn centroid(hill: &[Point], apex: f32) -> Option<Point> {
    const FLOOR_SHARE: f32 = 0.2;
    let weight = |point: &Point| f64::from((point.1 - FLOOR_SHARE * apex).max(0.0));
    let total: f64 = hill.iter().map(weight).sum();
    let mz = hill.iter().map(|point| point.0 * weight(point)).sum::<f64>() / total;
    (total > 0.0 && apex > 0.0).then(|| (mz, hill.iter().map(|point| point.1.max(0.0)).sum()))
}
