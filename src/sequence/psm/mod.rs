//! Peptide-spectrum matches (PSMs): finding, scoring and concluding them, for DDA spectra and pseudo-spectra.

pub mod conclude;
pub mod envelope;
mod etd;
pub mod expectations;
pub mod fragment_index;
pub mod matching;
pub mod model;
pub mod quantify;
pub mod reading;
pub mod scoring;
mod shares;
pub mod shifts;
pub mod spectrum;
pub mod subscores;
