//! Finds a library's peptides in a sequence database.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Library, Proteins};
use crate::chem::Protein;

/// Peptides are looked up by their first residues, up to this many.
const KEY_RESIDUES: usize = 8;

/// Leucine and isoleucine weigh the same, so a spectrum cannot tell them apart.
fn merged(residue: u8) -> u8 {
    if matches!(residue, b'I' | b'J') { b'L' } else { residue }
}

fn key(residues: &[u8]) -> u64 {
    residues.iter().take(KEY_RESIDUES).fold(0, |key, &residue| key << 8 | u64::from(merged(residue)))
}

impl Library {
    /// Gives each precursor that has no proteins those that hold its sequence, and adds names and genes
    /// where the library has accessions alone. What remains without is counted in the warnings.
    pub fn assign_proteins(&mut self, database: &[Protein]) {
        let found = self.find_in(database);
        let by_accession: HashMap<&str, &Protein> =
            database.iter().map(|protein| (&*protein.accession, protein)).collect();
        let mut shared = HashSet::<Arc<Proteins>>::new();
        let mut share = |proteins: Proteins| {
            shared.get(&proteins).cloned().unwrap_or_else(|| {
                let proteins = Arc::new(proteins);
                shared.insert(proteins.clone());
                proteins
            })
        };
        for holders in found.chunk_by(|a, b| a.0 == b.0) {
            let proteins = describe(holders.iter().map(|&(_, protein)| &database[protein]));
            self.precursors_mut()[holders[0].0].proteins = share(proteins);
        }
        let mut absent = 0;
        for precursor in self.precursors_mut() {
            let own = &precursor.proteins;
            absent += usize::from(own.accessions.is_empty());
            if own.names.is_empty() || own.genes.is_empty() {
                let known = describe(
                    own.accessions.split(';').filter_map(|accession| by_accession.get(accession).copied()),
                );
                let either = |own: &String, known: String| if own.is_empty() { known } else { own.clone() };
                let (names, genes) = (either(&own.names, known.names), either(&own.genes, known.genes));
                precursor.proteins = share(Proteins { accessions: own.accessions.clone(), names, genes });
            }
        }
        self.warnings.retain(|warning| !warning.ends_with(Self::NO_PROTEINS));
        if absent > 0 {
            self.warnings.push(format!("Precursors that are in no protein of the FASTA file: {absent}."));
        }
    }

    /// How the warning ends that [`Self::assign_proteins`] makes obsolete.
    pub(crate) const NO_PROTEINS: &str = "no protein; a FASTA file can supply them.";

    /// Each precursor without proteins and each protein that holds it, in order.
    fn find_in(&self, database: &[Protein]) -> Vec<(usize, usize)> {
        let sequence = |precursor: usize| self.precursors()[precursor].peptide.sequence().as_bytes();
        let mut by_start = HashMap::<u64, Vec<usize>>::new();
        let mut key_lengths = [false; KEY_RESIDUES + 1];
        for precursor in
            (0..self.precursors().len()).filter(|&i| self.precursors()[i].proteins.accessions.is_empty())
        {
            by_start.entry(key(sequence(precursor))).or_default().push(precursor);
            key_lengths[sequence(precursor).len().min(KEY_RESIDUES)] = true;
        }
        let search = |(index, protein): (usize, &Protein)| {
            let (residues, mut found) = (protein.sequence.as_bytes(), Vec::new());
            for length in (1..=KEY_RESIDUES).filter(|&length| key_lengths[length]) {
                for (start, window) in residues.windows(length).enumerate() {
                    for &precursor in by_start.get(&key(window)).into_iter().flatten() {
                        let (peptide, here) = (sequence(precursor), residues[start..].iter().copied());
                        if here.take(peptide.len()).map(merged).eq(peptide.iter().copied().map(merged)) {
                            found.push((precursor, index));
                        }
                    }
                }
            }
            found
        };
        let mut found: Vec<_> = database.par_iter().enumerate().flat_map_iter(search).collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}

fn describe<'a>(proteins: impl Iterator<Item = &'a Protein> + Clone) -> Proteins {
    let list = |field: fn(&Protein) -> &str| {
        let mut seen = HashSet::new();
        proteins
            .clone()
            .map(field)
            .filter(|value| !value.is_empty() && seen.insert(*value))
            .collect::<Vec<_>>()
            .join(";")
    };
    Proteins { accessions: list(|p| &p.accession), names: list(|p| &p.name), genes: list(|p| &p.gene) }
}
