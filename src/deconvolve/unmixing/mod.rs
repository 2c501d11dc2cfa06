//! The default method's work on one block: propose peaks, settle rivals, weigh the evidence, regress.

mod apex;
mod claims;
mod context;
mod evidence;
mod features;
mod likelihood;
mod measure;
mod patch;
mod propose;
mod regress;
mod rivals;
mod scorer;

pub use context::{Context, Workspace};
pub use measure::Match;
pub use propose::{Candidate, Roster, propose};
pub use scorer::Weighing;

use super::Coefficient;

/// Each precursor's best peak in the block's core, as target and as decoy.
pub fn search_block(
    context: &Context,
    roster: &Roster,
    coefficients: Option<&mut Vec<Coefficient>>,
) -> Vec<Match> {
    let mut candidates = propose(context, roster);
    rivals::settle(context, &mut candidates);
    claims::stake(context, &candidates);
    let finalists = evidence::choose_finalists(context, &candidates);
    let fits = regress::regress(context, &finalists);
    if let Some(coefficients) = coefficients {
        coefficients.extend(regress::coefficients(context, &finalists, &fits));
    }
    measure::measure(context, &finalists, &fits)
}
