//! A factor for each run that makes the unchanged precursors agree.
//!
//! Means and medians of ratios move when many proteins change. The mode stays with the unchanged ones, as
//! long as they outnumber any one group that changes by a common ratio.

use crate::math::sort;
use crate::math::stats::median;

/// A run that shares fewer precursors with the others is left as it is.
const FEWEST_SHARED: usize = 30;
/// Faint precursors have noisy ratios, and biased ones where a run misses them. Only this many of the most
/// abundant are used, or the more abundant half if that is more.
const FEWEST_USED: usize = 200;

/// Each run is a list of (precursor, log quantity). Gives the log factors, whose mean is zero.
pub(super) fn log_factors(runs: &[Vec<(u32, f32)>], precursors: usize) -> Vec<Option<f32>> {
    // The reference takes each precursor from the richest run that has it. A mean over runs would halve
    // the changes, and so bring the changed precursors nearer to the unchanged.
    let mut order: Vec<usize> = (0..runs.len()).collect();
    sort::by(&mut order, |&run| u64::MAX - runs[run].len() as u64);
    let (mut reference, mut factors) = (vec![None::<f32>; precursors], vec![None; runs.len()]);
    for (rank, &run) in order.iter().enumerate() {
        let pair = |&(precursor, own): &(u32, f32)| {
            reference[precursor as usize].map(|other| (other + own, other - own))
        };
        let mut shared: Vec<(f32, f32)> = runs[run].iter().filter_map(pair).collect();
        sort::by(&mut shared, |&(abundance, _)| sort::falling(abundance));
        shared.truncate((shared.len() / 2).max(FEWEST_USED));
        let ratios = shared.iter().map(|&(_, ratio)| ratio).collect();
        factors[run] = if rank == 0 { Some(0.0) } else { mode(ratios) };
        if let Some(factor) = factors[run] {
            for &(precursor, own) in &runs[run] {
                reference[precursor as usize].get_or_insert(own + factor);
            }
        }
    }
    let mean = factors.iter().flatten().sum::<f32>() / factors.iter().flatten().count() as f32;
    factors.into_iter().map(|factor| Some(factor? - mean)).collect()
}

/// Finds the narrowest stretch that holds a fifth of the values, then centres on the peak around it.
fn mode(mut values: Vec<f32>) -> Option<f32> {
    const REACH_IN_WIDTHS: f32 = 2.0;
    const CENTRINGS: usize = 4;
    if values.len() < FEWEST_SHARED {
        return None;
    }
    sort::by(&mut values, |&value| sort::rising(value));
    let width = |stretch: &[f32]| stretch[stretch.len() - 1] - stretch[0];
    let densest = values.windows(values.len() / 5).min_by_key(|stretch| sort::rising(width(stretch)))?;
    let reach = REACH_IN_WIDTHS * width(densest);
    (0..CENTRINGS).try_fold(densest[densest.len() / 2], |centre, _| {
        median(values.iter().copied().filter(|value| (value - centre).abs() <= reach))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::seed;

    #[test]
    fn survives_when_most_precursors_rise() {
        let uniform = |seed: u32| (seed::mix(seed.into()) % 1000) as f32 / 1000.0;
        let level = |precursor: u32| 10.0 + 5.0 * uniform(precursor);
        // 60% rise by between 0.5 and 2, so that the median ratio is off by more than 0.5.
        let change =
            |precursor: u32| if precursor % 5 < 3 { 0.5 + 1.5 * uniform(precursor + 7000) } else { 0.0 };
        let noisy =
            |precursor: u32| level(precursor) + change(precursor) + 0.2 * uniform(precursor + 9000) - 0.1;
        let runs = [
            (0..2000).map(|precursor| (precursor, level(precursor))).collect(),
            (0..1800).map(|precursor| (precursor, noisy(precursor) + 1.0)).collect(),
            (1990..2100).map(|precursor| (precursor, 3.0)).collect(),
        ];
        let [Some(first), Some(second), None] = log_factors(&runs, 2100)[..] else { panic!() };
        assert!((first - 0.5).abs() < 0.02 && (second + 0.5).abs() < 0.02, "{first} {second}");
    }
}
