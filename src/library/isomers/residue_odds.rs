//! How readily each residue takes a modification, by the library's own count. In most samples a serine is
//! phosphorylated several times as often as a threonine, but after an antibody pull-down tyrosine leads.

use std::collections::HashMap;

use crate::library::Precursor;
use crate::math::fast;

/// So many sites at the mean rate are added to each residue's, which keeps a small library from saying much.
const PRIOR_SITES: f32 = 10.0;

/// By modification and residue: ln of its rate over the modification's mean rate.
pub struct ResidueOdds(HashMap<(u64, u8), f32>);

fn sites(precursor: &Precursor) -> impl Iterator<Item = (u64, u8)> {
    let peptide = &precursor.peptide;
    precursor
        .variable_modifications()
        .map(|one| (one.kind(), peptide.sequence().as_bytes()[peptide.residue_at(one.site)]))
}

impl ResidueOdds {
    pub fn of(precursors: &[Precursor]) -> Self {
        // By modification, and then by residue: how often it is modified, and how often it is there to be.
        let mut counts = HashMap::<u64, [[u32; 2]; 128]>::new();
        for precursor in precursors.iter().filter(|precursor| !precursor.is_derived) {
            for (kind, residue) in sites(precursor) {
                let counts = counts.entry(kind).or_insert([[0; 2]; 128]);
                counts[usize::from(residue)][0] += 1;
                precursor.peptide.sequence().bytes().for_each(|other| counts[usize::from(other)][1] += 1);
            }
        }
        let mut odds = HashMap::new();
        for (kind, counts) in counts {
            let used = (0..=u8::MAX).zip(counts).filter(|(_, count)| count[0] > 0);
            let [modified, present] =
                [0, 1].map(|side| used.clone().map(|(_, count)| count[side]).sum::<u32>() as f32);
            for (residue, count) in used {
                let expected = count[1] as f32 * modified / present;
                odds.insert(
                    (kind, residue),
                    fast::ln((count[0] as f32 + PRIOR_SITES) / (expected + PRIOR_SITES)),
                );
            }
        }
        Self(odds)
    }

    /// A decoy residue, which no entry has, counts as an average one.
    pub fn ln_odds(&self, precursor: &Precursor) -> f32 {
        sites(precursor).filter_map(|site| self.0.get(&site)).sum()
    }
}
