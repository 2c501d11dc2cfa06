//! Retention time from composition: an additive hydrophobicity, damped by length, then bent to the gradient.

use super::{LETTERS, Ridge, letter};
use crate::chem::{Peptide, Site};
use crate::math::stats::{centre_and_spread, robust_spread};
use crate::math::{Curve, fast};

const FEWEST_PEPTIDES: usize = 60;
/// Modifications that get an effect of their own: oxidation, phosphorylation, acetylation, deamidation.
const MODIFICATIONS: [u16; 4] = [35, 21, 1, 7];
const FIRST_RESIDUE: usize = LETTERS + MODIFICATIONS.len();
const CONSTANT: usize = FIRST_RESIDUE + LETTERS;
const SIZE: usize = CONSTANT + 2;

#[derive(Debug, Clone)]
pub struct TimePredictor {
    /// The sum of the residues' effects is divided by the length to this power.
    damping: f32,
    weights: Vec<f32>,
    to_minutes: Curve,
    pub error_minutes: f32,
}

impl TimePredictor {
    /// From distinct peptides and their minutes. `None` where they are too few, or span too short a time
    /// for sequence to matter.
    pub fn learn(peptides: &[(Peptide, f32)]) -> Option<Self> {
        const USEFUL_SPREAD_SHARE: f32 = 0.6;
        let (centre, spread) = centre_and_spread(&peptides.iter().map(|one| one.1).collect::<Vec<_>>())?;
        if peptides.len() < FEWEST_PEPTIDES || spread <= 0.0 {
            return None;
        }
        let fits =
            [0.0, 0.2, 0.4].into_iter().filter_map(|damping| Self::fit(peptides, damping, centre, spread));
        fits.min_by(|a, b| a.error_minutes.total_cmp(&b.error_minutes))
            .filter(|best| best.error_minutes < USEFUL_SPREAD_SHARE * spread)
    }

    /// Alternates between the residues' effects and the gradient's curve.
    fn fit(peptides: &[(Peptide, f32)], damping: f32, centre: f32, spread: f32) -> Option<Self> {
        const ITERATIONS: usize = 4;
        let rows: Vec<_> = peptides.iter().map(|(peptide, _)| terms(peptide, damping)).collect();
        let mut targets: Vec<f32> = peptides.iter().map(|one| (one.1 - centre) / spread).collect();
        let (mut trust, mut weights, mut indices) = (vec![1.0; rows.len()], Vec::new(), Vec::new());
        for _ in 0..ITERATIONS {
            let mut ridge = Ridge::new(SIZE, 0.5);
            (0..rows.len()).for_each(|row| ridge.add(&rows[row], targets[row], trust[row]));
            weights = ridge.solve();
            indices = rows.iter().map(|terms| sum(terms, &weights)).collect();
            let by_minutes: Vec<_> =
                peptides.iter().zip(&indices).map(|(one, &index)| (one.1, index)).collect();
            let curve = Curve::fit(&by_minutes, 80, 12)?.made_non_decreasing();
            targets = peptides.iter().map(|one| curve.at(one.1)).collect();
            let limit = 2.5
                * robust_spread(targets.iter().zip(&indices).map(|(target, index)| target - index))?
                    .max(1e-6);
            trust = targets
                .iter()
                .zip(&indices)
                .map(|(target, index)| 1.0 / (1.0 + (target - index) * (target - index) / (limit * limit)))
                .collect();
        }
        let by_index: Vec<_> = indices.iter().zip(peptides).map(|(&index, one)| (index, one.1)).collect();
        let to_minutes = Curve::fit(&by_index, 60, 16)?.made_non_decreasing();
        let fitted_error =
            robust_spread(by_index.iter().map(|&(index, minutes)| minutes - to_minutes.at(index)))?;
        // New peptides fit worse than those that the weights were fitted to.
        let error_minutes = fitted_error * (1.0 + SIZE as f32 / peptides.len() as f32) + f32::EPSILON;
        Some(Self { damping, weights, to_minutes, error_minutes })
    }

    /// Rises with retention, also beyond the part of the gradient that was seen.
    pub fn index(&self, peptide: &Peptide) -> f32 {
        sum(&terms(peptide, self.damping), &self.weights)
    }

    pub fn minutes(&self, peptide: &Peptide) -> f32 {
        self.to_minutes.at(self.index(peptide))
    }
}

fn sum(terms: &[(usize, f32)], weights: &[f32]) -> f32 {
    terms.iter().map(|&(term, value)| weights[term] * value).sum()
}

fn terms(peptide: &Peptide, damping: f32) -> Vec<(usize, f32)> {
    const TYPICAL_LENGTH: f32 = 12.0;
    let sequence = peptide.sequence().as_bytes();
    let ln_length = fast::ln(sequence.len() as f32 / TYPICAL_LENGTH);
    let each = fast::exp(-damping * ln_length);
    let mut terms = Vec::with_capacity(sequence.len() + 5);
    terms.extend(sequence.iter().map(|&residue| (letter(residue), each)));
    // The free amine lessens the first residue's effect. Its small value asks more evidence of the ridge.
    terms.extend([(FIRST_RESIDUE + letter(sequence[0]), 0.3), (CONSTANT, 10.0), (CONSTANT + 1, ln_length)]);
    for modification in peptide.modifications().iter().filter(|one| one.site != Site::CTerminus) {
        terms.extend(
            MODIFICATIONS
                .iter()
                .position(|&known| Some(known) == modification.unimod)
                .map(|kind| (LETTERS + kind, each)),
        );
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::seed;

    fn peptides(minutes: impl Fn(u64, &[u8]) -> f32) -> Vec<(Peptide, f32)> {
        let peptide = |number: u64| {
            let mut letters = b"AADEEFGGLLLNSSTVVW".to_vec();
            seed::shuffle(&mut letters, &mut seed::generator(number));
            letters.truncate(7 + number as usize % 7);
            (Peptide::new(std::str::from_utf8(&letters).unwrap(), vec![]).unwrap(), minutes(number, &letters))
        };
        (0..400).map(peptide).collect()
    }

    #[test]
    fn learns_a_curved_gradient_and_refuses_noise() {
        let curved = peptides(|_, letters| {
            let greasy: f32 = letters
                .iter()
                .map(|letter| b"SAVLFW".iter().position(|other| other == letter).unwrap_or(0) as f32)
                .sum();
            greasy + 0.05 * greasy * greasy
        });
        let model = TimePredictor::learn(&curved[..300]).unwrap();
        assert!(
            robust_spread(curved[300..].iter().map(|(peptide, minutes)| model.minutes(peptide) - minutes))
                .unwrap()
                < 1.0
        );
        assert!(TimePredictor::learn(&peptides(|number, _| (seed::mix(number) % 100) as f32)).is_none());
    }
}
