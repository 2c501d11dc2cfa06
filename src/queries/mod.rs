//! The questions that the page asks of finished work. The results stay in the engine, and only what fits on a
//! screen crosses to the page.

mod comparison;
mod feature_map;
mod patterns;
mod plots;
mod quality;
mod spectra;
mod tables;

pub(crate) use comparison::{Comparison, Design, ProteinProfile};
pub(crate) use feature_map::FeatureView;
pub(crate) use patterns::{BuildSummary, PatternView, pattern_table};
pub(crate) use plots::{PeakView, ScanView};
pub(crate) use quality::Quality;
pub(crate) use spectra::{ShiftCount, SpectrumView};
pub(crate) use tables::{PrecursorRow, PrecursorTable, Query, protein_table};

#[cfg(all(test, feature = "cli"))]
mod typescript;
