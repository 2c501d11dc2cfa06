use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::formats::{
    Contents, Depth, Fasta, FastaSummary, Format, Input, Inspection, Kind, LibraryFormat, LibraryOptions,
    LibrarySummary, MzmlWriter, Psm, Psms, RunFile, RunSummary, identify, inspect, open_run, read_fasta,
    read_library, read_library_with, read_modifications, read_psms, write_library, write_mgf_spectrum,
};
use unmix::{OnProgress, chem, library, run};

implements!(Input: Clone + Debug);
fn input_new(name: &str, reader: impl io::Read + io::Seek + 'static) -> Input {
    Input::new(name, reader)
}
const _: fn(&str, Vec<u8>) -> Input = Input::from_bytes;
const _: fn(&Input) -> &str = Input::name;

fields!(Fasta { proteins: Vec<chem::Protein>, warnings: Vec<String> });
implements!(Fasta: Clone + Debug + Default + PartialEq + Send + Sync);

variants!(Format:
    Mzml,
    Mzxml,
    Mgf,
    Ms,
    Table,
    Parquet,
    Blib,
    Dlib,
    Pqp,
    Msp,
    Mzspeclib,
    Maxquant,
    Fasta,
    Unmix,
    Pepxml,
    Unimod
);
implements!(Format: Copy + Debug + DeserializeOwned + Display + Eq + Send + Serialize + Sync);
const _: fn(Format) -> Kind = Format::kind;

variants!(Kind: Run, Library, Fasta, Result, Matches, Modifications);
implements!(Kind: Copy + Debug + DeserializeOwned + Display + Eq + Send + Serialize + Sync);

variants!(Contents:
    Run(RunSummary),
    Library(LibrarySummary),
    Fasta(FastaSummary),
    Result { run: Option<String>, has_second_pass: bool },
    Matches { queries: usize, matches: usize, with_probability: usize },
    Modifications { modifications: usize }
);
implements!(Contents: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

all_variants!(Depth: Quick, Full);
implements!(Depth: Copy + Debug + DeserializeOwned + Eq + Send + Serialize + Sync);

fields!(FastaSummary { proteins: usize, targets: usize, decoys: usize, residues: usize });
implements!(FastaSummary: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(Inspection {
    name: String,
    format: Format,
    bytes: u64,
    gzipped: bool,
    complete: bool,
    contents: Contents,
    warnings: Vec<String>,
});
implements!(Inspection: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(&Inspection) -> Vec<(&'static str, String)> = Inspection::facts;

fields!(LibrarySummary {
    spectra: usize,
    precursors: usize,
    targets: usize,
    decoys: usize,
    skipped: usize,
    peaks: u64,
    fragments: usize,
    proteins: usize,
    mz: Option<[f64; 2]>,
    times: Option<[f64; 2]>,
    modifications: BTreeMap<String, usize>,
});
implements!(LibrarySummary: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(RunSummary {
    acquisition: run::Acquisition,
    ms1: usize,
    ms2: usize,
    msn: usize,
    peaks: Option<u64>,
    minutes: Option<[f64; 2]>,
    windows: Vec<run::Isolation>,
    faims_volts: Vec<f32>,
});
implements!(RunSummary: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

const _: fn(Input, Depth, OnProgress) -> unmix::Result<Inspection> = inspect;

variants!(LibraryFormat: DiannTsv, Blib, Msp);
implements!(LibraryFormat: Copy + Debug + DeserializeOwned + Eq + Send + Serialize + Sync);

fields!(LibraryOptions {
    max_precursors: Option<usize>,
    max_fragments: Option<usize>,
    every_spectrum: bool,
});
implements!(LibraryOptions: Clone + Debug + Default + PartialEq + Send + Sync);

fn formats_write_library(
    library: &library::Library,
    format: LibraryFormat,
    output: impl io::Write + io::Seek,
) -> io::Result<()> {
    write_library(library, format, output)
}

const _: fn(&mut dyn io::Write, usize, &str, f64, run::Isolation, &run::Peaks) -> io::Result<()> =
    write_mgf_spectrum;

fields!(Psm {
    run: usize,
    native_id: Option<String>,
    scan_number: Option<u64>,
    peptide: chem::Peptide,
    charge: u8,
    probability: Option<f32>,
    proteins: Vec<String>,
    is_decoy: bool,
});
implements!(Psm: Clone + Debug + PartialEq + Send + Sync);

fields!(Psms {
    name: String,
    runs: Vec<String>,
    queries: usize,
    matches: Vec<Psm>,
    warnings: Vec<String>,
});
implements!(Psms: Clone + Debug + Default + PartialEq + Send + Sync);
const _: fn(&Psms, usize, &str) -> bool = Psms::names;

implements!(MzmlWriter<Vec<u8>>: Send + Sync);
const _: fn(Vec<u8>, &str, usize, bool) -> io::Result<MzmlWriter<Vec<u8>>> = MzmlWriter::new;
const _: fn(&mut MzmlWriter<Vec<u8>>, &run::Scan, &run::Peaks) -> io::Result<()> = MzmlWriter::write;
const _: fn(MzmlWriter<Vec<u8>>) -> io::Result<Vec<u8>> = MzmlWriter::finish;

implements!(RunFile: run::ScanSource);
const _: fn(&RunFile) -> Format = RunFile::format;

const _: fn(&Input) -> unmix::Result<Format> = identify;
const _: fn(Input, OnProgress) -> unmix::Result<RunFile> = open_run;
const _: fn(Input, OnProgress) -> unmix::Result<library::Library> = read_library;
const _: fn(Input, &LibraryOptions, OnProgress) -> unmix::Result<library::Library> = read_library_with;
const _: fn(Input) -> unmix::Result<Fasta> = read_fasta;
const _: fn(Input) -> unmix::Result<Psms> = read_psms;
const _: fn(Input) -> unmix::Result<Vec<chem::ModificationRule>> = read_modifications;
