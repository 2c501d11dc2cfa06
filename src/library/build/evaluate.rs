//! The paper's measures: coverage by the number of patterns, and cross-validation against shuffled spectra.

use serde::Serialize;

use super::BuildSettings;
use super::cluster::{Cluster, Replicates, dot};
use crate::math::seed;

/// The paper's statistics take precursors with at least this many spectra.
const FEWEST_SPECTRA: usize = 20;
const FOLDS: usize = 5;

/// Over the precursors with at least 20 spectra.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Evaluation {
    pub precursors: usize,
    pub spectra: usize,
    /// That cover every spectrum, without the cap.
    pub patterns: usize,
    /// The share of spectra that one pattern for each precursor covers, then two, and so on up to all.
    pub coverage: Vec<f64>,
    /// With one pattern for each precursor, then two, and so on up to the cap.
    pub validation: Vec<Validation>,
}

/// Held-out spectra and a shuffled decoy of each, against the patterns of the other spectra.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Validation {
    pub patterns: usize,
    /// The share of spectra that match no pattern.
    pub missed: f64,
    /// The share of decoys that match one.
    pub false_matches: f64,
    pub accuracy: f64,
}

/// For each spectrum of one precursor, the rank of the first pattern that it matches.
pub struct Tally {
    patterns: usize,
    trained: Vec<Option<usize>>,
    held_out: Vec<Option<usize>>,
    decoys: Vec<Option<usize>>,
}

pub fn evaluate(replicates: &Replicates, clusters: &[Cluster], settings: &BuildSettings) -> Option<Tally> {
    let vectors = Some(&replicates.vectors).filter(|vectors| vectors.len() >= FEWEST_SPECTRA)?;
    let first_match = |clusters: &[Cluster], vector: &[f32]| {
        clusters.iter().position(|cluster| dot(&vectors[cluster.centre], vector) > settings.similarity)
    };
    let trained = vectors.iter().map(|vector| first_match(clusters, vector)).collect();
    let mut tally = Tally { patterns: clusters.len(), trained, held_out: Vec::new(), decoys: Vec::new() };
    let (mut order, generator) = (replicates.all(), &mut seed::generator(vectors.len() as u64));
    seed::shuffle(&mut order, generator);
    for fold in 0..FOLDS {
        let training =
            order.iter().enumerate().filter(|(place, _)| place % FOLDS != fold).map(|(_, &one)| one);
        let clusters = replicates.clusters(&training.collect::<Vec<_>>(), settings);
        for vector in order.iter().skip(fold).step_by(FOLDS).map(|&one| &vectors[one]) {
            tally.held_out.push(first_match(&clusters, vector));
            // The decoy has the spectrum's own m/z values, with their intensities in another order.
            let mut intensities: Vec<f32> = vector.iter().copied().filter(|&value| value > 0.0).collect();
            seed::shuffle(&mut intensities, generator);
            let decoy: Vec<f32> =
                vector.iter().map(|&value| intensities.pop_if(|_| value > 0.0).unwrap_or(0.0)).collect();
            tally.decoys.push(first_match(&clusters, &decoy));
        }
    }
    Some(tally)
}

impl Evaluation {
    pub(super) fn sum(tallies: &[Tally], settings: &BuildSettings) -> Option<Self> {
        let most = tallies.iter().map(|tally| tally.patterns).max()?;
        let spectra = tallies.iter().map(|tally| tally.trained.len()).sum();
        let matching = |ranks: fn(&Tally) -> &Vec<Option<usize>>, patterns: usize| {
            tallies.iter().flat_map(ranks).flatten().filter(|&&rank| rank < patterns).count() as f64
                / spectra as f64
        };
        let validate = |patterns: usize| {
            let (found, false_matches) =
                (matching(|tally| &tally.held_out, patterns), matching(|tally| &tally.decoys, patterns));
            Validation {
                patterns,
                missed: 1.0 - found,
                false_matches,
                accuracy: (found + 1.0 - false_matches) / 2.0,
            }
        };
        Some(Self {
            precursors: tallies.len(),
            spectra,
            patterns: tallies.iter().map(|tally| tally.patterns).sum(),
            coverage: (1..=most).map(|patterns| matching(|tally| &tally.trained, patterns)).collect(),
            validation: (1..=settings.patterns.into()).map(validate).collect(),
        })
    }
}
