//! Shuffled sequences, for decoys and entrapments.

use crate::chem::residue_mass;
use crate::math::seed;

const ATTEMPTS: usize = 6;

/// Finds an order of a peptide's residues whose fragments differ from the peptide's own.
///
/// The end residues stay, to keep the enzyme's mark and terminal modifications. Prolines stay, because
/// the library's strongest ions lie beside them. The order depends on the plain sequence alone, so
/// charge states and site isomers have decoys that are related as they are.
#[derive(Debug, Default)]
pub(crate) struct Shuffler {
    order: Vec<u8>,
    trial: Vec<u8>,
    movable: Vec<u8>,
    drawn: Vec<u8>,
}

impl Shuffler {
    /// For each position, the position that its residue comes from. `None` for a sequence so
    /// repetitive that every order keeps most of its fragments.
    pub fn order(&mut self, sequence: &[u8], salt: u64) -> Option<&[u8]> {
        let length = sequence.len() as u8;
        self.movable.clear();
        self.movable.extend((1..length.saturating_sub(1)).filter(|&i| sequence[usize::from(i)] != b'P'));
        self.drawn.clone_from(&self.movable);
        let mut generator = seed::generator(sequence_hash(sequence) ^ salt);
        let inner_bonds = sequence.len().saturating_sub(3);
        let mut fewest = usize::MAX;
        for _ in 0..ATTEMPTS {
            seed::shuffle(&mut self.drawn, &mut generator);
            self.trial.clear();
            self.trial.extend(0..length);
            self.movable.iter().zip(&self.drawn).for_each(|(&to, &from)| self.trial[usize::from(to)] = from);
            let kept = kept_inner_bonds(sequence, &self.trial);
            if kept < fewest {
                fewest = kept;
                self.order.clone_from(&self.trial);
            }
            if fewest == 0 {
                break;
            }
        }
        (2 * fewest < inner_bonds).then_some(&self.order)
    }
}

/// Equal for sequences that differ only in isoleucine and leucine, which no spectrum tells apart.
pub(crate) fn sequence_hash(sequence: &[u8]) -> u64 {
    let letters = sequence.iter().take(u8::MAX.into());
    seed::hash_each(letters.map(|&residue| if residue == b'I' { b'L' } else { residue }))
}

/// Bonds, other than the two outermost, that split the new order into the same masses as the old.
fn kept_inner_bonds(sequence: &[u8], order: &[u8]) -> usize {
    let mass = |residue: u8| residue_mass(residue).unwrap_or(0.0);
    let mut difference = 0.0;
    (1..sequence.len().saturating_sub(2))
        .filter(|&i| {
            difference += mass(sequence[i]) - mass(sequence[usize::from(order[i])]);
            difference.abs() < 1e-3
        })
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_ends_and_prolines_and_moves_the_rest() {
        let sequence = b"ACDEPGHSTK";
        let mut order = Shuffler::default().order(sequence, 0).unwrap().to_vec();
        assert_eq!([order[0], order[4], order[9]], [0, 4, 9]);
        assert!(kept_inner_bonds(sequence, &order) <= 1);
        order.sort_unstable();
        assert_eq!(order, (0..10).collect::<Vec<u8>>());
    }

    #[test]
    fn gives_up_on_repeats_and_stubs() {
        for sequence in ["AAAAAAAK", "GLILILLR", "AK", "K"] {
            assert_eq!(Shuffler::default().order(sequence.as_bytes(), 0), None, "{sequence}");
        }
    }
}
