//! Library search of DIA runs: each scan is unmixed into the library's spectra.

mod calibrate;
mod conclude;
mod explain;
mod pattern;
mod search;
mod specter;
mod unmixing;
mod xic;

pub use explain::{Component, Evidence, FragmentTrace, IsomerTrace, UnmixedScan, explain, unmix_scan};
pub(crate) use pattern::searched_patterns;
pub use search::{OnCoefficients, search, search_with_coefficients};

// Released paths.
#[doc(hidden)]
pub use crate::result::{CalibrationSummary, Coefficient, EntrapmentCheck, Identification, Role, RunResult};
