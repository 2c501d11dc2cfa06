//! Files of the wrong kind, and files past the limits.

use unmix::formats::{Input, identify, open_run, read_library};

use crate::support::*;

#[test]
fn wrong_files_are_named_for_what_they_are() {
    let cases: [(&str, &[u8], &str); 10] = [
        ("a.mzML", b"", "empty"),
        ("a.raw", b"\x02\0\0\0", "does not begin as a Thermo"),
        ("a.wiff", b"\xd0\xcf\x11\xe0\xa1\xb1", "msconvert"),
        ("a.d", b"\x02\0\0\0", "msconvert"),
        ("a.mzML", b"<!DOCTYPE html><html>Sign in", "web page"),
        ("a.mzML", b"PK\x03\x04", "Unpack"),
        ("a.mzid", b"<?xml version=\"1.0\"?><MzIdentML>", "mzIdentML"),
        ("a.speclib", b"\xf8\xff\xff\xff\0", "DIA-NN"),
        ("report.tsv", b"Run\tModified.Sequence\tPrecursor.Charge\n", "no column for the fragment m/z"),
        ("a.blib", b"Dear diary", "no format"),
    ];
    for (name, bytes, part) in cases {
        let message = identify(&Input::from_bytes(name, bytes.to_vec())).unwrap_err().to_string();
        assert!(message.starts_with(name) && message.contains(part), "{message}");
    }
    assert!(identify(&Input::from_bytes("named.raw", mzxml().into())).is_ok());
    assert_says(open_run(input(TABLE), &mut |_| {}).err(), "not a run");
    assert_says(read_library(input(MGF), &mut |_| {}), "not a spectral library");
    assert_says(
        read_library(input(TABLE.replace("\t0\tP1", "\t1\tP1")), &mut |_| {}),
        "2 precursors were marked as decoy",
    );
    assert_says(refusal(mzml("")), "no mass spectra");
}

#[test]
fn entities_are_never_expanded() {
    let declaration =
        "<!DOCTYPE mzML [<!ENTITY inner \"expanded\"><!ENTITY outer SYSTEM \"Cargo.toml\">]>\n<mzML>";
    let file = mzml(&spectrum(1, "")).replace("<mzML>", declaration).replace("scan=1", "&inner;&outer;");
    assert_eq!(run(file).scans[0].id, "&inner;&outer;");
}

#[test]
fn each_limit_is_enforced() {
    assert_says(refusal(mzml(&spectrum(1, &"<a>".repeat(100_000)))), "nest deeper");
    assert_says(refusal(mzml(&spectrum(2, &"<precursor/>".repeat(2000)))), "1024 precursors");
    let long = "A".repeat(9 << 20);
    for start in [TABLE, MSP, MGF] {
        assert_says(refusal(format!("{start}{long}")), "longer than the limit of 4 MB");
    }
    assert_says(refusal(format!("{FASTA}{long}{long}{long}")), "longer than the limit of 16 MB");

    let array_of = |bytes: usize| {
        mzml(&spectrum(1, &(array(&[MZ, 1000521, ZLIB], &zlib(&vec![0; bytes])) + &array(&[INTENSITY], &[]))))
    };
    assert_says(refusal(array_of(68 << 20)), "limit of 16777216 points");
    assert_says(refusal(array_of(130 << 20)), "expands beyond the limit");

    let mut blank = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut blank, &[b'\n'; 1 << 20]).unwrap();
    assert_says(
        refusal([gzip(TABLE), blank.finish().unwrap().repeat(10_000)].concat()),
        "expands to more than 200 times",
    );
}

#[test]
fn a_database_whose_pages_form_a_loop_is_refused() {
    let mut bytes = fixture("redundant.blib");
    // The first page becomes an interior page whose only child is itself.
    bytes[100..112].copy_from_slice(&[5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]);
    assert_says(refusal(bytes), "damaged");
}
