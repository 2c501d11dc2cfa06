//! Bounds on what a file may hold, far above real data. docs/formats.md lists them.

/// The largest real spectra, whole timsTOF frames, have a few million points.
pub const MAX_ARRAY_POINTS: usize = 1 << 24;
pub const MAX_ARRAY_BYTES: usize = 8 * MAX_ARRAY_POINTS;
/// One spectrum of a run as text, with all its arrays.
pub const MAX_SPECTRUM_BYTES: usize = 192 << 20;
/// What precedes the first spectrum of an XML file; a few kB in practice.
pub const MAX_HEADER_BYTES: usize = 32 << 20;
/// mzML nests 10 deep.
pub const MAX_XML_DEPTH: usize = 64;
/// Multiplexed scans isolate up to 20 windows.
pub const MAX_SCAN_WINDOWS: usize = 1024;
/// A run with one spectrum for each mobility step has several million.
pub const MAX_SCANS: usize = 20_000_000;
/// Each of the tables in which a Thermo file describes its instrument and method; under 1 MB in practice.
pub const MAX_VENDOR_TABLE_BYTES: usize = 8 << 20;
/// A timsTOF frame has up to a few thousand.
pub const MAX_MOBILITY_SCANS: u32 = 1 << 16;
/// The longest real lines are lists of proteins and titin's sequence, under 100 kB.
pub const MAX_LINE_BYTES: usize = 4 << 20;
/// One entry of a text library or a FASTA file, or one row of a database.
pub const MAX_ENTRY_BYTES: usize = 16 << 20;
/// An uncentroided library spectrum has some thousands.
pub const MAX_ENTRY_PEAKS: usize = 1 << 20;
/// Library tables compress best, some 20-fold; a file made to exhaust memory reaches 1,000-fold.
pub const MAX_EXPANSION: u64 = 200;
/// Below this size a file may expand by any factor.
pub const SMALL_FILE_BYTES: u64 = 32 << 20;
