//! Smoothing of evenly spaced series.

/// An iterated moving average of odd `width`. The series counts as zero beyond its ends.
pub fn kolmogorov_zurbenko(values: &[f32], width: usize, iterations: usize) -> Vec<f32> {
    let reach = width / 2;
    (0..iterations).fold(values.to_vec(), |series, _| {
        let window = |i: usize| &series[i.saturating_sub(reach)..series.len().min(i + reach + 1)];
        (0..series.len()).map(|i| window(i).iter().sum::<f32>() / width as f32).collect()
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn three_passes_of_width_three_give_the_trinomial_weights() {
        let smoothed = super::kolmogorov_zurbenko(&[0.0, 0.0, 0.0, 27.0, 0.0, 0.0, 0.0], 3, 3);
        assert_eq!(smoothed, [1.0, 3.0, 6.0, 7.0, 6.0, 3.0, 1.0]);
    }
}
