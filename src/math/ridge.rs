//! Ridge regression with few terms in each row.

use nalgebra::{DMatrix, DVector};

/// Normal equations for a linear model with a ridge towards zero.
pub struct Ridge {
    gram: DMatrix<f64>,
    projection: DVector<f64>,
}

impl Ridge {
    pub fn new(size: usize, strength: f64) -> Self {
        Self { gram: DMatrix::from_diagonal_element(size, size, strength), projection: DVector::zeros(size) }
    }

    pub fn add(&mut self, terms: &[(usize, f32)], target: f32, weight: f32) {
        for &(row, value) in terms {
            self.projection[row] += f64::from(weight * value * target);
            terms
                .iter()
                .for_each(|&(column, other)| self.gram[(row, column)] += f64::from(weight * value * other));
        }
    }

    /// By Gauss-Seidel sweeps, whose rounding is the same on every platform.
    pub fn solve(&self) -> Vec<f32> {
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
