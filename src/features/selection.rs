//! Chooses the features that meet an error rate: by their PEPs, or by λ as published.

use super::{Feature, FeatureMap, FeatureSettings, FeatureSummary, PathPoint, Profiles, rivals};
use crate::Result;
use crate::math::sort;
use crate::run::ScanSource;

/// The λ at which features are counted: 0, and steps that each leave out about as many more profiles.
const PATH_POINTS: usize = 20;

impl Profiles {
    /// From the features at λ = 0, and their counts.
    pub fn path(&self, unpenalised: &[Feature], first: PathPoint) -> Vec<PathPoint> {
        let mut scores: Vec<f32> = unpenalised.iter().map(|feature| feature.score).collect();
        sort::by(&mut scores, |&score| sort::rising(score));
        let steps = scores.iter().step_by(scores.len().div_ceil(PATH_POINTS).max(1)).skip(1);
        [first].into_iter().chain(steps.map(|&lambda| self.pick(lambda).1)).collect()
    }

    pub(super) fn select(
        &self,
        run: &mut dyn ScanSource,
        settings: &FeatureSettings,
        report: &mut dyn FnMut(f32),
    ) -> Result<FeatureMap> {
        let (unpenalised, first) = self.at(0.0);
        let path = self.path(&unpenalised, first);
        let published = settings
            .reversed_fdp
            .filter(|_| settings.lambda.is_none())
            .map(|fdp| (fdp, PathPoint::meeting(&path, fdp)));
        let penalty =
            settings.lambda.map(|lambda| lambda as f32).or(published.map(|(_, point)| point.lambda));
        let lambda = penalty.unwrap_or(0.0);
        let (mut features, point) = if lambda == 0.0 { (unpenalised, first) } else { self.at(lambda) };
        let peps = rivals::peps(run, &self.timelines, &features, self.tolerance_ppm, report)?;
        for (feature, pep) in features.iter_mut().zip(peps) {
            feature.pep = pep.max(noise_share(&path, feature.score));
        }
        set_q_values(&mut features);
        let candidates = features.len();
        if penalty.is_none() {
            features.retain(|feature| feature.q_value <= settings.fdp as f32);
        }

        let mut warnings = Vec::new();
        if candidates == 0 {
            warnings.push("No feature was found. Check that the MS1 scans resolve isotopes, and that λ is not too large.".into());
        } else if features.is_empty() {
            warnings.push(format!(
                "None of {candidates} features reaches a false proportion of {}. Raise it to see them.",
                settings.fdp
            ));
        } else if let Some((wanted, _)) = published.filter(|(wanted, _)| point.estimated_fdp() > *wanted) {
            let reached = point.estimated_fdp();
            warnings.push(format!(
                "No λ gives a reversed share of {wanted}. The lowest, {reached:.3}, was taken."
            ));
        }
        let summary = FeatureSummary {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            file: String::new(),
            settings: settings.clone(),
            features: features.len(),
            lambda,
            estimated_fdp: features.iter().map(|one| f64::from(one.q_value)).fold(0.0, f64::max),
            reversed_fdp: point.estimated_fdp(),
            tolerance_ppm: self.tolerance_ppm,
            r_squared: self.r_squared,
            path,
            warnings,
        };
        Ok(FeatureMap { features, summary })
    }
}

impl PathPoint {
    /// The first point of a path whose reversed share is at most `fdp`, or else the one with the lowest.
    pub(crate) fn meeting(path: &[Self], fdp: f64) -> Self {
        let share = |point: &Self| point.estimated_fdp().max(fdp);
        path.iter().fold(path[0], |best, point| if share(point) < share(&best) { *point } else { best })
    }
}

/// Reversed envelopes for each target, among the features that leave the path where this score does.
fn noise_share(path: &[PathPoint], score: f32) -> f32 {
    let step = path.partition_point(|point| point.lambda <= score).saturating_sub(1);
    let (targets, decoys) = path.get(step + 1).map_or((0, 0), |next| (next.targets, next.decoys));
    let leaving = path[step].targets.saturating_sub(targets).max(1);
    (path[step].decoys.saturating_sub(decoys) as f32 / leaving as f32).min(1.0)
}

fn set_q_values(features: &mut [Feature]) {
    let (mut best_first, mut sum): (Vec<&mut Feature>, _) = (features.iter_mut().collect(), 0.0);
    sort::by(&mut best_first, |feature| sort::then(sort::rising(feature.pep), sort::falling(feature.score)));
    for (better, feature) in best_first.into_iter().enumerate() {
        sum += f64::from(feature.pep);
        feature.q_value = (sum / (better + 1) as f64) as f32;
    }
}
