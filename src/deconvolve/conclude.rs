//! From each precursor's best peaks to scores and error rates.

use rayon::prelude::*;

use super::unmixing::Match;
use crate::confidence::{Example, classify, discount};
use crate::library::Library;
use crate::library::decoy::sequence_hash;
use crate::result::{Identification, Role, with_error_rates};

/// The best peak so far of each precursor's target and decoy.
pub struct BestMatches {
    places: Vec<[Option<u32>; 2]>,
    matches: Vec<Match>,
}

impl BestMatches {
    pub fn new(library: &Library) -> Self {
        Self { places: vec![[None; 2]; library.precursors().len()], matches: Vec::new() }
    }

    pub fn offer(&mut self, new: Match) {
        let place = &mut self.places[new.identification.precursor as usize][new.identification.role as usize];
        match place.map(|place| &mut self.matches[place as usize]) {
            Some(old) if old.merit < new.merit => *old = new,
            Some(_) => {}
            None => {
                *place = Some(self.matches.len() as u32);
                self.matches.push(new);
            }
        }
    }

    /// The winner of each target-decoy pair, best first.
    pub fn conclude(self, library: &Library) -> Vec<Identification> {
        let rival = |found: &Identification| {
            self.places[found.precursor as usize][1 - found.role as usize].map(|place| place as usize)
        };
        // A tie goes to the decoy.
        let beats = |role: Role, own: f32, other: f32| own > other || (own == other && role == Role::Decoy);
        let example = |index: usize| {
            let Match { identification: found, features, merit } = &self.matches[index];
            let sequence = library.precursors()[found.precursor as usize].peptide.sequence();
            Example {
                features: &features.0,
                score: found.score,
                is_decoy: found.role == Role::Decoy,
                family: sequence_hash(sequence.as_bytes()),
                trains: rival(found).is_none_or(|rival| beats(found.role, *merit, self.matches[rival].merit)),
            }
        };
        let log_odds = classify(&(0..self.matches.len()).into_par_iter().map(example).collect::<Vec<_>>());
        let discounted = |(one, log_odds): (&Match, f32)| discount(log_odds, one.identification.doubt);
        let scores: Vec<f32> = self.matches.iter().zip(log_odds).map(discounted).collect();
        let wins: Vec<bool> = (self.matches.iter().map(|one| &one.identification).zip(&scores))
            .map(|(found, &score)| rival(found).is_none_or(|rival| beats(found.role, score, scores[rival])))
            .collect();
        let winners = self.matches.into_iter().zip(scores).zip(wins).filter(|(_, wins)| *wins);
        with_error_rates(
            winners.map(|((one, score), _)| Identification { score, ..one.identification }).collect(),
        )
    }
}
