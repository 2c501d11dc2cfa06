//! From each precursor's best peaks to scores and error rates.

use rayon::prelude::*;

use super::unmixing::Match;
use super::{Identification, Role};
use crate::confidence::{Example, Scored, classify, error_rates};
use crate::library::Library;
use crate::library::decoy::sequence_hash;
use crate::math::fast;

/// The customary bound for a localised site. Below it an isomer's q-value is at least its own chance of
/// being wrong, so that a run's many certain identifications cannot carry it into the report.
const RESOLVED_CONFIDENCE: f32 = 0.75;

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
        let with_doubt =
            |(one, log_odds): (&Match, f32)| discount(log_odds, one.identification.isomer_confidence);
        let scores: Vec<f32> = self.matches.iter().zip(log_odds).map(with_doubt).collect();
        let wins: Vec<bool> = (self.matches.iter().map(|one| &one.identification).zip(&scores))
            .map(|(found, &score)| rival(found).is_none_or(|rival| beats(found.role, score, scores[rival])))
            .collect();
        let winners = self.matches.into_iter().zip(scores).zip(wins).filter(|(_, wins)| *wins);
        with_error_rates(
            winners.map(|((one, score), _)| Identification { score, ..one.identification }).collect(),
        )
    }
}

/// The log-odds of being both a real signal and the right one of its rivals.
fn discount(log_odds: f32, confidence: Option<f32>) -> f32 {
    confidence.map_or(log_odds, |confidence| {
        let wrong = fast::sigmoid(-log_odds) + fast::sigmoid(log_odds) * (1.0 - confidence);
        fast::ln(confidence) - fast::softplus(-log_odds) - fast::ln(wrong)
    })
}

/// Sorts the identifications from the best, and gives them q-values and PEPs from their scores.
pub fn with_error_rates(mut identifications: Vec<Identification>) -> Vec<Identification> {
    identifications.par_sort_unstable_by(|a, b| {
        b.score.total_cmp(&a.score).then((a.precursor, a.role).cmp(&(b.precursor, b.role)))
    });
    let scored = |found: &Identification| Scored {
        doubt: 1.0 - found.isomer_confidence.unwrap_or(1.0),
        ..Scored::new(found.score, found.role == Role::Decoy)
    };
    let rates = error_rates(&identifications.iter().map(scored).collect::<Vec<_>>());
    for (found, rate) in identifications.iter_mut().zip(rates) {
        let unresolved = found.isomer_confidence.filter(|&confidence| confidence < RESOLVED_CONFIDENCE);
        (found.q_value, found.pep) =
            (unresolved.map_or(rate.q_value, |confidence| rate.q_value.max(1.0 - confidence)), rate.pep);
    }
    identifications
}
