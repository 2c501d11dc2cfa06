//! Masses, modifications, peptides, fragment ions and isotopes.

mod ion;
mod mass;
mod peptide;

pub use ion::{Ion, Ladder, Loss, Series};
pub use mass::{AMMONIA, NEUTRON, PROTON, Tolerance, WATER, isotope_shares, residue_mass};
pub use peptide::{Modification, Peptide, Site};
