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

pub(crate) use access::{level, scans_by_window};
pub(crate) use calibrate::{MassError, learn_mass};
pub(crate) use conclude::set_error_rates;
pub use entrapment::EntrapmentCheck;
pub use explain::{Component, Evidence, FragmentTrace, IsomerTrace, UnmixedScan, explain, unmix_scan};
pub(crate) use model::{MassModel, TYPICAL_MZ};
pub(crate) use pattern::searched_patterns;
pub use result::{CalibrationSummary, Coefficient, Identification, Role, RunResult};
pub use search::{OnCoefficients, search, search_with_coefficients};
pub(crate) use search::{require_dia, why_nothing};
