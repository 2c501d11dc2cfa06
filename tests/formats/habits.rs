//! What other tools and their users do to libraries.

use std::io::Cursor;

use unmix::formats::{LibraryFormat, write_library};

use crate::support::*;

/// AECTIDEK, doubly charged and unmodified.
const MZ: f64 = 454.705_126;

fn table(columns: &str, rows: &[&str]) -> String {
    let rows: String = rows.iter().map(|row| format!("{row}\t2\t147.1128\t1\n")).collect();
    format!("ModifiedPeptide\t{columns}\tPrecursorCharge\tProductMz\tLibraryIntensity\n{rows}")
}

#[test]
fn modifications_are_resolved_from_the_masses() {
    let cases = [
        ("(UniMod:37)AECTIDEK", 42.010_565, "(UniMod:1)AECTIDEK", "contradicts"),
        ("AECTIDEK(UniMod:1)", 42.046_95, "AECTIDEK(UniMod:37)", "contradicts"),
        ("AEC(UniMod:39)TIDEK", 57.021_464, "AEC(UniMod:4)TIDEK", "contradicts"),
        ("(mTRAQ-n-8)AECTIDEK(mTRAQ-K-8)", 296.218_324, "(UniMod:1302)AECTIDEK(UniMod:1302)", "channel"),
        ("AECTIDEK(SILAC)", 0.0, "AECTIDEK", "channel"),
        ("AECTIDEK(SILAC-K-H)", 8.014_199, "AECTIDEK(UniMod:259)", "channel"),
        ("AECTIDEK", 45.987_721, "AEC(UniMod:39)TIDEK", "fixed modification"),
        ("AECTIDEK", 515.347_328, "(UniMod:737)AEC(UniMod:4)TIDEK(UniMod:737)", "fixed modification"),
    ];
    for (written, mass, meant, warning) in cases {
        let read = library(table("PrecursorMz", &[&format!("{written}\t{:.5}", MZ + mass / 2.0)]));
        assert_eq!(read.precursors()[0].peptide.to_string(), meant);
        assert_says(read.warnings, warning);
    }
    // A measured m/z may happen to fit sulphate.
    let measured =
        library(table("PrecursorMz", &[&format!("AECT(UniMod:21)IDEK\t{}", MZ + 79.956_815 / 2.0)]));
    assert_eq!(measured.precursors()[0].peptide.to_string(), "AECT(UniMod:21)IDEK");
}

#[test]
fn a_precursor_under_several_proteins_belongs_to_all() {
    let [one, two, other] = ["AECTIDEK\tP1\tG1", "AECTIDEK\tP2;P1\tG2;G1", "PEPTIDEK\tP3\tG3"];
    for rows in [[one, two, other], [one, other, two]] {
        let read = library(table("ProteinId\tGenes", &rows));
        let proteins = &read.precursors()[0].proteins;
        assert_eq!((&*proteins.accessions, &*proteins.genes, read.fragments(0).len()), ("P1;P2", "G1;G2", 1));
    }
    assert_eq!(entries(&library([MSP.replace("P1;P2", "P1"), MSP.replace("P1;P2", "P2")].concat())), ENTRY);
}

#[test]
fn decoys_are_known_by_any_mark() {
    let marks = [
        ("ProteinId", "P1", "P1_DECOY"),
        ("ProteinId", "REV_HV1H2", "sp|P1|ONE_HUMAN_REVERSED"),
        ("ProteinId\tProteinName", "P1\tONE", "P1\tDECOY_ONE"),
        ("transition_group_id", "1_AECTIDEK", "DECOY_1_AECTIDEK"),
        ("Reverse", "", "+"),
        ("TargetDecoy", "T", "D"),
        ("IsTarget", "1", "0"),
    ];
    for (columns, target, decoy) in marks {
        let read = library(table(columns, &[&format!("AECTIDEK\t{target}"), &format!("AEDITCEK\t{decoy}")]));
        assert_eq!(
            read.precursors().iter().map(|one| one.id()).collect::<Vec<_>>(),
            ["AECTIDEK2"],
            "{decoy}"
        );
        assert_says(read.warnings, "1 precursor was marked as decoy");
    }
}

#[test]
fn another_code_page_is_named() {
    for text in [TABLE, MSP] {
        let read = library(
            text.replace("P2", "~")
                .bytes()
                .map(|byte| if byte == b'~' { 0x8a } else { byte })
                .collect::<Vec<_>>(),
        );
        assert_eq!(read.precursors()[0].proteins.accessions, "P1;Š");
        assert_says(read.warnings, "not UTF-8");
        assert!(!library(text.replace("P2", "Š")).warnings.concat().contains("UTF-8"));
    }
}

#[test]
fn names_that_start_like_formulas_are_written_as_text_and_read_back() {
    let read = library(table("ProteinId\tGenes", &["AECTIDEK\t=A1;@B\t''-x,5'-end"]));
    let mut written = Cursor::new(Vec::new());
    write_library(&read, LibraryFormat::DiannTsv, &mut written).unwrap();
    let text = String::from_utf8(written.into_inner()).unwrap();
    assert!(text.contains("\t'=A1;'@B\t\t''-x,5'-end\t"), "{text}");
    assert_eq!(library(text).precursors()[0].proteins, read.precursors()[0].proteins);
}
