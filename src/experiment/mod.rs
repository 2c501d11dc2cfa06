//! From searched runs to one experiment: global error rates, protein groups, the second pass, and
//! quantities that compare across runs.
//!
//! ```
//! use unmix::experiment::Experiment;
//! use unmix::formats::Input;
//! use unmix::report::Table;
//!
//! let saved = std::fs::File::open("tests/cli/fixtures/version1.unmix")?;
//! let experiment = Experiment::combine([Input::new("version1.unmix", saved)])?;
//! Table::ProteinMatrix.write(&mut std::io::stdout(), &experiment.at(0.01))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod align;
mod blend;
mod catalogue;
mod columns;
mod combine;
mod entrapment;
mod global;
mod groups;
mod joined;
mod matches;
mod max_lfq;
mod normalise;
mod protein_fdr;
mod provenance;
mod quantities;
mod refine;
mod samples;
mod saved;
mod second_pass;
mod sites;
mod stats;

pub(crate) use catalogue::Catalogue;
pub(crate) use combine::{Combiner, Run};
pub use combine::{Experiment, Failure};
pub use protein_fdr::ProteinFdr;
pub(crate) use provenance::Provenance;
pub use quantities::Quantities;
pub(crate) use refine::{Refinement, Refiner};
#[cfg(test)]
pub(crate) use saved::ResultLabel;
pub(crate) use saved::{Header, SavedRun};
pub use sites::DecoySiteCheck;
pub(crate) use sites::ProteinSite;
pub use stats::RunStats;

/// Identifications at this q-value or below shape what is learned across runs: the alignment, the
/// protein groups and the refined library. It does not follow the report's threshold, which may move later.
const CONFIDENT_Q: f32 = 0.01;
