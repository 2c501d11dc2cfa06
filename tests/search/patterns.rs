use unmix::library::{Fragment, Library};

use crate::synthetic::*;

/// The same peptide, with its strong fragments weak and its weak ones strong.
fn refragmented(analyte: &Analyte) -> Analyte {
    let invert = |one: &Fragment| Fragment { intensity: (0.07 / one.intensity).powi(2).min(1.0), ..*one };
    Analyte { fragments: analyte.fragments.iter().map(invert).collect(), ..analyte.clone() }
}

#[test]
fn a_precursors_patterns_add_up_to_one_identification_and_quantity() {
    let usual = sample(1, 1200);
    let other: Vec<_> = usual.iter().map(refragmented).collect();
    let eluting: Vec<_> =
        (0..usual.len()).map(|at| [&usual, &other][usize::from(at % 3 == 0)][at].clone()).collect();
    let (first, second, mut both) = (library(&usual), library(&other), Library::new("both"));
    for (at, precursor) in first.precursors().iter().enumerate() {
        both.push_patterns(precursor.clone(), [first.fragments(at).to_vec(), second.fragments(at).to_vec()]);
    }
    let run = acquire(&eluting, fixed_cycle);
    let [one, two] = [&first, &both].map(|library| search_default(&run, library));
    assert_finds(&two, &eluting, 0.85);

    let [one, two] = [one, two].map(|result| {
        let right =
            result.accepted(0.01).filter(|found| is_true(found, &eluting) && found.precursor % 3 == 0);
        let amount =
            |analyte: &Analyte| analyte.ions * analyte.fragments.iter().map(|one| one.intensity).sum::<f32>();
        right.map(|found| (found.quantity, amount(&eluting[found.precursor as usize]))).collect::<Vec<_>>()
    });
    assert!(two.len() * 10 > one.len() * 11, "{} against {}", two.len(), one.len());
    assert!(log_correlation(&two) > log_correlation(&one).max(0.95));
}
