//! The libraries that are not text tables. fixtures/make.py writes the binary ones.

use unmix::formats::{Format, LibraryOptions, identify, read_library_with};

use crate::support::*;

#[test]
fn every_format_gives_the_same_entry_and_drops_its_decoy() {
    let files = [
        (fixture("new.dlib"), Format::Dlib),
        (fixture("old.elib"), Format::Dlib),
        (fixture("assays.pqp"), Format::Pqp),
        (fixture("snappy.parquet"), Format::Parquet),
        (fixture("zstd.parquet"), Format::Parquet),
        (fixture("gzip.parquet"), Format::Parquet),
        (MSP.into(), Format::Msp),
        (SPTXT.into(), Format::Msp),
        (MZSPECLIB.into(), Format::Mzspeclib),
    ];
    for (bytes, format) in files {
        assert_eq!(identify(&input(&bytes)), Ok(format));
        assert_eq!(entries(&library(&bytes)), ENTRY, "{format}");
        assert_eq!(library(gzip(&bytes)), library(&bytes));
        assert_says(library(&bytes).warnings, "1 precursor was marked as decoy");
    }
}

#[test]
fn text_libraries_saved_another_way_read_the_same() {
    for text in [MSP, SPTXT, MZSPECLIB] {
        resaved(text).iter().for_each(|bytes| assert_eq!(library(bytes), library(text)));
    }
    assert_eq!(library(MSP.replace("Name", "NAME").replace("Num peaks", "NUM PEAKS")), library(MSP));
}

#[test]
fn an_old_blib_has_exact_modifications_apart_and_blobs_of_both_kinds() {
    let library = library(fixture("old.blib"));
    // The first is trimethylated, which its rounded sequence does not show. The second lists its
    // modification at the wrong place. The third has the m/z of a Skyline decoy.
    assert_eq!(
        entries(&library),
        [
            format!("PEK(UniMod:37)TIDEK2 - : y1=5 y2=5{}", " ?=5".repeat(98)),
            "PEC(UniMod:4)TIDEK2 - : y1=1 y2=2".into()
        ]
    );
    assert_says(&library.warnings, "1 precursor was marked as decoy");
    assert_says(&library.warnings, "a FASTA file can supply them");
}

#[test]
fn a_redundant_blib_gives_its_best_spectrum_or_all() {
    let best = library(fixture("redundant.blib"));
    assert_eq!(entries(&best), ["PEPTIDEK2 11.5 P1;P2: y1=2 y2=9"]);
    assert_says(best.warnings, "2 further spectra");
    let mut options = LibraryOptions::default();
    options.every_spectrum = true;
    let all = read_library_with(input(fixture("redundant.blib")), &options, &mut |_| {}).unwrap();
    assert_eq!((0..3).map(|index| all.fragments(index)[0].intensity).collect::<Vec<_>>(), [1.0, 2.0, 3.0]);
}

#[test]
fn ions_are_assigned_at_the_librarys_resolution() {
    let spectrum = |peaks: &str| library(format!("Name: PEPTIDEK/3\nNum peaks: 4\n{peaks}\n"));
    let high = spectrum("276.1570 9; 276.4 1; 351.6872 3; 209.0921 2");
    assert_eq!(entries(&high), ["PEPTIDEK3 - : y2=9 ?=1 y6^2=3 b2-H2O=2"]);
    let low = spectrum("276.4 9; 276.0 1; 351.9 3; 227.3 2");
    assert_eq!(entries(&low), ["PEPTIDEK3 - : y2=9 ?=1 y6^2=3 b2=2"]);
    assert_says(&low.warnings, "low resolution");
    assert!([high, low].iter().all(|library| (library.fragments(0)[0].mz - 276.1554).abs() < 1e-4));
}

#[test]
fn a_library_cut_short_says_so() {
    let cut = library(format!("{MSP}Name: AAK/2\nNum peaks: 5\n147.1128 1\n"));
    assert_eq!(entries(&cut), ENTRY);
    assert_says(cut.warnings, "cut short (first: AAK2)");
    for name in ["old.blib", "snappy.parquet"] {
        assert_says(refusal(&fixture(name)[..1024]), "cut short");
    }
    assert_says(refusal(fixture("brotli.parquet")), "a compression that unmix does not read");
}
