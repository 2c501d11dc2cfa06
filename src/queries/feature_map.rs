//! MS1 features as a map, with those that a search identified.

use serde::Serialize;

use crate::features::{FeatureMap, FeatureSummary, holding};
use crate::library::Library;
use crate::math::sort;
use crate::result::RunResult;

/// The faintest are left off a map beyond this many, which would stall the page.
const MOST_FEATURES: usize = 100_000;

/// Each list has a place for each feature shown, from the most intense down.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct FeatureView {
    summary: FeatureSummary,
    /// Its position in `features.tsv`, counted from 0.
    places: Vec<u32>,
    mz: Vec<f32>,
    minutes: Vec<f32>,
    /// After a search: the precursor that it was identified as.
    precursors: Vec<Option<u32>>,
    /// After a search: the share of all features' intensity that lies in those without a precursor.
    unexplained_share: Option<f64>,
}

impl FeatureView {
    /// `search` is a library, a result and the q-value at which it is read.
    pub fn new(
        FeatureMap { features, summary }: &FeatureMap,
        search: Option<(&Library, &RunResult, f64)>,
    ) -> Self {
        let mut precursors = vec![None; features.len()];
        if let Some((library, result, q)) = search {
            let calibration = result.calibration.as_ref();
            let shift = calibration.and_then(|one| one.ms1_shift_ppm).unwrap_or(0.0);
            let ppm =
                calibration.and_then(|one| one.ms1_tolerance_ppm).unwrap_or(0.0).max(summary.tolerance_ppm);
            for found in result.accepted(q) {
                let precursor = &library.precursors()[found.precursor as usize];
                let place = holding(
                    features,
                    precursor.mz * (1.0 + 1e-6 * f64::from(shift)),
                    precursor.charge,
                    found.apex,
                    ppm,
                );
                place.into_iter().for_each(|place| _ = precursors[place].get_or_insert(found.precursor));
            }
        }
        let signal = |is_identified: bool| {
            features
                .iter()
                .zip(&precursors)
                .filter(|(_, one)| one.is_some() == is_identified)
                .map(|(one, _)| f64::from(one.intensity))
                .sum::<f64>()
        };
        let mut places: Vec<u32> = (0..features.len() as u32).collect();
        sort::by(&mut places, |&place| sort::falling(features[place as usize].intensity));
        places.truncate(MOST_FEATURES);
        Self {
            summary: summary.clone(),
            mz: places.iter().map(|&place| features[place as usize].mz as f32).collect(),
            minutes: places.iter().map(|&place| features[place as usize].apex).collect(),
            unexplained_share: search
                .filter(|_| !features.is_empty())
                .map(|_| signal(false) / (signal(false) + signal(true))),
            precursors: places.iter().map(|&place| precursors[place as usize]).collect(),
            places,
        }
    }
}
