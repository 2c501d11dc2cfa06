//! Spectral libraries: the known patterns that a spectrum is unmixed into.

pub(crate) mod annotate;
mod entries;
mod proteins;

pub use entries::{Fragment, Library, Precursor, Proteins};
