//! A protein of a sequence database, and the peptides that it holds.

use rayon::prelude::*;

use crate::math::{seed, sort};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Protein {
    pub accession: String,
    /// The entry name, such as `ALBU_HUMAN`; may be empty.
    pub name: String,
    /// May be empty.
    pub gene: String,
    /// Capital letters, which may include B, X and Z, and `*` for a stop codon within the sequence.
    /// No peptide may span those.
    pub sequence: String,
}

/// Whether the accession begins or ends as decoy generators mark theirs.
pub(crate) fn is_decoy_accession(accession: &str) -> bool {
    const PREFIXES: [&str; 17] = [
        "decoy_",
        "decoy-",
        "decoy:",
        "decoy|",
        "decoy.",
        "rev_",
        "rev|",
        "rev-sp|",
        "reverse_",
        "reverse-",
        "reversed_",
        "reversed-",
        "xxx_",
        "##",
        "random_",
        "shuffle_",
        "shuffled_",
    ];
    const SUFFIXES: [&str; 7] =
        ["_decoy", "-decoy", ".decoy", "_reverse", "_reversed", "-reversed", "_shuffled"];
    let ends_with = |suffix: &str| {
        accession
            .get(accession.len().saturating_sub(suffix.len())..)
            .is_some_and(|s| s.eq_ignore_ascii_case(suffix))
    };
    let starts_with =
        |prefix: &str| accession.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
    // UniProt's entry names for the Rev proteins of retroviruses, such as REV_HV1H2, are not decoys.
    let is_rev_protein = accession
        .strip_prefix("REV_")
        .is_some_and(|species| species.len() <= 5 && species.starts_with(|c: char| c.is_ascii_uppercase()));
    PREFIXES.into_iter().any(starts_with) && !is_rev_protein
        || SUFFIXES.into_iter().any(ends_with)
        || accession.ends_with("_rev")
}

/// Each peptide and each protein that holds it, by their positions and in order. Leucine and isoleucine weigh the
/// same, so they count as one.
pub(crate) fn occurrences(peptides: &[&[u8]], proteins: &[Protein]) -> Vec<(usize, usize)> {
    // Peptides are looked up by their first residues, up to this many.
    const KEY_RESIDUES: usize = 8;
    let merged = |&residue: &u8| if matches!(residue, b'I' | b'J') { b'L' } else { residue };
    let key_length = peptides.iter().map(|peptide| peptide.len().max(1)).fold(KEY_RESIDUES, usize::min);
    let buckets = (2 * peptides.len()).next_power_of_two();
    let bucket = |residues: &[u8]| {
        let key = residues.iter().take(key_length).map(merged).fold(0, |key, one| key << 8 | u64::from(one));
        seed::mix(key) as usize & (buckets - 1)
    };
    let all: Vec<u32> = (0..peptides.len() as u32).collect();
    let (by_bucket, starts) =
        sort::into_buckets(&all, buckets, |&peptide| bucket(peptides[peptide as usize]));
    let search = |(index, protein): (usize, &Protein)| {
        let (residues, mut found) = (protein.sequence.as_bytes(), Vec::new());
        for rest in (0..residues.len()).map(|start| &residues[start..]) {
            let own = bucket(rest);
            for &place in &by_bucket[starts[own] as usize..starts[own + 1] as usize] {
                let peptide = peptides[place as usize];
                if rest.iter().take(peptide.len()).map(merged).eq(peptide.iter().map(merged)) {
                    found.push((place as usize, index));
                }
            }
        }
        found
    };
    let mut found: Vec<_> = proteins.par_iter().enumerate().flat_map_iter(search).collect();
    sort::by(&mut found, |&(peptide, _)| peptide as u64);
    found.dedup();
    found
}
