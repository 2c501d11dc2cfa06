//! Summaries of samples.

/// Reorders `values`. `None` where there are none.
pub fn quantile(values: &mut [f32], share: f32) -> Option<f32> {
    let rank = (values.len().checked_sub(1)? as f32 * share + 0.5) as usize;
    Some(*values.select_nth_unstable_by(rank.min(values.len() - 1), f32::total_cmp).1)
}

pub fn median(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

/// The standard deviation about zero that outliers do not move, from the median absolute value.
pub fn robust_spread(residuals: impl IntoIterator<Item = f32>) -> Option<f32> {
    const NORMAL_SIGMA_PER_MAD: f32 = 1.4826;
    Some(NORMAL_SIGMA_PER_MAD * median(residuals.into_iter().map(f32::abs))?)
}

/// The median and the robust spread about it.
pub fn centre_and_spread(values: &[f32]) -> Option<(f32, f32)> {
    let centre = median(values.iter().copied())?;
    Some((centre, robust_spread(values.iter().map(|value| value - centre))?))
}

/// The cosine of the angle between two vectors, or 0 where either is zero.
pub fn cosine(pairs: impl IntoIterator<Item = (f32, f32)>) -> f32 {
    let (mut ab, mut aa, mut bb) = (0.0, 0.0, 0.0);
    for (a, b) in pairs {
        let (a, b) = (f64::from(a), f64::from(b));
        (ab, aa, bb) = (ab + a * b, aa + a * a, bb + b * b);
    }
    if aa > 0.0 && bb > 0.0 { (ab / (aa * bb).sqrt()) as f32 } else { 0.0 }
}

/// Pearson's correlation, or 0 where either side is constant.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len().max(1) as f32;
    let (mean_a, mean_b) = (mean(a), mean(b));
    cosine(a.iter().zip(b).map(|(a, b)| (a - mean_a, b - mean_b)))
}

/// The population variance, skewness and excess kurtosis.
pub fn moments(values: &[f32]) -> [f64; 3] {
    let count = values.len().max(1) as f64;
    let mean = values.iter().map(|&value| f64::from(value)).sum::<f64>() / count;
    let mut central = [0.0; 3];
    for &value in values {
        let d = f64::from(value) - mean;
        central = [central[0] + d * d, central[1] + d * d * d, central[2] + d * d * d * d];
    }
    let [variance, third, fourth] = central.map(|sum| sum / count);
    if variance <= 0.0 {
        return [0.0; 3];
    }
    [variance, third / (variance * variance.sqrt()), fourth / (variance * variance) - 3.0]
}

/// The non-decreasing sequence nearest to `values`, by pooling adjacent violators.
pub fn isotonic(values: impl IntoIterator<Item = f32>) -> Vec<f32> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for value in values {
        let (mut sum, mut count) = (f64::from(value), 1);
        while let Some(&(last_sum, last_count)) = pools.last()
            && last_sum * count as f64 >= sum * last_count as f64
        {
            (sum, count) = (sum + last_sum, count + last_count);
            pools.pop();
        }
        pools.push((sum, count));
    }
    pools.iter().flat_map(|&(sum, count)| std::iter::repeat_n((sum / count as f64) as f32, count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_match_a_hand_calculation() {
        // Deviations from the mean of 2 are -1, -1, -1, -1 and 4.
        assert_eq!(moments(&[1.0, 1.0, 1.0, 1.0, 6.0]), [4.0, 1.5, 0.25]);
        assert_eq!(moments(&[3.0; 5]), [0.0; 3]);
    }

    #[test]
    fn isotonic_pools_only_what_is_out_of_order() {
        assert_eq!(isotonic([1.0, 4.0, 2.0, 5.0]), [1.0, 3.0, 3.0, 5.0]);
    }

    #[test]
    fn an_outlier_moves_neither_centre_nor_spread() {
        assert_eq!(centre_and_spread(&[1.0, 2.0, 3.0, 4.0, 1e9]), Some((3.0, 1.4826)));
        assert_eq!(centre_and_spread(&[]), None);
    }
}
