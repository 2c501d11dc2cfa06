//! Search of DIA runs against spectra and times that are predicted from the sequences.

mod kinds;
mod learner;
mod predicted;

pub use learner::LibraryLearner;
