//! Modified sequences in every notation, and their agreement with the precursor m/z.

use unmix::library::Library;

use crate::support::*;

/// A library of this precursor at charge 2, and a plain one after it.
fn with(sequence: &str, mz: &str) -> Library {
    library(format!(
        "ModifiedPeptide\tCharge\tPrecursorMz\tProductMz\tLibraryIntensity\n{sequence}\t2\t{mz}\t99\t1\nGG\t1\t\t99\t1\n"
    ))
}

fn first(library: &Library) -> String {
    library.precursors()[0].peptide.to_string()
}

#[test]
fn every_notation_gives_the_same_peptide() {
    let notations = [
        (
            "AM(UniMod:35)K",
            "AM(unimod:35)K AM[+16]K AM[+15.9949]K AM[147]K AM[147.0354]K AM[15.99]K AM(ox)K AM[Oxi]K AM+15.995K",
        ),
        (
            "AM(UniMod:35)K",
            "_AM[Oxidation~(M)]K_ _AM(Oxidation~(M))K_ .AM(Oxidation)K. K.AM[+16.0]K.- am[+16]k AM[+15,99]K",
        ),
        (
            "AM(UniMod:35)K",
            "AM[UNIMOD:35]K/2 AM[U:Oxidation|INFO:seen]K AM[Oxidation#g1]K[#g1] <[Oxidation]@M>AMK AM[MOD:00719]K",
        ),
        ("AM(UniMod:35)K", "AM[Common~Variable:Oxidation~on~M]K AM{16}K"),
        (
            "(UniMod:1)AMK",
            "_[Acetyl~(Protein~N-term)]AMK_ _(ac)AMK_ .(UniMod:1)AMK [Acetyl]-AMK n[43]AMK A[+42]MK A(UniMod:1)MK",
        ),
        ("(UniMod:1)M(UniMod:35)K", "M[+58.0]K n[+42.0106]M[147]K"),
        ("(UniMod:737)K(UniMod:737)R", "K[+458.3259]R [TMT6plex]-K[TMT6plex]R"),
        ("Q(UniMod:28)K", ".(Gln->pyro-Glu)QK Q[111]K Q[-17.0]K _(gl)QK_"),
        ("AMK(UniMod:2)", "AMK-[Amidated] AMK.(UniMod:2) AMKc[16] AMK[-0.984]"),
        (
            "AK(UniMod:259)",
            "AK[+8] AK(Label:13C(6)15N(2)) AK[Label:13C(6)15N(2)] AK(13C(6)~15N(2)~Silac~label)",
        ),
        ("AK(UniMod:37)R", "AK[+42.047]R"),
    ];
    for (expected, forms) in notations {
        for form in forms.split(' ').chain([expected]) {
            assert_eq!(first(&with(&form.replace('~', " "), "")), expected, "{form}");
        }
    }
}

#[test]
fn an_unknown_modification_keeps_its_mass_and_is_named() {
    // PEPTIDEK is 464.734740 at charge 2.
    let cases = [
        ("PEPT[+123.4567]IDEK", "", "PEPT[+123.4567]IDEK", "+123.46"),
        ("PEPT[+123]IDEK", "526.46309", "PEPT[+123.4567]IDEK", "+123.00"),
        ("PEPT[Mine]IDEK[Mine]", "474.73474", "PEPT[+10.0000]IDEK[+10.0000]", "Mine"),
        ("PEPT(UniMod:9999)IDEK", "474.73474", "PEPT(UniMod:9999)IDEK", "UniMod:9999"),
    ];
    for (written, mz, expected, name) in cases {
        let library = with(written, mz);
        assert_eq!(first(&library), expected);
        assert!(mz.parse().ok().is_none_or(|mz: f64| (library.precursors()[0].mz - mz).abs() < 1e-4));
        assert_says(library.warnings.iter().find(|warning| warning.starts_with("Unknown")), name);
    }
}

#[test]
fn what_the_mz_implies_is_added_and_reported() {
    let cases = [
        ("PECTIDEK", "496.2237", "PEC(UniMod:4)TIDEK", "carbamidomethyl"),
        ("PECTIDEK", "496.6", "PEC(UniMod:4)TIDEK", "carbamidomethyl"),
        ("PEPTIDEK", "468.7418", "PEPTIDEK(UniMod:259)", "heavy label"),
        ("PEPTIDEK", "465.2364", "PEPTIDEK", "calculated m/z"),
    ];
    for (written, mz, expected, warning) in cases {
        let library = with(written, mz);
        assert_eq!(first(&library), expected);
        assert_says(library.warnings, warning);
    }
    assert_eq!(first(&with("PECTIDEK", "467.7130")), "PECTIDEK");
}

#[test]
fn what_cannot_be_worked_out_is_skipped_and_reported() {
    let cases = [
        ("PEPTIDEK", "500", "does not fit"),
        ("PEPT[Mine]IDEK", "", "cannot be worked out"),
        ("PEPT[Mine]IDEK[Yours]", "500", "cannot be worked out"),
        ("PEPXIDEK", "", "no peptide sequence"),
        ("PEPtIDEK", "", "no peptide sequence"),
        ("PEPT[+80IDEK", "", "no peptide sequence"),
        ("[Phospho]?PEPTIDEK", "", "no peptide sequence"),
    ];
    for (written, mz, reason) in cases {
        let library = with(written, mz);
        assert_eq!(first(&library), "GG");
        assert!(
            library.warnings[0].contains(reason) && library.warnings[0].contains(written),
            "{:?}",
            library.warnings
        );
    }
}

#[test]
fn known_modifications_have_unimods_masses() {
    let Some(data) = crate::shared::shared_data() else { return };
    let unimod = std::fs::read_to_string(data.join("reference/unimod/unimod.obo")).unwrap();
    let mut checked = 0;
    for term in unimod.split("\nid: UNIMOD:").skip(1) {
        let Some((_, rest)) = term.split_once("delta_mono_mass \"") else { continue };
        let mass: f64 = rest.split('"').next().unwrap().parse().unwrap();
        let library = with(&format!("PEPT(UniMod:{})IDEK", term.lines().next().unwrap()), "");
        if let [modification] = library.precursors()[0].peptide.modifications() {
            assert!((modification.mass - mass).abs() < 2e-6, "{modification:?}");
            checked += 1;
        }
    }
    assert!(checked >= 80, "{checked}");
}
