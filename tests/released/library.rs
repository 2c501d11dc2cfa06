use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::chem;
use unmix::library::build::{BuildSettings, Built, Centre, Evaluation, Validation, build};
use unmix::library::{Fragment, Library, Precursor, Proteins};

fields!(Evaluation {
    precursors: usize,
    spectra: usize,
    patterns: usize,
    coverage: Vec<f64>,
    validation: Vec<Validation>,
});
implements!(Evaluation: Clone + Debug + PartialEq + Send + Serialize + Sync);

fields!(Validation { patterns: usize, missed: f64, false_matches: f64, accuracy: f64 });
implements!(Validation: Copy + Debug + PartialEq + Send + Serialize + Sync);

variants!(Centre: MostNeighbours, SignalToNoise);
implements!(Centre: Copy + Debug + Default + DeserializeOwned + Eq + Send + Serialize + Sync);

fields!(BuildSettings { patterns: u8, similarity: f32, centre: Centre });
implements!(BuildSettings:
    Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(&BuildSettings) -> unmix::Result<()> = BuildSettings::validate;

fields!(Built {
    library: Library,
    cluster_sizes: Vec<Vec<usize>>,
    evaluation: Option<Evaluation>,
});
implements!(Built: Clone + Debug + Send + Sync);

const _: fn(&str, &[Library], &BuildSettings) -> unmix::Result<Built> = build;

all_fields!(Fragment { mz: f32, intensity: f32, ion: Option<chem::Ion> });
implements!(Fragment: Copy + Debug + PartialEq + Send + Sync);

fields!(Library { name: String, warnings: Vec<String> });
implements!(Library: Clone + Debug + Default + PartialEq + Send + Sync);
const _: fn(&mut Library) = Library::add_entrapments;
const _: fn(&str) -> Library = Library::new;
const _: fn(&mut Library, Precursor, &[Fragment]) = Library::push;
fn library_push_patterns(
    it: &mut Library,
    precursor: Precursor,
    patterns: impl IntoIterator<Item = impl AsRef<[Fragment]>>,
) {
    Library::push_patterns(it, precursor, patterns)
}
const _: usize = Library::MOST_PATTERNS;
fn library_patterns(it: &Library, precursor: usize) -> impl Iterator<Item = &[Fragment]> + Clone {
    Library::patterns(it, precursor)
}
const _: fn(&Library) -> bool = Library::has_later_patterns;
const _: fn(&mut Library) = Library::drop_later_patterns;
const _: fn(&Library) -> &[Precursor] = Library::precursors;
const _: fn(&Library, usize) -> &[Fragment] = Library::fragments;
const _: fn(&mut Library, &[chem::Protein]) = Library::assign_proteins;

fields!(Precursor {
    peptide: chem::Peptide,
    charge: u8,
    mz: f64,
    time: Option<f32>,
    proteins: Arc<Proteins>,
});
implements!(Precursor: Clone + Debug + PartialEq + Send + Sync);
const _: fn(&Precursor) -> bool = Precursor::is_entrapment;
const _: fn(chem::Peptide, u8) -> Precursor = Precursor::new;
const _: fn(&Precursor) -> String = Precursor::id;

all_fields!(Proteins { accessions: String, names: String, genes: String });
implements!(Proteins: Clone + Debug + Default + Eq + Hash + Send + Sync);
