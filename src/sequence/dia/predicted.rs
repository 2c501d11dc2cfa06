//! A library of every peptide in the database, with spectra and times predicted from what a first
//! search of the runs found.
//!
//! No entry takes its own spectrum or time from that search. A peptide found there by chance would fit
//! the run better than its decoy, and a second search could not show the error.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::kinds::{Kind, likeliest};
use crate::chem::{Ion, Series};
use crate::library::{Fragment, Library, Precursor, Proteins};
use crate::math::{fast, sort};
use crate::predict::{FragmentPredictor, TimePredictor};
use crate::run::Isolation;
use crate::sequence::database::{Candidate, Database, Peptidoform};
use crate::sequence::psm::model::TrainingSet;

const FRAGMENTS: usize = 12;
/// Shorter ions are shared by too many peptides to be worth a place.
const SHORTEST_ION: u8 = 3;
const FRAGMENT_MZ: std::ops::Range<f64> = 200.0..1800.0;
/// Charges other than 2 and 3 are predicted if this share of the found precursors has them.
const COMMON_CHARGE_SHARE: f32 = 0.04;

pub struct Predictor<'a> {
    database: &'a Database,
    fragments: FragmentPredictor,
    time: Option<TimePredictor>,
    charges: Vec<u8>,
    /// Semi-specific peptides are too many to predict all, so only these, which were found, are.
    found: Vec<u32>,
    found_kinds: Vec<Kind>,
    coverage: Vec<Isolation>,
}

impl<'a> Predictor<'a> {
    pub fn new(database: &'a Database, training_set: &TrainingSet, coverage: Vec<Isolation>) -> Self {
        let (fragments, time) = training_set.predictors();
        let share = |charge: u8| {
            training_set.spectra.iter().filter(|one| one.charge == charge).count() as f32
                / training_set.spectra.len().max(50) as f32
        };
        let charges = (1..=5)
            .filter(|&charge| matches!(charge, 2 | 3) || share(charge) >= COMMON_CHARGE_SHARE)
            .collect();
        let mut found = training_set.forms.clone();
        sort::by(&mut found, |&form| form.into());
        let found_kinds =
            training_set.spectra.iter().map(|one| Kind::of(&one.sequence, one.charge)).collect();
        Self { database, fragments, time, charges, found, found_kinds, coverage }
    }

    pub fn has_times(&self) -> bool {
        self.time.is_some()
    }

    /// The charges at which a form is predicted.
    fn charges_of(&self, form: u32) -> impl Iterator<Item = u8> + Clone {
        let mass = f64::from(self.database.mass(form as usize));
        let is_wanted =
            !self.database.is_semi_specific(form as usize) || self.found.binary_search(&form).is_ok();
        let is_isolated = move |charge: u8| {
            self.coverage.iter().any(|window| window.contains(mass / f64::from(charge) + crate::chem::PROTON))
        };
        self.charges.iter().copied().filter(move |&charge| is_wanted && is_isolated(charge))
    }

    /// How many precursors of each kind there are.
    fn count_by_kind(&self) -> BTreeMap<Kind, usize> {
        let mut sizes = BTreeMap::new();
        for form in 0..self.database.peptides() {
            for charge in self.charges_of(form as u32) {
                *sizes.entry(Kind::of(self.database.residues(form), charge)).or_default() +=
                    usize::from(self.database.variants / 2);
            }
        }
        sizes
    }

    /// With at most `most` precursors. Also gives how many there was no room for.
    pub fn library(&self, most: Option<usize>, report: &mut dyn FnMut(f32)) -> (Library, usize) {
        let (mut kinds, mut left_out) = (None, 0);
        if let Some(most) = most {
            let sizes = self.count_by_kind();
            let chosen = kinds.insert(likeliest(&sizes, &self.found_kinds, most));
            left_out = sizes.iter().filter(|(kind, _)| !chosen.contains(kind)).map(|(_, size)| size).sum();
        }
        const BATCH: usize = 1 << 15;
        let (mut library, entrapment, forms) =
            (Library::new(&self.database.name), Proteins::of_entrapments(), self.database.peptides());
        for start in (0..forms).step_by(BATCH) {
            report(start as f32 / forms as f32);
            let batch = (start..forms.min(start + BATCH)).into_par_iter();
            let entries: Vec<_> = batch
                .map_init(Default::default, |(peptidoform, ions), form| {
                    self.entries(form as u32, kinds.as_ref(), peptidoform, ions)
                })
                .flatten_iter()
                .collect();
            for (mut precursor, fragments, is_entrapment) in entries {
                if is_entrapment {
                    precursor.proteins = entrapment.clone();
                }
                library.push(precursor, &fragments);
            }
        }
        library.assign_proteins(&self.database.proteins);
        (library, left_out)
    }

    fn entries(
        &self,
        form: u32,
        kinds: Option<&BTreeSet<Kind>>,
        peptidoform: &mut Peptidoform,
        ions: &mut Vec<Fragment>,
    ) -> Vec<(Precursor, Vec<Fragment>, bool)> {
        let is_kept = |&charge: &u8| {
            kinds.is_none_or(|kinds| kinds.contains(&Kind::of(self.database.residues(form as usize), charge)))
        };
        let charges = self.charges_of(form).filter(is_kept);
        let mut entries = Vec::new();
        for candidate in (0..self.database.variants).step_by(2).map(|variant| Candidate { form, variant }) {
            let is_wanted = charges.clone().next().is_some()
                && self.database.fill(candidate, peptidoform)
                && !(candidate.is_entrapment() && self.database.holds(&peptidoform.residues));
            let Some(peptide) = is_wanted.then(|| peptidoform.peptide()).flatten() else { continue };
            let time = self.time.as_ref().map(|time| time.index(&peptide));
            for charge in charges.clone() {
                self.predict(peptidoform, charge, ions);
                entries.push((
                    Precursor { time, ..Precursor::new(peptide.clone(), charge) },
                    ions.clone(),
                    candidate.is_entrapment(),
                ));
            }
        }
        entries
    }

    fn predict(&self, peptidoform: &Peptidoform, charge: u8, fragments: &mut Vec<Fragment>) {
        fragments.clear();
        for (series, ion_charge) in [(Series::Y, 1), (Series::B, 1), (Series::Y, 2), (Series::B, 2)]
            .into_iter()
            .filter(|kind| kind.1 <= charge)
        {
            for ion in (SHORTEST_ION * ion_charge..peptidoform.residues.len() as u8)
                .map(|number| Ion::new(series, number, ion_charge))
            {
                let mz = peptidoform.ladder.mz(ion).filter(|mz| FRAGMENT_MZ.contains(mz));
                let intensity = || fast::exp(self.fragments.ln_intensity(&peptidoform.residues, charge, ion));
                if let Some(fragment) =
                    mz.map(|mz| Fragment { mz: mz as f32, intensity: intensity(), ion: Some(ion) })
                {
                    let rank = fragments.partition_point(|other| other.intensity >= fragment.intensity);
                    if rank < FRAGMENTS {
                        fragments.truncate(FRAGMENTS - 1);
                        fragments.insert(rank, fragment);
                    }
                }
            }
        }
    }
}
