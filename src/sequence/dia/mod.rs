//! Search of DIA runs against spectra and times that are predicted from the sequences.

mod charges;
mod learner;
mod search;
mod space;

pub use learner::LibraryLearner;
pub use search::DiaSearcher;
