//! A candidate written out.

use crate::chem::{Ladder, Modification, Peptide, WATER};
use crate::library::Precursor;
use crate::library::decoy::Shuffler;
use crate::predict::PeptideRef;

/// Reused, so that it does not allocate.
#[derive(Default)]
pub struct Peptidoform {
    pub residues: Vec<u8>,
    pub modifications: Vec<Modification>,
    pub masses: Vec<f64>,
    pub ladder: Ladder,
    /// The fixed modifications come first.
    pub fixed_count: usize,
    pub variable_count: u32,
    pub is_semi_specific: bool,
    pub starts_protein: bool,
    /// The same for all forms and variants of a sequence.
    pub family: u64,
    shuffler: Shuffler,
    unshuffled: Vec<u8>,
}

impl Peptidoform {
    pub fn mass(&self) -> f64 {
        self.masses.iter().sum::<f64>() + WATER
    }

    pub fn peptide(&self) -> Option<Peptide> {
        Peptide::new(std::str::from_utf8(&self.residues).ok()?, self.modifications.clone())
    }

    pub fn variable_modifications(&self) -> &[Modification] {
        &self.modifications[self.fixed_count..]
    }

    pub fn precursor(&self, charge: u8) -> Option<Precursor> {
        let mut precursor = Precursor::new(self.peptide()?, charge);
        precursor.mark_variable(|one| self.variable_modifications().contains(one));
        Some(precursor)
    }

    pub fn as_ref(&self) -> PeptideRef<'_> {
        PeptideRef { residues: &self.residues, modifications: &self.modifications }
    }

    pub fn modify(&mut self, modification: Modification) {
        self.modifications.push(modification);
        let index = modification.site.residue(self.masses.len());
        self.masses[index] += modification.mass;
        self.ladder.fill(&self.masses);
    }

    /// Reorders the residues with their modifications, but not the masses. False where no order differs enough.
    pub fn shuffle(&mut self, salt: u64) -> bool {
        let Some(order) = self.shuffler.order(&self.residues, salt) else { return false };
        self.unshuffled.clone_from(&self.residues);
        self.residues
            .iter_mut()
            .zip(order)
            .for_each(|(residue, &from)| *residue = self.unshuffled[usize::from(from)]);
        self.modifications
            .iter_mut()
            .for_each(|modification| modification.site = modification.site.after(order));
        true
    }
}
