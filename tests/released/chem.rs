use std::fmt::{Debug, Display};
use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;
use unmix::chem::{
    AMMONIA, Enzyme, Ion, Ladder, Loss, Modification, ModificationRule, NEUTRON, PROTON, Peptide, Protein,
    Series, Site, Tolerance, WATER, isotope_shares, residue_mass,
};

variants!(Enzyme: Trypsin, TrypsinP, LysC, LysN, ArgC, AspN, GluC, Chymotrypsin);
implements!(Enzyme: Copy + Debug + Default + DeserializeOwned + Eq + Send + Serialize + Sync);
const _: fn(Enzyme, u8, u8) -> bool = Enzyme::cuts_between;
const _: fn(Enzyme, &[u8]) -> usize = Enzyme::missed_cleavages;

all_fields!(Ion { series: Series, number: u8, charge: u8, loss: Loss });
implements!(Ion: Copy + Debug + Display + Hash + Ord + Send + Sync);
const _: fn(Series, u8, u8) -> Ion = Ion::new;

implements!(Ladder: Clone + Debug + Default + Send + Sync);
const _: fn(&mut Ladder, &[f64]) = Ladder::fill;
const _: fn(&Ladder) -> usize = Ladder::residues;
const _: fn(&Ladder, Ion) -> Option<f64> = Ladder::mz;

variants!(Loss: None, Water, Ammonia, PhosphoricAcid);
implements!(Loss: Copy + Debug + Hash + Ord + Send + Sync);
const _: fn(Loss) -> f64 = Loss::mass;

variants!(Series: A, B, C, X, Y, Z);
implements!(Series: Copy + Debug + Hash + Ord + Send + Sync);
const _: fn(Series) -> bool = Series::holds_n_terminus;

const _: f64 = AMMONIA;
const _: f64 = NEUTRON;
const _: f64 = PROTON;

all_variants!(Tolerance: Ppm(f64), Mz(f64));
implements!(Tolerance: Copy + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync);
const _: fn(Tolerance, f32) -> f32 = Tolerance::half_width;

const _: f64 = WATER;

fn chem_isotope_shares<const N: usize>(mass: f32) -> [f32; N] {
    isotope_shares(mass)
}

const _: fn(u8) -> Option<f64> = residue_mass;

all_fields!(Modification { site: Site, mass: f64, unimod: Option<u16> });
implements!(Modification: Copy + Debug + PartialEq + Send + Sync);

implements!(Peptide: Clone + Debug + Display + PartialEq + Send + Sync);
const _: fn(&str, Vec<Modification>) -> Option<Peptide> = Peptide::new;
const _: fn(&Peptide) -> &str = Peptide::sequence;
const _: fn(&Peptide) -> &[Modification] = Peptide::modifications;
const _: fn(&Peptide, &mut Vec<f64>) = Peptide::residue_masses;
const _: fn(&Peptide) -> f64 = Peptide::mass;
const _: fn(&Peptide, u8) -> f64 = Peptide::mz;

all_variants!(Site: NTerminus, Residue(u16), CTerminus);
implements!(Site: Copy + Debug + Hash + Ord + Send + Sync);

all_fields!(Protein { accession: String, name: String, gene: String, sequence: String });
implements!(Protein: Clone + Debug + Default + Eq + Send + Sync);

fields!(ModificationRule { name: String, mass: f64, unimod: Option<u16>, sites: String });
implements!(ModificationRule: Clone + Debug + PartialEq + Send + Sync);
