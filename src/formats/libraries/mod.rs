//! Spectral libraries. Each format's parser fills [`batch::Batch`]es, which one
//! [`collector::Collector`] turns into a library, so that all formats follow the same rules.

mod batch;
mod collector;
mod columns;
mod ions;
mod notation;
mod reconcile;
mod rows;
mod table;
mod write;

pub(super) use collector::Counts;
use collector::{Collector, Repeats};
pub(super) use table::identify as identify_table;
pub use write::{LibraryFormat, write_library};

use super::Format;
use super::bytes::{Fault, Parsed, Source};
use crate::library::Library;
use crate::{OnProgress, Progress, Result, Stage};

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LibraryOptions {
    /// Reading stops with an error, which points to the command line, as soon as the library is seen to
    /// have more target precursors.
    pub max_precursors: Option<usize>,
    /// The same for their fragments, which take 12 bytes each.
    pub max_fragments: Option<usize>,
    /// Keeps all the spectra of a redundant library, so that a precursor may have several entries.
    /// Such a library is for building libraries, not for searching.
    pub every_spectrum: bool,
}

/// Reading stops once `budget` bytes of the stored file have been read.
pub(super) fn read(
    source: &mut Source,
    format: Format,
    options: &LibraryOptions,
    budget: u64,
    progress: OnProgress,
) -> Result<(Library, Counts)> {
    let repeats = match format {
        Format::Table | Format::Parquet | Format::Pqp => Repeats::Join,
        _ if options.every_spectrum => Repeats::KeepAll,
        _ => Repeats::KeepBest,
    };
    let mut report = super::throttled(|share| progress(Progress::new(Stage::ReadingLibrary, share)));
    let mut collector =
        Collector::new(repeats, options, budget as f64 / source.stored_bytes as f64, &mut report);
    let result = match format {
        Format::Table => table::read(source, &mut collector),
        _ => Err(Fault::new("this library format is not read yet", "Convert it to a table")),
    };
    result.map_err(|fault| source.error(fault))?;
    Ok(collector.finish(&source.name))
}

pub(super) fn identify_database(_: &mut Source) -> Parsed<Option<Format>> {
    Ok(None)
}
