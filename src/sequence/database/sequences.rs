//! The distinct sequences that a digest gives.

use rayon::prelude::*;

use super::MOST_FORMS;
use crate::SequenceSettings;
use crate::chem::{Digestion, Enzyme, Protein, occurrences, residue_mass};
use crate::library::decoy::sequence_hash;
use crate::math::sort;

#[derive(Debug, Clone, Copy)]
pub struct Sequence {
    pub hash: u64,
    pub protein: u32,
    start: u32,
    pub length: u8,
    pub is_semi_specific: bool,
    pub starts_protein: bool,
}

impl Sequence {
    pub fn residues(self, proteins: &[Protein]) -> &[u8] {
        &proteins[self.protein as usize].sequence.as_bytes()[self.start as usize..][..self.length.into()]
    }
}

/// By hash, each once. The proteins after the first `targets` are foreign, and give only what no target holds
/// anywhere. `None` where there are too many.
pub fn digest(proteins: &[Protein], targets: usize, options: &SequenceSettings) -> Option<Vec<Sequence>> {
    const BATCH: usize = 500;
    let digestion = Digestion {
        enzyme: options.enzyme,
        missed_cleavages: options.missed_cleavages.into(),
        semi_specific: options.semi_specific,
        lengths: options.min_length.into()..=options.max_length.into(),
    };
    let cut = |protein: usize| {
        let (residues, mut sequences) = (proteins[protein].sequence.as_bytes(), Vec::new());
        digestion.cut(residues, |cut| {
            let (start, length) = (cut.residues.start as u32, cut.residues.len() as u8);
            let hash = sequence_hash(&residues[cut.residues]);
            sequences.push(Sequence {
                hash,
                protein: protein as u32,
                start,
                length,
                is_semi_specific: cut.is_semi_specific,
                starts_protein: cut.starts_protein,
            });
        });
        sequences
    };
    let mut sequences: Vec<Sequence> = Vec::new();
    for start in (0..proteins.len()).step_by(BATCH) {
        sequences.par_extend((start..proteins.len().min(start + BATCH)).into_par_iter().flat_map_iter(cut));
        if sequences.len() > MOST_FORMS {
            return None;
        }
    }
    let first_foreign = sequences.partition_point(|one| (one.protein as usize) < targets);
    if first_foreign < sequences.len() {
        let foreign: Vec<&[u8]> =
            sequences[first_foreign..].iter().map(|one| one.residues(proteins)).collect();
        for (shared, _) in occurrences(&foreign, &proteins[..targets]) {
            sequences[first_foreign + shared].length = 0;
        }
        sequences.retain(|one| one.length > 0);
    }
    sort::by(&mut sequences, |sequence| sequence.hash);
    sequences.dedup_by(|later, earlier| {
        if later.hash == earlier.hash {
            earlier.is_semi_specific &= later.is_semi_specific;
            earlier.starts_protein |= later.starts_protein;
        }
        later.hash == earlier.hash
    });
    sequences.shrink_to_fit();
    Some(sequences)
}

/// Where each entry is meant as a peptide, a warning of those that cannot be one.
pub fn unusable_entries(proteins: &[Protein], options: &SequenceSettings) -> Option<String> {
    let lengths = usize::from(options.min_length)..=options.max_length.into();
    let is_usable = |sequence: &str| {
        lengths.contains(&sequence.len()) && sequence.bytes().all(|letter| residue_mass(letter).is_some())
    };
    let count = proteins.iter().filter(|protein| !is_usable(&protein.sequence)).count();
    (options.enzyme == Enzyme::Whole && count > 0).then(|| {
        format!(
            "Entries that are not a peptide of {} to {} known residues were left out: {count}.",
            options.min_length, options.max_length
        )
    })
}
