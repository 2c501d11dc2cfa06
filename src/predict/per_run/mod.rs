//! Predicts fragment intensities and retention times from sequence, with models learned from the
//! run's own identifications.

mod fragments;
mod time;

use nalgebra::{DMatrix, DVector};

pub use fragments::{FragmentPredictor, ObservedSpectrum};
pub use time::TimePredictor;

/// Normal equations for a linear model with a ridge towards zero.
struct Ridge {
    gram: DMatrix<f64>,
    projection: DVector<f64>,
}

impl Ridge {
    fn new(size: usize, strength: f64) -> Self {
        Self { gram: DMatrix::from_diagonal_element(size, size, strength), projection: DVector::zeros(size) }
    }

    fn add(&mut self, terms: &[(usize, f32)], target: f32, weight: f32) {
        for &(row, value) in terms {
            self.projection[row] += f64::from(weight * value * target);
            terms
                .iter()
                .for_each(|&(column, other)| self.gram[(row, column)] += f64::from(weight * value * other));
        }
    }

    /// By Gauss-Seidel sweeps, whose rounding is the same on every platform.
    fn solve(&self) -> Vec<f32> {
        const SWEEPS: usize = 300;
        let mut weights = vec![0.0; self.projection.len()];
        for _ in 0..SWEEPS {
            for (row, products) in self.gram.column_iter().enumerate() {
                let fitted: f64 =
                    products.iter().zip(&weights).map(|(product, weight)| product * weight).sum();
                weights[row] += (self.projection[row] - fitted) / products[row];
            }
        }
        weights.into_iter().map(|weight| weight as f32).collect()
    }
}

fn letter(residue: u8) -> usize {
    usize::from(residue.saturating_sub(b'A')).min(LETTERS - 1)
}

const LETTERS: usize = 26;
