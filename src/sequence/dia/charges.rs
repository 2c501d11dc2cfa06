//! The charges at which each peptide is searched.

use rayon::prelude::*;

use crate::deconvolve::SMALL_SPACE;
use crate::math::fast;
use crate::predict::{MOST_CHARGE, Predictor, Workspace};
use crate::sequence::database::{Candidate, Database, Peptidoform};

/// A rarer charge adds more chance matches than identifications.
pub const LEAST_SHARE: f32 = 0.01;
/// Shares are kept as their negative logarithm, in these steps.
const STEPS_PER_LN: f32 = 16.0;
/// The model has seen few precursors of the rarest charges, so it is never believed beyond this.
const RAREST: f32 = 0.002;

pub struct Charges {
    /// For each form and charge.
    rarities: Vec<[u8; MOST_CHARGE as usize]>,
    pub choice: Choice,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Choice {
    /// The user's, or all for a database so small that they cost nothing.
    These(Vec<u8>),
    Likely,
}

impl Charges {
    pub fn new(database: &Database, predictor: &Predictor, chosen: Option<&[u8]>) -> Self {
        let rarity = |(peptidoform, workspace): &mut (Peptidoform, Workspace), form: usize| {
            database.fill_residues(Candidate { form: form as u32, variant: 0 }, peptidoform);
            let shares = predictor.charges(peptidoform.as_ref(), workspace);
            shares.map(|share| (-STEPS_PER_LN * fast::ln(share.max(RAREST))) as u8)
        };
        let rarities = (0..database.peptides()).into_par_iter().map_init(Default::default, rarity).collect();
        let choice = match chosen {
            Some(charges) => Choice::These(charges.to_vec()),
            None if database.peptides() <= SMALL_SPACE => Choice::These((1..=MOST_CHARGE).collect()),
            None => Choice::Likely,
        };
        Self { rarities, choice }
    }

    pub fn ln_share(&self, form: usize, charge: u8) -> f32 {
        -f32::from(self.rarities[form][usize::from(charge.min(MOST_CHARGE)) - 1]) / STEPS_PER_LN
    }

    pub fn is_searched(&self, form: usize, charge: u8) -> bool {
        match &self.choice {
            Choice::These(charges) => charges.contains(&charge),
            Choice::Likely => charge <= MOST_CHARGE && self.ln_share(form, charge) >= fast::ln(crate::knob!("CS", LEAST_SHARE)),
        }
    }
}
