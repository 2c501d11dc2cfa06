//! Fisher's linear discriminant.

use nalgebra::{DMatrix, DVector};

/// Keeps the scatter matrix invertible when a feature is constant or repeats another.
const RIDGE: f64 = 1e-6;

/// Weights under which `targets` score above `decoys`. `None` where either class is empty.
pub fn linear_discriminant<const N: usize>(targets: &[[f64; N]], decoys: &[[f64; N]]) -> Option<[f64; N]> {
    let mut scatter = DMatrix::<f64>::zeros(N, N);
    let mut means = Vec::new();
    for class in [targets, decoys] {
        let rows = class.iter().map(|row| DVector::from_column_slice(row));
        let mean = rows.clone().reduce(|sum, row| sum + row)? / class.len() as f64;
        for deviation in rows.map(|row| row - &mean) {
            scatter.ger(1.0, &deviation, &deviation, 1.0);
        }
        means.push(mean);
    }
    scatter /= (targets.len() + decoys.len()) as f64;
    for i in 0..N {
        scatter[(i, i)] += RIDGE * scatter[(i, i)].max(RIDGE);
    }
    scatter.cholesky()?.solve(&(&means[0] - &means[1])).as_slice().try_into().ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn weighs_a_feature_by_its_separation_over_its_variance() {
        let class =
            |x: f64, y: f64| [[x - 1.0, y - 2.0], [x - 1.0, y + 2.0], [x + 1.0, y - 2.0], [x + 1.0, y + 2.0]];
        let [first, second] = super::linear_discriminant(&class(3.0, 2.0), &class(0.0, 0.0)).unwrap();
        assert!((first - 3.0).abs() < 1e-4 && (second - 0.5).abs() < 1e-4);
        assert_eq!(super::linear_discriminant(&class(0.0, 0.0), &[]), None);
    }
}
