//! Piecewise-linear curves, and their robust fit to scattered points.

use super::sort;
use super::stats::{isotonic, median, robust_spread};

/// Tukey's choice: a residual beyond this many standard deviations gets no weight.
const BISQUARE_SIGMAS: f32 = 4.685;
const REWEIGHTINGS: usize = 4;

/// Invariant: there is a knot, and knots ascend strictly in x. The curve is flat beyond its ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    knots: Vec<(f32, f32)>,
}

impl Curve {
    pub fn constant(y: f32) -> Self {
        Self { knots: vec![(0.0, y)] }
    }

    /// `from` must lie left of `to`.
    pub fn line(from: (f32, f32), to: (f32, f32)) -> Self {
        Self { knots: vec![from, to] }
    }

    /// Of points in rising order of x.
    pub fn through(knots: Vec<(f32, f32)>) -> Self {
        Self { knots }
    }

    pub fn knots(&self) -> &[(f32, f32)] {
        &self.knots
    }

    #[inline]
    pub fn at(&self, x: f32) -> f32 {
        let after = self.knots.partition_point(|knot| knot.0 <= x);
        let (x0, y0) = self.knots[after.saturating_sub(1)];
        match self.knots.get(after) {
            Some(&(x1, y1)) if after > 0 => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
            _ => y0,
        }
    }

    /// Joins the medians of up to `most` equal groups, each of at least `per_knot` points if it can.
    pub fn through_medians(points: &[(f32, f32)], per_knot: usize, most: usize) -> Option<Self> {
        let points = sorted(points);
        let groups = (points.len() / per_knot).clamp(1, most);
        let mut knots = Vec::with_capacity(groups);
        for group in 0..groups {
            let group = &points[points.len() * group / groups..points.len() * (group + 1) / groups];
            knots.push((group.get(group.len() / 2)?.0, median(group.iter().map(|point| point.1))?));
        }
        knots.dedup_by(|later, earlier| later.0 <= earlier.0);
        Some(Self { knots })
    }

    /// Robust local linear regression, with knots that reach the outermost points.
    pub fn fit(points: &[(f32, f32)], per_knot: usize, most: usize) -> Option<Self> {
        const POINTS_PER_FIRST_KNOT: usize = 7;
        let mut curve = Self::through_medians(points, POINTS_PER_FIRST_KNOT, 2 * most)?;
        let points = sorted(points);
        let intervals = (points.len() / per_knot).clamp(1, most);
        let neighbours = (3 * points.len() / intervals).min(points.len());
        for _ in 0..REWEIGHTINGS {
            let residual = |point: &(f32, f32)| point.1 - curve.at(point.0);
            let limit = BISQUARE_SIGMAS * robust_spread(points.iter().map(residual))?.max(f32::EPSILON);
            let trust: Vec<f32> = points.iter().map(|point| bisquare(residual(point) / limit)).collect();
            let knot = |k: usize| {
                let centre = (points.len() - 1) * k / intervals;
                let first = centre.saturating_sub(neighbours / 2).min(points.len() - neighbours);
                let (near, x) = (first..first + neighbours, points[centre].0);
                (x, local_line(&points[near.clone()], &trust[near], x).unwrap_or(curve.at(x)))
            };
            let mut knots: Vec<_> = (0..=intervals).map(knot).collect();
            knots.dedup_by(|later, earlier| later.0 <= earlier.0);
            curve = Self { knots };
        }
        Some(curve)
    }

    pub fn made_non_decreasing(self) -> Self {
        let heights = isotonic(self.knots.iter().map(|knot| knot.1));
        Self { knots: self.knots.iter().zip(heights).map(|(knot, y)| (knot.0, y)).collect() }
    }

    pub fn map(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { knots: self.knots.iter().map(|&(x, y)| (x, change(y))).collect() }
    }
}

fn sorted(points: &[(f32, f32)]) -> Vec<(f32, f32)> {
    let mut points = points.to_vec();
    sort::by(&mut points, |point| sort::rising(point.0));
    points
}

fn bisquare(u: f32) -> f32 {
    let inside = (1.0 - u * u).max(0.0);
    inside * inside
}

/// The weighted least-squares line's value at `x`, for points in ascending x.
fn local_line(points: &[(f32, f32)], trust: &[f32], x: f32) -> Option<f32> {
    let reach = 1.05 * (x - points.first()?.0).max(points.last()?.0 - x).max(f32::EPSILON);
    let [mut total, mut sx, mut sy, mut sxx, mut sxy] = [0.0; 5];
    for (point, trust) in points.iter().zip(trust) {
        let u = (point.0 - x) / reach;
        let (w, u, y) = (f64::from(trust * bisquare(u)), f64::from(u), f64::from(point.1));
        (total, sx, sy, sxx, sxy) = (total + w, sx + w * u, sy + w * y, sxx + w * u * u, sxy + w * u * y);
    }
    let determinant = total * sxx - sx * sx;
    (determinant > 1e-6 * total * total).then(|| ((sxx * sy - sx * sxy) / determinant) as f32)
}

#[cfg(test)]
mod tests {
    use super::Curve;

    #[test]
    fn follows_a_bend_through_outliers() {
        let truth = |x: f32| x + 0.01 * x * x;
        let points: Vec<_> = (0..600)
            .map(|i| {
                let x = i as f32 / 6.0;
                (x, if i % 7 == 0 { 500.0 - x } else { truth(x) + (i % 5) as f32 - 2.0 })
            })
            .collect();
        let curve = Curve::fit(&points, 30, 20).unwrap();
        for x in [1.0, 25.0, 50.0, 99.0] {
            assert!((curve.at(x) - truth(x)).abs() < 1.0, "{x}: {}", curve.at(x));
        }
    }

    #[test]
    fn degenerate_points_give_a_flat_curve_or_none() {
        assert_eq!(Curve::fit(&[], 10, 5), None);
        assert_eq!(Curve::fit(&[(2.0, 7.0); 40], 10, 5).unwrap().at(-3.0), 7.0);
    }
}
