use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::sequence::{
    Database, Explained, FEATURE_NAMES, LEAST_PROBABILITY, LibraryLearner, Located, MassShift, MatchedPeak,
    Round, SequenceResult, Spectra, SpectrumMatch, pseudo_spectra, search_dda, search_ms2pep,
};
use unmix::{OnProgress, Settings, chem, deconvolve, formats, library, run};

implements!(Explained: Clone + Debug + Default + Send + Sync);
const _: fn(&chem::Peptide, u8, Option<run::Activation>) -> Explained = Explained::by;
const _: fn(&Explained, f32, chem::Tolerance) -> bool = Explained::covers;
const _: fn(&Explained, &mut run::Peaks, chem::Tolerance, f32) = Explained::attenuate;

const _: f32 = LEAST_PROBABILITY;

implements!(Database: Send + Sync);
const _: fn(&str, Vec<chem::Protein>, &Settings) -> unmix::Result<Database> = Database::new;
const _: fn(&Database) -> usize = Database::peptides;

const _: &[&str] = &FEATURE_NAMES;

fields!(Located { warnings: Vec<String> });
implements!(Located<'static>: Send + Sync);
const _: fn(&'static formats::Psms, &dyn run::ScanSource, f32) -> unmix::Result<Located<'static>> =
    Located::new;
const _: fn(&'static formats::Psms, &dyn run::ScanSource) -> unmix::Result<Located<'static>> =
    Located::probable;
const _: fn(&Located<'static>) -> usize = Located::scans;
const _: fn(
    &Located<'static>,
    &mut dyn run::ScanSource,
    Option<chem::Tolerance>,
    bool,
    &mut dyn FnMut(&run::Scan, &run::Peaks) -> unmix::Result<()>,
) -> unmix::Result<()> = Located::attenuate;
const _: fn(&Located<'static>, &mut dyn run::ScanSource) -> unmix::Result<library::Library> =
    Located::spectra;

implements!(LibraryLearner<'static>: Send + Sync);
const _: fn(&'static Database, &'static Settings) -> LibraryLearner<'static> = LibraryLearner::new;
const _: fn(&mut LibraryLearner<'static>, &mut dyn run::ScanSource, OnProgress) -> unmix::Result<()> =
    LibraryLearner::learn_from;
const _: fn(LibraryLearner<'static>, Option<usize>, OnProgress) -> unmix::Result<library::Library> =
    LibraryLearner::library;

fields!(MassShift { name: String, mass: f64, observed_mass: f64, sites: Vec<(u16, f32)> });
implements!(MassShift: Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);

fields!(MatchedPeak { ion: chem::Ion, mz: f32, intensity: f32, fitted: f32 });
implements!(MatchedPeak: Copy + Debug + PartialEq + Send + Sync);

fields!(Round { matches: usize, new_peptides: usize });
implements!(Round: Copy + Debug + Default + DeserializeOwned + Eq + Send + Serialize + Sync);

fields!(SequenceResult { library: library::Library, run: deconvolve::RunResult, spectra: Spectra });
implements!(SequenceResult: Clone + Debug + Default + Send + Sync);

fields!(Spectra {
    matches: Vec<SpectrumMatch>,
    rounds: Vec<Round>,
    ms1_features: Option<usize>,
});
implements!(Spectra: Clone + Debug + Default + Send + Sync);
fn spectra_accepted(it: &Spectra, q: f64) -> impl Iterator<Item = &SpectrumMatch> {
    Spectra::accepted(it, q)
}

fields!(SpectrumMatch {
    scan: u32,
    scan_id: String,
    minutes: f32,
    precursor: u32,
    role: deconvolve::Role,
    peptide: chem::Peptide,
    charge: u8,
    observed_mz: Option<f64>,
    round: u8,
    score: f32,
    probability: f32,
    q_value: f32,
    peptide_q_value: f32,
    share: f32,
    peaks: Vec<MatchedPeak>,
    features: Vec<f32>,
    shift: Option<MassShift>,
});
implements!(SpectrumMatch: Clone + Debug + PartialEq + Send + Sync);
const _: fn(&SpectrumMatch) -> f64 = SpectrumMatch::observed_mass;

const _: fn(
    &mut dyn run::ScanSource,
    &Settings,
    OnProgress,
    &mut dyn FnMut(usize, run::Isolation, &run::Peaks),
) -> unmix::Result<()> = pseudo_spectra;
const _: fn(&mut dyn run::ScanSource, &Database, &Settings, OnProgress) -> unmix::Result<SequenceResult> =
    search_dda;
const _: fn(
    &mut dyn run::ScanSource,
    &Database,
    &[chem::ModificationRule],
    &Settings,
    OnProgress,
) -> unmix::Result<SequenceResult> = search_ms2pep;
