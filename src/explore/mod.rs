//! The questions that the page asks of a finished search. The results stay in the engine, and only what
//! fits on a screen crosses to the page.

mod plots;
mod quality;
mod tables;

pub(crate) use plots::{PeakView, ScanView};
pub(crate) use quality::Quality;
pub(crate) use tables::{PrecursorTable, Query, protein_table};

#[cfg(all(test, feature = "cli"))]
mod typescript;
