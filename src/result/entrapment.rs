//! Checks a search's error rate against precursors that are known to be absent.

use serde::{Deserialize, Serialize};

use super::RunResult;
use crate::library::Library;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct EntrapmentCheck {
    /// Accepted entrapments.
    pub entrapments: usize,
    /// All accepted precursors, entrapments included.
    pub accepted: usize,
    /// The library's entrapments over its other precursors.
    pub ratio: f64,
    /// entrapments × (1 + 1 / ratio) / accepted, an upper estimate of the false discovery proportion.
    pub estimated_fdp: f64,
    /// Only foreign entrapments form protein groups.
    #[serde(default)]
    pub proteins: Option<ProteinEntrapment>,
}

/// The same for protein groups, at the precursors' ratio.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ProteinEntrapment {
    pub entrapments: usize,
    pub accepted: usize,
    pub estimated_fdp: f64,
}

/// The estimated false discovery proportions at one q-value threshold.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct EntrapmentPoint {
    pub q: f64,
    pub precursors: f64,
    pub proteins: Option<f64>,
}

impl EntrapmentCheck {
    /// For a library on which [`Library::add_entrapments`] was called before the search.
    pub fn of(library: &Library, result: &RunResult, q: f64) -> Self {
        let precursors = library.precursors();
        let ratio = result.entrapment_ratio.unwrap_or_else(|| library.entrapment_ratio());
        Self::count(
            result.accepted(q).map(|found| precursors[found.precursor as usize].is_entrapment()),
            ratio,
        )
    }

    /// From whether each accepted item is an entrapment.
    pub(crate) fn count(items: impl Iterator<Item = bool>, ratio: f64) -> Self {
        let (accepted, entrapments) = items
            .fold((0, 0), |(all, trapped), is_entrapment| (all + 1, trapped + usize::from(is_entrapment)));
        let estimated_fdp =
            if entrapments == 0 { 0.0 } else { entrapments as f64 * (1.0 + 1.0 / ratio) / accepted as f64 };
        Self { entrapments, accepted, ratio, estimated_fdp, proteins: None }
    }
}
