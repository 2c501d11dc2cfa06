//! A run as the engine sees it: an index of scans, whose peaks are read on demand.

mod acquisition;
pub(crate) mod centroid;
mod mobility;
mod name;
mod scan;
mod source;
mod windows;

pub use acquisition::Acquisition;
pub(crate) use acquisition::{distinct_windows, median, repeat_in_cycles};
pub use mobility::PeaksWithMobility;
pub(crate) use mobility::{Centroider, Pulse};
pub(crate) use name::{check_run_names, run_name};
pub use scan::{Activation, Isolation, Peaks, Scan};
pub use source::{MemoryRun, ScanSource};
pub(crate) use windows::{
    Window, covered_mz, group_windows, joined, require_dia, scan_seconds, scans_by_window,
};
