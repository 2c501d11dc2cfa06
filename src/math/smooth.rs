//! Smoothing of evenly spaced series.

/// An iterated moving average of odd `width`. The series counts as zero beyond its ends.
pub fn kolmogorov_zurbenko(values: &[f32], width: usize, iterations: usize) -> Vec<f32> {
    let reach = width / 2;
    (0..iterations).fold(values.to_vec(), |series, _| {
        let window = |i: usize| &series[i.saturating_sub(reach)..series.len().min(i + reach + 1)];
        (0..series.len()).map(|i| window(i).iter().sum::<f32>() / width as f32).collect()
    })
}

/// The middle of a cubic fitted to each five points. The series counts as zero beyond its ends.
pub fn savitzky_golay(values: &[f32], smoothed: &mut Vec<f32>) {
    let at = |i: usize| values.get(i).copied().unwrap_or(0.0);
    let pair = |i: usize, reach: usize| at(i.wrapping_sub(reach)) + at(i + reach);
    smoothed.clear();
    smoothed
        .extend((0..values.len()).map(|i| (17.0 * values[i] + 12.0 * pair(i, 1) - 3.0 * pair(i, 2)) / 35.0));
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cubic_passes_through_savitzky_golay_unchanged() {
        let mut smoothed = Vec::new();
        super::savitzky_golay(&[0.0, 1.0, 8.0, 27.0, 64.0, 125.0, 216.0], &mut smoothed);
        assert_eq!(smoothed[2..5], [8.0, 27.0, 64.0]);
    }

    #[test]
    fn three_passes_of_width_three_give_the_trinomial_weights() {
        let smoothed = super::kolmogorov_zurbenko(&[0.0, 0.0, 0.0, 27.0, 0.0, 0.0, 0.0], 3, 3);
        assert_eq!(smoothed, [1.0, 3.0, 6.0, 7.0, 6.0, 3.0, 1.0]);
    }
}
