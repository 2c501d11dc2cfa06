//! Library search of DIA runs.

mod result;

pub use result::{CalibrationSummary, Identification, Role, RunResult};
