//! Spectral libraries: the known patterns that a spectrum is unmixed into.

mod entries;

pub use entries::{Fragment, Library, Precursor, Proteins};
