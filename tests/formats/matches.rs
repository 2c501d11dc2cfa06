//! Other engines' results, and Unimod.

use unmix::formats::{LibraryOptions, read_library_with, read_modifications, read_psms};

use crate::support::*;

#[test]
fn pepxml_gives_each_querys_best_hit_with_its_best_probability() {
    let psms = read_psms(input(PEPXML)).unwrap();
    let [target, decoy] = &psms.matches[..] else { panic!("{psms:?}") };
    assert_eq!(target.peptide.to_string(), "(UniMod:1)AC(UniMod:4)M(UniMod:35)K");
    assert_eq!((target.scan_number, target.charge, target.probability), (Some(7), 2, Some(0.75)));
    assert_eq!((target.proteins.join(";"), target.is_decoy), ("sp|P1|ONE".into(), false));
    assert_eq!((decoy.probability, decoy.is_decoy), (Some(0.25), true));
    assert!(psms.names(0, "run.mzML") && !psms.names(0, "other.mzML"));
    for bytes in resaved(PEPXML) {
        assert_eq!(read_psms(input(bytes)).unwrap().matches, psms.matches);
    }
    assert_says(read_psms(input(&PEPXML[..PEPXML.len() - 200])), "cut short");
}

#[test]
fn msms_rows_are_spectra_in_old_and_new_notation() {
    let mut options = LibraryOptions::default();
    options.every_spectrum = true;
    let spectra = read_library_with(input(MSMS), &options, &mut |_| {}).unwrap();
    let ids: Vec<_> = spectra.precursors().iter().map(|one| one.id()).collect();
    assert_eq!(ids, ["PEM(UniMod:35)TIDEK2"; 2]);
    assert_eq!(spectra.fragments(1).iter().filter(|one| one.ion.unwrap().charge == 2).count(), 1);
    let best = library(MSMS);
    assert_eq!((best.precursors().len(), best.fragments(0).len()), (1, 3));
    assert_says(refusal(MSMS.replace("10;30;5", "10;30")), "differ in number");
}

#[test]
fn both_of_unimods_files_give_the_same_rules() {
    let rules = read_modifications(input(UNIMOD_OBO)).unwrap();
    let [methyl] = &rules[..] else { panic!("{rules:?}") };
    assert_eq!(
        (&*methyl.name, methyl.mass, methyl.unimod, &*methyl.sites),
        ("Methyl", 14.01565, Some(34), "K[")
    );
    for bytes in [resaved(UNIMOD_OBO), resaved(UNIMOD_XML)].concat() {
        assert_eq!(read_modifications(input(bytes)).unwrap(), rules);
    }
}
