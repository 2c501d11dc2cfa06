//! Shuffled precursors that a search treats as targets, though they cannot be in the sample.

use std::collections::HashSet;
use std::sync::Arc;

use super::decoy::{Shuffler, sequence_hash};
use super::{Fragment, Library, Precursor, Proteins};
use crate::chem::{Ladder, Modification, Peptide, Site};

const ACCESSION: &str = "ENTRAPMENT";
/// Gives an entrapment another order than its precursor's decoy.
const SALT: u64 = 1;

impl Precursor {
    pub fn is_entrapment(&self) -> bool {
        self.proteins.accessions == ACCESSION
    }
}

impl Library {
    /// Appends a shuffled copy of each precursor, with the protein `ENTRAPMENT`. It skips copies that
    /// are in the library or that would keep most fragments, and does nothing a second time.
    pub fn add_entrapments(&mut self) {
        if self.precursors().iter().any(Precursor::is_entrapment) {
            return;
        }
        let hash = |peptide: &Peptide| sequence_hash(peptide.sequence().as_bytes());
        let listed: HashSet<u64> =
            self.precursors().iter().map(|precursor| hash(&precursor.peptide)).collect();
        let proteins = Arc::new(Proteins {
            accessions: ACCESSION.into(),
            names: ACCESSION.into(),
            genes: String::new(),
        });
        let (mut shuffler, mut masses, mut fragments) = (Shuffler::default(), Vec::new(), Vec::new());
        let mut ladders = [Ladder::default(), Ladder::default()];
        let mut added = HashSet::new();
        for index in 0..self.precursors().len() {
            let original = &self.precursors()[index];
            let order = shuffler.order(original.peptide.sequence().as_bytes(), SALT);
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
            fragments.clear();
            fragments.extend(self.fragments(index).iter().filter_map(moved));
            let entrapment = Precursor { peptide, proteins: Arc::clone(&proteins), ..original.clone() };
            if !fragments.is_empty() && added.insert(crate::math::seed::hash(entrapment.id().as_bytes())) {
                self.push(entrapment, &fragments);
            }
        }
    }
}

fn reorder(peptide: &Peptide, order: &[u8]) -> Option<Peptide> {
    let sequence: String =
        order.iter().map(|&from| char::from(peptide.sequence().as_bytes()[usize::from(from)])).collect();
    let follow = |modification: &Modification| {
        let site = match modification.site {
            Site::Residue(from) => {
                Site::Residue(order.iter().position(|&other| u16::from(other) == from)? as u16)
            }
            terminus => terminus,
        };
        Some(Modification { site, ..*modification })
    };
    Peptide::new(&sequence, peptide.modifications().iter().map(follow).collect::<Option<_>>()?)
}
