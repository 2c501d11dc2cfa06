//! A peptide as the networks see it. `training/vocabulary.py` defines the tokens.

use super::PeptideRef;
use crate::chem::unimod::{C_TERMINUS, KNOWN, N_TERMINUS};
use crate::chem::{Modification, PHOSPHO, Site};

/// The space beyond a peptide, its termini, and the residues.
const LETTERS: &[u8] = b" ^$ACDEFGHIKLMNPQRSTVWY";
pub const LETTER_COUNT: usize = LETTERS.len();
/// Where the first residue is in [`Tokens::letters`].
pub const FIRST: usize = 3;
const ANY_SITE: u8 = b'*';
/// Ring closures at the first residue, which tools write either there or on the terminus.
const CYCLISATIONS: [u16; 4] = [26, 27, 28, 385];
/// A shift without an accession is taken for a known modification that is this near in mass.
const SAME_MASS_DA: f64 = 0.006;

static TOKEN_OF_LETTER: [u8; 256] = {
    let (mut tokens, mut token) = ([0; 256], 0);
    while token < LETTERS.len() {
        tokens[LETTERS[token] as usize] = token as u8;
        token += 1;
    }
    // The rare residues act as the ones that they are most like.
    tokens[b'J' as usize] = tokens[b'L' as usize];
    tokens[b'U' as usize] = tokens[b'C' as usize];
    tokens[b'O' as usize] = tokens[b'K' as usize];
    tokens
};

/// Which token each modification has.
pub struct Vocabulary {
    /// Site, accession and token. An accession's row for any site comes after its others.
    pub known: Vec<[i16; 3]>,
    /// Mass and token, for a modification of unknown composition.
    pub masses: Vec<[i16; 2]>,
}

impl Vocabulary {
    fn by_accession(&self, site: u8, accession: u16) -> Option<u16> {
        let fits = |row: &&[i16; 3]| row[1] as u16 == accession && [site, ANY_SITE].contains(&(row[0] as u8));
        self.known.iter().find(fits).map(|row| row[2] as u16)
    }

    fn by_mass(&self, mass: f64) -> u16 {
        let distance = |row: &&[i16; 2]| (f64::from(row[0]) - mass).abs() as u64;
        self.masses.iter().min_by_key(distance).map_or(0, |row| row[1] as u16)
    }
}

#[derive(Default)]
pub struct Tokens {
    /// The residues between their termini, with enough space around them for a bond's window.
    pub letters: Vec<u8>,
    /// Each modification's place in `letters`, and its token.
    pub modifications: Vec<(usize, u16)>,
    /// The first and the last residue with a phosphate.
    pub phosphates: Option<(usize, usize)>,
}

impl Tokens {
    pub fn fill(&mut self, peptide: PeptideRef, vocabulary: &Vocabulary) {
        let token = |&letter: &u8| TOKEN_OF_LETTER[usize::from(letter)];
        self.letters.clear();
        self.letters.extend(b"  ^".iter().map(token));
        self.letters.extend(peptide.residues.iter().map(token));
        self.letters.extend(b"$  ".iter().map(token));
        self.modifications.clear();
        self.phosphates = None;
        for modification in peptide.modifications {
            let (accession, residue) =
                (accession(modification), modification.site.residue(peptide.residues.len()));
            let (place, site) = match modification.site {
                Site::CTerminus => (FIRST + residue + 1, C_TERMINUS),
                Site::NTerminus => (FIRST - 1, N_TERMINUS),
                _ if residue == 0 && accession.is_some_and(|one| CYCLISATIONS.contains(&one)) => {
                    (FIRST - 1, N_TERMINUS)
                }
                _ => (FIRST + residue, peptide.residues[residue]),
            };
            let known = accession.and_then(|accession| vocabulary.by_accession(site, accession));
            self.modifications.push((place, known.unwrap_or_else(|| vocabulary.by_mass(modification.mass))));
            if accession == Some(PHOSPHO) {
                let (first, last) = self.phosphates.unwrap_or((residue, residue));
                self.phosphates = Some((first.min(residue), last.max(residue)));
            }
        }
    }

    pub fn residues(&self) -> &[u8] {
        &self.letters[FIRST..self.letters.len() - FIRST]
    }

    /// Those of the residues and of the modifications.
    pub fn all(&self) -> impl Iterator<Item = usize> {
        let modifications = self.modifications.iter().map(|&(_, token)| usize::from(token));
        self.residues().iter().map(|&letter| usize::from(letter)).chain(modifications)
    }

    pub fn bonds(&self) -> usize {
        self.residues().len().saturating_sub(1)
    }
}

fn accession(modification: &Modification) -> Option<u16> {
    let by_mass = || KNOWN.iter().find(|known| (known.mass - modification.mass).abs() <= SAME_MASS_DA);
    modification.unimod.or_else(|| by_mass().map(|known| known.accession))
}
