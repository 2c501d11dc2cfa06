use std::fs;

use crate::{Folder, SEARCH};

#[test]
fn bad_input_gets_one_message_and_leaves_earlier_results_alone() {
    let folder = Folder::with_example();
    let run = fs::read(folder.path("example.mzML")).unwrap();
    fs::write(folder.path("cut.mzML"), &run[..run.len() / 2]).unwrap();
    fs::write(folder.path("empty.mzML"), "").unwrap();
    fs::write(folder.path("typo.json"), r#"{"qq": 1}"#).unwrap();
    fs::create_dir(folder.path("out")).unwrap();
    fs::write(folder.path("out/report.tsv"), "earlier").unwrap();

    for (arguments, expected) in [
        ("missing.mzML", "missing.mzML: it cannot be read"),
        ("empty.mzML", "empty.mzML"),
        ("cut.mzML --coefficients", "cut.mzML"),
        ("out", "out: this is a folder"),
        ("example.fasta", "also named `example`"),
        ("example-library.tsv", "this is a spectral library, but it was given as a run"),
        ("--q -1", "`q` must be above 0"),
        ("--time-window 2", "only to the method `specter`"),
        ("--settings typo.json", "unknown field `qq`"),
    ] {
        let output = folder.run(&format!("{SEARCH} {arguments} --out out"));
        let errors = String::from_utf8(output.stderr).unwrap();
        let message = errors.lines().last().unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments}: {errors}");
        assert!(message.starts_with("error: ") && message.contains(expected), "{arguments}: {errors}");
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 1);
        assert_eq!(folder.text("out/report.tsv"), "earlier");
    }
}

#[test]
fn outputs_that_cannot_be_written_are_refused() {
    let folder = Folder::with_example();
    for (line, expected) in [
        (format!("{SEARCH} --out example.fasta"), "cannot be written"),
        ("library convert example-library.tsv --out new.xlsx".to_owned(), ".tsv, .blib or .msp"),
        ("library convert example-library.tsv --out ./example-library.tsv".to_owned(), "this is the input"),
    ] {
        let output = folder.run(&line);
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(expected),
            "{line}"
        );
    }
}
