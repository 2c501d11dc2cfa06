//! Searches of a FASTA file. The three searches, `dda`, `dia` and `ms2pep`, share the peptides of `database`.
//! Those that match single spectra share `psm`.

mod database;
mod dda;
mod dia;
mod ms2pep;
mod psm;

pub use database::Database;
pub use dda::{Explained, Located, search_dda};
pub use dia::{DiaSearcher, LibraryLearner};
pub use ms2pep::{pseudo_spectra, search_ms2pep};

// Released paths.
#[doc(hidden)]
pub use crate::result::{
    FEATURE_NAMES, LEAST_PROBABILITY, MassShift, MatchedPeak, Round, SequenceResult, Spectra, SpectrumMatch,
};
