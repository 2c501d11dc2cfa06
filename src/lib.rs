//! Identifies and quantifies peptides by unmixing mass spectra into known patterns.

pub mod chem;
mod confidence;
pub mod deconvolve;
mod error;
pub mod formats;
pub mod library;
mod math;
mod progress;
pub mod run;
mod settings;

pub use error::{Error, Result};
pub use progress::{OnProgress, Progress, Stage};
pub use settings::{Method, Settings};
