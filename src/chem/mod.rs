//! Masses, modifications, peptides, fragment ions and isotopes.

mod ion;
mod mass;
mod peptide;
mod protein;
pub(crate) mod unimod;

pub use ion::{Ion, Ladder, Loss, Series};
pub use mass::{AMMONIA, NEUTRON, PROTON, Tolerance, WATER, isotope_shares, residue_mass};
pub use peptide::{Modification, Peptide, Site};
pub use protein::Protein;
pub(crate) use protein::is_decoy_accession;
