//! A library's precursors, with their fragments in one flat array.

use std::sync::Arc;

use crate::chem::{Ion, Peptide};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fragment {
    pub mz: f32,
    pub intensity: f32,
    /// `None` where no ion of the peptide explains the peak.
    pub ion: Option<Ion>,
}

/// The proteins that hold a peptide. Each field is a `;` list, and may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Proteins {
    pub accessions: String,
    pub names: String,
    pub genes: String,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Precursor {
    pub peptide: Peptide,
    pub charge: u8,
    pub mz: f64,
    /// Retention time in the library's own unit.
    pub time: Option<f32>,
    pub proteins: Arc<Proteins>,
}

impl Precursor {
    /// With the calculated m/z, no time and no proteins.
    pub fn new(peptide: Peptide, charge: u8) -> Self {
        Self { mz: peptide.mz(charge), peptide, charge, time: None, proteins: Arc::default() }
    }

    /// The modified sequence followed by the charge.
    pub fn id(&self) -> String {
        format!("{}{}", self.peptide, self.charge)
    }
}

/// Targets only, one entry for each precursor, whose fragments have positive m/z and intensity.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Library {
    /// The file's name, for messages and reports.
    pub name: String,
    /// What was inferred, changed or skipped in reading, in plain words.
    pub warnings: Vec<String>,
    precursors: Vec<Precursor>,
    fragment_ends: Vec<usize>,
    fragments: Vec<Fragment>,
}

impl Library {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// `fragment_ends` says where each precursor's fragments end.
    pub(crate) fn from_parts(
        name: &str,
        precursors: Vec<Precursor>,
        fragment_ends: Vec<usize>,
        fragments: Vec<Fragment>,
    ) -> Self {
        Self { precursors, fragment_ends, fragments, ..Self::new(name) }
    }

    pub(super) fn precursors_mut(&mut self) -> &mut [Precursor] {
        &mut self.precursors
    }

    pub fn push(&mut self, precursor: Precursor, fragments: &[Fragment]) {
        self.precursors.push(precursor);
        self.fragments.extend_from_slice(fragments);
        self.fragment_ends.push(self.fragments.len());
    }

    pub fn precursors(&self) -> &[Precursor] {
        &self.precursors
    }

    /// The fragments of the precursor at this position, in no particular order.
    pub fn fragments(&self, precursor: usize) -> &[Fragment] {
        let start = precursor.checked_sub(1).map_or(0, |previous| self.fragment_ends[previous]);
        &self.fragments[start..self.fragment_ends[precursor]]
    }
}
