//! Refits the layer that gives a time or a mobility, by a robust ridge regression of what the shipped one misses.

use super::{Example, fold_of};
use crate::math::simd::LANES;
use crate::math::stats::{median, robust_spread};
use crate::math::{Cholesky, Curve, fast, seed, sort};
use crate::predict::layers::{Units, values};
use crate::predict::networks::{PEPTIDE_FEATURES, PeptideOutput};
use crate::predict::tokens::LETTER_COUNT;
use crate::predict::{Predictor, Workspace};

const FEWEST_PEPTIDES: usize = 12;
const MOST_PEPTIDES: usize = 12_000;
const HIDDEN: usize = PEPTIDE_FEATURES * LANES;
/// A residual of this many standard deviations halves an example's weight.
const OUTLIER_SIGMAS: f32 = 2.5;
const REWEIGHTINGS: usize = 2;

/// Prior standard deviations, as multiples of the shipped model's error in this run: of the weight of a hidden
/// feature, of a residue and of a modification.
const FEATURE_PRIOR: f32 = 0.5;
const RESIDUE_PRIOR: f32 = 0.12;
const MODIFICATION_PRIOR: f32 = 0.6;
const BIAS_PRIOR: f32 = 10.0;

struct Row {
    fold: usize,
    predicted: f32,
    observed: f32,
    /// The columns that are not zero, in ascending order: hidden features, the bias, and counts of tokens.
    entries: Vec<(usize, f32)>,
}

pub struct PeptideExamples {
    rows: Vec<Row>,
    /// Whether the observations are on a scale of their own, which the predictions are not to take on.
    has_own_scale: bool,
}

impl PeptideExamples {
    pub fn of_times(shipped: &Predictor, examples: &[Example]) -> Self {
        let rows = rows(examples, &shipped.time, &|example, workspace| {
            Some((example.time?, shipped.networks.time_features((&example.peptide).into(), workspace)))
        });
        Self { rows, has_own_scale: true }
    }

    pub fn of_mobilities(shipped: &Predictor, examples: &[Example]) -> Self {
        let rows = rows(examples, &shipped.mobility, &|example, workspace| {
            let (peptide, networks) = ((&example.peptide).into(), shipped.networks);
            let ratio = example.mobility.filter(|value| value.is_normal() && *value > 0.0)?
                / networks.mobility_by_mass(peptide, example.charge);
            Some((fast::ln(ratio), networks.mobility_features(peptide, example.charge, workspace)))
        });
        Self { rows, has_own_scale: false }
    }

    /// From the examples outside this fold.
    pub fn fit(&self, shipped: &PeptideOutput, fold: usize) -> PeptideOutput {
        let rows: Vec<&Row> = self.rows.iter().filter(|row| row.fold != fold).collect();
        let mut output = shipped.clone();
        let targets = if self.has_own_scale {
            on_predicted_scale(&rows)
        } else {
            Some(rows.iter().map(|row| row.observed).collect())
        };
        let Some(targets) = targets.filter(|_| rows.len() >= FEWEST_PEPTIDES) else { return output };
        let missed: Vec<f32> = rows.iter().zip(targets).map(|(row, target)| target - row.predicted).collect();
        let mut priors = vec![FEATURE_PRIOR; HIDDEN];
        priors.push(BIAS_PRIOR);
        priors.extend([RESIDUE_PRIOR; LETTER_COUNT]);
        priors.resize(HIDDEN + 1 + output.terms.len(), MODIFICATION_PRIOR);
        let change = robust_ridge(&rows, &missed, &priors);
        let changed = output.weights.iter_mut().chain([&mut output.bias]).chain(&mut output.terms);
        changed.zip(change).for_each(|(weight, change)| *weight += change as f32);
        output
    }
}

type Observe<'a> = &'a dyn Fn(&Example, &mut Workspace) -> Option<(f32, [Units; PEPTIDE_FEATURES])>;

fn rows(examples: &[Example], output: &PeptideOutput, observe: Observe) -> Vec<Row> {
    let (mut examples, mut workspace): (Vec<&Example>, _) = (examples.iter().collect(), Workspace::default());
    sort::by(&mut examples, |example| seed::mix(!example.family));
    let row = |example: &Example| {
        let (observed, features) = observe(example, &mut workspace).filter(|one| one.0.is_finite())?;
        let mut columns: Vec<f32> =
            features.iter().flat_map(|&units| values(units).to_array()).chain([1.0]).collect();
        columns.resize(HIDDEN + 1 + output.terms.len(), 0.0);
        workspace.tokens.all().for_each(|token| columns[HIDDEN + 1 + token] += 1.0);
        let entries = columns.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect();
        Some(Row {
            fold: fold_of(example.family),
            predicted: output.apply(&features, &workspace.tokens),
            observed,
            entries,
        })
    };
    examples.into_iter().filter_map(row).take(MOST_PEPTIDES).collect()
}

/// The observations, through a smooth rising curve. `None` where they span too short a stretch of the gradient:
/// those that elute in it are a biased sample of the errors.
fn on_predicted_scale(rows: &[&Row]) -> Option<Vec<f32>> {
    const PEPTIDES_PER_KNOT: usize = 60;
    const MOST_KNOTS: usize = 16;
    const MOST_UNEXPLAINED_SPREAD: f32 = 0.6;
    let points: Vec<_> = rows.iter().map(|row| (row.observed, row.predicted)).collect();
    let curve = Curve::fit(&points, PEPTIDES_PER_KNOT, MOST_KNOTS)?.made_non_decreasing();
    let centre = median(points.iter().map(|point| point.1))?;
    let spread = robust_spread(points.iter().map(|point| point.1 - centre))?;
    let unexplained = robust_spread(points.iter().map(|point| point.1 - curve.at(point.0)))?;
    (unexplained < MOST_UNEXPLAINED_SPREAD * spread)
        .then(|| points.iter().map(|point| curve.at(point.0)).collect())
}

fn robust_ridge(rows: &[&Row], targets: &[f32], priors: &[f32]) -> Vec<f64> {
    let size = priors.len();
    let (mut change, mut factor) = (vec![0.0; size], Cholesky::default());
    change[HIDDEN] = median(targets.iter().copied()).unwrap_or(0.0).into();
    for _ in 0..REWEIGHTINGS {
        let fitted =
            |row: &Row| row.entries.iter().map(|&(column, value)| change[column] as f32 * value).sum::<f32>();
        let residuals: Vec<f32> =
            rows.iter().zip(targets).map(|(row, target)| target - fitted(row)).collect();
        let limit = OUTLIER_SIGMAS * robust_spread(residuals.iter().copied()).unwrap_or(0.0).max(1e-6);
        let (mut gram, mut projection) = (vec![0.0; size * size], vec![0.0; size]);
        for ((row, &target), residual) in rows.iter().zip(targets).zip(residuals) {
            let trust = 1.0 / (1.0 + (residual / limit) * (residual / limit));
            for (at, &(column, value)) in row.entries.iter().enumerate() {
                let (weighted, products) = (f64::from(trust * value), &mut gram[column * size..][..size]);
                projection[column] += weighted * f64::from(target);
                row.entries[..=at]
                    .iter()
                    .for_each(|&(other, value)| products[other] += weighted * f64::from(value));
            }
        }
        factor.clear();
        for (column, products) in gram.chunks(size).enumerate() {
            // The ridge keeps every column independent of the others.
            let square = products[column] + f64::from(1.0 / (priors[column] * priors[column]));
            if !factor.extend(0, |other| products[other], square, 0.0) {
                return vec![0.0; size];
            }
        }
        factor.solve(|column| projection[column], &mut change);
    }
    change
}
