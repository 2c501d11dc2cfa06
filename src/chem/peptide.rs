//! A sequence with its modifications.

use std::fmt;

use super::mass::{PROTON, WATER, residue_mass};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    NTerminus,
    /// Counted from 0.
    Residue(u16),
    CTerminus,
}

impl Site {
    /// The residue that carries its mass, in a peptide of this length.
    pub(crate) fn residue(self, length: usize) -> usize {
        match self {
            Self::NTerminus => 0,
            Self::Residue(index) => usize::from(index),
            Self::CTerminus => length - 1,
        }
    }

    /// Where it is once each position has taken the residue that `order` names.
    pub(crate) fn after(self, order: &[u8]) -> Self {
        let Self::Residue(from) = self else { return self };
        order.iter().position(|&other| u16::from(other) == from).map_or(self, |to| Self::Residue(to as u16))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Modification {
    pub site: Site,
    pub mass: f64,
    pub unimod: Option<u16>,
}

impl Modification {
    /// Equal for one modification at any site.
    pub(crate) fn kind(&self) -> u64 {
        self.unimod.map_or(((self.mass * 1e3).round() as i64).cast_unsigned() << 16, u64::from)
    }
}

/// Invariant: there is a residue, each has a mass, and modifications lie on the sequence in site order.
#[derive(Debug, Clone, PartialEq)]
pub struct Peptide {
    sequence: Box<str>,
    modifications: Box<[Modification]>,
}

impl Peptide {
    /// `None` where the invariant does not hold.
    pub fn new(sequence: &str, mut modifications: Vec<Modification>) -> Option<Self> {
        let on_sequence = |m: &Modification| match m.site {
            Site::Residue(index) => usize::from(index) < sequence.len(),
            _ => true,
        };
        let valid = (1..=usize::from(u8::MAX)).contains(&sequence.len())
            && sequence.bytes().all(|residue| residue_mass(residue).is_some())
            && modifications.iter().all(|m| on_sequence(m) && m.mass.is_finite());
        modifications.sort_by_key(|m| m.site);
        valid.then(|| Self { sequence: sequence.into(), modifications: modifications.into() })
    }

    pub fn sequence(&self) -> &str {
        &self.sequence
    }

    pub fn modifications(&self) -> &[Modification] {
        &self.modifications
    }

    /// Fills `masses` with each residue's mass. Terminal modifications count towards the end residues.
    pub fn residue_masses(&self, masses: &mut Vec<f64>) {
        masses.clear();
        masses.extend(self.sequence.bytes().filter_map(residue_mass));
        for modification in &self.modifications {
            masses[self.residue_at(modification.site)] += modification.mass;
        }
    }

    /// The position of a site's residue, which for a terminus is the end residue.
    pub(crate) fn residue_at(&self, site: Site) -> usize {
        site.residue(self.sequence.len())
    }

    pub fn mass(&self) -> f64 {
        let residues: f64 = self.sequence.bytes().filter_map(residue_mass).sum();
        residues + self.modifications.iter().map(|m| m.mass).sum::<f64>() + WATER
    }

    pub fn mz(&self, charge: u8) -> f64 {
        self.mass() / f64::from(charge) + PROTON
    }
}

/// How many of the residues readily hold a proton.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BasicResidues {
    pub lysines_and_arginines: usize,
    pub histidines: usize,
}

impl BasicResidues {
    pub fn of(residues: &[u8]) -> Self {
        let count = |letters: &[u8]| residues.iter().filter(|residue| letters.contains(residue)).count();
        Self { lysines_and_arginines: count(b"KR"), histidines: count(b"H") }
    }

    pub fn total(self) -> usize {
        self.lysines_and_arginines + self.histidines
    }
}

/// DIA-NN's notation: `(UniMod:1)AM(UniMod:35)K`, with `[+12.3456]` for a shift that has no accession.
impl fmt::Display for Peptide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut written = 0;
        for modification in &self.modifications {
            let end = match modification.site {
                Site::NTerminus => 0,
                Site::Residue(index) => usize::from(index) + 1,
                Site::CTerminus => self.sequence.len(),
            };
            f.write_str(&self.sequence[written..end])?;
            written = end;
            match modification.unimod {
                Some(accession) => write!(f, "(UniMod:{accession})")?,
                None => write!(f, "[{:+.4}]", modification.mass)?,
            }
        }
        f.write_str(&self.sequence[written..])
    }
}
