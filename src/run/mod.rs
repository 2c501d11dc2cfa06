//! A run as the engine sees it: an index of scans, whose peaks are read on demand.

mod scan;
mod source;

pub use scan::{Isolation, Peaks, Scan};
pub use source::{MemoryRun, ScanSource};
