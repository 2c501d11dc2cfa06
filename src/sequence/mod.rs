//! Searches without a library: DDA spectra in rounds, DIA runs by pseudo-spectra, and libraries
//! predicted from a FASTA file.

mod attenuate;
mod conclude;
mod database;
mod demultiplex;
mod envelope;
mod features;
mod foreign;
mod index;
mod kinds;
mod learner;
mod matching;
mod model;
mod ms2pep;
mod precursors;
mod predicted;
mod pseudo;
mod quantify;
mod reading;
mod result;
mod rounds;
mod scoring;
mod search;
mod shares;
mod shifts;
mod spectrum;

pub use attenuate::{Explained, LEAST_PROBABILITY};
pub use database::Database;
pub use features::NAMES as FEATURE_NAMES;
pub use foreign::Located;
pub use learner::LibraryLearner;
pub use result::{MassShift, MatchedPeak, Round, SequenceResult, Spectra, SpectrumMatch};
pub use search::{pseudo_spectra, search_dda, search_ms2pep};
