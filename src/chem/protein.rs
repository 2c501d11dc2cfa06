//! A protein of a sequence database.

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

/// Whether the accession begins as decoy generators mark theirs.
pub(crate) fn is_decoy_accession(accession: &str) -> bool {
    const PREFIXES: [&str; 9] =
        ["decoy_", "decoy-", "rev_", "reverse_", "reversed_", "xxx_", "##", "random_", "shuffled_"];
    let starts_with =
        |prefix: &str| accession.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
    // UniProt's entry names for the Rev proteins of retroviruses, such as REV_HV1H2, are not decoys.
    let is_rev_protein = accession
        .strip_prefix("REV_")
        .is_some_and(|species| species.len() <= 5 && species.starts_with(|c: char| c.is_ascii_uppercase()));
    PREFIXES.into_iter().any(starts_with) && !is_rev_protein
}
