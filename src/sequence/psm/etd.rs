//! Intensities of c and z ions, which the shipped networks have never seen. They are learned from the run, as a
//! sum of effects so broad that no one peptide can shape them.

use crate::chem::{BasicResidues, Ion};
use crate::math::{Ridge, fast};
use crate::predict::Example;

const LETTERS: usize = 26;
const NUMBERS: usize = 14;
const POSITIONS: usize = 8;
/// An ion's kind is its terminus and whether it is multiply charged.
const KINDS: usize = 4;
const TERMS: usize = 6;
/// Where each group of effects starts: kind by precursor charge, number, relative position, basic
/// residues, and the residues before and after the bond.
const STARTS: [usize; TERMS + 1] = {
    let sizes = [KINDS * 3, KINDS * NUMBERS, KINDS * POSITIONS, KINDS * 3, 2 * LETTERS, 2 * LETTERS];
    let (mut starts, mut group) = ([0; TERMS + 1], 0);
    while group < TERMS {
        starts[group + 1] = starts[group] + sizes[group];
        group += 1;
    }
    starts
};

#[derive(Debug, Clone)]
pub struct EtdIntensities {
    weights: Vec<f32>,
    /// The standard deviation of what it cannot predict.
    pub error: f32,
}

impl Default for EtdIntensities {
    /// What holds for spectra of tryptic peptides in general.
    fn default() -> Self {
        let mut weights = vec![0.0; STARTS[TERMS]];
        // y, y2+, b and b2+, each for precursors of charge up to 2, 3, and more.
        weights[..KINDS * 3]
            .copy_from_slice(&[0.0, 0.0, 0.0, -2.5, -0.7, -0.3, -1.2, -1.0, -1.0, -3.5, -2.3, -1.8]);
        for number in 0..NUMBERS {
            let short = (6.0 - number as f32).max(0.0);
            let effects = [
                -0.1 * short,
                -0.6 * short,
                if number == 0 { -3.0 } else { 0.8 - 0.2 * number as f32 },
                -0.6 * short,
            ];
            (0..KINDS).for_each(|kind| weights[STARTS[1] + kind * NUMBERS + number] = effects[kind]);
        }
        weights[STARTS[2] + POSITIONS - 1] = -1.0;
        for side in [0, LETTERS] {
            weights[STARTS[4] + side + letter(b'P')] = -1.2;
            weights[STARTS[5] + side + letter(b'P')] = 1.2;
        }
        Self { weights, error: 1.2 }
    }
}

impl EtdIntensities {
    #[inline]
    pub fn ln_intensity(&self, sequence: &[u8], charge: u8, ion: Ion) -> f32 {
        terms(sequence, charge, ion).into_iter().map(|term| self.weights[term]).sum()
    }

    /// A censored regression by expectation-maximisation, which stays near the default for few spectra.
    /// Their intensities are over their floors.
    pub fn learn(spectra: &[&Example]) -> Self {
        const IONS_WORTH_OF_DEFAULT: f64 = 15.0;
        const ITERATIONS: usize = 6;
        let default = Self::default();
        let mut model = default.clone();
        let mut strengths: Vec<f32> = vec![0.0; spectra.len()];
        for iteration in 0..ITERATIONS {
            let (mut ridge, mut squares, mut count) =
                (Ridge::new(STARTS[TERMS], IONS_WORTH_OF_DEFAULT), 30.0, 20.0);
            for (spectrum, strength) in spectra.iter().zip(&mut strengths) {
                let predict = |model: &Self, ion| {
                    model.ln_intensity(spectrum.peptide.sequence().as_bytes(), spectrum.charge, ion)
                };
                for _ in 0..if iteration == 0 { 8 } else { 2 } {
                    let residual =
                        |&(ion, seen): &(Ion, f32)| model.residual(*strength + predict(&model, ion), seen).0;
                    *strength +=
                        spectrum.ions.iter().map(residual).sum::<f32>() / spectrum.ions.len().max(1) as f32;
                }
                for &(ion, seen) in &spectrum.ions {
                    let expected = *strength + predict(&model, ion);
                    let (residual, square) = model.residual(expected, seen);
                    let target = predict(&model, ion) + residual - predict(&default, ion);
                    ridge.add(
                        &terms(spectrum.peptide.sequence().as_bytes(), spectrum.charge, ion)
                            .map(|term| (term, 1.0)),
                        target,
                        1.0,
                    );
                    // Ions expected below the floor show only their upper tail, which chance matches fill.
                    if expected > 0.0 {
                        (squares, count) = (squares + square, count + 1.0);
                    }
                }
            }
            let weights =
                default.weights.iter().zip(ridge.solve()).map(|(default, change)| default + change).collect();
            model = Self { weights, error: (squares / count).sqrt().clamp(0.5, 1.6) };
        }
        model
    }

    /// The residual and its square, or their expectations for an ion that is below the floor.
    fn residual(&self, expected: f32, intensity: f32) -> (f32, f32) {
        let limit = 3.0 * self.error;
        if intensity <= 0.0 {
            let z = (-expected / self.error).max(-2.5);
            let hazard = 0.3989 * fast::exp(-0.5 * z * z) / fast::normal_below(z);
            return (-self.error * hazard, self.error * self.error * (1.0 - z * hazard));
        }
        let residual = (fast::ln(intensity) - expected).clamp(-limit, limit);
        (residual, residual * residual)
    }
}

fn letter(residue: u8) -> usize {
    usize::from(residue.saturating_sub(b'A')).min(LETTERS - 1)
}

#[inline]
fn terms(sequence: &[u8], charge: u8, ion: Ion) -> [usize; TERMS] {
    let (length, number, is_n_terminal) =
        (sequence.len(), usize::from(ion.number), ion.series.holds_n_terminus());
    let bond = if is_n_terminal { number } else { length - number };
    let held = if is_n_terminal { &sequence[..bond] } else { &sequence[bond..] };
    let basic = BasicResidues::of(held).total();
    let (kind, side) =
        (2 * usize::from(is_n_terminal) + usize::from(ion.charge > 1), LETTERS * usize::from(is_n_terminal));
    [
        STARTS[0] + kind * 3 + usize::from(charge.clamp(2, 4) - 2),
        STARTS[1] + kind * NUMBERS + (number - 1).min(NUMBERS - 1),
        STARTS[2] + kind * POSITIONS + number * POSITIONS / length,
        STARTS[3] + kind * 3 + basic.min(2),
        STARTS[4] + side + letter(sequence[bond - 1]),
        STARTS[5] + side + letter(sequence[bond]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::{Peptide, Series};
    use crate::math::seed;

    #[test]
    fn learns_an_effect_that_shows_only_above_the_floor() {
        let spectrum = |number: u64| {
            let mut sequence = b"ADEFGLNSTVK".to_vec();
            seed::shuffle(&mut sequence[..10], &mut seed::generator(number));
            let ion = |size: u8| {
                let height = (number % 3) as f32 - 0.5
                    + if sequence[10 - usize::from(size)] == b'D' { 2.0 } else { 0.0 };
                (Ion::new(Series::Z, size, 1), if height > 0.0 { fast::exp(height) } else { 0.0 })
            };
            let peptide = Peptide::new(std::str::from_utf8(&sequence).unwrap(), Vec::new()).unwrap();
            let ions = (1..11).map(ion).collect();
            Example { peptide, charge: 2, family: number, time: None, mobility: None, ions, floor: 1.0 }
        };
        let spectra: Vec<Example> = (0..600).map(spectrum).collect();
        let model = EtdIntensities::learn(&spectra.iter().collect::<Vec<_>>());
        let y5 = |sequence: &[u8]| model.ln_intensity(sequence, 2, Ion::new(Series::Z, 5, 1));
        assert!((y5(b"AEFGLDNSTVK") - y5(b"AEFGDLNSTVK") - 2.0).abs() < 0.3);
    }
}
