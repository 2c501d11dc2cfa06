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
}

impl EntrapmentCheck {
    /// For a library on which [`Library::add_entrapments`] was called before the search.
    pub fn of(library: &Library, result: &RunResult, q: f64) -> Self {
        let precursors = library.precursors();
        let ratio = result.entrapment_ratio.unwrap_or_else(|| library.entrapment_ratio());
        let accepted = result.accepted(q).count();
        let entrapments =
            result.accepted(q).filter(|found| precursors[found.precursor as usize].is_entrapment()).count();
        let estimated_fdp =
            if entrapments == 0 { 0.0 } else { entrapments as f64 * (1.0 + 1.0 / ratio) / accepted as f64 };
        Self { entrapments, accepted, ratio, estimated_fdp }
    }
}
