//! Finds a precursor's peaks in a run without holding the run.

mod block;
mod ion_current;
mod scheme;
mod tile;
mod track;

pub use block::{Block, plan_blocks};
pub use ion_current::IonCurrent;
pub use scheme::{Lane, Scheme, scans_by_window};
pub use tile::{LEVEL_STEP, LEVELS, level};
pub use track::{Found, Span, Track};
