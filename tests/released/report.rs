use std::fmt::Debug;
use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::report::{LibrarySummary, MatchTable, RunSummary, Summary, Table, write_features};
use unmix::{Settings, deconvolve, experiment, features, library, sequence};

const _: fn(&mut dyn io::Write, &[features::Feature]) -> io::Result<()> = write_features;

variants!(MatchTable: Accepted, Pepxml, Percolator);
implements!(MatchTable: Copy + Debug + DeserializeOwned + Eq + Send + Sync);
const _: fn(MatchTable) -> &'static str = MatchTable::ending;
const _: fn(
    MatchTable,
    &mut dyn io::Write,
    &str,
    &library::Library,
    &sequence::Spectra,
    &Settings,
) -> io::Result<()> = MatchTable::write;

fields!(LibrarySummary { file: Option<String>, precursors: usize, warnings: Vec<String> });
implements!(LibrarySummary: Clone + Debug + Send + Serialize + Sync);

fields!(RunSummary {
    file: String,
    searched: usize,
    precursors: usize,
    peptides: usize,
    proteins: usize,
    first_pass_precursors: Option<usize>,
    normalisation: Option<f32>,
    alignment_error_minutes: Option<f32>,
    rounds: Vec<sequence::Round>,
    ms1_features: Option<usize>,
    first_round_peptides_per_feature: Option<f64>,
    calibration: Option<deconvolve::CalibrationSummary>,
    entrapment: Option<deconvolve::EntrapmentCheck>,
    warnings: Vec<String>,
});
implements!(RunSummary: Clone + Debug + Send + Serialize + Sync);

fields!(Summary {
    format: u32,
    version: String,
    settings: Settings,
    library: LibrarySummary,
    fastas: Vec<String>,
    modifications: Option<String>,
    is_dda: bool,
    has_second_pass: bool,
    precursors: usize,
    proteins: usize,
    runs: Vec<RunSummary>,
    failures: Vec<experiment::Failure>,
    warnings: Vec<String>,
});
implements!(Summary: Clone + Debug + Send + Serialize + Sync);
const _: fn(&experiment::Quantities) -> Summary = Summary::new;

variants!(Table: Report, ParquetReport, Proteins, PrecursorMatrix, ProteinMatrix);
implements!(Table: Copy + Debug + DeserializeOwned + Eq + Send + Sync);
const _: fn(Table) -> &'static str = Table::file_name;
const _: fn(Table, &mut dyn io::Write, &experiment::Quantities) -> io::Result<()> = Table::write;
