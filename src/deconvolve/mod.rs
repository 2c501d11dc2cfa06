//! Library search of DIA runs: each scan is unmixed into the library's spectra.

mod access;
mod calibrate;
mod conclude;
mod entrapment;
mod explain;
mod model;
mod pattern;
mod result;
mod search;
mod specter;
mod unmixing;

pub use entrapment::EntrapmentCheck;
pub use explain::{Component, Evidence, FragmentTrace, IsomerTrace, UnmixedScan, explain, unmix_scan};
pub use result::{CalibrationSummary, Coefficient, Identification, Role, RunResult};
pub use search::{OnCoefficients, search, search_with_coefficients};
