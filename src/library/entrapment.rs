//! Precursors that a search treats as targets, though they cannot be in the sample: shuffled ones, or another species'.

use std::collections::HashSet;
use std::sync::Arc;

use super::decoy::{Shuffler, sequence_hash};
use super::{Fragment, Library, Precursor, Proteins};
use crate::chem::{Ladder, Modification, Peptide, Protein};
use crate::math::seed;

const ACCESSION: &str = "ENTRAPMENT";
/// Stands before a foreign protein's own accession.
const FOREIGN: &str = "ENTRAPMENT:";
/// Gives an entrapment another order than its precursor's decoy.
const SALT: u64 = 1;

impl Proteins {
    pub(crate) fn of_entrapments() -> Arc<Self> {
        Arc::new(Self { accessions: ACCESSION.into(), names: ACCESSION.into(), genes: String::new() })
    }

    pub(crate) fn is_foreign(&self) -> bool {
        self.accessions.starts_with(FOREIGN)
    }

    pub(crate) fn is_entrapment(&self) -> bool {
        self.accessions == ACCESSION || self.is_foreign()
    }
}

impl Protein {
    pub(crate) fn into_entrapment(self) -> Self {
        Self { accession: format!("{FOREIGN}{}", self.accession), ..self }
    }
}

impl Precursor {
    pub fn is_entrapment(&self) -> bool {
        self.proteins.is_entrapment()
    }
}

impl Library {
    /// How many precursors it has without its entrapments and derived isomers.
    pub(crate) fn real_precursors(&self) -> usize {
        self.precursors().iter().filter(|one| !one.is_entrapment() && !one.is_derived).count()
    }

    /// Its entrapments for each other precursor.
    pub(crate) fn entrapment_ratio(&self) -> f64 {
        let real = self.real_precursors();
        (self.listed_precursors() - real) as f64 / real.max(1) as f64
    }

    /// Appends a shuffled copy of each precursor, with the protein `ENTRAPMENT`. It skips copies that
    /// are in the library or that would keep most fragments, and does nothing a second time.
    pub fn add_entrapments(&mut self) {
        if !self.precursors().iter().any(Precursor::is_entrapment) {
            self.add_shuffled(1.0);
        }
    }

    /// Appends `ratio` shuffled copies of each precursor, on average.
    pub(crate) fn add_shuffled(&mut self, ratio: f64) {
        let hash = |peptide: &Peptide| sequence_hash(peptide.sequence().as_bytes());
        let listed: HashSet<u64> =
            self.precursors().iter().map(|precursor| hash(&precursor.peptide)).collect();
        let proteins = Proteins::of_entrapments();
        let (mut shuffler, mut masses) = (Shuffler::default(), Vec::new());
        let mut ladders = [Ladder::default(), Ladder::default()];
        let mut added = HashSet::new();
        let originals = self.precursors().len();
        for (copy, index) in
            (0..ratio.ceil() as u64).flat_map(|copy| (0..originals).map(move |index| (copy, index)))
        {
            let original = &self.precursors()[index];
            if copy as f64 + seed::mix(hash(&original.peptide)) as f64 / u64::MAX as f64 > ratio {
                continue;
            }
            let order = shuffler.order(original.peptide.sequence().as_bytes(), SALT + 2 * copy);
            let Some(peptide) = order.and_then(|order| reorder(&original.peptide, order)) else { continue };
            if listed.contains(&hash(&peptide)) {
                continue;
            }
            for (ladder, peptide) in ladders.iter_mut().zip([&original.peptide, &peptide]) {
                peptide.residue_masses(&mut masses);
                ladder.fill(&masses);
            }
            let moved = |fragment: &Fragment| {
                let shift = ladders[1].mz(fragment.ion?)? - ladders[0].mz(fragment.ion?)?;
                Some(Fragment { mz: (f64::from(fragment.mz) + shift) as f32, ..*fragment })
            };
            let patterns: Vec<Vec<Fragment>> =
                self.patterns(index).map(|pattern| pattern.iter().filter_map(moved).collect()).collect();
            let mut entrapment = Precursor { peptide, proteins: Arc::clone(&proteins), ..original.clone() };
            entrapment
                .mark_variable(|one| original.variable_modifications().any(|own| own.kind() == one.kind()));
            if !patterns[0].is_empty() && added.insert(entrapment.identity()) {
                self.push_patterns(entrapment, patterns);
            }
        }
    }
}

fn reorder(peptide: &Peptide, order: &[u8]) -> Option<Peptide> {
    let sequence: String =
        order.iter().map(|&from| char::from(peptide.sequence().as_bytes()[usize::from(from)])).collect();
    let follow = |one: &Modification| Modification { site: one.site.after(order), ..*one };
    Peptide::new(&sequence, peptide.modifications().iter().map(follow).collect())
}
