//! Tests of a difference between two samples.

/// The two-sided p-value of Welch's t-test. `None` where a sample has fewer than two values, or neither varies.
pub fn welch(a: &[f64], b: &[f64]) -> Option<f64> {
    let summarise = |values: &[f64]| {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        (values.len() > 1).then_some((mean, squares / (count - 1.0) / count, count - 1.0))
    };
    let ((mean_a, variance_a, free_a), (mean_b, variance_b, free_b)) = (summarise(a)?, summarise(b)?);
    let variance = Some(variance_a + variance_b).filter(|&variance| variance > 0.0)?;
    let freedom = variance * variance / (variance_a * variance_a / free_a + variance_b * variance_b / free_b);
    let t_squared = (mean_a - mean_b) * (mean_a - mean_b) / variance;
    Some(incomplete_beta(freedom / 2.0, 0.5, freedom / (freedom + t_squared)))
}

/// The regularised function, by its hypergeometric series (DLMF 8.17.8) on the side where that converges fast.
fn incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - incomplete_beta(b, a, 1.0 - x);
    }
    let ln_front = a * libm::log(x) + b * libm::log1p(-x) + libm::lgamma(a + b)
        - libm::lgamma(a + 1.0)
        - libm::lgamma(b);
    let (mut sum, mut term, mut k) = (1.0, 1.0, 0.0);
    while term > 1e-15 * sum {
        term *= x * (a + b + k) / (a + 1.0 + k);
        (sum, k) = (sum + term, k + 1.0);
    }
    libm::exp(ln_front) * sum
}

/// Benjamini and Hochberg's adjusted p-values, in the order given.
pub fn adjusted(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    super::sort::by(&mut order, |&index| p_values[index].to_bits());
    let (mut adjusted, mut lowest) = (vec![1.0; order.len()], 1.0f64);
    for (rank, &index) in order.iter().enumerate().rev() {
        lowest = lowest.min(p_values[index] * order.len() as f64 / (rank + 1) as f64);
        adjusted[index] = lowest;
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn welch_agrees_with_the_closed_form_for_two_degrees_of_freedom() {
        for shift in [0.0, 0.3, 3.0, 40.0] {
            let t = shift / 2f64.sqrt();
            let p = welch(&[0.0, 2.0], &[shift, shift + 2.0]).unwrap();
            assert!((p - (1.0 - t / (2.0 + t * t).sqrt())).abs() < 1e-12, "{shift}: {p}");
        }
        assert_eq!([welch(&[1.0], &[1.0, 2.0]), welch(&[1.0, 1.0], &[2.0, 2.0])], [None; 2]);
    }

    #[test]
    fn adjustment_keeps_the_order() {
        assert_eq!(adjusted(&[0.5, 0.125, 0.0625, 0.125]), [0.5, 0.5 / 3.0, 0.5 / 3.0, 0.5 / 3.0]);
    }
}
