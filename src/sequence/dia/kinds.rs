//! Which kinds of precursor a predicted library keeps, where it has no room for all.
//!
//! Kinds are broad, and a decoy is of its target's kind, so the choice cannot favour a false target.

use std::collections::{BTreeMap, BTreeSet};

use crate::chem::BasicResidues;
use crate::math::sort;

/// What says most about whether a precursor is seen: its charge, against its basic residues and its length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    charge: u8,
    basic_residues: u8,
    length_class: u8,
}

impl Kind {
    pub fn of(residues: &[u8], charge: u8) -> Self {
        const RESIDUES_PER_CLASS: usize = 4;
        let basic = BasicResidues::of(residues).total();
        Self {
            charge,
            basic_residues: basic.min(4) as u8,
            length_class: (residues.len() / RESIDUES_PER_CLASS) as u8,
        }
    }
}

/// The kinds that were `found` most often for their size, and that together have at most `room` precursors.
pub fn likeliest(sizes: &BTreeMap<Kind, usize>, found: &[Kind], room: usize) -> BTreeSet<Kind> {
    let rate = |kind: &Kind, size: usize| {
        (found.iter().filter(|&one| one == kind).count() as f32 + 0.5) / size as f32
    };
    let mut kinds: Vec<_> = sizes.iter().map(|(kind, &size)| (*kind, size, rate(kind, size))).collect();
    sort::by(&mut kinds, |&(_, _, rate)| sort::falling(rate));
    let mut left = room;
    kinds.retain(|&(_, size, _)| left.checked_sub(size).map(|rest| left = rest).is_some());
    kinds.into_iter().map(|(kind, _, _)| kind).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kind_that_is_seldom_found_gives_way() {
        let [common, rare, small] = [(&b"PEPTIDEK"[..], 2), (b"PEPTIDEK", 3), (b"PEPHTIDEK", 3)]
            .map(|(residues, charge)| Kind::of(residues, charge));
        let sizes = BTreeMap::from([(common, 1000), (rare, 1000), (small, 100)]);
        let found = [common, common, common, rare];
        assert_eq!(likeliest(&sizes, &found, 1500), BTreeSet::from([common, small]));
        assert_eq!(likeliest(&sizes, &found, 2100).len(), 3);
    }
}
